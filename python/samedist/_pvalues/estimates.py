"""The p-values of a batch, with how each was found and how accurate it is."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from samedist._engine.logarithms import from_log
from samedist._types import Booleans, Floats, Integers

#: The probability that a reported interval misses the true p-value, on each side.
INTERVAL_TAIL = 0.005

#: The standard normal quantile that leaves that much above it.
INTERVAL_QUANTILE = 2.5758293035489

#: The type of a method's name. NumPy would silently cut a longer one.
METHOD_NAME = np.dtype("U16")

_FIELDS = np.dtype(
    [
        *((name, np.float64) for name in ("pvalue", "log10_pvalue", "error", "low", "high")),
        ("n_resamples", np.int64),
        ("upper_bound", np.bool_),
        ("method", METHOD_NAME),
    ]
)


class Estimates:
    """One record a column.

    `error` is that of the p-value's natural logarithm. It is NaN where it is unknown, as it is for
    a column that has no p-value yet, and infinite where the p-value is only an upper bound. `low`
    and `high` are the ends of a 99% interval, for a p-value that was sampled.
    """

    def __init__(self, columns: int) -> None:
        self.records = np.empty(columns, _FIELDS)
        self.records[:] = (np.nan,) * 5 + (0, False, "none")

    @classmethod
    def of(cls, method: ArrayLike, pvalue: Floats, **fields: ArrayLike) -> Self:
        """Record p-values that a float can hold, with any other fields."""
        found = cls(len(pvalue))
        given = {"method": method, "pvalue": pvalue, "log10_pvalue": np.log10(pvalue), **fields}
        for name, values in given.items():
            found.records[name] = values
        found.records["upper_bound"] = np.isinf(found.error)
        return found

    @classmethod
    def of_logarithms(cls, method: ArrayLike, log_pvalue: Floats, **fields: ArrayLike) -> Self:
        """Record p-values by their natural logarithms."""
        pvalue, log10_pvalue = from_log(log_pvalue)
        return cls.of(method, pvalue, log10_pvalue=log10_pvalue, **fields)

    @property
    def pvalue(self) -> Floats:
        """Each column's p-value, or NaN."""
        return self.records["pvalue"]

    @property
    def error(self) -> Floats:
        """The error of each p-value's natural logarithm."""
        return self.records["error"]

    @property
    def depth(self) -> Floats:
        """How far into the tail each p-value lies: minus its natural logarithm."""
        return np.asarray(-np.log(10) * self.records["log10_pvalue"])

    @property
    def upper_bound(self) -> Booleans:
        """Which p-values are only upper bounds."""
        return self.records["upper_bound"]

    def of_column(self, column: int) -> Self:
        """Return a copy of one column's record."""
        alone = type(self)(1)
        alone.records[0] = self.records[column]
        return alone

    def unmarked(self) -> Self:
        """Call no p-value a bound: a user who names permutations gets (b + 1)/(B + 1) as it is."""
        self.records["upper_bound"] = False
        return self

    def as_asymptotic(self) -> Self:
        """Name no method that would pass for exact, since the null law itself is only a limit."""
        self.records["method"] = "asymptotic"
        self.records["error"][self.error == 0] = np.nan
        return self

    def widened(self, error: float) -> Self:
        """Add an independent error to each p-value's logarithm. None then passes for exact."""
        records, margin = self.records, np.exp(INTERVAL_QUANTILE * error)
        records["error"] = np.hypot(self.error, error)
        records["low"], records["high"] = (
            records["low"] / margin,
            np.minimum(records["high"] * margin, 1),
        )
        return self

    def replace(self, columns: Integers, other: "Estimates") -> None:
        """Take `other`'s records for these columns."""
        self.records[columns] = other.records

    def improve(self, columns: Integers, other: "Estimates") -> None:
        """Take `other`'s records where they have a smaller error.

        A lower p-value also replaces a bound, and a bound below an estimate refutes it.
        """
        own = self.records[columns]
        is_lower = other.records["log10_pvalue"] < own["log10_pvalue"]
        by_bound = (own["upper_bound"] | other.upper_bound) & is_lower
        better = np.isnan(own["pvalue"]) | (other.error < own["error"]) | by_bound
        self.records[columns[better]] = other.records[better]
