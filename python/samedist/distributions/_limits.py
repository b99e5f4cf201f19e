"""The limit laws of the quadratic rank statistics, as SciPy distributions."""

# SciPy reads the names of the shapes from these overrides, so they cannot take *args.
# mypy: disable-error-code="override"

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import numpy as np
from scipy import stats

from samedist._data import checks
from samedist._laws.quadratic import SPECTRA, QuadraticLimit, Weighting, quadratic_limit
from samedist._types import Booleans, Floats

#: Rounding errors grow with k. Here they reach 1e-9.
MOST_SAMPLES = 1_000_000


class _Limit(stats.rv_continuous):
    """Σ_j w_j χ²(k - 1), with the number of samples k as its shape."""

    _weighting: ClassVar[Weighting]

    def _argcheck(self, k: Floats) -> Booleans:
        return np.asarray((k >= 2) & (k <= MOST_SAMPLES))

    def _for_each_k(
        self, method: Callable[[QuadraticLimit, Floats], Floats], x: Floats, k: Floats
    ) -> Floats:
        x = np.asarray(x, dtype=np.float64)
        if np.size(k) == 1:
            return method(quadratic_limit(self._weighting, np.asarray(k).item()), x)
        x, k = np.broadcast_arrays(x, k)
        result = np.empty(x.shape)
        for value in np.unique(k).tolist():
            result[k == value] = method(quadratic_limit(self._weighting, value), x[k == value])
        return result

    def _logpdf(self, x: Floats, k: Floats) -> Floats:
        return self._for_each_k(QuadraticLimit.log_pdf, x, k)

    def _logcdf(self, x: Floats, k: Floats) -> Floats:
        return self._for_each_k(QuadraticLimit.log_cdf, x, k)

    def _logsf(self, x: Floats, k: Floats) -> Floats:
        return self._for_each_k(QuadraticLimit.log_sf, x, k)

    def _pdf(self, x: Floats, k: Floats) -> Floats:
        return np.exp(self._logpdf(x, k))

    def _cdf(self, x: Floats, k: Floats) -> Floats:
        return np.exp(self._logcdf(x, k))

    def _sf(self, x: Floats, k: Floats) -> Floats:
        return np.exp(self._logsf(x, k))

    def _ppf(self, q: Floats, k: Floats) -> Floats:
        return self._for_each_k(partial(QuadraticLimit.quantile, upper=False), q, k)

    def _isf(self, q: Floats, k: Floats) -> Floats:
        return self._for_each_k(partial(QuadraticLimit.quantile, upper=True), q, k)

    def _stats(self, k: Floats) -> tuple[Floats, ...]:
        # The cumulants of χ²(1) are 1, 2, 8 and 48.
        terms = zip((1, 2, 8, 48), SPECTRA[self._weighting].power_sums, strict=True)
        mean, variance, third, fourth = ((k - 1) * cumulant * total for cumulant, total in terms)
        return mean, variance, third / variance**1.5, fourth / variance**2


class _AndersonDarlingLimit(_Limit):
    """The limit law of A²."""

    _weighting = "anderson_darling"


class _CramerVonMisesLimit(_Limit):
    """The limit law of the Lehmann–Rosenblatt statistic."""

    _weighting = "cramer_von_mises"


_ANDERSON_DARLING = _AndersonDarlingLimit(a=0, name="anderson_darling_limit")
_CRAMER_VON_MISES = _CramerVonMisesLimit(a=0, name="cramer_von_mises_limit")


def anderson_darling_limit(k: int = 2) -> Any:
    """Return the limit law of the k-sample Anderson–Darling statistic A².

    When k samples come from one continuous distribution and all grow, A² tends to
    Σ_j χ²_j / (j (j + 1)) over j ≥ 1, where the χ²_j are independent with k - 1 degrees of
    freedom. For k = 2 this is the law known as a2. It does not hold under ties.

    Parameters
    ----------
    k : int, default 2
        The number of samples, from 2 to 1,000,000.

    Returns
    -------
    frozen scipy.stats distribution
        The law of A² itself; the standardized statistic is ``(A² - law.mean()) / law.std()``.
        Both tails keep their relative accuracy however small they are.

    Raises
    ------
    ValueError
        If `k` is out of range.
    TypeError
        If it is not a whole number.

    See Also
    --------
    samedist.anderson_darling : The test, whose p-values allow for ties and small samples.
    critical_table : Quantiles of this law, on the standardized scale.

    References
    ----------
    F. W. Scholz and M. A. Stephens (1987). K-sample Anderson–Darling tests. Journal of the American
    Statistical Association 82(399), 918–924.

    Examples
    --------
    >>> import samedist as sd
    >>> law = sd.distributions.anderson_darling_limit(2)
    >>> print(f"{law.isf(0.05):.4f} {law.sf(153):.4e} {law.logsf(1000):.2f}")
    2.4924 2.8186e-68 -1003.48

    For two large samples, A² above 2.4924 rejects at the 5% level. The tail is still accurate at
    10⁻⁶⁸, and ``logsf`` goes on where ``sf`` would underflow.
    """
    return _ANDERSON_DARLING(checks.integer("k", k, 2, MOST_SAMPLES))


def cramer_von_mises_limit(k: int = 2) -> Any:
    """Return the limit law of the k-sample Lehmann–Rosenblatt (Cramér–von Mises) statistic.

    When k samples come from one continuous distribution and all grow, the statistic tends to
    Σ_j χ²_j / (j π)² over j ≥ 1, where the χ²_j are independent with k - 1 degrees of freedom.
    For k = 2 this is the law known as a1. It does not hold under ties.

    Parameters
    ----------
    k : int, default 2
        The number of samples, from 2 to 1,000,000.

    Returns
    -------
    frozen scipy.stats distribution
        Both tails keep their relative accuracy however small they are.

    Raises
    ------
    ValueError
        If `k` is out of range.
    TypeError
        If it is not a whole number.

    See Also
    --------
    samedist.lehmann_rosenblatt : The test, whose p-values allow for ties and small samples.
    critical_table : Quantiles of this law, on the standardized scale.

    References
    ----------
    M. Rosenblatt (1952). Limit theorems associated with variants of the von Mises statistic. Annals
    of Mathematical Statistics 23, 617–623.

    J. Kiefer (1959). K-sample analogues of the Kolmogorov–Smirnov and Cramér–v. Mises tests. Annals
    of Mathematical Statistics 30(2), 420–447.

    Examples
    --------
    >>> import samedist as sd
    >>> law = sd.distributions.cramer_von_mises_limit(2)
    >>> print(f"{law.isf(0.05):.5f} {law.sf(30):.4e}")
    0.46136 3.3198e-66

    For two large samples, a statistic above 0.46136 rejects at the 5% level.
    """
    return _CRAMER_VON_MISES(checks.integer("k", k, 2, MOST_SAMPLES))
