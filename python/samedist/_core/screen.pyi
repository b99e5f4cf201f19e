from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from samedist._core.engine import Observed
from samedist._engine.problem import Data
from samedist._parallel.runtime import Runtime
from samedist._types import Floats, Integers

__all__ = ["heights", "hits", "running_maxima", "scales", "thresholds_and_laws"]

#: The knots of the distinct scales, and which scale each column has.
_Scales: TypeAlias = tuple[Sequence[Floats], Integers]

def thresholds_and_laws(observed: Observed) -> tuple[Floats, NDArray[np.uint64]]:
    """Return each column's threshold, and a key that columns with the same null law share."""

def scales(
    observed: Observed, tail: bool, seed: int, resamples: int, runtime: Runtime
) -> list[Floats]:
    """Return the knots of each column's map to minus its log p-value, or else to standard units."""

def heights(scales: _Scales, thresholds: Floats) -> Floats:
    """Put each column's threshold on its scale."""

def running_maxima(
    observed: Observed,
    data: Data,
    scales: _Scales,
    seed: int,
    resamples: tuple[int, int],
    runtime: Runtime,
) -> tuple[Floats, NDArray[np.uint64]]:
    """Resample whole rows. Return each resample's greatest height, and the hits as bits.

    The columns are in ascending order of height.
    """

def hits(heights: Floats, bits: NDArray[np.uint64], earlier: Floats, runtime: Runtime) -> Integers:
    """Count each column's hits, given each resample's greatest height in earlier columns."""
