"""The p-values of a batch, as the methods fill them in."""

import numpy as np
from numpy.typing import ArrayLike

from samedist._results.pvalues import from_log
from samedist._types import Floats, Integers

#: The probability that a reported interval misses the true p-value, on each side.
INTERVAL_TAIL = 0.005


class Estimates:
    """One element a test in each array. A later method overwrites an earlier one's answer."""

    def __init__(self, tests: int) -> None:
        self.pvalue, self.log10_pvalue, self.low, self.high = np.full((4, tests), np.nan)
        self.method = np.full(tests, "none", dtype="U11")
        self.n_resamples = np.zeros(tests, dtype=np.int64)
        self.upper_bound = np.zeros(tests, dtype=bool)

    def set(
        self,
        tests: Integers,
        method: str,
        pvalue: Floats | float,
        *,
        n_resamples: ArrayLike = 0,
        interval: tuple[ArrayLike, ArrayLike] = (np.nan, np.nan),
    ) -> None:
        """Record p-values that a float can hold."""
        self.pvalue[tests] = pvalue
        self.log10_pvalue[tests] = np.log10(pvalue)
        self.method[tests] = method
        self.n_resamples[tests] = n_resamples
        self.low[tests], self.high[tests] = interval
        self.upper_bound[tests] = False

    def set_log(
        self,
        tests: Integers,
        method: str,
        log_pvalue: Floats,
        *,
        n_resamples: ArrayLike = 0,
        interval: tuple[ArrayLike, ArrayLike] = (np.nan, np.nan),
    ) -> None:
        """Record p-values by their natural logarithms."""
        pvalue, log10_pvalue = from_log(log_pvalue)
        self.set(tests, method, pvalue, n_resamples=n_resamples, interval=interval)
        self.log10_pvalue[tests] = log10_pvalue
