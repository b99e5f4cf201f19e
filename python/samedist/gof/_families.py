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

    Examples
    --------
    >>> from samedist import gof
    >>> print(gof.lehmann(0.5).cdf(0.25))
    0.5
    """
    return stats.powerlaw(checks.positive("alpha", alpha))


def wedge(beta: float) -> Any:
    """Return family A2, with F(x) = (2x)^β / 2 up to 1/2, as a frozen SciPy distribution.

    It is symmetric about 1/2: U-shaped for ``beta < 1``, uniform at 1, and peaked above.

    Examples
    --------
    >>> from samedist import gof
    >>> print(gof.wedge(2).cdf(0.25))
    0.125
    """
    return FAMILIES["wedge"](checks.positive("beta", beta))


def compressed(gamma: float) -> Any:
    """Return family A3, uniform on [γ, 1 − γ], as a frozen SciPy distribution.

    `gamma` is at least 0, which gives the uniform on [0, 1], and below 1/2.

    Examples
    --------
    >>> from samedist import gof
    >>> print(gof.compressed(0.25).ppf([0, 1]))
    [0.25 0.75]
    """
    if not 0 <= checks.number("gamma", gamma) < 0.5:
        raise ValueError(f"gamma must be at least 0 and below 0.5, not {gamma}")
    return stats.uniform(float(gamma), 1 - 2 * float(gamma))


def bimodal(delta: float) -> Any:
    """Return family A4, uniform on [0, δ] and [1 − δ, 1], as a frozen SciPy distribution.

    `delta` is above 0 and at most 1/2, which gives the uniform on [0, 1].

    Examples
    --------
    >>> from samedist import gof
    >>> print(gof.bimodal(0.1).cdf([0.05, 0.3, 0.7]))
    [0.25 0.5  0.5 ]
    """
    if not 0 < checks.number("delta", delta) <= 0.5:
        raise ValueError(f"delta must be above 0 and at most 0.5, not {delta}")
    return FAMILIES["bimodal"](float(delta))
