from collections.abc import Mapping, Sequence
from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from samedist._parallel.runtime import Runtime
from samedist._types import Floats, Integers

__all__ = ["LANES", "Observed", "Problem", "combine", "resample", "stages"]

#: The core draws and scores this many labellings at a time.
LANES: int

@final
class Problem:
    def __new__(
        cls,
        samples: Sequence[Floats],
        counts: Sequence[NDArray[np.uint32]] | None,
        strata: Sequence[NDArray[np.uint32]] | None,
        runtime: Runtime,
    ) -> Self:
        """Pool each row of the samples, leaving out NaN."""
    def sizes(self) -> Integers:
        """Return the sample sizes, test after test."""
    def blocks(self) -> Integers:
        """Return each test's number of distinct values."""
    def is_unrestricted(self) -> bool:
        """Say whether any two observations of a test may exchange labels."""
    def resample_costs(self) -> Integers:
        """Return each test's cost of one resample, in untied observations."""
    def largest_gaps(self, runtime: Runtime) -> Floats:
        """Return each test's largest gap between the distribution functions of any two samples."""
    def superiorities(self, sample: int, runtime: Runtime) -> Floats:
        """Return each test's chance that a value of this sample exceeds one of the others."""
    def first_alike(self) -> Integers:
        """Return, for each test, the first test with the same sizes, ties and strata."""
    def widths(self, test: int) -> Integers:
        """Return how many observations have each distinct value."""
    def values(self, test: int) -> Floats:
        """Return the distinct values in ascending order."""
    def cumulative(self, test: int) -> list[NDArray[np.int32]]:
        """Return each sample's count up to and including each distinct value."""

@final
class Observed:
    def __new__(
        cls,
        problem: Problem,
        specs: Sequence[tuple[str, Mapping[str, str | float | Floats]]],
        runtime: Runtime,
    ) -> Self:
        """Score each test's data, with one spec for all or one for each."""
    def statistic(self) -> Floats: ...
    def details(self) -> dict[str, Floats]: ...
    def law_of(self) -> Integers:
        """Return, for each test, the first test with the same null law."""
    def permute(
        self,
        tests: Integers,
        seed: int,
        resamples: tuple[int, int],
        stop_after: int | None,
        runtime: Runtime,
    ) -> tuple[Integers, Integers]:
        """Return each test's hits within a range of resamples, and how many resamples it used."""
    def reported(self, scores: Floats) -> Floats:
        """Convert scores of the first test to the statistic's own scale."""

def resample(
    members: Sequence[Observed], seed: int, resamples: tuple[int, int], runtime: Runtime
) -> Floats:
    """Score a range of resamples with each member, one a row. They share one design."""

def stages(resamples: int, enough: int, alpha: float) -> list[tuple[int, float]]:
    """Return where a panel may stop resampling, and the p-value above which it does."""

def combine(
    members: Sequence[Observed],
    scores: Sequence[Floats],
    weights: Sequence[float],
    runtime: Runtime,
) -> tuple[list[int], list[float]]:
    """Return each member's hits, and its step-down adjusted p-value."""
