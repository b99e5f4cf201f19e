"""The one rule that divides work into tasks. No result may depend on where it cuts."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TypeAlias

from samedist._core.engine import LANES
from samedist._parallel.mapping import slots

#: A range of resamples, columns or simulations: its first, and the one after its last.
Span: TypeAlias = tuple[int, int]

#: More tasks than workers even out their speeds, and bound the work that a dead one loses.
_TASKS_A_SLOT = 4

#: A task of resamples scores at most about this many values: a few seconds' work.
_MOST_SCORED = 2**33

#: A task of columns holds about this many values, and takes some 50 bytes for each.
_MOST_HELD = 2**20

#: Tasks of resamples are planned this many a worker at a time, so that memory does not grow with
#: their number.
_PLANNED = 64


def tasks_for(executor: Any) -> int:
    """Return the number of tasks that keeps an executor evenly busy."""
    return 1 if executor is None else _TASKS_A_SLOT * slots(executor)


def cut(span: Span, parts: int = 1, *, step: int = 1, longest: int | None = None) -> list[Span]:
    """Cut a range into `parts` nearly equal ones, or into more if they would exceed `longest`.

    Every cut is a multiple of `step` past the start, and `longest` is rounded up to a step.
    """
    start, stop = span
    steps = -(-(stop - start) // step)
    if longest is not None:
        parts = max(parts, -(-steps // -(-longest // step)))
    parts = min(parts, steps)
    return list(pairwise([*(start + steps * part // parts * step for part in range(parts)), stop]))


def widest_block(values_a_column: int) -> int:
    """Return the most columns that one task may hold."""
    return max(1, _MOST_HELD // values_a_column)


def rounds_of_resamples(
    span: Span, parts: int, cost: int, longest: int | None = None
) -> Iterator[list[Span]]:
    """Cut a range of resamples into tasks, and yield them in rounds of bounded length.

    A resample scores `cost` values. There are at least `parts` tasks a round, where possible.
    """
    longest = min(max(_MOST_SCORED // cost, LANES), longest or _MOST_SCORED)
    for whole in cut(span, step=LANES, longest=_PLANNED * parts * longest):
        yield cut(whole, parts, step=LANES, longest=longest)
