from collections.abc import Sequence
from typing import Self, final

from samedist._core.engine import Observed
from samedist._types import Floats

__all__ = ["MAX_LANDMARKS", "MAX_POINTS", "MAX_SAMPLES", "VECTORS", "KernelMatrix", "coefficients"]

MAX_LANDMARKS: int
MAX_POINTS: int
MAX_SAMPLES: int
VECTORS: int

@final
class KernelMatrix:
    def __new__(cls, points: Floats, weights: Floats, kernel: str, scale: float | None) -> Self: ...
    @staticmethod
    def of(observed: Observed) -> KernelMatrix: ...
    @property
    def unit(self) -> float: ...
    def product(self, vectors: Floats) -> Floats: ...
    def row_sums(self) -> Floats: ...
    def row_squares(self) -> Floats: ...

def coefficients(kernel: str, sizes: Sequence[float]) -> list[list[float]]: ...
