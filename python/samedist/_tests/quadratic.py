"""Tests of the squared gaps between distribution functions."""

from typing import Any, Literal, Unpack

from samedist._data import checks
from samedist._engine.problem import Observed
from samedist._engine.registry import register
from samedist._engine.result import Result
from samedist._engine.settings import Options
from samedist._engine.test import Test
from samedist._tests.pipeline import run
from samedist._tests.quadratic_laws import Beta3Model, QuadraticLaw, standardized
from samedist._types import Floats, Sample

Variant = Literal["right", "midrank"]
_VARIANTS = ("right", "midrank")


def _declare_lehmann_rosenblatt(variant: Variant) -> Test:
    own = {"variant": checks.choice("variant", variant, _VARIANTS)}
    law = QuadraticLaw("cramer_von_mises")
    return Test("lehmann_rosenblatt", "lehmann_rosenblatt", own, limit_law=law)


def _declare_anderson_darling(variant: Variant) -> Test:
    own = {"variant": checks.choice("variant", variant, _VARIANTS)}
    law, model = QuadraticLaw("anderson_darling"), Beta3Model("anderson_darling")
    name = "anderson_darling"
    return _AndersonDarling(name, name, own, limit_law=law, beta3_model=model)


@register(_declare_lehmann_rosenblatt, "cramer_von_mises")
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

    Returns
    -------
    Result
        It unpacks as ``(statistic, pvalue)``.

    Examples
    --------
    >>> import samedist as sd
    >>> round(sd.lehmann_rosenblatt([1, 2, 3, 4, 6], [5, 7, 8, 9, 10]).statistic, 4)
    0.69
    """
    return run(_declare_lehmann_rosenblatt(variant), samples, options)


@register(_declare_anderson_darling)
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

    Returns
    -------
    Result
        It unpacks as ``(statistic, pvalue)``.

    Examples
    --------
    >>> import samedist as sd
    >>> statistic, pvalue = sd.anderson_darling([1, 2, 3, 4, 6], [5, 7, 8, 9, 10])
    >>> round(statistic, 4), pvalue < 0.05
    (3.2727, True)
    """
    return run(_declare_anderson_darling(variant), samples, options)


class _AndersonDarling(Test):
    def report(self, observed: Observed) -> tuple[Floats, dict[str, Any]]:
        return observed.statistic, {"standardized": standardized(observed)}
