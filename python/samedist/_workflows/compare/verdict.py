"""One set of resamples for a whole panel, and the p-values that come of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from samedist._core import engine, exact
from samedist._engine.problem import Observed
from samedist._engine.settings import Settings
from samedist._pvalues.estimates import Estimates
from samedist._pvalues.resamples import panel_scorer
from samedist._types import Floats
from samedist._workflows.compare.own import OwnPvalues
from samedist._workflows.compare.stand_ins import StandIns

#: Past this many observations times resamples, "auto" resamples in stages.
_LARGE_WORK = 3 * 10**8

#: A stage is the last if this many of its resamples are as extreme as the data.
_CLEAR_HITS = 50

#: Smaller samples with stand-ins stop once, after this many resamples, if they clearly differ. That
#: is enough to place the band around their gap to within 2%.
_FIRST_LOOK = 1023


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

    panel = StandIns.of(members, weights) if is_auto else StandIns(members, members)
    cores, own_pvalues = [it.core for it in panel.resampled], OwnPvalues(panel, weights, settings)
    stages, stops_if_clear = _stages(panel, alpha, settings)
    scores = np.empty((len(members), 0))
    with panel_scorer(panel.resampled, settings) as score:
        for stage, cutoff in stages:
            scores = np.hstack([scores, score((scores.shape[1], stage))])
            hits, adjusted = engine.combine(cores, list(scores), weights, runtime)
            is_last = stage == total or min(adjusted) > cutoff
            if is_last or (stops_if_clear and min(hits) == 0):
                own = own_pvalues.at(hits, scores)
                verdict = _with_bounds(own, hits, adjusted, weights, scores)
                # No further resample could show what the members' own p-values already do.
                if is_last or verdict.adjusted.min() < min(alpha / 100, 1 / (total + 1)):
                    break
    return replace(verdict, scores=panel.unbinned(scores))


def _stages(
    panel: StandIns, alpha: float, settings: Settings
) -> tuple[list[tuple[int, float]], bool]:
    """Return where resampling may stop, each place with the p-value above which it does.

    Also say whether it may stop there for a clear difference.
    """
    total, is_auto = settings.n_resamples, settings.method == "auto"
    cost = int(panel.members[0].problem.core.resample_costs()[0])
    is_large = is_auto and cost * total > _LARGE_WORK
    if enough := settings.stop_after or (_CLEAR_HITS if is_large else None):
        return engine.stages(total, enough, alpha), is_large
    if panel.stand_in and total > 2 * _FIRST_LOOK:
        return [(_FIRST_LOOK, math.inf), (total, 0.0)], True
    return [(total, 0.0)], False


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
