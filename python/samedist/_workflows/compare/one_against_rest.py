"""Each of many plain samples against the others pooled, at a cost linear in their number.

The others' count at any value is the pooled count less the sample's own. So it needs only the
pooled counts and the sample's own rows, and one binary search serves all the samples at once.
"""

import numpy as np

from samedist._types import Floats, Integers
from samedist._workflows.compare.effects import (
    QUARTILES,
    TIED_GAPS,
    Distributions,
    Measures,
    Readings,
    interpolated,
    mass_to_reach,
    spread_ratio,
)
from samedist._workflows.compare.rows import Rows


class ManyDistributions(Distributions):
    """The same results as its base gives, for rows in the order that `Rows.counted` makes."""

    def __init__(self, rows: Rows) -> None:
        super().__init__(rows)
        self._pooled = self.pooled.cumulative
        self._sizes = rows.sizes[:, None]
        self._rest_sizes = self._pooled[-1] - self._sizes
        self._starts = np.flatnonzero(np.diff(rows.sample, prepend=-1))
        #: The mass before each row, and then in all; and before each sample's first row.
        self._running = np.append(0.0, np.cumsum(rows.mass))
        self._earlier = self._running[self._starts, None]
        #: For each row, its sample's count and the others' at or below its value.
        self._own_below = self._running[1:] - self._earlier[rows.sample, 0]
        self._rest_below = self._pooled[rows.rank] - self._own_below

    def measures(self, interpolate: bool) -> list[Measures]:
        """Compare each sample with the rest."""
        rows = self.rows
        own, rest = (self._quartiles(of_rest, interpolate) for of_rest in (False, True))
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            shifts, spreads = own[:, 1] - rest[:, 1], [q[:, 2] - q[:, 0] for q in (own, rest)]
            ratios = spreads[0] / spreads[1]
        for sample in np.flatnonzero((spreads[0] == 0) | (spreads[1] == 0)).tolist():
            ratios[sample] = spread_ratio(self.pair(sample), interpolate)
        tied = rows.widths[rows.rank] - rows.mass
        wins = np.add.reduceat(rows.mass * (self._rest_below - tied / 2), self._starts)
        superiority = wins / (self._sizes * self._rest_sizes)[:, 0]
        columns = (own, shifts, superiority, ratios, *self._widest(tied))
        return list(map(Measures, *(column.tolist() for column in columns)))

    def readings(self, places: Integers, shares: Floats, rest_shares: Floats) -> Readings:
        """Read every sample's curves at some places, and at its own row of `shares`."""
        rows = self.rows
        cell = np.searchsorted(places, rows.rank) + rows.sample * (len(places) + 1)
        counts = np.bincount(cell, rows.mass, rows.samples * (len(places) + 1))
        below = np.cumsum(counts.reshape(rows.samples, -1)[:, :-1], axis=1)
        cdf, rest_cdf = below / self._sizes, (self._pooled[places] - below) / self._rest_sizes
        wanted = np.ceil(mass_to_reach(shares.reshape(rows.samples, -1), self._sizes))
        own = self._place(wanted, of_rest=False).reshape(shares.shape)
        rest = self._place(np.ceil(mass_to_reach(rest_shares, self._rest_sizes)), of_rest=True)
        return Readings(cdf, cdf, rest_cdf, own, rest)

    def _place(self, counts: Floats, of_rest: bool) -> Integers:
        """Return where each sample, or else its rest, first has its row of these whole counts."""
        rows = self.rows
        if not of_rest:
            row = np.searchsorted(self._running, self._earlier + counts) - 1
            return np.asarray(rows.rank[row])
        # Offsets keep the samples apart in one ascending array.
        offsets = np.arange(rows.samples) * (self._pooled[-1] + 1)
        passed = np.searchsorted(self._rest_below + offsets[rows.sample], counts + offsets[:, None])
        own_before = self._running[passed] - self._earlier
        return np.asarray(np.searchsorted(self._pooled, counts + own_before))

    def _quartiles(self, of_rest: bool, interpolate: bool) -> Floats:
        place = ((self._rest_sizes if of_rest else self._sizes) - 1) * QUARTILES
        low, high = (
            self.rows.distinct[self._place(whole(place) + 1, of_rest)]
            for whole in (np.floor, np.ceil)
        )
        return interpolated(low, high, place % 1) if interpolate else low

    def _widest(self, tied: Floats) -> tuple[Integers, Floats, Floats]:
        """Find the largest gaps. Each is at one of the sample's values, or at the value before."""
        rows = self.rows
        places = np.column_stack([rows.rank - 1, rows.rank])
        own = np.column_stack([self._own_below - rows.mass, self._own_below])
        rest = np.column_stack([self._rest_below - tied, self._rest_below])
        own, rest = own / self._sizes[rows.sample], rest / self._rest_sizes[rows.sample]
        gaps = np.where(places < 0, -1.0, np.abs(own - rest))
        largest = np.maximum.reduceat(gaps.ravel(), 2 * self._starts)
        reaching = np.flatnonzero(gaps >= largest[rows.sample, None] - TIED_GAPS)
        first = reaching[np.searchsorted(reaching, 2 * self._starts)]
        return places.ravel()[first], own.ravel()[first], rest.ravel()[first]
