"""Critical values of a panel, from its statistics under the null hypothesis.

The *extremity* of a statistic is the statistic, its negative or its absolute value, whichever is
large where the test rejects. Its *threshold* is the extremity less a tolerance for rounding.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from samedist._core import simulation
from samedist._types import Floats

#: Sampled critical values are also found at levels this many standard errors either side.
SPREAD = 2.0


class Region(NamedTuple):
    """Where a panel rejects. Each array has a critical extremity for each member."""

    #: The critical values of the largest region whose size is at most alpha.
    critical: Floats
    #: Those of the next larger region.
    boundary: Floats
    #: The probability of rejecting between the two that makes a randomised test's size alpha.
    chance: float

    def rejects(self, extremities: Floats, randomize: bool) -> Floats:
        """Return the chance of rejection, for extremities by simulation and member."""
        between = (extremities >= self.boundary).any(axis=1) * self.chance if randomize else 0.0
        return np.where((extremities >= self.critical).any(axis=1), 1.0, between)


class Regions(NamedTuple):
    """A region, and those at a lower and a higher level that show how uncertain it is."""

    smaller: Region
    best: Region
    larger: Region


def from_null(measures: Floats, weights: Sequence[float], alpha: float, exact: bool) -> Regions:
    """Find the regions from (extremity, threshold) pairs, by member and null data set."""
    count = measures.shape[1]
    margin = 0.0 if exact else SPREAD * math.sqrt(alpha * (1 - alpha) / count)
    members = list(zip(measures, weights, strict=True))
    found = simulation.regions(members, [alpha - margin, alpha, alpha + margin])
    return Regions(*(Region(np.array(inner), np.array(outer), p) for inner, outer, p in found))
