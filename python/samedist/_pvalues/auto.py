"""The rule behind ``method="auto"``.

Every decision rests on one test's own design and statistic, never on a clock or on the rest of the
batch.
"""

import math
from dataclasses import replace

import numpy as np

from samedist._engine.logarithms import from_log
from samedist._engine.problem import Scored
from samedist._engine.settings import Settings
from samedist._pvalues import exact, permutation, tail
from samedist._pvalues.estimates import Estimates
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


def automatic(scored: Scored, tests: Integers, settings: Settings, found: Estimates) -> None:
    """Record each test's p-value by the cheapest method that is accurate for it."""
    tests = without_sampling(scored, tests, settings, found)
    if not len(tests):
        return
    unsettled = found.upper_bound[tests]
    sampled = _stop_early(scored, tests[~unsettled], settings, found)
    if len(sampled):
        hits = permutation.permute(scored, sampled, settings, found)
        sampled = sampled[hits < _enough(settings)]
    bounded, sampled = (
        exact.count_within(scored, left, settings, found, WORTHWHILE)
        for left in (tests[unsettled], sampled)
    )
    sampled = _permute_further(scored, sampled, settings, found)
    by_tail(scored, np.concatenate([bounded, sampled]), settings, found)


def _enough(settings: Settings) -> int:
    return min(settings.stop_after or ENOUGH_HITS, ENOUGH_HITS)


def _permute_further(
    scored: Scored, tests: Integers, settings: Settings, found: Estimates
) -> Integers:
    """Go on until enough resamples reach the data, and return the tests that still lack them.

    This is quicker and more precise than splitting, as long as any resample gets there. Where
    splitting cannot follow, every test goes on: choosing by the hits would spoil the level.
    """
    if not len(tests):
        return tests
    estimable, affordable = tail.prospects(scored, tests, settings, asked_for=False)
    going_on = (affordable > settings.n_resamples) & ((found.low[tests] > 0) | ~estimable)
    left, enough = [tests[~going_on]], _enough(settings)
    for resamples in np.unique(affordable[going_on]).tolist():
        alike = tests[going_on & (affordable == resamples)]
        further = replace(settings, n_resamples=resamples, stop_after=enough)
        left.append(alike[permutation.permute(scored, alike, further, found) < enough])
    return np.concatenate(left)


def without_sampling(
    scored: Scored, tests: Integers, settings: Settings, found: Estimates
) -> Integers:
    """Record the p-values that need no resamples, and return the other tests.

    Of those, any that the limit law puts beyond the reach of the resamples get its upper bound.
    """
    blocks = scored.pooled.blocks[tests]
    found.set(tests[blocks == 1], "exact", 1.0)
    small, large = tests[(blocks > 1) & (blocks < LARGE)], tests[blocks >= LARGE]
    small = exact.count_within(scored, small, settings, found, CHEAP)
    large = exact.count_within(scored, large, settings, found, CHEAP_IF_LARGE)
    return _by_limit(scored, np.concatenate([small, large]), settings, found)


def by_tail(scored: Scored, tests: Integers, settings: Settings, found: Estimates) -> None:
    """Improve p-values that few resamples reached, or mark them as upper bounds."""
    bounded = tests[found.method[tests] == "asymptotic"]
    log10_bound = found.log10_pvalue[bounded]
    tail.refine(scored, tests, settings, found)
    weaker = found.upper_bound[bounded] & (found.log10_pvalue[bounded] > log10_bound)
    _record_bound(found, bounded[weaker], log10_bound[weaker] * math.log(10))


def _by_limit(scored: Scored, tests: Integers, settings: Settings, found: Estimates) -> Integers:
    """Record the limit law's p-values where they are accurate, and return the other tests."""
    if not len(tests):
        return tests
    definition = scored.definition
    hopeful = definition.limit_error(scored, tests, np.full(len(tests), math.log(2))) <= TOLERANCE
    tests, others = tests[hopeful], tests[~hopeful]
    if not len(tests):
        return others
    log_pvalue = definition.limit(scored, tests)
    accurate = definition.limit_error(scored, tests, -log_pvalue) <= TOLERANCE
    found.set_log(tests[accurate], "asymptotic", log_pvalue[accurate])
    out_of_reach = math.log(100 * (settings.n_resamples + 1))
    _bound(scored, tests[~accurate], -log_pvalue[~accurate], out_of_reach, found)
    return np.concatenate([others, tests[~accurate]])


def _bound(scored: Scored, tests: Integers, depth: Floats, least: float, found: Estimates) -> None:
    """Bound each p-value by the tail at a depth that the law still knows well, if past `least`."""
    while (deep := np.isfinite(depth) & (depth > least / (1 - _TRUSTED_SHARE))).any():
        tests, depth = tests[deep], depth[deep]
        error = scored.definition.limit_error(scored, tests, depth)
        known = error <= _TRUSTED_SHARE * depth
        _record_bound(found, tests[known], (error - depth)[known])
        tests, depth = tests[~known], depth[~known] * 0.8


def _record_bound(found: Estimates, tests: Integers, log_bound: Floats) -> None:
    found.set_log(tests, "asymptotic", log_bound, interval=(0.0, from_log(log_bound)[0]))
    found.upper_bound[tests] = True


def _stop_early(scored: Scored, tests: Integers, settings: Settings, found: Estimates) -> Integers:
    """Record the p-values of large tests that soon prove unremarkable, and return the others.

    These are Besag and Clifford's p-values, all above `_CLEAR`. The result stays valid: below
    that, stopping only withholds rejections, and above it every rejection is one of theirs.
    """
    large = scored.pooled.blocks[tests] >= LARGE
    resamples = max(round(_EARLY * settings.n_resamples), round(ENOUGH_HITS / _CLEAR))
    if settings.stop_after or resamples >= settings.n_resamples or not large.any():
        return tests
    enough = math.ceil(_CLEAR * resamples)
    early = replace(settings, n_resamples=resamples, stop_after=enough)
    hits, used = permutation.count_hits(scored, tests[large], early)
    stopped = hits == enough
    permutation.record(found, tests[large][stopped], hits[stopped], used[stopped], enough)
    return np.concatenate([tests[~large], tests[large][~stopped]])
