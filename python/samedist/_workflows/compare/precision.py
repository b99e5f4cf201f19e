"""Samples that hold the same tied values, but in different precisions."""

import math

import numpy as np

from samedist._workflows.compare.rows import Rows, sums

#: A split tie of this many times the root of the size moves a gap by a quarter of its noise.
_NOTICEABLE = 0.125


def in_one_precision(rows: Rows, names: tuple[str, ...]) -> tuple[Rows, tuple[str, ...]]:
    """If single precision has split ties, return the rows all rounded to it, and a note."""
    with np.errstate(over="ignore"):
        rounded = rows.distinct.astype(np.float32).astype(np.float64)
    is_single = rounded == rows.distinct
    if is_single.all() or not is_single.any():
        return rows, ()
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
