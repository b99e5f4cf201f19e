"""P-values too small for permutations to reach."""

import math
from typing import NamedTuple, Self

import numpy as np

from samedist._core import tail
from samedist._homogeneity.scored import Scored
from samedist._input.options import DEFAULTS, Settings
from samedist._input.runtime import running, seed_word
from samedist._null.estimates import Estimates
from samedist._results.pvalues import from_log
from samedist._types import Booleans, Floats, Integers


class Effort(NamedTuple):
    """How hard the core tries. Budgets count operations, so no result depends on the clock."""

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
    def of(cls, settings: Settings, *, asked_for: bool) -> Self:
        """Return the effort for ``method="tail"``, or the smaller one for a default call."""
        resamples = min(max(settings.n_resamples, _FEWEST_RESAMPLES), _MOST_RESAMPLES)
        scale = resamples / DEFAULTS["n_resamples"]
        seed, error = seed_word(settings.rng), 0.05 / math.sqrt(scale)
        if asked_for:
            return cls(seed, resamples, error, 3e10 * max(scale, 1), 1 << 28)
        return cls(seed, resamples // 5, error, 3e9 * max(scale, 1), 3 << 24)


#: `n_resamples` sets the effort only within these limits. Fewer would spoil the interval.
_FEWEST_RESAMPLES, _MOST_RESAMPLES = 2500, 1 << 24


class _Answers(NamedTuple):
    """One element a test. An interval that starts at zero marks an upper bound."""

    log_pvalue: Floats
    log_low: Floats
    log_high: Floats
    draws: Integers

    @classmethod
    def of(cls, scored: Scored, tests: Integers, settings: Settings, *, asked_for: bool) -> Self:
        effort = Effort.of(settings, asked_for=asked_for)
        with running(settings.workers, settings.progress, None, "resamples") as runtime:
            (log_pvalue, low, high), draws = tail.estimate(scored.core, tests, effort, runtime)
        return cls(log_pvalue, low, high, draws)

    @property
    def is_bound(self) -> Booleans:
        return np.isneginf(self.log_low)

    def record(self, found: Estimates, tests: Integers, wanted: Booleans) -> None:
        log_pvalue, log_low, log_high, draws = (column[wanted] for column in self)
        interval = np.exp(log_low), from_log(log_high)[0]
        found.set_log(tests[wanted], "tail", log_pvalue, n_resamples=draws, interval=interval)
        found.upper_bound[tests[wanted]] = self.is_bound[wanted]


def far_tail(scored: Scored, tests: Integers, settings: Settings, found: Estimates) -> None:
    """Record these tests' p-values by ``method="tail"``."""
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
