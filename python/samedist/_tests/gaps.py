"""Tests of the largest gaps between distribution functions: Smirnov's and Kuiper's."""

from dataclasses import dataclass
from typing import Any, Unpack

from samedist._data import checks
from samedist._engine.problem import Observed
from samedist._engine.registry import register
from samedist._engine.result import Result
from samedist._engine.settings import Options
from samedist._engine.test import Test
from samedist._tests.gap_laws import KuiperLaw, SmirnovLaw, scaled_gaps
from samedist._tests.pipeline import run
from samedist._types import ALTERNATIVES, Alternative, Floats, Sample


def _declare_smirnov(alternative: Alternative, modified: bool) -> Test:
    own = {"alternative": checks.choice("alternative", alternative, ALTERNATIVES)}
    law = SmirnovLaw(checks.flag("modified", modified))
    return _Smirnov("smirnov", "smirnov", own, "maximum", limit_law=law, modified=law.modified)


_KUIPER = Test("kuiper", "kuiper", form="range", two_samples=True, limit_law=KuiperLaw())


@register(_declare_smirnov, "kolmogorov_smirnov")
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

    Returns
    -------
    Result
        It unpacks as ``(statistic, pvalue)``.

    Examples
    --------
    >>> import samedist as sd
    >>> sd.smirnov([1, 2, 3, 4, 6], [5, 7, 8, 9, 10]).statistic
    0.8
    """
    return run(_declare_smirnov(alternative, modified), samples, options)


@register(lambda: _KUIPER)
def kuiper(x: Sample, y: Sample, **options: Unpack[Options]) -> Result:
    """Test whether two samples share a distribution, by the range of the gap between their ECDFs.

    The statistic is V = max(F₁ − F₂) + max(F₂ − F₁). It sees changes of spread and shape better
    than Smirnov's, and for angles or times of day it does not depend on the origin. P-values are
    conditional on the ties. The limit law is refused where ties would make it wrong.

    Parameters
    ----------
    x, y : array_like
        Samples of anything that can be ordered.

    Returns
    -------
    Result
        It unpacks as ``(statistic, pvalue)``.

    Examples
    --------
    >>> import samedist as sd
    >>> sd.kuiper([1, 2, 9, 10], [4, 5, 6, 7]).statistic
    1.0
    """
    return run(_KUIPER, (x, y), options)


@dataclass(frozen=True)
class _Smirnov(Test):
    modified: bool = False

    def check_samples(self, count: int) -> None:
        super().check_samples(count)
        if self.modified and count > 2:
            raise ValueError(f"modified=True is for two samples, not {count}")

    def report(self, observed: Observed) -> tuple[Floats, dict[str, Any]]:
        return observed.statistic, scaled_gaps(observed) if observed.problem.samples == 2 else {}
