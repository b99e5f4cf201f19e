"""Observations on a scale that does not depend on the data still to come.

The other tests replace what floats cannot hold by its position among all values. A monitor never
has all values, so it keeps each as a pair: the nearest float, and the remainder. Pairs have the
order of the values, and hold 64-bit integers and times exactly.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from samedist._data.arrays import Observations, fits_float, observations
from samedist._data.times import nanoseconds
from samedist._types import Floats, Sample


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
    if read.kind not in ("numbers", "ordered categories"):
        values = nanoseconds(values)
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
