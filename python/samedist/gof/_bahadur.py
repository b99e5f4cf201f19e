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

    Examples
    --------
    >>> from samedist import gof
    >>> round(gof.bahadur_slope(gof.compressed(0.15)), 6)
    1.26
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

    Above 1, `basis` needs fewer observations than `relative_to` to reach the same small p-value.
    The other arguments are those of `design`.

    Examples
    --------
    >>> from samedist import gof
    >>> round(gof.bahadur_efficiency(gof.compressed(0.15)), 3)
    1.545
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
