"""The members' own p-values: from the shared resamples, or better where those leave them rough."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from samedist._engine.settings import Settings
from samedist._pvalues.estimates import Estimates
from samedist._pvalues.method import Budget
from samedist._pvalues.permutation import from_hits
from samedist._types import Floats
from samedist._workflows.compare.stand_ins import StandIns

#: What a member may spend on its own p-value, where the shared resamples leave that inaccurate.
_MEMBER_BUDGET = Budget(exact_seconds=0.05, resampling=False)

#: With more samples than this, one member's own p-value costs as much as all the shared resamples.
_MOST_SAMPLES = 30

_FIRST = np.zeros(1, dtype=np.int64)


class OwnPvalues:
    """Finds them at any stage of the resampling, and never does the same work twice."""

    def __init__(self, panel: StandIns, weights: Sequence[float], settings: Settings) -> None:
        self._panel, self._weights = panel, weights
        self._settings = replace(settings, stop_after=None)
        #: By member, what was found without resamples, and so holds at every later stage.
        self._kept: dict[int, Estimates] = {}

    def at(self, hits: Sequence[int], scores: Floats) -> list[Estimates]:
        """Return each member's p-value, given its scores so far and how many reach the data."""
        panel, settings, resamples = self._panel, self._settings, scores.shape[1]
        shared = from_hits(np.array(hits), np.full(len(hits), resamples), None)
        own = [shared.of_column(place) for place in range(len(hits))]
        if settings.method != "auto":
            return [found.unmarked() for found in own]
        own = [panel.as_own(place, found) for place, found in enumerate(own)]
        counted = [place for place, weight in enumerate(self._weights) if weight]
        is_many = panel.members[0].problem.samples > _MOST_SAMPLES and panel.is_default
        for place in self._leaders(counted, hits, scores) if is_many else counted:
            self._refine(place, own[place])
        # Kernel tests and designs need sampling to go further, which is slow. One such p-value is
        # enough to bound the panel's, and it is needed only if no other member does so already.
        unreached = [place for place in counted if own[place].upper_bound[0]]
        bonferroni = len(own) * min(found.pvalue[0] for found in own)
        is_bounded = bonferroni < 1 / (resamples + 1)
        if unreached and resamples == settings.n_resamples and not is_bounded:
            heaviest = max(unreached, key=self._weights.__getitem__)
            panel.refine(heaviest, own[heaviest], settings, Budget())
        return own

    def _refine(self, place: int, found: Estimates) -> None:
        if place in self._kept:
            found.improve(_FIRST, self._kept[place])
            return
        self._panel.refine(place, found, self._settings, _MEMBER_BUDGET)
        if found.records["method"][0] != "permutation":
            self._kept[place] = found.of_column(0)

    def _leaders(self, counted: list[int], hits: Sequence[int], scores: Floats) -> list[int]:
        """Choose the members whose own p-values are likely to bound the panel's most closely.

        These are the maximum and the sum that lie the most standard deviations beyond resamples of
        which none reaches them. The two kinds have tails too unlike to compare in that way.
        """

        def distance(place: int) -> float:
            member = self._panel.resampled[place]
            null = member.core.reported(scores[place])
            return float(abs(member.statistic[0] - null.mean()) / (null.std() or 1.0))

        forms = {
            place: self._panel.members[place].test.form for place in counted if not hits[place]
        }
        kinds = (
            [place for place, form in forms.items() if form in kind]
            for kind in (("maximum",), ("sum", "scores"))
        )
        return [max(kind, key=distance) for kind in kinds if kind]
