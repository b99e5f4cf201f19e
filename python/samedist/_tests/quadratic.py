"""Tests of the squared gaps between distribution functions."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar, Literal, Unpack

import numpy as np

from samedist._data import checks
from samedist._engine.problem import Scored
from samedist._engine.registry import homogeneity_test
from samedist._engine.result import Result
from samedist._engine.settings import Options
from samedist._engine.test import Definition
from samedist._laws import beta3
from samedist._laws.quadratic import Weighting, quadratic_limit
from samedist._laws.tied import quadratic_log_sf
from samedist._tests import limit_error
from samedist._tests.pipeline import run
from samedist._types import Floats, Integers, Sample
from samedist._warn import warn

Variant = Literal["right", "midrank"]
_VARIANTS = ("right", "midrank")


@homogeneity_test("cramer_von_mises")
def lehmann_rosenblatt(
    *samples: Sample, variant: Variant = "right", **options: Unpack[Options]
) -> Result:
    """Test whether samples share a distribution, by the mean squared gap between their ECDFs.

    This is the Cramér–von Mises test for two samples, and Kiefer's for more. The statistic is
    (1/N) Σᵢ nᵢ Σ (Fᵢ − F)², summed over the N pooled observations, where F is the pooled ECDF.
    P-values are conditional on the ties, and so is the limit law.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of anything that can be ordered.
    variant : {"right", "midrank"}, default "right"
        Where an ECDF is read at a jump. "right" is the published form; with ties, it changes
        when the data are negated. "midrank" reads the middle of each jump, and does not.

    Examples
    --------
    >>> import samedist as sd
    >>> round(sd.lehmann_rosenblatt([1, 2, 3, 4, 6], [5, 7, 8, 9, 10]).statistic, 4)
    0.69
    """
    own = {"variant": checks.choice("variant", variant, _VARIANTS)}
    return run(_Quadratic("lehmann_rosenblatt", "lehmann_rosenblatt", own), samples, options)


@homogeneity_test()
def anderson_darling(
    *samples: Sample, variant: Variant = "right", **options: Unpack[Options]
) -> Result:
    """Test whether samples share a distribution, with extra weight on the tails.

    The statistic is A² = (1/N) Σᵢ nᵢ Σ (Fᵢ − F)² / (F (1 − F)), summed over the pooled
    observations with F < 1, where F is the pooled ECDF (Scholz and Stephens, 1987). P-values are
    conditional on the ties, and so is the limit law.

    ``details["standardized"]`` is A² less k − 1, over its standard deviation for untied data:
    the statistic that SciPy reports. It is NaN for fewer than four observations.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of anything that can be ordered.
    variant : {"right", "midrank"}, default "right"
        Where an ECDF is read at a jump. "right" is the published form; with ties, it changes
        when the data are negated. "midrank", SciPy's default, reads the middle, and does not.

    Examples
    --------
    >>> import samedist as sd
    >>> statistic, pvalue = sd.anderson_darling([1, 2, 3, 4, 6], [5, 7, 8, 9, 10])
    >>> round(statistic, 4), pvalue < 0.05
    (3.2727, True)
    """
    own = {"variant": checks.choice("variant", variant, _VARIANTS)}
    return run(_AndersonDarling("anderson_darling", "anderson_darling", own), samples, options)


@dataclass(frozen=True)
class _Quadratic(Definition):
    has_limit = True
    weighting: ClassVar[Weighting] = "cramer_von_mises"

    def limit(self, scored: Scored, tests: Integers) -> Floats:
        pooled, statistic = scored.pooled, scored.statistic[tests]
        log_pvalue = self._untied_limit(scored, tests)
        (tied,) = pooled.tied[tests].nonzero()
        midrank = self.options["variant"] == "midrank"
        for test, places in pooled.by_design(tests[tied]):
            at, widths = tied[places], pooled.core.widths(test)
            log_pvalue[at] = quadratic_log_sf(
                statistic[at], widths, pooled.samples, self.weighting, midrank
            )
        return log_pvalue

    def limit_error(self, scored: Scored, tests: Integers, depth: Floats) -> Floats:
        even, midrank = self.weighting == "anderson_darling", self.options["variant"] == "midrank"
        return limit_error.of_squares(scored.pooled, tests, depth, even=even, midrank=midrank)

    def _untied_limit(self, scored: Scored, tests: Integers) -> Floats:
        return quadratic_limit(self.weighting, scored.pooled.samples).log_sf(
            scored.statistic[tests]
        )


@dataclass(frozen=True)
class _AndersonDarling(_Quadratic):
    weighting = "anderson_darling"

    def report(self, scored: Scored) -> tuple[Floats, dict[str, Any]]:
        return scored.statistic, {"standardized": _standardized(scored)}

    def lacks(self, method: str, scored: Scored) -> str | None:
        if method == "beta3" and scored.pooled.samples > 11:
            return "the models cover 2 to 11 samples, while the limit law holds for any number"
        return super().lacks("asymptotic", scored)

    def beta3(self, scored: Scored, tests: Integers) -> Floats:
        standardized, samples = _standardized(scored)[tests], scored.pooled.samples
        reliable = beta3.reliable_up_to(samples)
        from_ties = np.abs(self.limit(scored, tests) - self._untied_limit(scored, tests))
        if not (standardized <= reliable).all():
            warn(
                f"the beta-III model is unreliable for a standardized statistic above {reliable}; "
                'method="auto" is accurate in the tail'
            )
        elif (from_ties > math.log1p(beta3.TOLERANCE)).any():
            warn('the beta-III model is unreliable with these ties; method="auto" allows for them')
        return beta3.log_sf(standardized, samples)


def _standardized(scored: Scored) -> Floats:
    """Return formula (5) of Lemeshko et al."""
    deviations = [_deviation(*sizes) for sizes in scored.pooled.sizes.tolist()]
    return np.asarray((scored.statistic - (scored.pooled.samples - 1)) / np.array(deviations))


@lru_cache(maxsize=1024)
def _deviation(*sizes: int) -> float:
    """Return Scholz and Stephens's standard deviation of A², with h and g in closed form."""
    from scipy.special import digamma, zeta

    k, n, reciprocals = len(sizes), sum(sizes), sum(1 / size for size in sizes)
    # With one observation a sample, every labelling has the same statistic.
    if n <= max(3, k):
        return math.nan
    h = float(digamma(n)) + np.euler_gamma
    g = math.pi**2 / 6 - float(zeta(2, n)) - 2 * h / n
    a = (4 * g - 6) * (k - 1) + (10 - 6 * g) * reciprocals
    b = (2 * g - 4) * k**2 + 8 * h * k + (2 * g - 14 * h - 4) * reciprocals - 8 * h + 4 * g - 6
    c = (6 * h + 2 * g - 2) * k**2 + (4 * h - 4 * g + 6) * k + (2 * h - 6) * reciprocals + 4 * h
    d = (2 * h + 6) * k**2 - 4 * h * k
    return math.sqrt((((a * n + b) * n + c) * n + d) / ((n - 1) * (n - 2) * (n - 3)))
