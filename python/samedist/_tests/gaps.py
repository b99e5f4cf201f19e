"""Tests of the largest gaps between distribution functions: Smirnov's and Kuiper's."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from samedist._data import checks
from samedist._engine.problem import Pooled, Scored
from samedist._engine.registry import homogeneity_test
from samedist._engine.result import Result
from samedist._engine.settings import Options
from samedist._engine.test import Definition
from samedist._laws import limits
from samedist._tests import limit_error
from samedist._tests.pipeline import run
from samedist._types import ALTERNATIVES, Alternative, Floats, Integers, Sample

#: Ties may lower the scaled statistic by this much. A p-value near 0.01 then moves by 2%.
NEGLIGIBLE_SHORTFALL = 0.003

#: A random walk's maximum falls short of a Brownian one's by this many steps: -ζ(1/2)/√(2π).
_OVERSHOOT = 0.5826


@homogeneity_test("kolmogorov_smirnov")
def smirnov(
    *samples: Sample,
    alternative: Alternative = "two-sided",
    modified: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Test whether samples share a distribution, by the largest gap between their ECDFs.

    For two samples the statistic is D = max |F₁ − F₂|, over the distinct values. For more, it is
    Kiefer's √(max Σ nᵢ (Fᵢ − F)²), where F is the pooled ECDF. P-values are conditional on the
    ties. The limit law (Kolmogorov's, or Kiefer's) is refused where ties would make it wrong.

    For two samples, ``details`` has the ``"scaled"`` statistic S_C = D √(n₁n₂/N), and the
    ``"modified"`` one of Lemeshko et al. (2017), S_CM = S_C + √(N/(n₁n₂))/4.6.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of anything that can be ordered.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        For two samples, as in SciPy. "greater" uses max(F₁ − F₂), so it detects a first sample
        with *smaller* values.
    modified : bool, default False
        For two samples, use S_CM for the asymptotic p-value.

    Examples
    --------
    >>> import samedist as sd
    >>> sd.smirnov([1, 2, 3, 4, 6], [5, 7, 8, 9, 10]).statistic
    0.8
    """
    own = {"alternative": checks.choice("alternative", alternative, ALTERNATIVES)}
    definition = _Smirnov("smirnov", "smirnov", own, modified=checks.flag("modified", modified))
    return run(definition, samples, options)


@homogeneity_test()
def kuiper(x: Sample, y: Sample, **options: Unpack[Options]) -> Result:
    """Test whether two samples share a distribution, by the range of the gap between their ECDFs.

    The statistic is V = max(F₁ − F₂) + max(F₂ − F₁). It sees changes of spread and shape better
    than Smirnov's, and for angles or times of day it does not depend on the origin. P-values are
    conditional on the ties. The limit law is refused where ties would make it wrong.

    Parameters
    ----------
    x, y : array_like
        Samples of anything that can be ordered.

    Examples
    --------
    >>> import samedist as sd
    >>> sd.kuiper([1, 2, 9, 10], [4, 5, 6, 7]).statistic
    1.0
    """
    return run(_Kuiper("kuiper", "kuiper", two_samples=True), (x, y), options)


def effective_size(sizes: Integers) -> Floats:
    """Return n₁n₂/N for each test of two samples."""
    return np.asarray(sizes.prod(axis=1) / sizes.sum(axis=1))


def tie_shortfall(pooled: Pooled, tests: Integers) -> Floats:
    """Estimate by how much ties lower a scaled maximum, by hiding the path inside their blocks."""
    shortfall = np.zeros(len(tests))
    tied = np.flatnonzero(pooled.tied[tests] & (pooled.blocks[tests] > 1))
    for test, places in pooled.by_design(tests[tied]):
        widths, total = pooled.core.widths(test), float(pooled.totals[test])
        widths = widths[widths > 1]
        shortfall[tied[places]] = _OVERSHOOT * (widths @ (np.sqrt(widths) - 1)) / total**1.5
    return shortfall


@dataclass(frozen=True)
class _Gap(Definition):
    has_limit = True

    def lacks(self, method: str, scored: Scored) -> str | None:
        if reason := super().lacks(method, scored):
            return reason
        tests = np.arange(len(scored.pooled), dtype=np.int64)
        if (tie_shortfall(scored.pooled, tests) > NEGLIGIBLE_SHORTFALL).any():
            return "its limit law does not hold with this many ties"
        return None

    def limit_error(self, scored: Scored, tests: Integers, depth: Floats) -> Floats:
        from_ties = tie_shortfall(scored.pooled, tests)
        from_ties[from_ties > NEGLIGIBLE_SHORTFALL] = np.inf
        extremes = 2 if self.family == "kuiper" else 1
        return limit_error.of_maximum(scored.pooled, tests, depth, from_ties, extremes=extremes)


@dataclass(frozen=True)
class _Smirnov(_Gap):
    modified: bool = False

    def check_samples(self, count: int) -> None:
        super().check_samples(count)
        if self.modified and count > 2:
            raise ValueError(f"modified=True is for two samples, not {count}")

    def report(self, scored: Scored) -> tuple[Floats, dict[str, Any]]:
        if scored.pooled.samples > 2:
            return scored.statistic, {}
        root = np.sqrt(effective_size(scored.pooled.sizes))
        scaled = root * scored.statistic
        return scored.statistic, {"scaled": scaled, "modified": scaled + 1 / (4.6 * root)}

    def limit(self, scored: Scored, tests: Integers) -> Floats:
        if scored.pooled.samples > 2:
            return limits.kiefer_log_sf(scored.statistic[tests], scored.pooled.samples)
        scaled: Floats = self.report(scored)[1]["modified" if self.modified else "scaled"][tests]
        if self.options["alternative"] == "two-sided":
            return limits.kolmogorov_log_sf(scaled)
        return -2 * scaled**2


@dataclass(frozen=True)
class _Kuiper(_Gap):
    def limit(self, scored: Scored, tests: Integers) -> Floats:
        root = np.sqrt(effective_size(scored.pooled.sizes[tests]))
        return limits.kuiper_log_sf(root * scored.statistic[tests])
