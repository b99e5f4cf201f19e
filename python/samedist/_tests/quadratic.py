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
    return Test("lehmann_rosenblatt", "lehmann_rosenblatt", own, form="sum", limit_law=law)


def _declare_anderson_darling(variant: Variant) -> Test:
    own = {"variant": checks.choice("variant", variant, _VARIANTS)}
    law, model = QuadraticLaw("anderson_darling"), Beta3Model("anderson_darling")
    name = "anderson_darling"
    return _AndersonDarling(name, name, own, form="sum", limit_law=law, beta3_model=model)


@register(_declare_lehmann_rosenblatt, "cramer_von_mises")
def lehmann_rosenblatt(
    *samples: Sample, variant: Variant = "right", **options: Unpack[Options]
) -> Result:
    """Test whether samples share a distribution, by the mean squared gap between their ECDFs.

    The null hypothesis is that all the observations are independent and come from one distribution,
    which may be discrete. This is the Cramér–von Mises test for two samples, and Kiefer's extension
    of it for more. `cramer_von_mises` is another name for this function.

    Sample i has size nᵢ and empirical distribution function (ECDF) Fᵢ, and the N pooled
    observations have the ECDF F. The statistic is

        T = (1/N) Σₓ Σᵢ nᵢ (Fᵢ(x) − F(x))²,

    where x runs over the pooled observations. Large values reject.

    Tied values enter the ECDFs together, as `variant` says. P-values are conditional on the pattern
    of ties, and so is the limit law.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of numbers, dates, durations or ordered categories.
    variant : {"right", "midrank"}, default "right"
        Where an ECDF is read at a jump. "right" is the published form; with ties, it changes
        when the data are negated. "midrank" reads the middle of each jump, and does not.

    Returns
    -------
    Result
        Its ``statistic`` is T, and it unpacks as ``(statistic, pvalue)``. `Result` describes
        ``method``, ``sizes`` and the other fields that all tests share.

    Raises
    ------
    ValueError
        If there are fewer than two samples, a sample is empty, a value is missing under the default
        `nan_policy`, a keyword has an invalid value, or `method` cannot serve these data.
    TypeError
        If a sample cannot be ordered, as with text or complex numbers, or a keyword is unknown or
        of the wrong type.

    See Also
    --------
    anderson_darling : The same gaps, with more weight on the tails.
    smirnov : The largest gap alone.

    References
    ----------
    E. L. Lehmann (1951). Consistency and unbiasedness of certain nonparametric tests. Annals of
    Mathematical Statistics 22, 165–179.

    M. Rosenblatt (1952). Limit theorems associated with variants of the von Mises statistic. Annals
    of Mathematical Statistics 23, 617–623.

    J. Kiefer (1959). K-sample analogues of the Kolmogorov–Smirnov and Cramér–v. Mises tests. Annals
    of Mathematical Statistics 30(2), 420–447.

    Examples
    --------
    >>> import samedist as sd
    >>> statistic, pvalue = sd.lehmann_rosenblatt([1, 2, 4], [3, 5, 6], [7, 8, 9])
    >>> round(statistic, 4), round(pvalue, 2)
    (0.8889, 0.01)

    If the three samples had one distribution, their ECDFs would be this far apart about once in a
    hundred times. The test rejects at the 5% level, but does not say which samples differ.
    """
    return run(_declare_lehmann_rosenblatt(variant), samples, options)


@register(_declare_anderson_darling)
def anderson_darling(
    *samples: Sample, variant: Variant = "right", **options: Unpack[Options]
) -> Result:
    """Test whether samples share a distribution, with extra weight on the tails.

    The null hypothesis is that all the observations are independent and come from one distribution,
    which may be discrete.

    Sample i has size nᵢ and empirical distribution function (ECDF) Fᵢ, and the N pooled
    observations have the ECDF F. The statistic is

        A² = (1/N) Σₓ Σᵢ nᵢ (Fᵢ(x) − F(x))² / (F(x) (1 − F(x))),

    where x runs over the pooled observations with F(x) < 1. Large values reject. The denominator is
    in proportion to the null variance of each gap, so a gap in a tail counts for more than the same
    gap in the middle.

    Tied values enter the ECDFs together, as `variant` says. P-values are conditional on the pattern
    of ties, and so is the limit law.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of numbers, dates, durations or ordered categories.
    variant : {"right", "midrank"}, default "right"
        Where an ECDF is read at a jump. "right" is the published form; with ties, it changes
        when the data are negated. "midrank", SciPy's default, reads the middle, and does not.

    Returns
    -------
    Result
        Its ``statistic`` is A², and it unpacks as ``(statistic, pvalue)``. `Result` describes
        ``method``, ``sizes`` and the other fields that all tests share. ``details`` has:

        - ``"standardized"``: (A² − (k − 1))/σ for k samples, where σ is the null standard deviation
          of A² for untied data. This is the statistic that SciPy reports for the same variant. It
          is NaN for fewer than four observations, or if every sample has only one.

    Raises
    ------
    ValueError
        If there are fewer than two samples, a sample is empty, a value is missing under the default
        `nan_policy`, a keyword has an invalid value, or `method` cannot serve these data.
    TypeError
        If a sample cannot be ordered, as with text or complex numbers, or a keyword is unknown or
        of the wrong type.

    Warns
    -----
    RuntimeWarning
        If ``method="beta3"`` is unreliable for a statistic this large, or for these ties.

    See Also
    --------
    lehmann_rosenblatt : The same gaps, without the weight.
    zhang_a : A likelihood-ratio analogue, with more power against a change of spread.
    compare : Several tests at once, with a description of the difference.

    References
    ----------
    A. N. Pettitt (1976). A two-sample Anderson–Darling rank statistic. Biometrika 63(1), 161–168.

    F. W. Scholz and M. A. Stephens (1987). K-sample Anderson–Darling tests. Journal of the American
    Statistical Association 82(399), 918–924.

    Examples
    --------
    Two samples that barely overlap:

    >>> import samedist as sd
    >>> x, y = [1, 2, 3, 4, 6], [5, 7, 8, 9, 10]
    >>> statistic, pvalue = sd.anderson_darling(x, y)
    >>> round(statistic, 4), round(pvalue, 3)
    (3.2727, 0.016)

    Only 4 of the 252 ways to split these ten values into two samples of five give so large a
    statistic. At the 5% level, the test rejects the hypothesis of one distribution.
    """
    return run(_declare_anderson_darling(variant), samples, options)


class _AndersonDarling(Test):
    def report(self, observed: Observed) -> tuple[Floats, dict[str, Any]]:
        return observed.statistic, {"standardized": standardized(observed)}
