"""Samples on one common scale of floats, as the Rust core takes them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from samedist._data import checks, times
from samedist._data.arrays import Kind, Observations, fits_float, observations
from samedist._data.interrupt import interruptibly
from samedist._types import Booleans, Floats, Sample

NanPolicy = Literal["raise", "omit", "propagate"]
NAN_POLICIES: tuple[NanPolicy, ...] = ("raise", "omit", "propagate")


@dataclass(frozen=True)
class Samples:
    """Samples as aligned arrays of floats in their original shapes, with NaN for missing values.

    The floats have exactly the order and the ties of the data. They may be the user's own arrays,
    so they must not be changed.
    """

    names: tuple[str, ...]
    arrays: tuple[Floats, ...]
    kind: Kind
    #: The distinct values in order, where the floats are only positions among them.
    levels: NDArray[Any] | None = None
    #: The time zone that dates came in, or "UTC" if in several. `levels` are always in UTC.
    zone: str | None = None
    #: The columns of a long table that held the values and their groups.
    value_column: str | None = None
    group_column: str | None = None
    #: Its rows that are in no array: those without a value, by sample, and those without a group.
    omitted: tuple[int, ...] = ()
    ungrouped: int = 0

    def numbers(self, test: str, rows: Sequence[Floats] | None = None) -> tuple[Floats, ...]:
        """Return the finite values, up to an origin, for a test that needs more than order.

        `rows` are the arrays laid out with one test, or one coordinate, a row. Each row then has
        its own origin, so that huge values in one cannot round away the differences in another.
        """
        if self.kind != "numbers":
            raise TypeError(f"{test} needs numbers, not {self.kind}; a rank test would take them")
        arrays = self.arrays if rows is None else tuple(rows)
        if self.levels is not None:
            tables = [array.reshape(1, -1) for array in arrays] if rows is None else arrays
            pooled = np.hstack(tables)
            for row in pooled:
                known = ~np.isnan(row)
                used, places = _distinct(row[known].astype(np.intp))
                row[known] = _offsets(self.levels[used])[places]
            parts = np.hsplit(pooled, np.cumsum([table.shape[1] for table in tables[:-1]]))
            arrays = tuple(part.reshape(a.shape) for part, a in zip(parts, arrays, strict=True))
        for name, array in zip(self.names, arrays, strict=True):
            if np.isinf(array).any():
                raise ValueError(
                    f"{name} holds an infinite value (inf), which {test} cannot use; "
                    "a rank test would take it"
                )
        return arrays

    def level_distances(self) -> Floats | None:
        """Return numbers as far apart as the `levels` are. Categories are one step apart."""
        if self.levels is None or self.kind == "ordered categories":
            return None
        if self.kind == "numbers":
            return _offsets(self.levels)
        if self.levels.dtype.kind in "Mm":
            return _offsets(self.levels.view(np.int64))
        if self.kind == "times of day":
            return np.array([times.microseconds_since_midnight(at) for at in self.levels], float)
        return _offsets(times.nanoseconds(self.levels))

    def own_values(self, array: Floats) -> NDArray[Any]:
        """Return what an array stands for, less what is missing. Categories stay positions."""
        known = array[~np.isnan(array)]
        if self.levels is None or self.kind == "ordered categories":
            return known
        return self.levels[known.astype(np.intp)]


def clean(
    samples: Sequence[Sample], nan_policy: str = "raise", names: Sequence[str] | None = None
) -> Samples:
    """Put samples on one scale. Missing values are refused under "raise", and otherwise kept."""
    policy = checks.choice("nan_policy", nan_policy, NAN_POLICIES)
    names = tuple(names or (f"sample {number}" for number in range(1, len(samples) + 1)))
    read = [observations(name, sample) for name, sample in zip(names, samples, strict=True)]
    for name, sample in zip(names, read, strict=True):
        if policy == "raise":
            refuse_missing(name, sample.absent)
    return on_one_scale(names, read)


def refuse_missing(name: str, absent: int) -> None:
    """Refuse a sample that lacks any values."""
    if absent:
        raise ValueError(
            f"{name} holds {absent} missing value(s) (NaN); "
            'pass nan_policy="omit" to leave them out'
        )


def on_one_scale(names: tuple[str, ...], read: Sequence[Observations]) -> Samples:
    """Convert samples of one kind to floats, or to positions where floats would merge values."""
    informative = [(n, s) for n, s in zip(names, read, strict=True) if s.absent < s.missing.size]
    if not informative:
        return Samples(names, tuple(np.full(s.values.shape, np.nan) for s in read), "numbers")
    first_name, first = informative[0]
    for name, sample in informative:
        if sample.kind != first.kind:
            raise TypeError(f"{first_name} holds {first.kind}, but {name} holds {sample.kind}")
        if sample.categories != first.categories:
            raise ValueError(f"{first_name} and {name} have different ordered categories")
        if sample.zones != first.zones and sample.zoned != first.zoned:
            raise TypeError(f"only one of {first_name} and {name} has a time zone")
        if sample.columns != first.columns and set(sample.columns) == set(first.columns):
            raise ValueError(
                f"{first_name} and {name} have their columns in different orders, but a test pairs "
                "them by position; reorder them, or use `screen`"
            )
    if first.categories:
        levels = np.fromiter(first.categories, dtype=object)
        return Samples(names, tuple(map(_floats, read)), first.kind, levels)
    if first.kind == "numbers" and all(fits_float(sample.values) for _, sample in informative):
        return Samples(names, tuple(map(_floats, read)), first.kind)
    known = [sample.values[~sample.missing] for _, sample in informative]
    if first.kind == "numbers":
        levels, positions = _distinct(_concatenate(known))
    else:
        levels, positions = _distinct_times(known)
    if first.kind == "times of day":
        levels = times.on_the_clock(levels)
    ends = np.cumsum([np.count_nonzero(~sample.missing) for sample in read])
    parts = zip(read, np.split(positions, ends[:-1]), strict=True)
    arrays = tuple(_spread(part, sample.missing) for sample, part in parts)
    zone = times.common_zone([zone for _, sample in informative for zone in sample.zones])
    return Samples(names, arrays, first.kind, levels, zone)


def _distinct(values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """Return the distinct values in order, and each value's place among them."""
    # NumPy sorts integers several times faster than times.
    keys = values.view(np.int64) if values.dtype.kind in "Mm" else values
    levels, places = interruptibly(lambda: np.unique(keys, return_inverse=True), len(keys))
    return levels.view(values.dtype), places


