from samedist._core.engine import Batch
from samedist._input.runtime import Runtime
from samedist._types import Floats, Integers

__all__ = ["pvalues", "seconds"]

def seconds(batch: Batch, tests: Integers, runtime: Runtime) -> Floats:
    """Estimate what each test's exact p-value would cost alone, by counting operations."""

def pvalues(batch: Batch, tests: Integers, runtime: Runtime) -> tuple[Floats, Floats]:
    """Return the exact p-values, which may underflow, and their natural logarithms."""
