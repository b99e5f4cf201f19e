"""Bahadur's approximate slope, by which bases are compared."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from samedist._types import Floats
from samedist.gof._alternative import Alternative, read_alternative
from samedist.gof._bases import MAX_ORDER, Basis, BasisLike, checked_order, read_basis
from samedist.gof._continuous import Distribution, read_null
from samedist.gof._law import checked_vector
from samedist.gof._moments import limit_covariance


def bahadur_slope(
    against: Distribution | Literal["scale"],
    *,
    basis: BasisLike = "legendre",
    p: int = 4,
    null: Distribution | None = None,
    weights: ArrayLike | None = None,
) -> float:
    """Return the best approximate Bahadur slope of a statistic with components 0 to `p`.

    Under the alternative, −2 ln(p-value) from the normal law grows like n times the slope. It is
    v′S⁻¹v, where v_j = ∫ (Q(t) − t) φ_j(t) dt for the alternative's quantile function Q on the
    null's probability scale, and S/n is the components' null covariance in the limit.

    Parameters
    ----------
    against, basis, p, null
        As for `design`. For ``"scale"``, the slope is to be multiplied by (θ − 1)².
    weights : array_like, optional
        Gives the slope (λ′v)² / λ′Sλ of these weights, whose number replaces `p`.

    Returns
    -------
    float
        The slope, which is 0 if `against` is the null distribution.

    Raises
    ------
    ValueError
        If a distribution is discrete, `p` is not from 0 to 40, or `basis` is unknown or not
        orthonormal.
    TypeError
        If `against` or `null` is neither a distribution nor a quantile function.

    See Also
    --------
    bahadur_efficiency : The ratio of two bases' slopes.

    References
    ----------
    A. Grané and J. Fortiana (2006). Karhunen-Loève basis in goodness-of-fit tests decomposition: an
    evaluation. Working Paper 06-27, Universidad Carlos III de Madrid.

    Examples
    --------
    >>> from samedist import gof
    >>> round(gof.bahadur_slope(gof.compressed(0.15)), 6)
    1.26

    Against data confined to [0.15, 0.85], each further observation adds about 1.26 to
    −2 ln(p-value), in a large sample.
    """
    given = None if weights is None else checked_vector("weights", weights, MAX_ORDER + 1)
    p = checked_order("p", p) if given is None else len(given) - 1
    return slope(read_alternative(against, read_null(null)), read_basis(basis, p), p, given)


def bahadur_efficiency(
    against: Distribution | Literal["scale"],
    *,
    basis: BasisLike = "legendre",
    relative_to: BasisLike = "cosine",
    p: int = 4,
    null: Distribution | None = None,
) -> float:
    """Return the Bahadur efficiency of one basis relative to another: the ratio of their slopes.

    Above 1, `basis` needs fewer observations than `relative_to` to reach the same small p-value
    from the normal law.

    Parameters
    ----------
    against, p, null
        As for `design`.
    basis, relative_to : {"legendre", "cosine"} or callable
        The two bases, by default Legendre's and the cosines. A function is as for `design`.

    Returns
    -------
    float
        The `bahadur_slope` of `basis` over that of `relative_to`.

    Raises
    ------
    ValueError
        If `against` is the same distribution as `null`, or the slope of `relative_to` is zero; and
        as for `bahadur_slope`.
    TypeError
        As for `bahadur_slope`.

    See Also
    --------
    bahadur_slope : The slope of one basis.

    References
    ----------
    A. Grané and J. Fortiana (2006). Karhunen-Loève basis in goodness-of-fit tests decomposition: an
    evaluation. Working Paper 06-27, Universidad Carlos III de Madrid.

    Examples
    --------
    >>> from samedist import gof
    >>> round(gof.bahadur_efficiency(gof.compressed(0.15)), 3)
    1.545

    Against this alternative, the cosine basis needs about 55% more observations than Legendre's.
    """
    p = checked_order("p", p)
    bases = read_basis(basis, p), read_basis(relative_to, p, "relative_to")
    alternative = read_alternative(against, read_null(null))
    alternative.require_departure()
    first, second = (slope(alternative, each, p) for each in bases)
    if second < 1e-22:
        raise ValueError(f"relative_to has a slope of zero against this alternative at p = {p}")
    return first / second


def slope(alternative: Alternative, basis: Basis, p: int, weights: Floats | None = None) -> float:
    """Return the slope of these weights, or else of the best ones."""
    if alternative.is_null():
        return 0.0
    shift, covariance = alternative.shift(basis, p), limit_covariance(basis, p)
    if weights is None:
        return float(shift @ np.linalg.solve(covariance, shift))
    return float((weights @ shift) ** 2 / (weights @ covariance @ weights))
