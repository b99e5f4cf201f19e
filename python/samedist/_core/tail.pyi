from samedist._core.engine import Observed
from samedist._parallel.runtime import Runtime
from samedist._pvalues.tail import Request
from samedist._types import Booleans, Floats, Integers

__all__ = ["estimate", "prospects"]

def prospects(
    observed: Observed, tests: Integers, request: Request, runtime: Runtime
) -> tuple[Booleans, Integers]:
    """Return whether an estimate is affordable, and how many plain resamples would rival it."""

def estimate(
    observed: Observed, tests: Integers, request: Request, runtime: Runtime
) -> tuple[list[Floats], Integers]:
    """Return the logarithms of the p-values and of their intervals' ends, and the draws made."""