def _distinct_times(arrays: Sequence[NDArray[Any]]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """Do as `_distinct` does, for times in any units."""
    pooled = np.concatenate(times.in_one_type(arrays))
    if pooled.dtype.kind != "O":
        return _distinct(pooled)
    counted, places = _distinct(times.nanoseconds(pooled))
    levels = np.empty(len(counted), dtype=object)
    levels[places] = pooled
    return levels, places


def _floats(sample: Observations) -> Floats:
    if sample.absent:
        return _spread(sample.values[~sample.missing], sample.missing)
    floats = np.asarray(sample.values, dtype=np.float64)
    return floats if floats.flags.aligned else floats.copy()


def _spread(known: NDArray[Any], missing: Booleans) -> Floats:
    array = np.full(missing.shape, np.nan)
    array[~missing] = known
    return array


def _concatenate(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Join arrays of numbers without rounding or overflow, whatever their types."""
    if len({array.dtype for array in arrays}) == 1:
        return np.concatenate(arrays)
    return np.array([_exact(item) for array in arrays for item in array.tolist()], dtype=object)


def _exact(number: Any) -> Any:
    """Return a number that compares exactly with Python's, as a long double does not."""
    if isinstance(number, np.floating):
        return Fraction(*number.as_integer_ratio()) if np.isfinite(number) else float(number)
    return number


def _offsets(levels: NDArray[Any]) -> Floats:
    """Return the levels as floats if that is exact, or else their distances from the middle one."""
    if fits_float(levels):
        return levels.astype(np.float64)
    if levels.dtype.kind in "iu":
        # Unsigned differences cannot overflow.
        words, middle = levels.astype(np.uint64), len(levels) // 2
        below, above = words[middle] - words[:middle], words[middle:] - words[middle]
        return np.concatenate([-below.astype(np.float64), above.astype(np.float64)])
    exact = [_exact(level) for level in levels.tolist()]
    if math.inf in (abs(exact[0]), abs(exact[-1])):
        return np.array([math.inf if abs(level) == math.inf else 0.0 for level in exact])
    origin = Fraction(exact[len(exact) // 2])
    try:
        return np.array([float(Fraction(level) - origin) for level in exact])
    except OverflowError:
        raise ValueError("the samples span more than a float can hold") from None
