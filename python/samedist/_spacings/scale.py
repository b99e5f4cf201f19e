"""Observations on a scale that does not depend on the data still to come.

The other tests replace what floats cannot hold by its position among all values. A monitor never
has all values, so it keeps each as a pair: the nearest float, and the remainder. Pairs have the
order of the values, and hold 64-bit integers and times exactly.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from samedist._data.arrays import Observations, fits_float, observations
from samedist._types import Floats, Sample

#: Months and years are of mean Gregorian length, as in NumPy; only durations are left in them.
_NANOSECONDS: dict[str, int | Fraction] = {
    "Y": 31_556_952 * 10**9,
    "M": 2_629_746 * 10**9,
    "W": 604_800 * 10**9,
    "D": 86_400 * 10**9,
    "h": 3_600 * 10**9,
    "m": 60 * 10**9,
    "s": 10**9,
    "ms": 10**6,
    "us": 10**3,
    "ns": 1,
    "generic": 1,
    "ps": Fraction(1, 10**3),
    "fs": Fraction(1, 10**6),
    "as": Fraction(1, 10**9),
}


class Scale(NamedTuple):
    """What the observations are. All that a monitor receives must be on one scale."""

    kind: str
    #: Ordered categories, as text, which can be stored whatever their type.
    categories: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.kind} {list(self.categories)}" if self.categories else self.kind


def read_piece(name: str, piece: Sample, omit_missing: bool) -> tuple[Scale | None, Floats]:
    """Return the scale of one observation or a sequence of them, if any, and one pair a row."""
    if isinstance(piece, np.ndarray):
        piece = np.atleast_1d(piece)
    elif not isinstance(piece, Iterable) and not hasattr(piece, "__len__"):
        piece = [piece]
    read = observations(name, piece)
    if read.values.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, not of shape {read.values.shape}")
    if read.missing.any() and not omit_missing:
        raise ValueError(
            f'{name} holds a missing value (NaN); pass nan_policy="omit" to leave it out'
        )
    if read.missing.all():
        return None, np.empty((0, 2))
    return Scale(read.kind, tuple(map(str, read.categories))), _pairs(name, read)


def _pairs(name: str, read: Observations) -> Floats:
    values = read.values[~read.missing]
    if values.dtype.kind in "Mm":
        values = _nanoseconds(values)
    pairs = np.zeros((len(values), 2))
    if fits_float(values):
        pairs[:, 0] = values
    elif values.dtype.kind in "iu":
        # 11 low bits and 53 high ones are each exact as floats, so their sum's error is too.
        low = values % 2048
        high = (values - low).astype(np.float64)
        pairs[:, 0] = high + low
        pairs[:, 1] = (high - pairs[:, 0]) + low
    else:
        try:
            pairs[:] = [_pair(value) for value in values]
        except OverflowError:
            raise ValueError(f"{name} holds a number beyond the range of floats") from None
    return pairs


def _pair(number: Any) -> tuple[float, float]:
    nearest = float(number)
    if nearest in (number, 0.0):
        return nearest, 0.0
    # Fraction raises OverflowError if `nearest` is infinite.
    return nearest, float(-Fraction(nearest) + Fraction(*number.as_integer_ratio()))


def _nanoseconds(times: NDArray[Any]) -> NDArray[Any]:
    """Return durations, or dates since 1970, as exact numbers of nanoseconds."""
    if times.dtype.kind == "M" and np.datetime_data(times.dtype)[0] in ("Y", "M"):
        times = times.astype("datetime64[D]")
    unit, multiple = np.datetime_data(times.dtype)
    ticks, tick = times.astype(np.int64), _NANOSECONDS[unit] * multiple
    fits = isinstance(tick, int) and max(int(np.abs(ticks).max()), 1) * tick < 2**63
    nanoseconds: NDArray[Any] = (ticks if fits else ticks.astype(object)) * tick  # type: ignore[operator]
    return nanoseconds
