"""Large plain samples, which are described without many passes over all their values.

The evidence comes from a *sketch*, in which the values are rounded up to a few thousand of them.
The counts at or below those stay exact, and so do the extremes and the largest ties. Every number
that a report gives is still read from the whole data.
"""

from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from samedist._engine.problem import Problem
from samedist._types import Floats, Integers
from samedist._workflows.compare.cells import cell_ends
from samedist._workflows.compare.curves import MOST_POINTS
from samedist._workflows.compare.effects import Distribution, Distributions, Pair
from samedist._workflows.compare.rows import Rows, is_plain, sums

#: A sketch has cuts this far apart in log-odds, which is 16 to a cell.
_STEP = 0.0125
#: It saves little unless the data have this many distinct values, and fills this many of its own.
_MANY_VALUES, _SKETCH_VALUES = 10_000, 2_000


def sketch(rows: Rows) -> Rows:
    """Return a sketch of the rows, or the rows themselves if that would not be much smaller."""
    is_large = len(rows.distinct) > max(_MANY_VALUES, _SKETCH_VALUES * rows.samples)
    if not (rows.is_plain and is_large):
        return rows
    last = cell_ends(np.cumsum(rows.widths), _STEP)
    cell = np.repeat(np.arange(len(last)), np.diff(last, prepend=-1))[rows.rank]
    counts = sums(rows.sample * len(last) + cell, rows.mass, rows.samples * len(last))
    return _sketch_of(rows.distinct, last, counts.reshape(rows.samples, -1))


def _sketch_of(distinct: Floats, last: Integers, counts: Floats) -> Rows:
    rows = Rows.counted(distinct[last], counts)
    return replace(rows, merged=np.diff(last, prepend=-1)[rows.rank])


class LargePair(Distributions):
    """Two samples, held as the core's running counts. Their `rows` are only a sketch."""

    @classmethod
    def if_large(cls, problem: Problem) -> Self | None:
        """Read a problem of two plain samples, unless it has few values or a sample is small."""
        is_large = problem.blocks[0] > _MANY_VALUES and problem.sizes.min() > MOST_POINTS
        if not (is_large and problem.samples == 2 and is_plain(problem.data)):
            return None
        own, rest = (counts.astype(np.float64) for counts in problem.core.cumulative(0))
        return cls(problem.core.values(0), own, rest)

    def __init__(self, distinct: Floats, own: Floats, rest: Floats) -> None:
        self._first = Pair(Distribution(distinct, own, True), Distribution(distinct, rest, True))
        self.pooled = Distribution(distinct, own + rest, True)
        last = cell_ends(self.pooled.cumulative, _STEP)
        self.rows = _sketch_of(distinct, last, np.diff([own[last], rest[last]], prepend=0))
        self.distinct = distinct

    def with_distinct(self, distinct: Floats) -> Self:
        """Replace each distinct value by another, in the same order."""
        return type(self)(distinct, *(side.cumulative for side in self._first))

    def without_zeros(self) -> Self:
        """Leave out the zeros."""
        kept = self.distinct != 0
        return type(self)(self.distinct[kept], *(s.masses[kept].cumsum() for s in self._first))

    def chances(self, sample: int, pair: Pair) -> tuple[float, float]:
        """Return the chances that a value is above, and equals, one of the other sample."""
        return self._chances[sample], self._chances[2]

    @cached_property
    def _chances(self) -> tuple[float, float, float]:
        own, rest = self._first
        masses, pairs = (
            np.ediff1d(own.cumulative, to_begin=own.cumulative[0]),
            own.total * rest.total,
        )
        above = float(np.einsum("i,i", masses[1:], rest.cumulative[:-1]))
        not_below = float(np.einsum("i,i", masses, rest.cumulative))
        return above / pairs, max(1 - not_below / pairs, 0.0), max(not_below - above, 0.0) / pairs
