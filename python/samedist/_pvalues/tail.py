"""P-values too small for permutations to reach, by sampling the tail itself."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from samedist._core import tail
from samedist._engine.logarithms import from_log
from samedist._engine.problem import Observed
from samedist._engine.settings import DEFAULTS, Settings
from samedist._engine.test import Test
from samedist._pvalues import exact
from samedist._pvalues.estimates import INTERVAL_QUANTILE, Estimates
from samedist._pvalues.method import Budget, Method
from samedist._types import Booleans, Integers

#: `n_resamples` sets the effort only within these limits. Fewer would spoil the interval.
_FEWEST_RESAMPLES, _MOST_RESAMPLES = 2500, 1 << 21

#: The error, work and steps of a `Request` at the default `n_resamples`. Asked for by name, the
#: method may take about ten seconds and 1 GB. For "auto" it may take about one second and 200 MB.
_ASKED_FOR, _BY_DEFAULT = (0.05, 1e10, 1 << 28), (0.07, 1.2e9, 3 << 24)

#: For a test that needs sampling, "auto" samples down to this p-value at every size, and no
#: further. If small samples went deeper, larger ones would seem to hold less evidence.
_LOG_FLOOR = math.log(1e-8)

#: Above this p-value, permutations are more precise than splitting for the same work. And a single
#: climb, which is all that large samples afford, has about this error there.
_SHALLOW, _ERROR_OF_A_CLIMB = 3e-4, 0.4


class Request(NamedTuple):
    """How hard the core tries. Budgets count operations, so no result depends on the clock."""

    #: What the statistic reads from a labelling, which decides the cost of scoring one.
    kind: str
    seed: int
    #: The number of labellings to start with.
    draws: int
    #: The most by which importance sampling may multiply that number.
    growth: int
    #: The relative standard error at which to stop.
    error: float
    #: The most work for one sample, in units of roughly a nanosecond.
    work: float
    #: The most steps in one pass over the lattice.
    steps: int
    #: The natural logarithm of the p-value below which splitting only says so, if there is one.
    log_floor: float | None = None

    @classmethod
    def of(cls, observed: Observed, settings: Settings, *, asked_for: bool) -> Self:
        """Return the request for ``method="tail"``, or the more modest one of a default call."""
        kind, seed = _kind(observed.test), settings.seed
        resamples = min(max(settings.n_resamples, _FEWEST_RESAMPLES), _MOST_RESAMPLES)
        scale = resamples / DEFAULTS["n_resamples"]
        shrink, grow = 1 / math.sqrt(scale), max(scale, 1)
        error, work, steps = _ASKED_FOR if asked_for else _BY_DEFAULT
        draws, growth = (resamples, 1024) if asked_for else (resamples // 5, 16)
        log_floor = _LOG_FLOOR if needs_sampling(observed) and not asked_for else None
        return cls(kind, seed, draws, growth, error * shrink, work * grow, steps, log_floor)


def needs_sampling(observed: Observed) -> bool:
    """Say whether the test is of a kind that no approximation serves in the far tail."""
    return observed.test.form == "kernel" or not observed.problem.is_unrestricted


def _kind(test: Test) -> str:
    if test.form == "kernel":
        return "pairs" if test.multivariate else "line"
    return "counts"


def prospects(
    observed: Observed, columns: Integers, settings: Settings, *, asked_for: bool
) -> tuple[Booleans, Integers]:
    """Return whether each column's estimate is affordable, and the resamples that its budget buys.

    There are no such resamples where a tilted estimator serves, since it always does better.
    """
    request = Request.of(observed, settings, asked_for=asked_for)
    return tail.prospects(observed.core, columns, request, settings.runtime)


@dataclass(frozen=True)
class Tail(Method):
    """Importance sampling or splitting, with an honest interval."""

    #: Whether the user named the method, which gives it a larger budget than "auto" does.
    asked_for: bool

    def obstacle(self, observed: Observed, settings: Settings) -> str | None:
        """Refuse samples that are too large for every estimator."""
        if _has_exact_pass(observed) and not exact.Exact().obstacle(observed, settings):
            return None
        if prospects(observed, observed.problem.columns, settings, asked_for=True)[0].all():
            return None
        return "the samples are too large for its budget, which grows with n_resamples"

    def worthwhile(
        self,
        observed: Observed,
        columns: Integers,
        found: Estimates,
        settings: Settings,
        budget: Budget,
    ) -> Booleans:
        """Take every column that sampling could improve, if the budget allows it."""
        is_below_floor = found.upper_bound[columns] & (found.depth[columns] >= -_LOG_FLOOR)
        is_shallow = (found.pvalue[columns] > _SHALLOW) & (found.error[columns] < _ERROR_OF_A_CLIMB)
        if needs_sampling(observed):
            is_needless = is_below_floor | is_shallow
        else:
            # More than two samples leave only splitting, which seldom beats their approximations.
            is_needless = np.isfinite(found.error[columns]) & (observed.problem.samples > 2)
        return np.asarray(budget.resampling & ~is_needless)

    def estimate(self, observed: Observed, columns: Integers, settings: Settings) -> Estimates:
        """Sample the tail. Past the budget, the p-value is an upper bound."""
        found = Estimates(len(columns))
        if self.asked_for and _has_exact_pass(observed):
            found = exact.count_if_feasible(observed, columns, settings)
        left = np.flatnonzero(np.isnan(found.pvalue))
        request = Request.of(observed, settings, asked_for=self.asked_for)
        with settings.running(None, "resamples") as runtime:
            (log_pvalue, low, high), draws = tail.estimate(
                observed.core, columns[left], request, runtime
            )
        # The upper end of the interval may be cut off at 1. A bound's lower end is minus infinity.
        error = (log_pvalue - low) / INTERVAL_QUANTILE
        interval = {"low": np.exp(low), "high": from_log(high)[0]}
        found.replace(
            left,
            Estimates.of_logarithms("tail", log_pvalue, error=error, n_resamples=draws, **interval),
        )
        return found


def _has_exact_pass(observed: Observed) -> bool:
    """Say whether the statistic is a maximum whose exact tail costs less than an estimate."""
    on_lattice = observed.problem.samples == 2 and observed.problem.is_unrestricted
    return on_lattice and observed.test.form == "maximum"
