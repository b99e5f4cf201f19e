"""Exact p-values, conditional on the ties: the labellings are counted."""

import math

import numpy as np

from samedist._core import exact as core
from samedist._core.kernel import MAX_POINTS
from samedist._engine.logarithms import SMALLEST_PVALUE
from samedist._engine.problem import Observed
from samedist._engine.settings import Settings
from samedist._pvalues.estimates import Estimates
from samedist._pvalues.method import Budget, Method
from samedist._types import Booleans, Floats, Integers

#: `method="exact"` refuses a column that is estimated to take more seconds than this.
_LONGEST = 20.0

#: "auto" counts first if that takes no longer than a small call does anyway: 3 ms for up to 100
#: observations. For more it counts first only if that is as quick as an approximation.
_SMALL, _SECONDS_IF_SMALL, _SECONDS_IF_LARGE = 100, 3e-3, 3e-5

#: Listing the tables of large tied samples takes about this many times the core's price, whatever
#: the statistic. A kernel test then has a bound at once, so it is not worth the wait.
_TIED_LISTING = 8


def _is_small(observed: Observed, columns: Integers) -> Booleans:
    return np.asarray(observed.problem.units[columns].sum(axis=1) <= _SMALL)


def _affordable(observed: Observed, columns: Integers, seconds: float) -> Booleans:
    return np.isfinite(core.seconds(observed.core, columns, seconds, observed.problem.runtime))


def _each_affordable(observed: Observed, columns: Integers, seconds: Floats) -> Booleans:
    """Say which columns can be counted, each within its own limit."""
    affordable = np.zeros(len(columns), dtype=bool)
    for limit in np.unique(seconds).tolist():
        alike = seconds == limit
        affordable[alike] = _affordable(observed, columns[alike], limit)
    return affordable


class Exact(Method):
    """Counts by the cheapest algorithm. "auto" comes to this if the quick methods fall short."""

    def obstacle(self, observed: Observed, settings: Settings) -> str | None:
        """Refuse weights, and samples whose count would take too long."""
        if observed.problem.data.weights:
            return "with weights, every p-value is asymptotic"
        feasible = _affordable(observed, observed.problem.columns, _LONGEST)
        if feasible.all():
            return None
        sizes = " + ".join(f"{size:,}" for size in observed.problem.units[feasible.argmin()])
        sizes += " clusters" * observed.problem.data.is_clustered
        return f"samples of {sizes} have too many labellings to count"

    def worthwhile(
        self,
        observed: Observed,
        columns: Integers,
        found: Estimates,
        settings: Settings,
        budget: Budget,
    ) -> Booleans:
        """Take the columns that a quicker method has left inaccurate, if the count fits."""
        tried = ~np.isnan(found.pvalue[columns])
        # Small samples are counted all the same, since users expect their p-values to be exact.
        costly = ~_is_small(observed, columns) & (observed.test.form == "kernel")
        seconds = budget.exact_seconds / np.where(costly, _TIED_LISTING, 1)
        tried[tried] = _each_affordable(observed, columns[tried], seconds[tried])
        return tried

    def estimate(self, observed: Observed, columns: Integers, settings: Settings) -> Estimates:
        """Count the labellings that are at least as extreme as the data."""
        return self._count(observed, columns, settings, _LONGEST)

    @staticmethod
    def _count(
        observed: Observed, columns: Integers, settings: Settings, seconds: float
    ) -> Estimates:
        with settings.running(None, "tables") as runtime:
            pvalue, log_pvalue = core.pvalues(observed.core, columns, seconds, runtime)
        # A p-value that a float can hold is a correctly rounded fraction, which exp(log) is not.
        found = Estimates.of("exact", pvalue.clip(SMALLEST_PVALUE, 1.0), error=0.0)
        if len(tiny := np.flatnonzero(pvalue < SMALLEST_PVALUE)):
            found.replace(tiny, Estimates.of_logarithms("exact", log_pvalue[tiny], error=0.0))
        return found


class QuickExact(Exact):
    """The counts that "auto" makes before it tries anything else."""

    def worthwhile(
        self,
        observed: Observed,
        columns: Integers,
        found: Estimates,
        settings: Settings,
        budget: Budget,
    ) -> Booleans:
        """Take the columns whose count is quick."""
        # A table would otherwise be permuted, which takes as long as a small call.
        small = _is_small(observed, columns) | (observed.test.form == "table")
        seconds = np.where(small, _SECONDS_IF_SMALL, _SECONDS_IF_LARGE)
        return _each_affordable(observed, columns, seconds)

    def estimate(self, observed: Observed, columns: Integers, settings: Settings) -> Estimates:
        """Count, without weighing up the algorithms that are sure to be slow."""
        return self._count(observed, columns, settings, _SECONDS_IF_SMALL)


class FewLabellings(Exact):
    """Counts where the labellings are no more than the resamples, and so take no longer."""

    def worthwhile(
        self,
        observed: Observed,
        columns: Integers,
        found: Estimates,
        settings: Settings,
        budget: Budget,
    ) -> Booleans:
        """Take the columns with at most `n_resamples` labellings besides the data's own."""
        problem = observed.problem
        # The half absorbs the rounding of the logarithms.
        few = problem.core.log_labellings()[columns] < math.log(settings.n_resamples + 1.5)
        if observed.test.multivariate and problem.samples == 2:
            # One point's score is its row sum, and the statistic has already needed them all.
            is_single = problem.sizes[columns].min(axis=1) == 1
            few |= is_single & (problem.blocks[columns] <= MAX_POINTS)
        return few

    def estimate(self, observed: Observed, columns: Integers, settings: Settings) -> Estimates:
        """Count, however long the resamples would have taken."""
        return self._count(observed, columns, settings, math.inf)


def count_if_feasible(observed: Observed, columns: Integers, settings: Settings) -> Estimates:
    """Return the p-values that ``method="exact"`` would not refuse, and NaN for the others."""
    found, feasible = (
        Estimates(len(columns)),
        np.flatnonzero(_affordable(observed, columns, _LONGEST)),
    )
    found.replace(feasible, Exact().estimate(observed, columns[feasible], settings))
    return found
