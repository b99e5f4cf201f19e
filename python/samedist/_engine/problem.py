"""Pooled data and observed statistics: the Rust core's objects, with what Python knows of them.

Every call is a batch, and each test of it is a *column*. A single test is a batch of one column.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from samedist._core import engine
from samedist._data.labels import Codes, read_clusters, read_counts, read_strata, read_weights
from samedist._data.series import block_lengths
from samedist._engine.settings import BlockLength, Settings
from samedist._engine.test import Test
from samedist._parallel.runtime import Runtime
from samedist._types import Booleans, Floats, Integers


@dataclass(frozen=True)
class Data:
    """A batch's observations and their scheme. This is what an executor is sent."""

    #: For each sample, an array of shape (columns, observations).
    rows: tuple[Floats, ...]
    counts: Codes | None = None
    strata: Codes | None = None
    paired: bool = False
    clusters: Codes | None = None
    weights: tuple[Floats, ...] | None = None
    #: If the samples are series, the length of their blocks in each column.
    block_lengths: NDArray[np.uint32] | None = None

    @classmethod
    def of(cls, rows: Sequence[Floats], settings: Settings) -> Self:
        """Add the design keywords of a call to its observations."""
        scheme = cls.without_rows([row.shape[1] for row in rows], settings)
        return scheme.holding(rows, settings.block_length)

    @classmethod
    def without_rows(cls, lengths: Sequence[int], settings: Settings) -> Self:
        """Read the design keywords, once for any columns of samples of these lengths."""
        if isinstance(settings.block_length, int) and settings.block_length >= max(lengths) > 1:
            raise ValueError(
                f"block_length is {settings.block_length:,}, which makes each sample one block; "
                f"the longest has {max(lengths):,} rows"
            )
        counts, strata = (
            read_counts(settings.counts, lengths),
            read_strata(settings.strata, lengths),
        )
        clusters = read_clusters(settings.clusters, lengths, strata)
        return cls(
            (), counts, strata, settings.paired, clusters, read_weights(settings.weights, lengths)
        )

    def holding(self, rows: Sequence[Floats], block_length: BlockLength | None) -> Self:
        """Return this scheme with these columns."""
        lengths = None
        if block_length == "auto":
            lengths = block_lengths(rows)
        elif block_length is not None:
            lengths = np.full(len(rows[0]), min(block_length, 2**31), dtype=np.uint32)
        return replace(self, rows=tuple(rows), block_lengths=lengths)

    def part(self, columns: slice) -> Self:
        """Return some of the columns."""
        lengths = None if self.block_lengths is None else self.block_lengths[columns]
        return replace(self, rows=tuple(row[columns] for row in self.rows), block_lengths=lengths)

    @property
    def block_length(self) -> int | None:
        """The length of the first column's blocks, if the samples are series."""
        return None if self.block_lengths is None else int(self.block_lengths[0])

    @property
    def is_clustered(self) -> bool:
        """Whether whole clusters, or whole blocks of a series, are exchanged."""
        return self.clusters is not None or self.block_lengths is not None

    @property
    def restriction(self) -> str:
        """What keeps the rows from being exchanged freely, as it ends a sentence."""
        if self.is_clustered:
            return "for clusters" if self.clusters else "for series"
        return "for pairs" if self.paired else "with weights" if self.weights else "within strata"


class Problem:
    """Each column's observations, sorted into blocks of ties, and what may be exchanged."""

    def __init__(self, data: Data, runtime: Runtime, core: engine.Problem | None = None) -> None:
        """Pool the data, unless `core` already has."""
        self.data, self.runtime = data, runtime
        self.core = core or engine.Problem(data, runtime)
        self.samples = len(data.rows)
        #: By column and sample.
        self.sizes: Integers = self.core.sizes().reshape(-1, self.samples)
        self.columns: Integers = np.arange(len(self.sizes), dtype=np.int64)
        self.totals: Integers = self.sizes.sum(axis=1)
        #: Each column's number of distinct values.
        self.blocks = self.core.blocks()
        self.tied: Booleans = self.blocks < self.totals
        #: Whether any two observations may exchange labels, as they may without a design.
        self.is_unrestricted = self.core.is_unrestricted()

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def units(self) -> Integers:
        """By column and sample, the number of clusters or blocks, or else of observations."""
        if not self.data.is_clustered:
            return self.sizes
        return self.core.exchanged_sizes().reshape(-1, self.samples)

    @cached_property
    def effective_sizes(self) -> Floats:
        """By column and sample, (Σw)²/Σw² for the weights w, or else the size."""
        return self.core.effective_sizes().reshape(-1, self.samples)

    def by_design(self, columns: Integers) -> Iterator[tuple[int, Integers]]:
        """Yield one of `columns` for each design, and the places in `columns` of all like it."""
        if len(columns) <= 1:
            yield from ((column, np.zeros(1, dtype=np.int64)) for column in columns.tolist())
            return
        alike = self.core.first_alike()[columns]
        order = np.argsort(alike, kind="stable")
        for places in np.split(order, np.flatnonzero(np.diff(alike[order])) + 1):
            yield int(columns[places[0]]), places


class Observed:
    """A test's statistic in each column of a problem."""

    def __init__(self, test: Test, problem: Problem) -> None:
        self.test, self.problem = test, problem
        self.specs = test.specs(problem)
        self.core = engine.Observed(problem.core, self.specs, problem.runtime)
        self.statistic = self.core.statistic()

    @cached_property
    def details(self) -> dict[str, Floats]:
        """What else the core reports of each column."""
        return self.core.details()
