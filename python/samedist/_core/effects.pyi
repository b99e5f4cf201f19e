from collections.abc import Sequence
from typing import Self, final

from samedist._core.engine import Problem
from samedist._parallel.runtime import Runtime
from samedist._types import Floats, Integers

__all__ = ["Differences", "distances"]

def distances(
    problem: Problem,
    nominal: bool,
    sample: int | None,
    tolerance: float,
    alpha: float,
    runtime: Runtime,
) -> list[Floats]:
    """Return each column's distance, its two limits, and ln p for above and below the tolerance."""

@final
class Differences:
    def __new__(
        cls, problem: Problem, sample: int, values: Floats | None, runtime: Runtime
    ) -> Self:
        """Take one sample less the rest, in the first column. `values` replace the blocks' own."""
    def select(self, ranks: Sequence[int], runtime: Runtime) -> list[float]:
        """Return the differences with these ranks, which start at 1."""
    def placements(self, shift: float) -> list[tuple[float, float]]:
        """Return each side's variance of placements, and what breaking ties would add to it."""
    def order_statistics(self, of_rest: bool, ranks: Integers) -> Floats:
        """Return one side's observations with these ranks, or infinities beyond its ends."""
