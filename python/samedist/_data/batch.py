"""Samples of any dimension as a batch of tests, one a row."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from samedist._data import checks
from samedist._types import Booleans, Floats, Integers
from samedist._warn import warn


@dataclass(frozen=True)
class Batch:
    """The tests that one call asks for. A single test is a batch of shape ``()``."""

    #: One array a sample, of shape (usable tests, observations). NaN is to be left out.
    rows: tuple[Floats, ...]
    shape: tuple[int, ...]
    #: The number of values present, by test and sample.
    sizes: Integers
    #: False for a test whose result is NaN: a missing value propagates, or a sample is empty.
    usable: Booleans

    @classmethod
    def of(
        cls,
        arrays: Sequence[Floats],
        names: Sequence[str],
        axis: int | None,
        nan_policy: str,
        paired: bool = False,
    ) -> Self:
        """Broadcast the samples against each other, except along `axis`, as SciPy does."""
        rows, shape = as_rows(arrays, names, axis)
        if paired:
            rows = complete_subjects(rows, names)
        sizes = np.empty((math.prod(shape), len(rows)), dtype=np.int64)
        sizes[:] = [row.shape[1] for row in rows]
        usable: Booleans = np.ones(len(sizes), dtype=bool)
        if nan_policy != "raise":
            missing = np.stack([np.isnan(row).sum(axis=1) for row in rows], axis=1)
            sizes -= missing
            enough = sizes > 0 if nan_policy == "omit" else missing == 0
            usable = np.asarray(enough.all(axis=1))
        if np.count_nonzero(usable) < len(usable):
            if not shape and nan_policy == "omit" and paired:
                raise ValueError("no subject has a value in every sample")
            if not shape and nan_policy == "omit":
                raise ValueError(f"{names[int(sizes.argmin())]} holds only missing values")
            rows = tuple(row[usable] for row in rows)
        return cls(rows, shape, sizes, usable)

    def expand(self, values: NDArray[Any], fill: Any = np.nan) -> NDArray[Any]:
        """Put one value for each usable test in the batch's shape, with `fill` for the others."""
        if len(values) < len(self.usable):
            full = np.full((len(self.usable), *values.shape[1:]), fill, dtype=values.dtype)
            full[self.usable] = values
            values = full
        return values.reshape(self.shape + values.shape[1:])

    def result_sizes(self) -> tuple[Integers, ...]:
        """Return the sizes as `Result` holds them."""
        return tuple(sizes.reshape(self.shape) for sizes in self.sizes.T)


def complete_subjects(arrays: Sequence[Floats], names: Sequence[str]) -> tuple[Floats, ...]:
    """Leave out of all paired samples a subject that one lacks. Subjects are the last axis."""
    for name, array in zip(names, arrays, strict=True):
        if array.shape[-1] != arrays[0].shape[-1]:
            raise ValueError(
                f"paired samples must be equally long, but {names[0]} has {arrays[0].shape[-1]:,} "
                f"rows and {name} has {array.shape[-1]:,}; mark an absent value with NaN, or pass "
                "each row's subject as strata"
            )
    missing = np.logical_or.reduce([np.isnan(array) for array in arrays])
    return tuple(np.where(missing, np.nan, array) if missing.any() else array for array in arrays)


def as_rows(
    arrays: Sequence[Floats], names: Sequence[str], axis: int | None
) -> tuple[tuple[Floats, ...], tuple[int, ...]]:
    """Return each sample with one test a row, and the shape of the batch."""
    if axis is None:
        arrays, axis = [array.ravel() for array in arrays], 0
    dimensions = max(array.ndim for array in arrays)
    axis = checks.integer("axis", axis, -dimensions, dimensions - 1)
    if dimensions > 1:
        padded = (array[(np.newaxis,) * (dimensions - array.ndim)] for array in arrays)
        # A plain sequence is one sample, whichever axis the tables use.
        arrays = [
            array if array.ndim == 1 else np.moveaxis(table, axis, -1)
            for array, table in zip(arrays, padded, strict=True)
        ]
    for name, array in zip(names, arrays, strict=True):
        if array.shape[-1] == 0:
            raise ValueError(f"{name} is empty")
    if dimensions == 1:
        return tuple(array[np.newaxis] for array in arrays), ()
    try:
        shape = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
    except ValueError:
        shapes = " and ".join(str(array.shape[:-1]) for array in arrays)
        raise ValueError(
            f"the samples' shapes off axis {axis} do not match: {shapes}; pass the axis along "
            "which the observations lie, or axis=None for one test of all the values"
        ) from None
    if axis == 0 and math.prod(shape) > 1 and all(array.shape[-1] == 1 for array in arrays):
        warn(
            f"each sample is one row, so these are {math.prod(shape):,} tests with one observation "
            "a sample; pass axis=None for one test of all the values"
        )
    full = (np.broadcast_to(array, (*shape, array.shape[-1])) for array in arrays)
    return tuple(array.reshape(math.prod(shape), array.shape[-1]) for array in full), shape
