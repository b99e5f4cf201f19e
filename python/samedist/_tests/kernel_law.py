"""The limit law of the kernel tests, estimated from each column's pooled data."""

from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from samedist._engine.problem import Observed
from samedist._engine.test import LimitLaw
from samedist._tests.kernel_spectrum import SpectralLaw, spectral_law
from samedist._types import Floats, Integers
from samedist._warn import warn

#: With a smaller sample, "auto" permutes: that costs little more than the spectrum, and the limit
#: law would seldom be accurate enough.
_WORTH_A_SPECTRUM = 1000

#: The laws estimated so far in each call, by column. "auto" asks for each one three times.
_LAWS: WeakKeyDictionary[Observed, dict[int, SpectralLaw]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class KernelLaw(LimitLaw):
    """A weighted sum of chi-squares, whose weights are the kernel matrix's eigenvalues."""

    #: The distinct points of multivariate data, which the pooled values number.
    points: Floats | None = None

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

    def pooled(self, observed: Observed, column: int) -> tuple[Floats, Floats, str, float | None]:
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
        known, problem = _LAWS.setdefault(observed, {}), observed.problem
        if column not in known:
            points, weights, kernel, scale = self.pooled(observed, column)
            sizes = problem.sizes[column].tolist()
            known[column] = spectral_law(points, weights, sizes, kernel, scale)
        return known[column]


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
