"""The paper's four families of alternatives on [0, 1]."""

# SciPy's hooks take each distribution's own parameters.
# mypy: disable-error-code="override"

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import stats

from samedist._data import checks
from samedist._types import Floats


class _Symmetric(stats.rv_continuous, ABC):
    """A law on [0, 1] that is symmetric about 1/2, and so is given by its lower half."""

    @abstractmethod
    def _half_cdf(self, x: Floats, shape: Floats) -> Floats:
        """Return the cdf up to 1/2."""

    @abstractmethod
    def _half_ppf(self, q: Floats, shape: Floats) -> Floats:
        """Return the quantiles up to the median."""

    def _cdf(self, x: Any, *shapes: Any) -> Any:
        tail = self._half_cdf(np.minimum(x, 1 - x), *shapes)
        return np.where(x <= 0.5, tail, 1 - tail)

    def _sf(self, x: Any, *shapes: Any) -> Any:
        return self._cdf(1 - x, *shapes)

    def _ppf(self, q: Any, *shapes: Any) -> Any:
        lower = self._half_ppf(np.minimum(q, 1 - q), *shapes)
        return np.where(q <= 0.5, lower, 1 - lower)


class _Wedge(_Symmetric):
    def _pdf(self, x: Any, beta: Any) -> Any:
        with np.errstate(divide="ignore"):
            return beta * (2 * np.minimum(x, 1 - x)) ** (beta - 1.0)

    def _half_cdf(self, x: Floats, shape: Floats) -> Floats:
        return (2 * x) ** shape / 2

    def _half_ppf(self, q: Floats, shape: Floats) -> Floats:
        return (2 * q) ** (1 / shape) / 2

    def _stats(self, beta: Any) -> Any:
        return 0.5, 0.5 / ((beta + 1) * (beta + 2)), 0.0, None


class _Bimodal(_Symmetric):
    def _argcheck(self, delta: Any) -> Any:
        return (delta > 0) & (delta <= 0.5)

    def _pdf(self, x: Any, delta: Any) -> Any:
        return (np.minimum(x, 1 - x) <= delta) / (2 * delta)

    def _half_cdf(self, x: Floats, shape: Floats) -> Floats:
        return np.minimum(x, shape) / (2 * shape)

    def _half_ppf(self, q: Floats, shape: Floats) -> Floats:
        return 2 * shape * q

    def _stats(self, delta: Any) -> Any:
        return 0.5, 0.25 - delta / 2 + delta**2 / 3, 0.0, None


#: The families that SciPy lacks, by the names under which designs store them.
FAMILIES = {
    "wedge": _Wedge(a=0, b=1, name="wedge", shapes="beta"),
    "bimodal": _Bimodal(a=0, b=1, name="bimodal", shapes="delta"),
}


def lehmann(alpha: float) -> Any:
    """Return family A1, with F(x) = x^α on [0, 1], as a frozen SciPy distribution.

    It is uniform at ``alpha=1``, and leans towards 1 for larger values.

    Parameters
    ----------
    alpha : float
        The exponent α, above 0. It is not the level of a test.

    Returns
    -------
    frozen scipy.stats distribution
        An alternative to the uniform distribution, for `design` or `samedist.power`.

    Raises
    ------
    ValueError
        If `alpha` is not positive.
    TypeError
        If it is not a number.

    See Also
    --------
    lehmann_test : The most powerful test against this family.

    References
    ----------
    A. Grané and J. Fortiana (2006). Karhunen-Loève basis in goodness-of-fit tests decomposition: an
    evaluation. Working Paper 06-27, Universidad Carlos III de Madrid.

    Examples
    --------
    >>> from samedist import gof
    >>> print(gof.lehmann(0.5).cdf(0.25))
    0.5

    With α = 1/2, half of the probability lies below 1/4.
    """
    return stats.powerlaw(checks.positive("alpha", alpha))


def wedge(beta: float) -> Any:
    """Return family A2, with F(x) = (2x)^β / 2 up to 1/2, as a frozen SciPy distribution.

    It is symmetric about 1/2: U-shaped for ``beta < 1``, uniform at 1, and peaked above.

    Parameters
    ----------
    beta : float
        The exponent β, above 0.

    Returns
    -------
    frozen scipy.stats distribution
        An alternative to the uniform distribution, for `design` or `samedist.power`.

    Raises
    ------
    ValueError
        If `beta` is not positive.
    TypeError
        If it is not a number.

    See Also
    --------
    compressed, bimodal : The other symmetric families.

    References
    ----------
    A. Grané and J. Fortiana (2006). Karhunen-Loève basis in goodness-of-fit tests decomposition: an
    evaluation. Working Paper 06-27, Universidad Carlos III de Madrid.

    Examples
    --------
    >>> from samedist import gof
    >>> print(gof.wedge(2).cdf(0.25))
    0.125

    With β = 2 the density is a triangle, and only an eighth of the probability lies below 1/4.
    """
    return FAMILIES["wedge"](checks.positive("beta", beta))


def compressed(gamma: float) -> Any:
    """Return family A3, uniform on [γ, 1 − γ], as a frozen SciPy distribution.

    It is uniform on [0, 1] at ``gamma=0``, and more concentrated for larger values.

    Parameters
    ----------
    gamma : float
        The margin γ at each end: at least 0, and below 1/2.

    Returns
    -------
    frozen scipy.stats distribution
        An alternative to the uniform distribution, for `design` or `samedist.power`.

    Raises
    ------
    ValueError
        If `gamma` is outside that range.
    TypeError
        If it is not a number.

    See Also
    --------
    wedge, bimodal : The other symmetric families.

    References
    ----------
    A. Grané and J. Fortiana (2006). Karhunen-Loève basis in goodness-of-fit tests decomposition: an
    evaluation. Working Paper 06-27, Universidad Carlos III de Madrid.

    Examples
    --------
    >>> from samedist import gof
    >>> print(gof.compressed(0.25).ppf([0, 1]))
    [0.25 0.75]

    With γ = 1/4, all the probability lies in the middle half of [0, 1].
    """
    if not 0 <= checks.number("gamma", gamma) < 0.5:
        raise ValueError(f"gamma must be at least 0 and below 0.5, not {gamma}")
    return stats.uniform(float(gamma), 1 - 2 * float(gamma))


def bimodal(delta: float) -> Any:
    """Return family A4, uniform on [0, δ] and [1 − δ, 1], as a frozen SciPy distribution.

    It is uniform on [0, 1] at ``delta=0.5``, and keeps closer to the ends for smaller values.

    Parameters
    ----------
    delta : float
        The width δ of each part: above 0, and at most 1/2.

    Returns
    -------
    frozen scipy.stats distribution
        An alternative to the uniform distribution, for `design` or `samedist.power`.

    Raises
    ------
    ValueError
        If `delta` is outside that range.
    TypeError
        If it is not a number.

    See Also
    --------
    wedge, compressed : The other symmetric families.

    References
    ----------
    A. Grané and J. Fortiana (2006). Karhunen-Loève basis in goodness-of-fit tests decomposition: an
    evaluation. Working Paper 06-27, Universidad Carlos III de Madrid.

    Examples
    --------
    >>> from samedist import gof
    >>> print(gof.bimodal(0.1).cdf([0.05, 0.3, 0.7]))
    [0.25 0.5  0.5 ]

    The cdf stays at 1/2 between the two parts, where there is no probability.
    """
    if not 0 < checks.number("delta", delta) <= 0.5:
        raise ValueError(f"delta must be above 0 and at most 0.5, not {delta}")
    return FAMILIES["bimodal"](float(delta))
