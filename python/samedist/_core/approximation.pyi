from samedist._core.engine import Observed
from samedist._parallel.runtime import Runtime
from samedist._types import Floats, Integers

__all__ = ["pvalues"]

def pvalues(
    method: str, observed: Observed, columns: Integers, seed: int, runtime: Runtime
) -> tuple[list[Floats], Integers]:
    """Return the p-values' natural logarithms and their errors, and the labellings drawn.

    A column to which the method does not apply has NaN.
    """
