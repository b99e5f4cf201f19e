"""Pooled data and observed statistics: the Rust core's objects, with what Python knows of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from samedist._core import engine, exact
from samedist._data.labels import Codes, read_counts, read_strata
from samedist._engine.settings import Settings
from samedist._engine.test import Definition
from samedist._parallel.runtime import Runtime
from samedist._types import Booleans, Floats, Integers


@dataclass(frozen=True)
class Data:
    """A batch's observations, one test a row of each sample. This is what an executor is sent."""

    rows: tuple[Floats, ...]
    counts: Codes | None = None
    strata: Codes | None = None

    @classmethod
    def of(cls, rows: Sequence[Floats], settings: Settings) -> Self:
        """Add the counts and strata of a call to its rows."""
        lengths = [row.shape[1] for row in rows]
        counts, strata = (
            read_counts(settings.counts, lengths),
            read_strata(settings.strata, lengths),
        )
        return cls(tuple(rows), counts, strata)


class Pooled:
    """Each test's observations, sorted into blocks of ties."""

    def __init__(self, data: Data, runtime: Runtime) -> None:
        self.data = data
        self.core = engine.Problem(data.rows, data.counts, data.strata, runtime)
        self.samples = len(data.rows)
        #: By test and sample.
        self.sizes: Integers = self.core.sizes().reshape(-1, self.samples)
        self.totals: Integers = self.sizes.sum(axis=1)
        #: Each test's number of distinct values.
        self.blocks = self.core.blocks()
        self.tied: Booleans = self.blocks < self.totals
        self.stratified = not self.core.is_unrestricted()

    def __len__(self) -> int:
        return len(self.sizes)

    def by_design(self, tests: Integers) -> Iterator[tuple[int, Integers]]:
        """Yield a test of each design among `tests`, and the places in `tests` of all like it."""
        if len(tests) <= 1:
            yield from ((test, np.zeros(1, dtype=np.int64)) for test in tests.tolist())
            return
        alike = self.core.first_alike()[tests]
        order = np.argsort(alike, kind="stable")
        for places in np.split(order, np.flatnonzero(np.diff(alike[order])) + 1):
            yield int(tests[places[0]]), places


class Scored:
    """A statistic's observed value in each test of a pool."""

    def __init__(self, definition: Definition, pooled: Pooled, runtime: Runtime) -> None:
        self.definition = definition
        self._runtime = runtime
        self.pooled = pooled
        self.core = engine.Observed(pooled.core, definition.specs(pooled), runtime)
        self.statistic = self.core.statistic()

    @cached_property
    def details(self) -> dict[str, Floats]:
        """What else the core reports of each test."""
        return self.core.details()

    @cached_property
    def score_shapes(self) -> Floats:
        """For a sum of scores, the fields of `limit_error.Shape` by field and test."""
        tests = np.arange(len(self.pooled), dtype=np.int64)
        return exact.shapes(self.core, tests, self._runtime).reshape(len(tests), -1).T
