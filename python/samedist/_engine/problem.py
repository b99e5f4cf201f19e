"""Pooled data and observed statistics: the Rust core's objects, with what Python knows of them.

Every call is a batch, and each test of it is a *column*. A single test is a batch of one column.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from samedist._core import engine
from samedist._data.labels import Codes, read_counts, read_strata
from samedist._engine.settings import Settings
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

    @classmethod
    def of(cls, rows: Sequence[Floats], settings: Settings) -> Self:
        """Add the counts and strata of a call to its observations."""
        lengths = [row.shape[1] for row in rows]
        counts = read_counts(settings.counts, lengths)
        return cls(tuple(rows), counts, read_strata(settings.strata, lengths))


class Problem:
    """Each column's observations, sorted into blocks of ties, and what may be exchanged."""

    def __init__(self, data: Data, runtime: Runtime) -> None:
        self.data, self.runtime = data, runtime
        self.core = engine.Problem(data.rows, data.counts, data.strata, runtime)
        self.samples = len(data.rows)
        #: By column and sample.
        self.sizes: Integers = self.core.sizes().reshape(-1, self.samples)
        self.columns: Integers = np.arange(len(self.sizes), dtype=np.int64)
        self.totals: Integers = self.sizes.sum(axis=1)
        #: Each column's number of distinct values.
        self.blocks = self.core.blocks()
        self.tied: Booleans = self.blocks < self.totals
        #: Whether any two observations may exchange labels, as they may without strata.
        self.is_unrestricted = self.core.is_unrestricted()

    def __len__(self) -> int:
        return len(self.sizes)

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
