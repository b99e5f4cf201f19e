"""One set of resamples for a whole panel, and the p-values that come of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from samedist._core import engine, exact
from samedist._engine.problem import Observed
from samedist._engine.settings import Settings
from samedist._pvalues import auto
from samedist._pvalues.estimates import Estimates
from samedist._pvalues.method import Budget
from samedist._pvalues.permutation import from_hits
from samedist._pvalues.resamples import panel_scorer
from samedist._types import Floats

#: What a member may spend on its own p-value, where the shared resamples leave that inaccurate.
_MEMBER_BUDGET = Budget(exact_seconds=0.05, resampling=False)

#: Past this many observations times resamples (a second or two), "auto" resamples in stages.
_LARGE_WORK = 3 * 10**8

#: A stage is the last if this many of its resamples are as extreme as the data.
_CLEAR_HITS = 50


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
    #: Whether those are the scores of every labelling but the data's own.
    is_exact: bool = False


def decide(
    members: Sequence[Observed], weights: Sequence[float], alpha: float, settings: Settings
) -> Verdict:
    """Score the members on the same labellings, and judge their least weighted p-value."""
    verdict = _decide(members, weights, alpha, settings)
    if settings.method == "auto" and settings.weights is not None:
        return replace(verdict, own=[found.as_asymptotic() for found in verdict.own])
    return verdict


def _decide(
    members: Sequence[Observed], weights: Sequence[float], alpha: float, settings: Settings
) -> Verdict:
    runtime, cores = settings.runtime, [member.core for member in members]
    is_auto, total = settings.method == "auto", settings.n_resamples
    # Counting every labelling is exact, and here no more work than the resamples.
    if is_auto and (others := exact.other_labellings(cores, total, runtime)) is not None:
        hits, adjusted = engine.combine(cores, list(others), weights, runtime)
        shares = (np.array(hits) + 1) / (others.shape[1] + 1)
        own = [Estimates.of("exact", share, error=0.0) for share in shares[:, None]]
        return Verdict(
            own, np.log10(adjusted), np.array(adjusted), [False] * len(own), others, True
        )

    is_large = is_auto and int(members[0].problem.core.resample_costs()[0]) * total > _LARGE_WORK
    enough = settings.stop_after or (_CLEAR_HITS if is_large else None)
    scores = np.empty((len(members), 0))
    with panel_scorer(members, settings) as score:
        for stage, cutoff in engine.stages(total, enough, alpha) if enough else [(total, 0.0)]:
            scores = np.hstack([scores, score((scores.shape[1], stage))])
            hits, adjusted = engine.combine(cores, list(scores), weights, runtime)
            is_last = stage == total or min(adjusted) > cutoff
            if is_last or (is_large and min(hits) == 0):
                own = _own_pvalues(members, weights, hits, stage, settings)
                verdict = _with_bounds(own, hits, adjusted, weights, scores)
                # No further resample could show what the members' own p-values already do.
                if is_last or verdict.adjusted.min() < min(alpha / 100, 1 / (total + 1)):
                    break
    return verdict


def _own_pvalues(
    members: Sequence[Observed],
    weights: Sequence[float],
    hits: Sequence[int],
    resamples: int,
    settings: Settings,
) -> list[Estimates]:
    """Return each member's p-value from the resamples, which "auto" improves where it is rough."""
    own = [from_hits(np.array([count]), np.array([resamples]), None) for count in hits]
    if settings.method != "auto":
        return [found.unmarked() for found in own]
    settings = replace(settings, stop_after=None)
    counted = [place for place, weight in enumerate(weights) if weight]
    for place in counted:
        auto.refine(members[place], own[place], settings, _MEMBER_BUDGET)
    # Kernel tests and designs need sampling to go further, which is slow. One such p-value is
    # enough to bound the panel's, and it is needed only if no other member does so already.
    unreached = [place for place in counted if own[place].upper_bound[0]]
    bonferroni = len(own) * min(found.pvalue[0] for found in own)
    is_bounded = bonferroni < 1 / (resamples + 1)
    if unreached and resamples == settings.n_resamples and not is_bounded:
        heaviest = max(unreached, key=weights.__getitem__)
        auto.refine(members[heaviest], own[heaviest], settings, Budget())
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
        log10_bound = found.records["log10_pvalue"][0] + math.log10(factor)
        if count == 0 and log10_bound < log10_floor:
            rows.append((log10_bound, max(10**log10_bound, found.pvalue[0]), True))
        else:
            adjusted = max(adjusted, found.pvalue[0])
            rows.append((math.log10(adjusted), adjusted, count == 0 and weight > 0))
    log10_adjusted, adjusted_values, bounds = zip(*rows, strict=True)
    return Verdict(own, np.array(log10_adjusted), np.array(adjusted_values), list(bounds), scores)
