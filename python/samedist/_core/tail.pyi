from samedist._core.engine import Batch
from samedist._input.runtime import Runtime
from samedist._null.tail import Effort
from samedist._types import Floats, Integers

def estimate(
    batch: Batch, tests: Integers, effort: Effort, runtime: Runtime
) -> tuple[list[Floats], Integers]:
    """Return the logarithms of the p-values and of their intervals' ends, and the draws made."""
