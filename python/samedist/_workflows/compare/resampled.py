"""The gaps in a design's own resamples, which set the description's limits where units are few.

A unit is a cluster, a block of a series, or else one observation. Units change samples within their
strata or pairs. With weights they stay, and get random signs.
"""

import math
from typing import Self

import numpy as np

from samedist._types import Floats, Integers
from samedist._workflows.compare.cells import Cells
from samedist._workflows.compare.rows import Rows, sums

#: There are at least this many resamples, and enough for this many to pass the limit.
_FEWEST_RESAMPLES, _PASSING = 499, 10
#: Each of these takes about 50 ms: labels to draw, and products to add. A design that needs more
#: has so many units that its gaps are Gaussian, or a level too low for resamples to reach.
_MOST_LABELS, _MOST_PRODUCTS = 10**6, 15 * 10**8
#: A resample that differs from the data only by rounding is as extreme as they are.
ROUNDING = 1e-9


def critical_value(resampled: Floats, level: float) -> float:
    """Return what the data must exceed to have a p-value of at most `level`."""
    rank = math.ceil((1 - level) * (len(resampled) + 1) - ROUNDING)
    if rank > len(resampled):
        return math.inf
    return float(np.partition(resampled, rank - 1)[rank - 1])


class Resampled:
    """Random labellings of a design's units, and each unit's counts up to some values."""

    @classmethod
    def if_needed(
        cls, cells: Cells, level: float, seed: int, ends: Floats | None = None
    ) -> Self | None:
        """Resample a small design, for cuts after each of `ends`, or else after each cell."""
        rows, ends = cells.rows, cells.high if ends is None else ends
        if rows.is_plain or len(ends) == 1:
            return None
        if rows.cluster is not None:
            units = int(np.count_nonzero(np.bincount(rows.cluster)))
        else:
            units = len(rows.mass) if rows.is_weighted else int(rows.mass.sum())
        resamples = max(_FEWEST_RESAMPLES, math.ceil(_PASSING / level) - 1)
        labels = resamples * units
        if labels > _MOST_LABELS or labels * rows.samples * len(ends) > _MOST_PRODUCTS:
            return None
        return cls(cells, ends, resamples, seed)

    def __init__(self, cells: Cells, ends: Floats, resamples: int, seed: int) -> None:
        counts, sample, stratum = _in_fixed_order(*_units(cells.rows, ends))
        starts = np.flatnonzero(np.diff(stratum, prepend=-1))
        pooled, sizes = np.add.reduceat(counts, starts), counts.sum(axis=1, keepdims=True)
        expected = sizes * (pooled / pooled.sum(axis=1, keepdims=True))[stratum]
        self.residuals = np.cumsum(counts - expected, axis=1)[:, :-1]
        self.cells, draws = cells, np.random.default_rng(seed).random((resamples, len(sample)))
        if cells.rows.is_weighted:
            self.labels, self.signs = sample, np.sign(draws - 0.5)
        else:
            ascending = sample[np.lexsort((sample, stratum))]
            self.labels, self.signs = ascending[np.argsort(stratum + draws)], np.ones(1)

    def gaps(self, sample: int) -> Floats:
        """Return a sample's gap to the others, by resample and cut."""
        factors = self.signs * ((self.labels == sample) - self.cells.share[sample])
        return np.asarray(factors @ self.residuals / (self.cells.information[sample] or math.inf))


def _units(rows: Rows, ends: Floats) -> tuple[Floats, Integers, Integers]:
    """Return each unit's mass in each cell, its sample and its stratum."""
    at, mass = np.arange(len(rows.mass)), rows.mass
    if rows.cluster is not None:
        unit = (np.cumsum(np.bincount(rows.cluster) > 0) - 1)[rows.cluster]
    else:
        if not rows.is_weighted:
            at = np.repeat(at, mass.astype(np.int64))
            mass = np.ones(len(at))
        unit = np.arange(len(at))
    units, cell = int(unit.max()) + 1, np.searchsorted(ends, rows.distinct)[rows.rank[at]]
    counts = sums(unit * len(ends) + cell, mass, units * len(ends)).reshape(units, -1)
    sample, stratum = np.zeros((2, units), np.int64)
    sample[unit] = rows.sample[at]
    if rows.stratum is not None:
        stratum[unit] = rows.stratum[at]
    return counts, sample, stratum


def _in_fixed_order(
    counts: Floats, sample: Integers, stratum: Integers
) -> tuple[Floats, Integers, Integers]:
    """Sort strata and their units by what they hold, so that the rows' order has no effect."""
    # No two sums of whole multiples of these sines are equal.
    keys = counts @ np.sin(np.arange(1, counts.shape[1] + 1))
    stratum_keys = sums(stratum, keys + np.sin(sample + 0.5))[stratum]
    order = np.lexsort((sample, keys.round(9), stratum, stratum_keys.round(9)))
    renumbered = np.cumsum(np.diff(stratum[order], prepend=-1) != 0) - 1
    return counts[order], sample[order], renumbered
