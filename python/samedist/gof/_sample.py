"""A sample, or a batch of them, on the null's probability scale."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from samedist._data import checks
from samedist._data.arrays import observations
from samedist._data.batch import Batch
from samedist._data.samples import NAN_POLICIES
from samedist._engine.logarithms import SMALLEST_PVALUE, from_log
from samedist._engine.result import Result
from samedist._types import Booleans, Floats, Integers, Sample
from samedist.gof._continuous import Continuous, Curve

#: Above this, 1 − cdf has lost three digits, and the survival function is asked instead.
_NEAR_ONE = 0.999
#: The values handed to a distribution at once: few enough for its temporaries to stay in cache,
#: and for Ctrl-C to be seen.
_BLOCK = 1 << 16


@dataclass(frozen=True)
class SortedSamples:
    """The samples of one call, each sorted, with its missing values last."""

    batch: Batch
    ordered: Floats
    sizes: Integers

    @classmethod
    def of(cls, x: Sample, axis: int | None, nan_policy: str | None) -> Self:
        """Check the data. A policy of None is for a caller that has no such argument."""
        policy = checks.choice("nan_policy", nan_policy or "raise", NAN_POLICIES)
        read = observations("x", x)
        if read.kind != "numbers":
            raise TypeError(f"x must hold numbers to be compared with the null, not {read.kind}")
        if policy == "raise" and read.missing.any():
            advice = '; pass nan_policy="omit" to leave them out' if nan_policy else ""
            raise ValueError(f"x holds {read.missing.sum()} missing value(s) (NaN){advice}")
        try:
            with np.errstate(over="ignore"):
                values = np.array(read.values, dtype=np.float64)
        except OverflowError:
            raise ValueError("x holds a number too large for a float") from None
        values[read.missing] = np.nan
        if np.isinf(values).any():
            raise ValueError("x holds an infinite value (inf), which no continuous null can give")
        batch = Batch.of([values], ["x"], axis, policy)
        ordered = np.require(batch.rows[0], requirements=["C", "W"])
        ordered.sort(axis=1)
        return cls(batch, ordered, batch.sizes[batch.usable, 0])

    def by_size(self) -> Iterator[tuple[Booleans, Floats]]:
        """Yield the samples of each size, and which of the usable tests they are."""
        for size in np.unique(self.sizes):
            chosen = self.sizes == size
            yield chosen, self.ordered[slice(None) if chosen.all() else chosen, :size]

    def result(
        self,
        test: str,
        null: Continuous,
        statistic: Floats,
        log_pvalue: Floats,
        method: NDArray[np.str_],
        bounded: Booleans,
        details: Mapping[str, Any],
    ) -> Result:
        """Assemble the result, where `bounded` marks the p-values that are only upper bounds.

        One value that the null cannot give refutes it. The true p-value is then 0, and the
        smallest float is reported as a bound.
        """
        (low, high), expand = null.support, self.batch.expand
        outside = ((self.ordered < low) | (self.ordered > high)).sum(axis=1)
        ceiling = np.where(outside > 0, math.log(SMALLEST_PVALUE), 0.0)
        pvalue, log10_pvalue = from_log(np.minimum(log_pvalue, ceiling))
        bounded = expand(bounded | (outside > 0), False)
        return Result(
            test=test,
            statistic=expand(statistic),
            pvalue=expand(pvalue),
            log10_pvalue=expand(log10_pvalue),
            method=expand(method.astype("U10"), "none"),
            sizes=self.batch.result_sizes(),
            details={"outside_support": expand(outside, 0), "upper_bound": bounded, **details},
        )


def apply(curve: Curve, x: Floats) -> Floats:
    """Evaluate one of the null's functions on the data."""
    flat, values = x.ravel(), np.empty(x.size)
    with np.errstate(all="ignore"):
        for start in range(0, x.size, _BLOCK):
            values[start : start + _BLOCK] = curve(flat[start : start + _BLOCK])
    if np.isnan(values).any():
        raise ValueError(f"the null's cdf is NaN at {flat[np.isnan(values)][0]:g}")
    return values.reshape(x.shape)


def tails(null: Continuous, x: Floats) -> tuple[Floats, Floats]:
    """Return the null's cdf and sf at x, each accurate where it is small."""
    lower = apply(null.cdf, x).clip(0, 1)
    upper = 1 - lower
    near_one = lower > _NEAR_ONE
    upper[near_one] = apply(null.sf, x[near_one]).clip(0, 1)
    return lower, upper


def spacings(null: Continuous, ordered: Floats) -> Floats:
    """Return the n + 1 gaps between 0, the transformed values of each row, and 1."""
    lower, upper = tails(null, ordered)
    gaps = np.diff(lower, axis=1, prepend=0.0, append=1.0)
    np.subtract(upper[:, :-1], upper[:, 1:], out=gaps[:, 1:-1], where=lower[:, :-1] > _NEAR_ONE)
    gaps[:, -1] = upper[:, -1]
    return np.maximum(gaps, 0, out=gaps)


def weighted_sums(rows: Floats, weights: Floats) -> Floats:
    """Multiply without BLAS, whose rounding of a row depends on the rest of the batch."""
    return np.asarray((rows * weights).sum(axis=1))
