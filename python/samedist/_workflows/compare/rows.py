"""The observations of one comparison, with their design, as the description reads them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samedist._engine.problem import Problem
from samedist._types import Booleans, Floats, Integers

#: Strata of this mean size have a spread of their own. Smaller ones are like pairs.
_LARGE_STRATUM = 10
#: A series of this many blocks can spare half of them.
_MANY_BLOCKS = 16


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

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """Gather the one column of a problem."""
        data = problem.data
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
        arrays = ("values", "sample", "mass", "stratum", "cluster")
        kept = {name: own[keep] for name in arrays if (own := getattr(self, name)) is not None}
        return replace(self, **kept)

    def versus(self, sample: int, others: Booleans) -> Self:
        """Return one sample as sample 0, and some `others` pooled as sample 1."""
        if self.samples == 2 and sample == 0:
            return self
        rows = self.where(others[self.sample] | (self.sample == sample))
        return replace(rows, sample=(rows.sample != sample).astype(np.int64), samples=2)

    def with_values(self, values: Floats) -> Self:
        """Return the same design with other values."""
        return replace(self, values=values)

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
        return np.unique(self.values, return_inverse=True)

    @property
    def distinct(self) -> Floats:
        """The distinct values in ascending order."""
        return self._distinct[0]

    @property
    def rank(self) -> Integers:
        """Each row's place in `distinct`."""
        return self._distinct[1]


def sums(groups: NDArray[Any], terms: NDArray[Any], length: int = 0) -> Floats:
    """Add up the terms of each group."""
    return np.bincount(groups, terms, length).astype(np.float64, copy=False)


def _joined(arrays: Any, dtype: Any = np.int64) -> NDArray[Any]:
    return np.concatenate(arrays).astype(dtype)
