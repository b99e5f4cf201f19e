"""P-values too small for permutations to reach."""

import math
from typing import NamedTuple, Self

import numpy as np

from samedist._core import tail
from samedist._engine.logarithms import from_log
from samedist._engine.problem import Observed
from samedist._engine.settings import DEFAULTS, Settings
from samedist._engine.test import Test
from samedist._pvalues import exact
from samedist._pvalues.estimates import Estimates
from samedist._types import Booleans, Floats, Integers

#: `n_resamples` sets the effort only within these limits. Fewer would spoil the interval.
_FEWEST_RESAMPLES, _MOST_RESAMPLES = 2500, 1 << 21

#: Up to this many distinct values, the tilted estimators take about a second at most.
_QUICK_LATTICE = 4000


class Request(NamedTuple):
    """How hard the core tries. Budgets count operations, so no result depends on the clock."""

    #: What the statistic reads from a labelling, which decides the cost of scoring one.
    kind: str
    seed: int
    #: The number of labellings to start with.
    draws: int
    #: The relative standard error at which to stop.
    error: float
    #: The most work for one sample, in units of roughly a nanosecond.
    work: float
    #: The most steps in one pass over the lattice.
    steps: int

    @classmethod
    def of(cls, observed: Observed, settings: Settings, *, asked_for: bool) -> Self:
        """Return the request for ``method="tail"``, or the more modest one of a default call."""
        kind, seed = _kind(observed.test), settings.seed
        resamples = min(max(settings.n_resamples, _FEWEST_RESAMPLES), _MOST_RESAMPLES)
        scale = resamples / DEFAULTS["n_resamples"]
        shrink, grow = 1 / math.sqrt(scale), max(scale, 1)
        if asked_for:
            return cls(kind, seed, resamples, 0.05 * shrink, 1e10 * grow, 1 << 28)
        return cls(kind, seed, resamples // 5, 0.07 * shrink, 1.2e9 * grow, 3 << 24)


def _kind(test: Test) -> str:
    if test.form == "kernel":
        return "pairs" if test.multivariate else "line"
    return "counts"


class _Answers(NamedTuple):
    """One element a test. An interval that starts at zero marks an upper bound."""

    log_pvalue: Floats
    log_low: Floats
    log_high: Floats
    draws: Integers

    @classmethod
    def of(
        cls, observed: Observed, columns: Integers, settings: Settings, *, asked_for: bool
    ) -> Self:
        request = Request.of(observed, settings, asked_for=asked_for)
        with settings.running(None, "resamples") as runtime:
            (log_pvalue, low, high), draws = tail.estimate(observed.core, columns, request, runtime)
        return cls(log_pvalue, low, high, draws)

    @property
    def is_bound(self) -> Booleans:
        return np.isneginf(self.log_low)

    def record(self, found: Estimates, columns: Integers, wanted: Booleans) -> None:
        log_pvalue, draws = self.log_pvalue[wanted], self.draws[wanted]
        interval = np.exp(self.log_low[wanted]), from_log(self.log_high[wanted])[0]
        found.set_log(columns[wanted], "tail", log_pvalue, n_resamples=draws, interval=interval)
        found.upper_bound[columns[wanted]] = self.is_bound[wanted]


def _has_exact_pass(observed: Observed) -> bool:
    """Say whether the statistic is a maximum whose exact tail costs less than an estimate."""
    on_lattice = observed.problem.samples == 2 and observed.problem.is_unrestricted
    return on_lattice and observed.test.form == "maximum"


def is_slow(observed: Observed) -> bool:
    """Say whether an estimate may take seconds: it needs splitting, or a large lattice."""
    problem = observed.problem
    splits = problem.samples > 2 or not problem.is_unrestricted or observed.test.form == "kernel"
    return splits or bool(problem.blocks.max() > _QUICK_LATTICE)


def prospects(
    observed: Observed, columns: Integers, settings: Settings, *, asked_for: bool
) -> tuple[Booleans, Integers]:
    """Return whether each test's estimate is affordable, and the resamples that its budget buys.

    There are no such resamples where a tilted estimator serves, since it always does better.
    """
    request = Request.of(observed, settings, asked_for=asked_for)
    return tail.prospects(observed.core, columns, request, settings.runtime)


def obstacle(observed: Observed, settings: Settings) -> str | None:
    """Say why ``method="tail"`` cannot serve every test of the batch, if it cannot."""
    if _has_exact_pass(observed) and not exact.obstacle(observed, settings):
        return None
    columns = observed.problem.columns
    if prospects(observed, columns, settings, asked_for=True)[0].all():
        return None
    return "the samples are too large for its budget, which grows with n_resamples"


def far_tail(observed: Observed, columns: Integers, settings: Settings, found: Estimates) -> None:
    """Record these tests' p-values by ``method="tail"``."""
    if _has_exact_pass(observed):
        columns = exact.count_within(observed, columns, settings, found, exact.LONGEST)
    answers = _Answers.of(observed, columns, settings, asked_for=True)
    answers.record(found, columns, np.ones(len(columns), dtype=bool))


def refine(observed: Observed, columns: Integers, settings: Settings, found: Estimates) -> None:
    """Improve permutation p-values that few resamples reached, or mark them as upper bounds."""
    if not len(columns):
        return
    low, high = found.low[columns], found.high[columns]
    found.upper_bound[columns] = low == 0
    answers = _Answers.of(observed, columns, settings, asked_for=False)
    with np.errstate(divide="ignore"):
        is_narrower = answers.log_high - answers.log_low < np.log(high / low)
    is_lower = (low == 0) & (answers.log_pvalue < np.log(found.pvalue[columns]))
    answers.record(found, columns, is_narrower | is_lower)
