"""The rule behind ``method="auto"``.

Every decision rests on one test's own design and statistic, never on a clock or on the rest of the
batch.
"""

import math
from dataclasses import replace

import numpy as np

from samedist._engine.logarithms import from_log
from samedist._engine.problem import Observed
from samedist._engine.settings import Settings
from samedist._engine.test import LimitLaw
from samedist._pvalues import exact, permutation, tail
from samedist._pvalues.estimates import Estimates
from samedist._pvalues.resamples import count_hits
from samedist._types import Floats, Integers

#: A test is large from this many distinct values on. Its permutations then take milliseconds.
LARGE = 2000

#: The seconds that an exact p-value may take: for a small test, for a large one, and for one
#: that too few permutations reach.
CHEAP, CHEAP_IF_LARGE, WORTHWHILE = 0.005, 0.05, 0.5

#: The largest error in the logarithm of a limit law's p-value.
TOLERANCE = 0.05

#: With this many hits, a permutation p-value has a standard error of at most 10%.
ENOUGH_HITS = 100

#: A large test stops within this share of its resamples if its p-value is above `_CLEAR`.
_EARLY, _CLEAR = 0.05, 0.2

#: A limit law gives upper bounds for as long as its error is at most this share of ln p.
_TRUSTED_SHARE = 0.1


def automatic(observed: Observed, columns: Integers, settings: Settings, found: Estimates) -> None:
    """Record each test's p-value by the cheapest method that is accurate for it."""
    columns = without_sampling(observed, columns, settings, found)
    if not len(columns):
        return
    unsettled = found.upper_bound[columns]
    sampled = _stop_early(observed, columns[~unsettled], settings, found)
    if len(sampled):
        hits = permutation.permute(observed, sampled, settings, found)
        sampled = sampled[hits < _enough(settings)]
    bounded, sampled = (
        exact.count_within(observed, left, settings, found, WORTHWHILE)
        for left in (columns[unsettled], sampled)
    )
    sampled = _permute_further(observed, sampled, settings, found)
    by_tail(observed, np.concatenate([bounded, sampled]), settings, found)


def _enough(settings: Settings) -> int:
    return min(settings.stop_after or ENOUGH_HITS, ENOUGH_HITS)


def _permute_further(
    observed: Observed, columns: Integers, settings: Settings, found: Estimates
) -> Integers:
    """Go on until enough resamples reach the data, and return the tests that still lack them.

    This is quicker and more precise than splitting, as long as any resample gets there. Where
    splitting cannot follow, every test goes on: choosing by the hits would spoil the level.
    """
    if not len(columns):
        return columns
    estimable, affordable = tail.prospects(observed, columns, settings, asked_for=False)
    going_on = (affordable > settings.n_resamples) & ((found.low[columns] > 0) | ~estimable)
    left, enough = [columns[~going_on]], _enough(settings)
    for resamples in np.unique(affordable[going_on]).tolist():
        alike = columns[going_on & (affordable == resamples)]
        further = replace(settings, n_resamples=resamples, stop_after=enough)
        left.append(alike[permutation.permute(observed, alike, further, found) < enough])
    return np.concatenate(left)


def without_sampling(
    observed: Observed, columns: Integers, settings: Settings, found: Estimates
) -> Integers:
    """Record the p-values that need no resamples, and return the other tests.

    Of those, any that the limit law puts beyond the reach of the resamples get its upper bound.
    """
    blocks = observed.problem.blocks[columns]
    found.set(columns[blocks == 1], "exact", 1.0)
    small, large = columns[(blocks > 1) & (blocks < LARGE)], columns[blocks >= LARGE]
    small = exact.count_within(observed, small, settings, found, CHEAP)
    large = exact.count_within(observed, large, settings, found, CHEAP_IF_LARGE)
    return _by_limit(observed, np.concatenate([small, large]), settings, found)


def by_tail(observed: Observed, columns: Integers, settings: Settings, found: Estimates) -> None:
    """Improve p-values that few resamples reached, or mark them as upper bounds."""
    bounded = columns[found.method[columns] == "asymptotic"]
    log10_bound = found.log10_pvalue[bounded]
    tail.refine(observed, columns, settings, found)
    weaker = found.upper_bound[bounded] & (found.log10_pvalue[bounded] > log10_bound)
    _record_bound(found, bounded[weaker], log10_bound[weaker] * math.log(10))


def _by_limit(
    observed: Observed, columns: Integers, settings: Settings, found: Estimates
) -> Integers:
    """Record the limit law's p-values where they are accurate, and return the other tests."""
    if not len(columns) or not observed.test.limit_law:
        return columns
    law = observed.test.limit_law
    hopeful = law.error(observed, columns, np.full(len(columns), math.log(2))) <= TOLERANCE
    columns, others = columns[hopeful], columns[~hopeful]
    if not len(columns):
        return others
    log_pvalue = law.log_pvalue(observed, columns)
    accurate = law.error(observed, columns, -log_pvalue) <= TOLERANCE
    found.set_log(columns[accurate], "asymptotic", log_pvalue[accurate])
    out_of_reach = math.log(100 * (settings.n_resamples + 1))
    _bound(law, observed, columns[~accurate], -log_pvalue[~accurate], out_of_reach, found)
    return np.concatenate([others, columns[~accurate]])


def _bound(
    law: LimitLaw,
    observed: Observed,
    columns: Integers,
    depth: Floats,
    least: float,
    found: Estimates,
) -> None:
    """Bound each p-value by the tail at a depth that the law still knows well, if past `least`."""
    while (deep := np.isfinite(depth) & (depth > least / (1 - _TRUSTED_SHARE))).any():
        columns, depth = columns[deep], depth[deep]
        error = law.error(observed, columns, depth)
        known = error <= _TRUSTED_SHARE * depth
        _record_bound(found, columns[known], (error - depth)[known])
        columns, depth = columns[~known], depth[~known] * 0.8


def _record_bound(found: Estimates, columns: Integers, log_bound: Floats) -> None:
    found.set_log(columns, "asymptotic", log_bound, interval=(0.0, from_log(log_bound)[0]))
    found.upper_bound[columns] = True


def _stop_early(
    observed: Observed, columns: Integers, settings: Settings, found: Estimates
) -> Integers:
    """Record the p-values of large tests that soon prove unremarkable, and return the others.

    These are Besag and Clifford's p-values, all above `_CLEAR`. The result stays valid: below
    that, stopping only withholds rejections, and above it every rejection is one of theirs.
    """
    large = observed.problem.blocks[columns] >= LARGE
    resamples = max(round(_EARLY * settings.n_resamples), round(ENOUGH_HITS / _CLEAR))
    if settings.stop_after or resamples >= settings.n_resamples or not large.any():
        return columns
    enough = math.ceil(_CLEAR * resamples)
    early = replace(settings, n_resamples=resamples, stop_after=enough)
    hits, used = count_hits(observed, columns[large], early)
    stopped = hits == enough
    permutation.record(found, columns[large][stopped], hits[stopped], used[stopped], enough)
    return np.concatenate([columns[~large], columns[large][~stopped]])
