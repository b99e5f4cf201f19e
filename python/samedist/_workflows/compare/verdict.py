"""One set of resamples for a whole panel, and the p-values that come of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from samedist._core import engine
from samedist._engine.problem import Observed
from samedist._engine.settings import Settings
from samedist._pvalues import auto, exact, permutation, tail
from samedist._pvalues.estimates import Estimates
from samedist._pvalues.resamples import panel_scorer
from samedist._types import Floats

#: A member with fewer hits than this gets its own p-value, by its best method.
FEW_HITS = 10

#: The most that such a member's exact p-value may take.
_EXACT_SECONDS = 0.05

#: Past this many observations times resamples (a second or two), "auto" resamples in stages.
_LARGE_WORK = 3 * 10**8

#: A stage is the last if this many of its resamples are as extreme as the data.
_CLEAR_HITS = 50

_ONLY = np.zeros(1, dtype=np.int64)


@dataclass(frozen=True)
class Verdict:
    """Each member's own and adjusted p-value. The least adjusted one is the panel's."""

    own: list[Estimates]
    log10_adjusted: Floats
    adjusted: Floats
    #: Whether each adjusted p-value is only an upper bound.
    upper_bound: list[bool]
    #: By member and resample.
    scores: Floats


def decide(
    members: Sequence[Observed], weights: Sequence[float], alpha: float, settings: Settings
) -> Verdict:
    """Resample, in stages if that may save time, until the verdict is clear.

    Stopping on a large p-value keeps it valid: each stage's cut-off is lower than the last, so a
    final p-value of u or less needs one fixed stage, which depends only on u, to give u or less.
    """
    problem, refining = members[0].problem, settings.method == "auto"
    work = int(problem.core.resample_costs()[0]) * settings.n_resamples
    large = refining and work > _LARGE_WORK
    enough = settings.stop_after or (_CLEAR_HITS if large else None)
    runtime = settings.runtime
    cores = [member.core for member in members]
    scores = np.empty((len(members), 0))
    with panel_scorer(members, settings) as resample:
        total = settings.n_resamples
        for stage, cutoff in engine.stages(total, enough, alpha) if enough else [(total, 0.0)]:
            scores = np.hstack([scores, resample((scores.shape[1], stage))])
            hits, adjusted = engine.combine(cores, list(scores), weights, runtime)
            final = stage == settings.n_resamples
            if final or min(adjusted) > cutoff:
                break
            if large and min(hits) == 0:
                own = _own_pvalues(members, weights, hits, stage, settings, resample_more=False)
                verdict = _with_bounds(own, hits, adjusted, weights, scores)
                if verdict.adjusted.min() < min(alpha / 100, 1 / (settings.n_resamples + 1)):
                    return verdict
    own = _own_pvalues(members, weights, hits, stage, settings, resample_more=final)
    return _with_bounds(own, hits, adjusted, weights, scores)


def _own_pvalues(
    members: Sequence[Observed],
    weights: Sequence[float],
    hits: Sequence[int],
    resamples: int,
    settings: Settings,
    resample_more: bool,
) -> list[Estimates]:
    own = [Estimates(1) for _ in members]
    settings = replace(settings, stop_after=None)
    unreached = []
    for at, (member, count, found) in enumerate(zip(members, hits, own, strict=True)):
        permutation.record(found, _ONLY, np.array([count]), np.array([resamples]), None)
        if settings.method != "auto" or count >= FEW_HITS or not weights[at]:
            continue
        left = auto.without_sampling(member, _ONLY, settings, found)
        if resample_more:
            left = exact.count_within(member, left, settings, found, _EXACT_SECONDS)
        if resample_more and not tail.is_slow(member):
            auto.by_tail(member, left, settings, found)
        elif len(left) and count == 0:
            found.upper_bound[left] = True
            unreached.append(at)
    # One slow estimate is enough to bound the panel's.
    least = min(found.pvalue[0] for found in own)
    if resample_more and unreached and least * (resamples + 1) * len(members) >= 1:
        heaviest = max(unreached, key=weights.__getitem__)
        auto.by_tail(members[heaviest], _ONLY, settings, own[heaviest])
    return own


def _with_bounds(
    own: list[Estimates],
    hits: Sequence[int],
    resampled: Sequence[float],
    weights: Sequence[float],
    scores: Floats,
) -> Verdict:
    """Use Bonferroni's bound where it is below all that the resamples can show."""
    log10_floor = -math.log10(scores.shape[1] + 1)
    rows = []
    for found, count, adjusted, weight in zip(own, hits, resampled, weights, strict=True):
        factor = sum(weights) / weight if weight else math.inf
        log10_bound = found.log10_pvalue[0] + math.log10(factor)
        if count == 0 and log10_bound < log10_floor:
            rows.append((log10_bound, max(10**log10_bound, found.pvalue[0]), True))
        else:
            adjusted = max(adjusted, found.pvalue[0])
            rows.append((math.log10(adjusted), adjusted, count == 0 and weight > 0))
    log10_adjusted, adjusted_values, bounds = zip(*rows, strict=True)
    return Verdict(own, np.array(log10_adjusted), np.array(adjusted_values), list(bounds), scores)
