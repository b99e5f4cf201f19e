"""Critical values of a panel, from its statistics under the null hypothesis."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from samedist._types import Floats, Integers

#: Sampled critical values are also found at levels this many standard errors either side.
SPREAD = 2.0


class Region(NamedTuple):
    """Where a panel rejects. Each array has a critical extremity for each member."""

    #: The largest region that keeps the level.
    sure: Floats
    #: The next larger one, which rejects with the chance that fills the level.
    edge: Floats
    chance: float

    def rejects(self, extremities: Floats, randomize: bool) -> Floats:
        """Return the chance of rejection, for extremities by simulation and member."""
        on_edge = (extremities >= self.edge).any(axis=1) * self.chance if randomize else 0.0
        return np.where((extremities >= self.sure).any(axis=1), 1.0, on_edge)


class Regions(NamedTuple):
    """A region, and those at a lower and a higher level that show how uncertain it is."""

    smaller: Region
    best: Region
    larger: Region


def from_null(measures: Floats, weights: Sequence[float], alpha: float, exact: bool) -> Regions:
    """Find the regions from (extremity, threshold) pairs, by member and null data set."""
    count = measures.shape[1]
    margin = 0.0 if exact else SPREAD * math.sqrt(alpha * (1 - alpha) / count)
    # A data set that ranks below this for every member lies outside every region.
    extremity, threshold = measures[np.argmax(weights)].T
    deepest = len(_leading(extremity, threshold, int((alpha + margin) * count) + 2))
    least = np.full(count, np.inf)
    members = []
    for (extremity, threshold), weight in zip(measures.transpose(0, 2, 1), weights, strict=True):
        order = _leading(extremity, threshold, deepest)
        threshold = np.minimum.accumulate(threshold[order])
        weighted = np.searchsorted(-extremity[order], -threshold, side="right") / weight
        least[order] = np.minimum(least[order], weighted)
        members.append((weighted, np.append(np.inf, threshold)))
    least.sort()

    def critical(included: int) -> Floats:
        cut = least[included - 1] if included else 0.0
        return np.array([at[np.searchsorted(ranks, cut, side="right")] for ranks, at in members])

    def region(level: float) -> Region:
        allowed = max(level, 0.0) * count * (1 + 1e-12)
        first_left_out = least[min(int(allowed), count - 1)]
        sure = int(np.searchsorted(least, first_left_out, side="left"))
        edge = int(np.searchsorted(least, first_left_out, side="right"))
        return Region(critical(sure), critical(edge), min((allowed - sure) / (edge - sure), 1.0))

    return Regions(region(alpha - margin), region(alpha), region(alpha + margin))


def _leading(extremity: Floats, threshold: Floats, count: int) -> Integers:
    """Return the `count` most extreme data sets and any that tie with them, in falling order."""
    skipped = max(len(extremity) - count, 0)
    lowest = threshold[extremity >= np.partition(extremity, skipped)[skipped]].min()
    leading = np.flatnonzero(extremity >= lowest)
    return leading[np.argsort(-extremity[leading])]
