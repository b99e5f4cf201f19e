"""What the kernel tests share: their options, multivariate data and the limit law."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self
from weakref import WeakKeyDictionary

import numpy as np

from samedist._core import kernel as core
from samedist._data import checks
from samedist._data.batch import Batch
from samedist._data.labels import read_counts
from samedist._data.samples import Samples
from samedist._engine.problem import Pooled, Scored
from samedist._engine.settings import Settings
from samedist._engine.test import Definition, Spec
from samedist._parallel.runtime import interruptibly
from samedist._tests.kernel_spectrum import SpectralLaw, spectral_law
from samedist._types import Floats, Integers
from samedist._warn import warn

#: With a smaller sample, "auto" permutes: that costs little more than the spectrum, and the limit
#: law would seldom be accurate enough.
_WORTH_A_SPECTRUM = 1000

#: The laws estimated so far in each call, by test. "auto" asks for each one three times.
_LAWS: WeakKeyDictionary[Scored, dict[int, SpectralLaw]] = WeakKeyDictionary()


@dataclass(frozen=True)
class KernelTest(Definition):
    """A kernel test. Multivariate data go through the engine as numbers of rows in `points`."""

    multivariate: bool = False
    #: The distinct points in lexicographic order, once multivariate data have been seen.
    points: Floats | None = field(default=None, compare=False, repr=False)

    has_limit: ClassVar[bool] = True

    @classmethod
    def of(cls, name: str, kernel: str, scale: Any, multivariate: Any) -> Self:
        """Check a test's own keywords."""
        options: dict[str, str | float] = {"kernel": kernel}
        if not isinstance(scale, str):
            options["scale"] = checks.positive("scale", scale)
        elif scale != "auto":
            raise ValueError(f'scale must be "auto" or a positive number, not {scale!r}')
        multivariate = checks.flag("multivariate", multivariate)
        return cls(name, "kernel", options, uses_values=True, multivariate=multivariate)

    def check_samples(self, count: int) -> None:
        """Refuse too few samples, or too many."""
        super().check_samples(count)
        if count > core.MAX_SAMPLES:
            raise ValueError(f"{self.name} takes at most {core.MAX_SAMPLES} samples, not {count}")

    def arrange(self, samples: Samples, settings: Settings) -> tuple[Definition, Batch]:
        """Lay out the data as a batch, or number the points of one multivariate test."""
        if not self.multivariate:
            _, batch = super().arrange(samples, settings)
            return self, self._without_single_values(batch, settings)
        if settings.axis != 0:
            raise ValueError("axis must be 0 with multivariate=True, where each row is a point")
        points, numbers = _numbered(_tables(self.name, samples))
        batch = Batch.of(numbers, samples.names, 0, settings.nan_policy)
        return replace(self, points=points), batch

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

    def specs(self, pooled: Pooled) -> Sequence[Spec]:
        """Return the one spec, with the points if there are any."""
        if self.points is None:
            if self.multivariate:
                raise ValueError(f"call {self.name} itself to use multivariate=True")
            return super().specs(pooled)
        points, dimension = self.points.ravel(), float(self.points.shape[1])
        return [(self.family, {**self.options, "points": points, "dimension": dimension})]

    def report(self, scored: Scored) -> tuple[Floats, dict[str, Any]]:
        """Return the statistics, and the scale that each test used."""
        return scored.statistic, dict(scored.details)

    def lacks(self, method: str, scored: Scored) -> str | None:
        """Say why a law cannot serve these data, if it cannot."""
        if method == "asymptotic" and (scored.pooled.totals < 4).any():
            return "its limit law needs at least 4 observations"
        return super().lacks(method, scored)

    def limit(self, scored: Scored, tests: Integers) -> Floats:
        """Return the natural logarithm of these tests' p-values under the spectral law."""
        laws = [self.law(scored, test) for test in tests]
        if self.name == "energy":
            _check_outliers(laws, scored.pooled.blocks[tests])
        observed = zip(laws, scored.statistic[tests], strict=True)
        return np.array([law.log_sf(statistic) for law, statistic in observed])

    def limit_error(self, scored: Scored, tests: Integers, depth: Floats) -> Floats:
        """Bound the error in `limit`'s logarithm, where it gives each test p = exp(-depth)."""
        pooled, errors = scored.pooled, np.full(len(tests), np.inf)
        smallest = pooled.sizes[tests].min(axis=1)
        for place in np.flatnonzero((smallest >= _WORTH_A_SPECTRUM) & (not pooled.stratified)):
            law = self.law(scored, tests[place])
            errors[place] = law.error(depth[place], smallest[place], pooled.blocks[tests[place]])
        return errors

    def law(self, scored: Scored, test: int) -> SpectralLaw:
        """Estimate one test's limit law from its pooled data, once."""
        known, pooled = _LAWS.setdefault(scored, {}), scored.pooled
        if test not in known:
            values, scale = pooled.core.values(test), self.options.get("scale")
            known[test] = spectral_law(
                values[:, None] if self.points is None else self.points[values.astype(np.intp)],
                pooled.core.widths(test).astype(np.float64),
                pooled.sizes[test].tolist(),
                str(self.options["kernel"]),
                None if scale is None else float(scale),
            )
        return known[test]


def _check_outliers(laws: Sequence[SpectralLaw], distinct: Integers) -> None:
    """Say so if a few extreme values decide the energy statistic, whose kernel is unbounded."""
    advice = 'use method="permutation", or log_kernel'
    if any(not law.weights.size and count > 2 for law, count in zip(laws, distinct, strict=True)):
        raise ValueError(
            f'energy cannot use method="asymptotic": one value outweighs all others; {advice}'
        )
    if any(len(law.means) > 1 for law in laws):
        warn(
            "a few extreme values dominate energy, and the sizes are unequal, so its asymptotic "
            f"p-value may be several times too small; {advice}"
        )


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
    rows = sum(map(len, tables))
    if rows > core.MAX_POINTS and tables[0].shape[1] > 1:
        raise ValueError(
            f"{test} takes at most {core.MAX_POINTS:,} multivariate points in all, not {rows:,}, "
            "since its time grows as their square; use a subsample, or counts for repeated points"
        )
    return [table.T for table in samples.numbers(test, [table.T for table in tables])]


def _numbered(tables: Sequence[Floats]) -> tuple[Floats, list[Floats]]:
    """Return the distinct points, and each observation's place among them, or else NaN."""
    pooled = np.concatenate(tables)
    complete = np.flatnonzero(~np.isnan(pooled).any(axis=1))
    order = complete[interruptibly(lambda: np.lexsort(pooled[complete].T[::-1]), len(complete))]
    ordered = pooled[order]
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    numbers = np.full(len(pooled), np.nan)
    numbers[order] = np.cumsum(is_new) - 1
    return ordered[is_new], np.split(numbers, np.cumsum([len(table) for table in tables[:-1]]))
