"""What the benchmark modules share.

Each module beside this one has a function ``rows()`` that yields `Row` objects. A row is a ratio of
two measurements made in the same run, so it means the same on a slower machine.
"""

import math
import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    """One comparison: `numerator` over `denominator`, both in `unit`."""

    label: str
    numerator: float
    denominator: float
    at_least: float | None = None
    at_most: float | None = None
    unit: str = "s"

    @property
    def ratio(self) -> float:
        """The figure that the target applies to."""
        return self.numerator / self.denominator


def seconds(call: Callable[[], object], budget: float = 1.0) -> float:
    """Return the shortest time of as many calls as start within `budget` seconds."""
    shortest, deadline = math.inf, time.perf_counter() + budget
    while (start := time.perf_counter()) < deadline:
        call()
        shortest = min(shortest, time.perf_counter() - start)
    return shortest


def side_by_side(
    first: Callable[[], object], second: Callable[[], object], rounds: int = 5
) -> tuple[float, float]:
    """Time two calls in turn, and return the times of the round with the median ratio.

    A shared machine's speed drifts, so times taken seconds apart make a poor ratio.
    """

    def mean(call: Callable[[], object]) -> float:
        calls, start = 0, time.perf_counter()
        while (elapsed := time.perf_counter() - start) < 0.2:
            call()
            calls += 1
        return elapsed / calls

    pairs = [(mean(first), mean(second)) for _ in range(rounds)]
    return sorted(pairs, key=lambda pair: pair[0] / pair[1])[rounds // 2]


def borderline(pvalue: Callable[[float], float], wanted: float) -> float:
    """Return a shift of at most 2 at which the p-value, above `wanted` without one, falls to it."""
    low, high = 0.0, 2.0
    for _ in range(14):
        middle = (low + high) / 2
        low, high = (middle, high) if pvalue(middle) > wanted else (low, middle)
    return high


def peak_megabytes(program: str) -> float:
    """Return the peak resident memory of a fresh Python process that runs `program` (Linux)."""
    # getrusage would not do: its peak is inherited from the parent.
    report = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    command = [sys.executable, "-c", f"{program}\n{report}"]
    return int(subprocess.check_output(command, text=True).split()[-1]) / 1024
