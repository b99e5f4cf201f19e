from samedist._parallel.runtime import Runtime
from samedist._types import Floats

__all__ = ["log_upper_tails"]

def log_upper_tails(knots: Floats, thresholds: Floats, runtime: Runtime) -> Floats: ...
