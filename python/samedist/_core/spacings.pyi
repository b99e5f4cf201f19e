from collections.abc import Sequence
from typing import Self, final

from samedist._parallel.runtime import Runtime
from samedist._types import Floats

__all__ = ["Evidence", "Monitor", "tally"]

def tally(
    samples: Sequence[Floats],
    p0: tuple[int, int],
    rule: str,
    shuffle: bool,
    seed: int,
    runtime: Runtime,
) -> list[Floats]: ...

@final
class Evidence:
    @property
    def steps(self) -> int: ...
    @property
    def hits(self) -> int: ...
    @property
    def log_evalue(self) -> float: ...
    @property
    def log_peak(self) -> float: ...
    @property
    def rejected_at(self) -> int | None: ...

@final
class Monitor:
    def __new__(
        cls, alpha: float, theta: tuple[int, int], p0: tuple[int, int], rule: str, seed: int
    ) -> Self: ...
    def receive(self, samples: Sequence[Floats]) -> None: ...
    def sizes(self) -> tuple[int, int]: ...
    def received(self) -> list[Floats]: ...
    def catch_up(self) -> Evidence: ...
