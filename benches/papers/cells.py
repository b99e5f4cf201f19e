"""A cell of a printed table beside our value for it, and the data that the cells come from."""

import csv
import math
from pathlib import Path
from statistics import NormalDist
from typing import NamedTuple

ROOT = Path(__file__).parents[2]

#: Two values agree within this many standard errors. Chance alone would break that about once in
#: twenty full runs.
TOLERANCE = 4.0


class Value(NamedTuple):
    """A number, the standard error of its simulation, and how far it may have been rounded."""

    number: float
    error: float = 0.0
    rounding: float = 0.0

    def agrees(self, other: "Value") -> bool:
        """Say whether simulation error and rounding explain the difference."""
        allowed = TOLERANCE * math.hypot(self.error, other.error) + self.rounding + other.rounding
        return abs(self.number - other.number) <= allowed * (1 + 1e-9) + 1e-12


class Cell(NamedTuple):
    """`recomputed` is a separate program's value, where there is one."""

    table: str
    label: str
    printed: Value
    ours: Value
    recomputed: Value | None = None


def read(name: str) -> list[dict[str, str]]:
    """Read a table of tests/data, whose first line says where it comes from."""
    lines = (ROOT / "tests" / "data" / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def written(text: str) -> Value:
    """Take a number as exact to its last digit, which may have been cut off or rounded."""
    decimals = len(text.partition(".")[2])
    return Value(float(text), rounding=10.0**-decimals if decimals else 1e-7)


def rate(
    share: float, runs: int, *, rounding: float, alpha: float = 0.05, null_runs: float = math.inf
) -> Value:
    """Take a rate of rejection, whose critical value may itself come from `null_runs` runs."""
    inside = min(max(share, 1 / runs), 1 - 1 / runs)
    normal = NormalDist()
    # How fast the power rises with the level, if the statistic is normal and merely shifted.
    slope = normal.pdf(normal.inv_cdf(inside)) / normal.pdf(normal.inv_cdf(alpha))
    variance = inside * (1 - inside) / runs + slope**2 * alpha * (1 - alpha) / null_runs
    return Value(share, math.sqrt(variance), rounding)


def estimated(study: object, test: str, *point: int) -> Value:
    """Take a power from a study. A rate of exactly 1 still has an error of about one run."""
    power, error = study.power[test], study.stderr[test]
    if point:
        power, error = power[point], error[point]
    return Value(float(power), max(float(error), 1 / study.n_simulations))
