"""The limit laws of the largest gaps: Kolmogorov's, Kiefer's and Kuiper's."""

from dataclasses import dataclass

import numpy as np

from samedist._engine.problem import Observed, Problem
from samedist._engine.test import LimitLaw
from samedist._laws import limits
from samedist._types import Floats, Integers

#: Ties may lower the scaled statistic by this much. A p-value near 0.01 then moves by 2%.
_NEGLIGIBLE_SHORTFALL = 0.003

#: A random walk's maximum falls short of a Brownian one's by this many steps: -ζ(1/2)/√(2π).
_OVERSHOOT = 0.5826


def scaled_gaps(observed: Observed) -> dict[str, Floats]:
    """Return two samples' gap times √(n₁n₂/N), and Lemeshko's modified form of that."""
    sizes = observed.problem.sizes
    root = np.sqrt(sizes.prod(axis=1) / sizes.sum(axis=1))
    scaled = root * observed.statistic
    return {"scaled": scaled, "modified": scaled + 1 / (4.6 * root)}


def _tie_shortfall(problem: Problem, columns: Integers) -> Floats:
    """Estimate by how much ties lower a scaled maximum, by hiding the path inside their blocks."""
    shortfall = np.zeros(len(columns))
    tied = np.flatnonzero(problem.tied[columns] & (problem.blocks[columns] > 1))
    for column, places in problem.by_design(columns[tied]):
        widths, total = problem.core.widths(column), float(problem.totals[column])
        widths = widths[widths > 1]
        shortfall[tied[places]] = _OVERSHOOT * (widths @ (np.sqrt(widths) - 1)) / total**1.5
    return shortfall


class _GapLaw(LimitLaw):
    def obstacle(self, observed: Observed) -> str | None:
        if reason := super().obstacle(observed):
            return reason
        problem = observed.problem
        if (_tie_shortfall(problem, problem.columns) > _NEGLIGIBLE_SHORTFALL).any():
            return "its limit law does not hold with this many ties"
        return None


@dataclass(frozen=True)
class SmirnovLaw(_GapLaw):
    """Kolmogorov's law, its one-sided form, or Kiefer's for more than two samples."""

    modified: bool

    def log_pvalue(self, observed: Observed, columns: Integers) -> Floats:
        """Return the natural logarithm of these columns' p-values."""
        if observed.problem.samples > 2:
            return limits.kiefer_log_sf(observed.statistic[columns], observed.problem.samples)
        scaled = scaled_gaps(observed)["modified" if self.modified else "scaled"][columns]
        if observed.test.options["alternative"] == "two-sided":
            return limits.kolmogorov_log_sf(scaled)
        return -2 * scaled**2


class KuiperLaw(_GapLaw):
    """The law of the range of a Brownian bridge."""

    def log_pvalue(self, observed: Observed, columns: Integers) -> Floats:
        """Return the natural logarithm of these columns' p-values."""
        return limits.kuiper_log_sf(scaled_gaps(observed)["scaled"][columns])
