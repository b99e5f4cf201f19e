from collections.abc import Mapping, Sequence
from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from samedist._engine.problem import Data
from samedist._parallel.runtime import Runtime
from samedist._types import Floats, Integers

__all__ = ["LANES", "Observed", "Problem", "combine", "resample", "stages"]

#: The core draws and scores this many labellings at a time.
LANES: int

@final
class Problem:
    def __new__(cls, data: Data, runtime: Runtime) -> Self:
        """Pool each row of the samples, leaving out NaN."""
    def sizes(self) -> Integers:
        """Return the sample sizes, column after column."""
    def blocks(self) -> Integers:
        """Return each column's number of distinct values."""
    def is_unrestricted(self) -> bool:
        """Say whether any two observations of a column may exchange labels."""
    def exchanged_sizes(self) -> Integers:
        """Return each sample's number of exchanged units, column after column."""
    def effective_sizes(self) -> Floats:
        """Return the sample sizes, or what weights make of them, column after column."""
    def log_labellings(self) -> Floats:
        """Return the natural logarithm of each column's number of labellings."""
    def log_symmetries(self) -> Floats:
        """Do the same for the renamings of the samples that turn a labelling into another."""
    def resample_costs(self) -> Integers:
        """Return each column's cost of one resample, in untied observations."""
    def largest_gaps(self, runtime: Runtime) -> Floats:
        """Return each column's largest gap between the distribution functions of two samples."""
    def superiorities(self, sample: int, runtime: Runtime) -> Floats:
        """Return each column's chance that a value of this sample exceeds one of the others."""
    def first_alike(self) -> Integers:
        """Return, for each column, the first column with the same sizes, ties and scheme."""
    def suits_joins(self) -> bool:
        """Say whether the first column has so many samples that it is scored by label."""
    def bins(self) -> tuple[Floats, list[NDArray[np.uint32]]]:
        """Return the median of each of the first column's bins, and each sample's counts there."""
    def widths(self, column: int) -> Integers:
        """Return how many observations have each distinct value."""
    def values(self, column: int) -> Floats:
        """Return the distinct values in ascending order."""
    def cumulative(self, column: int) -> list[NDArray[np.int32]]:
        """Return each sample's count up to and including each distinct value."""

@final
class Observed:
    def __new__(
        cls,
        problem: Problem,
        specs: Sequence[tuple[str, Mapping[str, str | float | Floats]]],
        runtime: Runtime,
    ) -> Self:
        """Score each column's data, with one spec for all or one for each."""
    def statistic(self) -> Floats: ...
    def details(self) -> dict[str, Floats]: ...
    def law_of(self) -> Integers:
        """Return, for each column, the first column with the same null law."""
    def permute(
        self,
        columns: Integers,
        seed: int,
        resamples: tuple[int, int],
        stop_after: int | None,
        runtime: Runtime,
    ) -> tuple[Integers, Integers]:
        """Return each column's hits within a range of resamples, and how many resamples it used."""
    def reported(self, scores: Floats) -> Floats:
        """Convert scores of the first column to the statistic's own scale."""

def resample(
    members: Sequence[Observed],
    seed: int,
    resamples: tuple[int, int],
    pinned: bool,
    runtime: Runtime,
) -> Floats:
    """Score a range of resamples with each member, one a row. They share one design.

    The resamples are those that every release keeps if `pinned`, and otherwise the quickest.
    """

def stages(resamples: int, enough: int, alpha: float) -> list[tuple[int, float]]:
    """Return where a panel may stop resampling, and the p-value above which it does."""

def combine(
    members: Sequence[Observed],
    scores: Sequence[Floats],
    weights: Sequence[float],
    runtime: Runtime,
) -> tuple[list[int], list[float]]:
    """Return each member's hits, and its step-down adjusted p-value."""
