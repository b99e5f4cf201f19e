from samedist._core.engine import Batch
from samedist._input.runtime import Runtime
from samedist._null.tail import Request
from samedist._types import Floats, Integers

__all__ = ["estimate", "is_affordable"]

def is_affordable(batch: Batch, request: Request, runtime: Runtime) -> bool: ...
def estimate(
    batch: Batch, tests: Integers, request: Request, runtime: Runtime
) -> tuple[list[Floats], Integers]:
    """Return the logarithms of the p-values and of their intervals' ends, and the draws made."""
