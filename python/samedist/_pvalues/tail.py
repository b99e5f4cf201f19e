"""P-values too small for permutations to reach."""

import math
from typing import NamedTuple, Self

import numpy as np

from samedist._core import tail
from samedist._engine.logarithms import from_log
from samedist._engine.problem import Scored
from samedist._engine.settings import DEFAULTS, Settings
from samedist._engine.test import Definition
from samedist._parallel.runtime import Runtime, resolve_workers, running, seed_word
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
    def of(cls, scored: Scored, settings: Settings, *, asked_for: bool) -> Self:
        """Return the request for ``method="tail"``, or the more modest one of a default call."""
        kind, seed = _kind(scored.definition), seed_word(settings.rng)
        resamples = min(max(settings.n_resamples, _FEWEST_RESAMPLES), _MOST_RESAMPLES)
        scale = resamples / DEFAULTS["n_resamples"]
        shrink, grow = 1 / math.sqrt(scale), max(scale, 1)
        if asked_for:
            return cls(kind, seed, resamples, 0.05 * shrink, 1e10 * grow, 1 << 28)
        return cls(kind, seed, resamples // 5, 0.07 * shrink, 1.2e9 * grow, 3 << 24)


def _kind(definition: Definition) -> str:
    if definition.family == "kernel":
        return "pairs" if getattr(definition, "multivariate", False) else "line"
    return "counts"


class _Answers(NamedTuple):
    """One element a test. An interval that starts at zero marks an upper bound."""

    log_pvalue: Floats
    log_low: Floats
    log_high: Floats
    draws: Integers

    @classmethod
    def of(cls, scored: Scored, tests: Integers, settings: Settings, *, asked_for: bool) -> Self:
        request = Request.of(scored, settings, asked_for=asked_for)
        with running(settings.workers, settings.progress, None, "resamples") as runtime:
            (log_pvalue, low, high), draws = tail.estimate(scored.core, tests, request, runtime)
        return cls(log_pvalue, low, high, draws)

    @property
    def is_bound(self) -> Booleans:
        return np.isneginf(self.log_low)

    def record(self, found: Estimates, tests: Integers, wanted: Booleans) -> None:
        log_pvalue, draws = self.log_pvalue[wanted], self.draws[wanted]
        interval = np.exp(self.log_low[wanted]), from_log(self.log_high[wanted])[0]
        found.set_log(tests[wanted], "tail", log_pvalue, n_resamples=draws, interval=interval)
        found.upper_bound[tests[wanted]] = self.is_bound[wanted]


def _has_exact_pass(scored: Scored) -> bool:
    """Say whether the statistic is a maximum whose exact tail costs less than an estimate."""
    on_lattice = scored.pooled.samples == 2 and not scored.pooled.stratified
    return on_lattice and scored.definition.family in ("smirnov", "zhang_k")


def is_slow(scored: Scored) -> bool:
    """Say whether an estimate may take seconds: it needs splitting, or a large lattice."""
    pooled = scored.pooled
    splits = pooled.samples > 2 or pooled.stratified or scored.definition.family == "kernel"
    return splits or bool(pooled.blocks.max() > _QUICK_LATTICE)


def prospects(
    scored: Scored, tests: Integers, settings: Settings, *, asked_for: bool
) -> tuple[Booleans, Integers]:
    """Return whether each test's estimate is affordable, and the resamples that its budget buys.

    There are no such resamples where a tilted estimator serves, since it always does better.
    """
    request = Request.of(scored, settings, asked_for=asked_for)
    return tail.prospects(scored.core, tests, request, Runtime(resolve_workers(settings.workers)))


def obstacle(scored: Scored, settings: Settings) -> str | None:
    """Say why ``method="tail"`` cannot serve every test of the batch, if it cannot."""
    if _has_exact_pass(scored) and not exact.obstacle(scored, settings):
        return None
    tests = np.arange(len(scored.pooled.blocks))
    if prospects(scored, tests, settings, asked_for=True)[0].all():
        return None
    return "the samples are too large for its budget, which grows with n_resamples"


def far_tail(scored: Scored, tests: Integers, settings: Settings, found: Estimates) -> None:
    """Record these tests' p-values by ``method="tail"``."""
    if _has_exact_pass(scored):
        tests = exact.count_within(scored, tests, settings, found, exact.LONGEST)
    answers = _Answers.of(scored, tests, settings, asked_for=True)
    answers.record(found, tests, np.ones(len(tests), dtype=bool))


def refine(scored: Scored, tests: Integers, settings: Settings, found: Estimates) -> None:
    """Improve permutation p-values that few resamples reached, or mark them as upper bounds."""
    if not len(tests):
        return
    low, high = found.low[tests], found.high[tests]
    found.upper_bound[tests] = low == 0
    answers = _Answers.of(scored, tests, settings, asked_for=False)
    with np.errstate(divide="ignore"):
        is_narrower = answers.log_high - answers.log_low < np.log(high / low)
    is_lower = (low == 0) & (answers.log_pvalue < np.log(found.pvalue[tests]))
    answers.record(found, tests, is_narrower | is_lower)
