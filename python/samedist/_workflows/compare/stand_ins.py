"""Statistics that follow the default panel's closely, and are far quicker to resample.

Long samples are put in bins, and for very many samples the kernel gives way to a few features. Both
are chosen without the labels, so the panel of stand-ins is an exact permutation test of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from samedist._engine.problem import Data, Observed, Problem
from samedist._engine.settings import Settings
from samedist._engine.test import Form
from samedist._pvalues import auto
from samedist._pvalues.estimates import Estimates
from samedist._pvalues.method import Budget
from samedist._types import Floats
from samedist._workflows.compare.panel import is_default

#: With fewer observations than this, bins would save only a few milliseconds.
_FEWEST_FOR_BINS = 400

#: The same holds for features, with fewer observations times samples than this.
_FEWEST_FOR_FEATURES = 2000

#: Scoring an observation by its label costs about as much as this many samples' counts in a bin.
_COUNTS_A_LABEL = 2.5

#: From this many observations a bin, Zhang's tables are slower than the bound from their series.
_WIDE_BINS = 8

#: How far the logarithm of a stand-in's p-value strays from the test's own, as a standard error.
#: A bin may hide the peak of a maximum. ``benches/accuracy/stand_ins.py`` measures these.
_ERRORS: dict[Form, float] = {
    "sum": 0.05,
    "scores": 0.02,
    "kernel": 0.03,
    "maximum": 0.15,
    "range": 0.2,
}

#: Siegmund's constant: a Brownian motion's maximum exceeds its maximum on a grid by so many
#: standard deviations of a step.
_OVERSHOOT = 0.5826


@dataclass(frozen=True)
class StandIns:
    """A panel's members, and what is resampled for each: itself, or its stand-in."""

    members: Sequence[Observed]
    resampled: Sequence[Observed]
    #: Whether this is the default panel, on independent rows.
    is_default: bool = False

    @classmethod
    def of(cls, members: Sequence[Observed], weights: Sequence[float]) -> Self:
        """Choose the quickest stand-ins. Only the default panel on independent rows has any."""
        problem = members[0].problem
        tests = [member.test for member, weight in zip(members, weights, strict=True) if weight]
        if not (problem.is_unrestricted and is_default(tests)):
            return cls(members, members)
        return cls(members, _quickest(members), is_default=True)

    @property
    def stand_in(self) -> bool:
        """Whether any member has a stand-in."""
        return any(it is not own for it, own in zip(self.resampled, self.members, strict=True))

    def refine(self, place: int, found: Estimates, settings: Settings, budget: Budget) -> None:
        """Improve a member's own p-value, if it is inaccurate."""
        member = self.members[place]
        if member.test.form != "kernel" or not self._is_binned(place):
            auto.refine(member, found, settings, budget)
            return
        # A kernel is smooth, so bins barely change it. Without them its spectrum takes seconds.
        before = found.pvalue[0]
        auto.refine(self.resampled[place], found, settings, budget)
        if found.pvalue[0] != before:
            self.as_own(place, found)

    def as_own(self, place: int, found: Estimates) -> Estimates:
        """Take a stand-in's p-value for its member's, with an error that allows for that."""
        member = self.members[place]
        return (
            found if self.resampled[place] is member else found.widened(_ERRORS[member.test.form])
        )

    def unbinned(self, scores: Floats) -> Floats:
        """Raise the resampled scores of two samples' largest gap by what the bins hide of it."""
        problem = self.members[0].problem
        if problem.samples > 2 or not self._is_binned(0):
            return scores
        steps = _root_of_width(self.resampled[0].problem) - _root_of_width(problem)
        gaps = np.array([member.test.statistic_name == "smirnov" for member in self.members])
        hidden = _OVERSHOOT * steps * np.sqrt(problem.sizes[0].prod(dtype=float))
        return np.asarray(scores + hidden * gaps[:, None])

    def _is_binned(self, place: int) -> bool:
        return bool(self.resampled[place].problem.blocks[0] < self.members[place].problem.blocks[0])


def _quickest(members: Sequence[Observed]) -> Sequence[Observed]:
    problem = members[0].problem
    total = int(problem.totals[0])
    bins = _in_bins(problem) if total >= _FEWEST_FOR_BINS else problem
    if problem.core.suits_joins() and problem.samples * bins.blocks[0] > _COUNTS_A_LABEL * total:
        features_pay = problem.samples * total >= _FEWEST_FOR_FEATURES
        return [_by_features(it) if features_pay else it for it in members]
    if bins.blocks[0] == problem.blocks[0]:
        return members
    # A test of values has its own problem if the samples were given as levels.
    return [_binned(it, bins if it.problem is problem else _in_bins(it.problem)) for it in members]


def _in_bins(problem: Problem) -> Problem:
    values, counts = problem.core.bins()
    return Problem(Data((values[None],) * problem.samples, tuple(counts)), problem.runtime)


def _binned(member: Observed, bins: Problem) -> Observed:
    options = dict(member.test.options)
    if member.test.form == "kernel" and (scale := float(member.details["scale"][0])):
        options["scale"] = scale
    is_wide = bins.totals[0] >= _WIDE_BINS * bins.blocks[0]
    if is_wide and member.test.statistic_name.startswith("zhang"):
        options["scoring"] = "bound"
    return Observed(replace(member.test, options=options), bins)


def _by_features(member: Observed) -> Observed:
    if member.test.form != "kernel":
        return member
    return Observed(replace(member.test, statistic_name="kernel_features"), member.problem)


def _root_of_width(problem: Problem) -> float:
    """Return the mean root of a block's width over the middle half, where gaps are largest."""
    widths, total = problem.core.widths(0), problem.totals[0]
    if len(widths) == total:
        return 1.0
    inside = np.diff(np.cumsum(widths).clip(total / 4, 3 * total / 4), prepend=total / 4)
    return float((np.sqrt(widths) * inside).sum() / inside.sum())
