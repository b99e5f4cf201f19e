from collections.abc import Mapping, Sequence
from typing import Self, TypeAlias, final

from samedist._parallel.runtime import Runtime
from samedist._types import Booleans, Floats, Integers

__all__ = ["Experiments", "measure_null", "regions"]

_Spec: TypeAlias = tuple[str, Mapping[str, str | float | Floats]]
_Law: TypeAlias = tuple[str, Sequence[float], float, float]

@final
class Experiments:
    def __new__(
        cls, samples: Sequence[tuple[_Law | Floats, int]], seed: int, first: int, count: int
    ) -> Self:
        """Take each sample's size, and its law or its values with one simulation a row."""
    def sample(self, sample: int, runtime: Runtime) -> Floats:
        """Return one sample's values, simulation after simulation."""
    def measure(self, specs: Sequence[_Spec], runtime: Runtime) -> tuple[Booleans, Floats]:
        """Return which simulations hold ties, and (extremity, threshold) by simulation and spec."""
    def permute(
        self,
        rows: Integers,
        members: Sequence[tuple[_Spec, float]],
        rule: tuple[float, int, bool],
        runtime: Runtime,
    ) -> Floats:
        """Return each row's chance of rejection. `rule` is (alpha, n_resamples, randomize)."""

def measure_null(
    sizes: Sequence[int],
    specs: Sequence[_Spec],
    seed: int,
    resamples: tuple[int, int],
    runtime: Runtime,
) -> Floats:
    """Return (extremity, threshold) by rank statistic and random labelling of untied data."""

def regions(
    members: Sequence[tuple[Floats, float]], levels: Sequence[float]
) -> list[tuple[list[float], list[float], float]]:
    """Return a panel's region at each level, from each member's null measures and weight."""
