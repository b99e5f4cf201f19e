"""The limit law of the kernel tests, estimated from each column's pooled data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from samedist._core import kernel as core
from samedist._engine.problem import Observed
from samedist._engine.test import LimitLaw
from samedist._pvalues.limit import TOLERANCE
from samedist._tests.kernel_matrix import DENSE_POINTS, PooledMatrix
from samedist._tests.kernel_spectrum import SpectralLaw, spectral_law
from samedist._types import Floats, Integers
from samedist._warn import warn

#: With a smaller sample, "auto" permutes: that costs little more than the spectrum, and the limit
#: law would seldom be accurate enough.
_WORTH_A_SPECTRUM = 1000


@dataclass
class _Known:
    """What one call has worked out so far. "auto" asks for each law several times."""

    #: By column.
    laws: dict[int, SpectralLaw] = field(default_factory=dict)
    #: The matrix of points in space, of which there is only one column, and its better laws.
    matrix: PooledMatrix | None = None
    better: Iterator[SpectralLaw] | None = None


_KNOWN: WeakKeyDictionary[Observed, _Known] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class KernelLaw(LimitLaw):
    """A weighted sum of chi-squares, whose weights are the kernel matrix's eigenvalues."""

    #: The distinct points of multivariate data, which the pooled values number.
    points: Floats | None = None
    #: Whether it estimates as much of their spectrum as the p-value needs, as "auto" does. If not,
    #: it takes a fixed number of eigenvalues.
    adaptive: bool = False

    def obstacle(self, observed: Observed) -> str | None:
        """Say why a law cannot serve these data, if it cannot."""
        if (observed.problem.totals < 4).any():
            return "its limit law needs at least 4 observations"
        return super().obstacle(observed)

    def log_pvalue(self, observed: Observed, columns: Integers) -> Floats:
        """Return the natural logarithm of these columns' p-values under the spectral law."""
        laws = [self._spectrum(observed, column) for column in columns]
        if observed.test.name == "energy":
            _check_outliers(laws, observed.problem.blocks[columns])
        pairs = zip(laws, observed.statistic[columns], strict=True)
        return np.array([law.log_sf(statistic) for law, statistic in pairs])

    def error(self, observed: Observed, columns: Integers, depth: Floats) -> Floats:
        """Bound the error in `log_pvalue`, where it gives each column p = exp(-depth)."""
        problem, errors = observed.problem, np.full(len(columns), np.inf)
        smallest = problem.sizes[columns].min(axis=1)
        for place in np.flatnonzero((smallest >= _WORTH_A_SPECTRUM) & problem.is_unrestricted):
            law = self._spectrum(observed, columns[place])
            errors[place] = law.error(depth[place], smallest[place], problem.blocks[columns[place]])
        return errors

    def refine(self, observed: Observed, depth: float, tolerance: float) -> None:
        """Improve an adaptive law until its error at the data is within `tolerance`, if it may be.

        Nothing is spent if no spectrum could make it that accurate at `depth`.
        """
        known, problem = _KNOWN.setdefault(observed, _Known()), observed.problem
        smallest = problem.sizes[0].min()
        if known.better is None or known.laws[0].least_error(depth, smallest) > tolerance:
            return
        own = -known.laws[0].log_sf(observed.statistic[0])
        while known.laws[0].error(own, smallest, problem.blocks[0]) > tolerance:
            if (better := next(known.better, None)) is None:
                return
            known.laws[0], own = better, -better.log_sf(observed.statistic[0])

    @property
    def on_line(self) -> bool:
        """Whether each observation is one number."""
        return self.points is None or self.points.shape[1] == 1

    def matrix(self, observed: Observed, column: int) -> PooledMatrix:
        """Return the kernel between a column's observations. In space the statistic has it."""
        if self.on_line:
            points, weights, kernel, scale = self._pooled(observed, column)
            return PooledMatrix(core.KernelMatrix(points, weights, kernel, scale), weights)
        known = _KNOWN.setdefault(observed, _Known())
        if known.matrix is None:
            weights = observed.problem.core.widths(column).astype(np.float64)
            known.matrix = PooledMatrix(core.KernelMatrix.of(observed.core), weights)
        return known.matrix

    def _pooled(self, observed: Observed, column: int) -> tuple[Floats, Floats, str, float | None]:
        """Return a column's distinct points, how often each occurs, the kernel and its scale."""
        values, scale = observed.problem.core.values(column), observed.test.options.get("scale")
        return (
            values[:, None] if self.points is None else self.points[values.astype(np.intp)],
            observed.problem.core.widths(column).astype(np.float64),
            str(observed.test.options["kernel"]),
            None if scale is None else float(scale),
        )

    def _spectrum(self, observed: Observed, column: int) -> SpectralLaw:
        """Estimate one column's limit law from its pooled data, once."""
        known = _KNOWN.setdefault(observed, _Known())
        if column in known.laws:
            return known.laws[column]
        sizes = observed.problem.sizes[column].tolist()
        if self.on_line:
            points, weights, kernel, scale = self._pooled(observed, column)
            return known.laws.setdefault(
                column, spectral_law(points, weights, sizes, kernel, scale)
            )
        matrix = self.matrix(observed, column)
        law = SpectralLaw.without_spectrum(matrix, sizes, str(observed.test.options["kernel"]))
        if not (self.adaptive and law.quadratic and len(matrix.weights) > DENSE_POINTS):
            return known.laws.setdefault(column, law.with_leading_eigenvalues(matrix))
        known.better = law.with_estimated_spectra(matrix, sizes)
        known.laws[column] = first = next(known.better)
        self.refine(observed, -first.log_sf(observed.statistic[column]), TOLERANCE)
        return known.laws[column]


def _check_outliers(laws: Sequence[SpectralLaw], distinct: Integers) -> None:
    """Say so if a few extreme values decide the energy statistic, whose kernel is unbounded."""
    advice = 'use method="permutation", or log_kernel'
    if any(not law.quadratic and count > 2 for law, count in zip(laws, distinct, strict=True)):
        raise ValueError(
            f'energy cannot use method="asymptotic": one value outweighs all others; {advice}'
        )
    if any(len(law.means) > 1 for law in laws):
        warn(
            "a few extreme values dominate energy, and the sizes are unequal, so its asymptotic "
            f"p-value may be several times too small; {advice}"
        )
