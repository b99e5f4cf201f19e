from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from samedist._core.engine import Batch, Pool
from samedist._data.labels import Codes
from samedist._parallel.runtime import Runtime
from samedist._types import Floats, Integers

__all__ = ["effects", "hits", "levels", "reach", "scales", "standing"]

#: The knots of the distinct scales, and which scale each column has.
_Scales: TypeAlias = tuple[Sequence[Floats], Integers]

def effects(pool: Pool, runtime: Runtime) -> tuple[Floats, Floats]:
    """Return each test's largest gap between ECDFs, and its first sample's superiority."""

def standing(batch: Batch) -> tuple[Floats, NDArray[np.uint64]]:
    """Return each test's threshold, and a key that tests with the same null law share."""

def scales(batch: Batch, tail: bool, seed: int, resamples: int, runtime: Runtime) -> list[Floats]:
    """Return the knots of each test's map to minus its log p-value, or else to standard units."""

def levels(scales: _Scales, thresholds: Floats) -> Floats:
    """Put each column's threshold on its scale."""

def reach(
    batch: Batch,
    data: tuple[Sequence[Floats], Codes | None, Codes | None],
    scales: _Scales,
    seed: int,
    resamples: tuple[int, int],
    runtime: Runtime,
) -> tuple[Floats, NDArray[np.uint64]]:
    """Resample whole rows. Return each resample's highest level, and the hits as bits.

    `data` holds the batch's rows, counts and strata. The columns are in ascending order of level.
    """

def hits(levels: Floats, bits: NDArray[np.uint64], earlier: Floats, runtime: Runtime) -> Integers:
    """Count each column's hits, given each resample's highest level in the columns before these."""
