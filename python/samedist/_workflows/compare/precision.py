"""Samples that hold the same tied values, but in different precisions."""

import math
from collections.abc import Sequence

import numpy as np

from samedist._types import Floats
from samedist._workflows.compare.rows import Rows, sums

#: A split tie of this many times the root of the size moves a gap by a quarter of its noise.
_NOTICEABLE = 0.125
#: So many values show most double-precision samples for what they are.
_GLANCE = 64


def may_be_mixed(samples: Sequence[Floats]) -> bool:
    """Say quickly whether the first values of some samples, but not all values, fit a float32."""

    def fits(values: Floats) -> bool:
        with np.errstate(over="ignore"):
            return np.array_equal(values.astype(np.float32), values, equal_nan=True)

    return any(fits(own[:_GLANCE]) for own in samples) and not all(map(fits, samples))


def in_one_precision(rows: Rows, names: tuple[str, ...]) -> tuple[Rows, tuple[str, ...]]:
    """If single precision has split ties, return the rows all rounded to it, and a note."""
    with np.errstate(over="ignore"):
        rounded = rows.distinct.astype(np.float32).astype(np.float64)
    is_single = rounded == rows.distinct
    inexact = sums(rows.sample, ~is_single[rows.rank], rows.samples) > 0
    if inexact.all() or not inexact.any():
        return rows, ()
    # A tie is split if a single sample has its rounded value, and another sample the value itself.
    singles = sums(rows.rank, rows.mass * ~inexact[rows.sample])
    doubles = np.flatnonzero(~is_single)
    twins = np.searchsorted(rows.distinct, rounded[doubles]).clip(max=len(rounded) - 1)
    split = np.minimum(rows.widths[doubles], singles[twins])
    split *= rows.distinct[twins] == rounded[doubles]
    at = int(np.argmax(split))
    if split[at] < max(2, _NOTICEABLE * math.sqrt(rows.sizes.min())):
        return rows, ()
    note = (
        f'"{names[int(np.argmin(inexact))]}" seems to have been stored in single precision '
        f'(float32), and "{names[int(np.argmax(inexact))]}" does not. So values such as '
        f"{float(rounded[doubles[at]])!r} and {float(rows.distinct[doubles[at]])!r} count as "
        "different, which alone can give a small p-value. Convert the samples to one type."
    )
    return rows.with_distinct(rounded), (note,)
