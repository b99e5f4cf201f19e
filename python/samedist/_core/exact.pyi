from collections.abc import Sequence

from samedist._core.engine import Observed
from samedist._parallel.runtime import Runtime
from samedist._types import Floats, Integers

__all__ = ["orient", "other_labellings", "pvalues", "seconds", "table", "tail_at"]

def seconds(observed: Observed, columns: Integers, limit: float, runtime: Runtime) -> Floats:
    """Estimate what each column's exact p-value would cost alone: infinity if over `limit`."""

def pvalues(
    observed: Observed, columns: Integers, limit: float, runtime: Runtime
) -> tuple[Floats, Floats]:
    """Return the exact p-values, which may underflow, and their natural logarithms."""

def table(observed: Observed, limit: float, runtime: Runtime) -> tuple[Floats, Floats] | None:
    """Return the first column's possible scores and their probabilities, if affordable."""

def tail_at(observed: Observed, threshold: float, limit: float, runtime: Runtime) -> float | None:
    """Return the chance that the first column's extremity reaches a threshold, if affordable."""

def orient(observed: Observed, scores: Floats) -> tuple[Floats, Floats]:
    """Return the extremity of these scores of the first column, and their rounding tolerance."""

def other_labellings(members: Sequence[Observed], most: int, runtime: Runtime) -> Floats | None:
    """Score every labelling but the data's with each member, unless there are more than `most`."""
