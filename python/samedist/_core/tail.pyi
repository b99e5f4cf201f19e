from samedist._core.engine import Observed
from samedist._parallel.runtime import Runtime
from samedist._pvalues.tail import Request
from samedist._types import Booleans, Floats, Integers

__all__ = ["estimate", "log_bounds", "prospects"]

def prospects(
    observed: Observed, columns: Integers, request: Request, runtime: Runtime
) -> tuple[Booleans, Integers]:
    """Return whether an estimate is affordable, and how many plain resamples would rival it."""

def log_bounds(observed: Observed, columns: Integers, is_maximum: bool, runtime: Runtime) -> Floats:
    """Return the natural logarithms of upper bounds on a rank or area statistic's p-values."""

def estimate(
    observed: Observed, columns: Integers, request: Request, runtime: Runtime
) -> tuple[list[Floats], Integers]:
    """Return the logarithms of the p-values and of their intervals' ends, and the draws made."""
