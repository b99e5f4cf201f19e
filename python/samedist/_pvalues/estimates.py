"""The p-values of a batch, as the methods fill them in."""

import numpy as np
from numpy.typing import ArrayLike

from samedist._engine.logarithms import from_log
from samedist._types import Floats, Integers

#: The probability that a reported interval misses the true p-value, on each side.
INTERVAL_TAIL = 0.005


class Estimates:
    """One element a test in each array. A later method overwrites an earlier one's answer."""

    def __init__(self, columns: int) -> None:
        floats, self.method = np.empty((4, columns)), np.empty(columns, dtype="U11")
        floats[:], self.method[:] = np.nan, "none"
        self.pvalue, self.log10_pvalue, self.low, self.high = [floats[row] for row in range(4)]
        self.n_resamples = np.zeros(columns, dtype=np.int64)
        self.upper_bound = np.zeros(columns, dtype=bool)

    def set(
        self,
        columns: Integers,
        method: str,
        pvalue: Floats | float,
        *,
        n_resamples: ArrayLike = 0,
        interval: tuple[ArrayLike, ArrayLike] = (np.nan, np.nan),
    ) -> None:
        """Record p-values that a float can hold."""
        self._store(columns, method, (pvalue, np.log10(pvalue)), n_resamples, interval)

    def set_log(
        self,
        columns: Integers,
        method: str,
        log_pvalue: Floats,
        *,
        n_resamples: ArrayLike = 0,
        interval: tuple[ArrayLike, ArrayLike] = (np.nan, np.nan),
    ) -> None:
        """Record p-values by their natural logarithms."""
        self._store(columns, method, from_log(log_pvalue), n_resamples, interval)

    def _store(
        self,
        columns: Integers,
        method: str,
        pvalues: tuple[ArrayLike, ArrayLike],
        n_resamples: ArrayLike,
        interval: tuple[ArrayLike, ArrayLike],
    ) -> None:
        # A slice is much quicker than an index array, and most batches hold one test.
        at = slice(None) if len(columns) == len(self.pvalue) == 1 else columns
        self.pvalue[at], self.log10_pvalue[at] = pvalues
        self.method[at] = method
        self.n_resamples[at] = n_resamples
        self.low[at], self.high[at] = interval
        self.upper_bound[at] = False
