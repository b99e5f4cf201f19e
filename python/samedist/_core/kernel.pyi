from collections.abc import Sequence
from typing import Self, final

from samedist._types import Floats

__all__ = ["MAX_POINTS", "MAX_SAMPLES", "VECTORS", "KernelMatrix", "coefficients"]

MAX_POINTS: int
MAX_SAMPLES: int
VECTORS: int

@final
class KernelMatrix:
    def __new__(cls, points: Floats, weights: Floats, kernel: str, scale: float | None) -> Self: ...
    @property
    def unit(self) -> float: ...
    def product(self, vectors: Floats) -> Floats: ...
    def row_squares(self) -> Floats: ...

def coefficients(kernel: str, sizes: Sequence[float]) -> list[list[float]]: ...
