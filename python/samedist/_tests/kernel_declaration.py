"""What the kernel tests share: their options, and the layout of multivariate data."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from samedist._core import kernel as core
from samedist._data import checks
from samedist._data.batch import Batch
from samedist._data.interrupt import interruptibly
from samedist._data.labels import read_counts
from samedist._data.samples import Samples
from samedist._engine.problem import Observed, Problem
from samedist._engine.settings import Settings
from samedist._engine.test import Spec, Test
from samedist._tests.kernel_bound import log_bounds
from samedist._tests.kernel_law import KernelLaw
from samedist._types import Floats, Integers


@dataclass(frozen=True)
class KernelTest(Test):
    """A kernel test. Multivariate data go through the engine as numbers of rows in `points`."""

    #: The distinct points in lexicographic order, once multivariate data have been seen.
    points: Floats | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(cls, name: str, kernel: str, scale: Any, multivariate: Any, landmarks: Any) -> Self:
        """Check a test's own keywords."""
        options: dict[str, str | float] = {"kernel": kernel}
        if not isinstance(scale, str):
            options["scale"] = checks.positive("scale", scale)
        elif scale != "auto":
            raise ValueError(f'scale must be "auto" or a positive number, not {scale!r}')
        multivariate = checks.flag("multivariate", multivariate)
        if not isinstance(landmarks, str):
            options["landmarks"] = checks.integer(
                "landmarks", landmarks, minimum=2, maximum=core.MAX_LANDMARKS
            )
            if not multivariate:
                raise ValueError(
                    "landmarks is for multivariate=True; on a line the test needs no approximation"
                )
        elif landmarks != "auto":
            raise ValueError(f'landmarks must be "auto" or an integer, not {landmarks!r}')
        return cls(
            name,
            "kernel",
            options,
            form="kernel",
            needs_values=True,
            multivariate=multivariate,
            limit_law=KernelLaw(),
            tail_bound=log_bounds,
        )

    def check_samples(self, count: int) -> None:
        """Refuse too few samples, or too many."""
        super().check_samples(count)
        if count > core.MAX_SAMPLES:
            raise ValueError(f"{self.name} takes at most {core.MAX_SAMPLES} samples, not {count}")

    def arrange(self, samples: Samples, settings: Settings) -> tuple[Test, Batch]:
        """Lay out the data as a batch, or number the points of one multivariate test."""
        if settings.paired:
            raise ValueError(
                f"{self.name} does not take paired; pass each row's subject as strata, or use a "
                "rank test"
            )
        if settings.weights is not None:
            raise ValueError(f"{self.name} does not take weights; a rank or area test would")
        if not self.multivariate:
            _, batch = super().arrange(samples, settings)
            return self, self._without_single_values(batch, settings)
        if settings.axis != 0:
            raise ValueError("axis must be 0 with multivariate=True, where each row is a point")
        points, numbers = _numbered(_tables(self.name, samples))
        batch = Batch.of(numbers, samples.names, 0, settings.nan_policy)
        law = KernelLaw(points, adaptive=settings.method == "auto")
        return replace(self, points=points, limit_law=law), batch

    def _without_single_values(self, batch: Batch, settings: Settings) -> Batch:
        """Give NaN for a test of a batch in which omitting NaN leaves a sample with no pair."""
        if not batch.shape or settings.nan_policy != "omit" or self.name == "energy":
            return batch
        sizes = batch.sizes[batch.usable].T
        if counts := read_counts(settings.counts, [row.shape[1] for row in batch.rows]):
            weighted = zip(batch.rows, counts, strict=True)
            sizes = np.array([~np.isnan(row) @ own.astype(np.int64) for row, own in weighted])
        usable = batch.usable.copy()
        usable[batch.usable] = (sizes > 1).all(axis=0)
        rows = tuple(row[usable[batch.usable]] for row in batch.rows)
        return replace(batch, rows=rows, usable=usable)

    def specs(self, problem: Problem) -> Sequence[Spec]:
        """Return the one spec, with the points if there are any."""
        if self.points is None:
            if self.multivariate:
                raise ValueError(f"call {self.name} itself to use multivariate=True")
            return super().specs(problem)
        points, dimension = self.points.ravel(), float(self.points.shape[1])
        return [(self.statistic_name, {**self.options, "points": points, "dimension": dimension})]

    def report(self, observed: Observed) -> tuple[Floats, dict[str, Any]]:
        """Return the statistics, and the scale and any landmarks that each test used."""
        details: dict[str, Any] = dict(observed.details)
        if "landmarks" in details:
            details["landmarks"] = details["landmarks"].astype(np.int64)
        return observed.statistic, details


def _tables(test: str, samples: Samples) -> list[Floats]:
    """Return each sample with one point a row."""
    tables = [array[:, None] if array.ndim == 1 else array for array in samples.arrays]
    for name, table in zip(samples.names, tables, strict=True):
        if table.ndim != 2:
            raise ValueError(
                f"{name} must have one point a row with multivariate=True, "
                f"but has {table.ndim} dimensions"
            )
        if not table.size:
            raise ValueError(f"{name} is empty")
        if table.shape[1] != tables[0].shape[1]:
            raise ValueError(
                f"{samples.names[0]} has {tables[0].shape[1]} coordinate(s) a point, "
                f"but {name} has {table.shape[1]}"
            )
    return [table.T for table in samples.numbers(test, [table.T for table in tables])]


def _numbered(tables: Sequence[Floats]) -> tuple[Floats, list[Floats]]:
    """Return the distinct points, and each observation's place among them, or else NaN."""
    pooled = np.concatenate(tables)
    complete = np.flatnonzero(~np.isnan(pooled).any(axis=1))
    order = interruptibly(lambda: _lexicographic(pooled, complete), pooled.size)
    ordered = pooled[order]
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    numbers = np.full(len(pooled), np.nan)
    numbers[order] = np.cumsum(is_new) - 1
    distinct = ordered if is_new.all() else ordered[is_new]
    return distinct, np.split(numbers, np.cumsum([len(table) for table in tables[:-1]]))


def _lexicographic(table: Floats, rows: Integers) -> Integers:
    """Sort these rows. The later coordinates are read only where the first one ties."""
    order = rows[np.argsort(table[rows, 0])]
    repeats = table[order[1:], 0] == table[order[:-1], 0]
    if repeats.any():
        is_tied = np.append(repeats, False) | np.append(False, repeats)
        order[is_tied] = order[is_tied][np.lexsort(table[order[is_tied]].T[::-1])]
    return order
