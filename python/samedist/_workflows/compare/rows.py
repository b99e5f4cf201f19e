"""The observations of one comparison, with their design, as the description reads them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samedist._engine.problem import Data, Problem
from samedist._types import Booleans, Floats, Integers

#: Strata of this mean size have a spread of their own. Smaller ones are like pairs.
_LARGE_STRATUM = 10
#: A series of this many blocks can spare half of them.
_MANY_BLOCKS = 16
#: The core has a count for every sample at every value. For more samples, sorting is quicker.
_FEW_SAMPLES = 8


@dataclass(frozen=True)
class Rows:
    """All the samples' observations, less the missing ones. Each array has an element a row."""

    values: Floats
    sample: Integers
    samples: int
    #: The row's count, or its weight. A sample's weights add up to its effective size.
    mass: Floats
    is_weighted: bool = False
    #: A pair is a stratum, and a block of a series is a cluster.
    stratum: Integers | None = None
    cluster: Integers | None = None
    #: In a sketch, how many of the data's distinct values the row's value stands for.
    merged: Integers | None = None
    #: The `distinct` values and each row's `rank`, where they are known without sorting.
    ranking: tuple[Floats, Integers] | None = None

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """Gather the one column of a problem. Without a design, the rows are as for `counted`."""
        if problem.samples <= _FEW_SAMPLES and is_plain(problem.data):
            counts = np.diff(problem.core.cumulative(0), prepend=np.int32(0))
            return cls.counted(problem.core.values(0), counts)
        rows = cls._as_given(problem.data)
        if not rows.is_plain:
            return rows
        keys, place = np.unique(rows.sample * len(rows.distinct) + rows.rank, return_inverse=True)
        sample, rank = np.divmod(keys, len(rows.distinct))
        mass, ranking = sums(place, rows.mass), (rows.distinct, rank)
        return cls(rows.distinct[rank], sample, rows.samples, mass, ranking=ranking)

    @classmethod
    def counted(cls, distinct: Floats, counts: NDArray[Any]) -> Self:
        """Make a row for each sample and value that occurs, in order of sample and then value."""
        ranks = [np.flatnonzero(own > 0) for own in counts]
        mass = _joined([own[rank] for own, rank in zip(counts, ranks, strict=True)], float)
        sample, rank = np.repeat(np.arange(len(ranks)), list(map(len, ranks))), _joined(ranks)
        return cls(distinct[rank], sample, len(ranks), mass, ranking=(distinct, rank))

    @classmethod
    def _as_given(cls, data: Data) -> Self:
        lengths = [row.shape[1] for row in data.rows]
        values = np.concatenate([row[0] for row in data.rows])
        sample = np.repeat(np.arange(len(lengths)), lengths)
        given = data.weights or data.counts
        mass = np.ones(len(values)) if given is None else _joined(given, float)
        stratum = None if data.strata is None else _joined(data.strata)
        cluster = None if data.clusters is None else _joined(data.clusters)
        if data.paired:
            stratum = _joined(list(map(np.arange, lengths)))
        if data.block_length:
            # Neighbouring blocks are correlated, and longer ones miss less of the variance.
            length = data.block_length * (1 + (min(lengths) >= _MANY_BLOCKS * data.block_length))
            block = _joined(list(map(np.arange, lengths))) // length
            cluster = np.unique(sample * len(block) + block, return_inverse=True)[1]
        rows = cls(values, sample, len(lengths), mass, bool(data.weights), stratum, cluster)
        rows = rows.where(~np.isnan(values) & (mass > 0))
        if not rows.is_weighted:
            return rows
        largest = np.zeros(rows.samples)
        np.maximum.at(largest, rows.sample, rows.mass)
        weights = rows.mass / largest[rows.sample]
        factors = sums(rows.sample, weights) / sums(rows.sample, weights**2)
        return replace(rows, mass=weights * factors[rows.sample])

    def where(self, keep: Booleans) -> Self:
        """Return some of the rows."""
        if keep.all():
            return self
        arrays = ("values", "sample", "mass", "stratum", "cluster", "merged")
        kept = {name: own[keep] for name in arrays if (own := getattr(self, name)) is not None}
        rank, remains = self.rank[keep], np.zeros(len(self.distinct), dtype=bool)
        remains[rank] = True
        ranking = (self.distinct[remains], (np.cumsum(remains) - 1)[rank])
        return replace(self, ranking=ranking, **kept)

    def among(self, chosen: Booleans) -> Self:
        """Return some of the samples, numbered anew."""
        rows, numbers = self.where(chosen[self.sample]), np.cumsum(chosen) - 1
        return replace(rows, sample=numbers[rows.sample], samples=int(chosen.sum()))

    def versus(self, sample: int, others: Booleans) -> Self:
        """Return one sample as sample 0, and some `others` pooled as sample 1."""
        if self.samples == 2 and sample == 0:
            return self
        rows = self.where(others[self.sample] | (self.sample == sample))
        return replace(rows, sample=(rows.sample != sample).astype(np.int64), samples=2)

    def with_values(self, values: Floats) -> Self:
        """Return the same design with other values."""
        return replace(self, values=values, merged=None, ranking=None)

    def with_distinct(self, distinct: Floats) -> Self:
        """Replace each distinct value by another, which must keep their order but may tie them."""
        is_new = np.append(True, distinct[1:] != distinct[:-1])
        ranking = (distinct[is_new], (np.cumsum(is_new) - 1)[self.rank])
        return replace(self, values=distinct[self.rank], ranking=ranking)

    def centred(self) -> Self:
        """Subtract each stratum's mean, which ignores the labels. Infinities stay as they are."""
        if self.stratum is None:
            return self
        finite = np.isfinite(self.values)
        totals = np.bincount(self.stratum, self.mass * finite)[self.stratum]
        terms = np.where(finite, self.values, 0) * (self.mass / np.maximum(totals, 1))
        with np.errstate(over="ignore"):
            return self.with_values(self.values - np.bincount(self.stratum, terms)[self.stratum])

    @property
    def is_plain(self) -> bool:
        """Whether the observations are independent and have equal weights."""
        return self.stratum is None and self.cluster is None and not self.is_weighted

    @property
    def has_large_strata(self) -> bool:
        """Whether there are strata, with enough rows each to show a shape."""
        if self.stratum is None:
            return False
        return bool(self.mass.sum() >= _LARGE_STRATUM * np.count_nonzero(self.stratum_sizes))

    @cached_property
    def sizes(self) -> Floats:
        """Each sample's mass."""
        return sums(self.sample, self.mass, self.samples)

    @cached_property
    def stratum_sizes(self) -> Floats:
        """Each stratum's mass. Without strata there is one."""
        if self.stratum is None:
            return np.array([self.sizes.sum()])
        return sums(self.stratum, self.mass)

    @cached_property
    def layout(self) -> sparse.csr_array:
        """The mass by sample and stratum."""
        if self.stratum is None:
            return sparse.csr_array(self.sizes[:, None])
        shape = (self.samples, len(self.stratum_sizes))
        return sparse.csr_array((self.mass, (self.sample, self.stratum)), shape)

    @cached_property
    def share_of_stratum(self) -> Floats:
        """For each row, the share of its stratum that its sample holds."""
        if self.stratum is None:
            return np.asarray(self.sizes / self.sizes.sum())[self.sample]
        own = np.asarray(self.layout[self.sample, self.stratum]).ravel()
        return np.asarray(own / self.stratum_sizes[self.stratum])

    @cached_property
    def _distinct(self) -> tuple[Floats, Integers]:
        return self.ranking or np.unique(self.values, return_inverse=True)

    @property
    def distinct(self) -> Floats:
        """The distinct values in ascending order."""
        return self._distinct[0]

    @property
    def rank(self) -> Integers:
        """Each row's place in `distinct`."""
        return self._distinct[1]

    @cached_property
    def widths(self) -> Floats:
        """The mass at each distinct value."""
        return sums(self.rank, self.mass)


def is_plain(data: Data) -> bool:
    """Say whether the observations are independent and have equal weights."""
    return not (data.strata or data.paired or data.weights or data.is_clustered)


def sums(groups: NDArray[Any], terms: NDArray[Any], length: int = 0) -> Floats:
    """Add up the terms of each group."""
    return np.bincount(groups, terms, length).astype(np.float64, copy=False)


def _joined(arrays: Any, dtype: Any = np.int64) -> NDArray[Any]:
    return np.concatenate(arrays).astype(dtype, copy=False)
