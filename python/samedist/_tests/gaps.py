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
    return _Smirnov("smirnov", "smirnov", own, form="maximum", limit_law=law, modified=law.modified)


_KUIPER = Test("kuiper", "kuiper", form="range", two_samples=True, limit_law=KuiperLaw())


@register(_declare_smirnov, "kolmogorov_smirnov")
def smirnov(
    *samples: Sample,
    alternative: Alternative = "two-sided",
    modified: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Test whether samples share a distribution, by the largest gap between their ECDFs.

    The null hypothesis is that all the observations are independent and come from one distribution,
    which may be discrete. `kolmogorov_smirnov` is another name for this function.

    Sample i has size nᵢ and empirical distribution function (ECDF) Fᵢ, and the N pooled
    observations have the ECDF F. The statistic is

        D = max |F₁(x) − F₂(x)|               for two samples,
        K = √(max Σᵢ nᵢ (Fᵢ(x) − F(x))²)      for more (Kiefer).

    Large values reject.

    The maximum is over the distinct values, so ties are never broken. P-values are conditional on
    the pattern of ties. The limit law (Kolmogorov's, or Kiefer's) is refused where ties would make
    it wrong.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of numbers, dates, durations or ordered categories.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        For two samples, as in SciPy. "greater" uses max(F₁ − F₂), so it detects a first sample
        with *smaller* values.
    modified : bool, default False
        For two samples, use S_CM for the asymptotic p-value.

    Returns
    -------
    Result
        Its ``statistic`` is D, its one-sided form, or K, and it unpacks as ``(statistic, pvalue)``.
        `Result` describes ``method``, ``sizes`` and the other fields that all tests share. For two
        samples ``details`` has:

        - ``"scaled"``: S_C = D √(n₁n₂/N).
        - ``"modified"``: S_CM = S_C + √(N/(n₁n₂))/4.6, the form of Lemeshko et al.

    Raises
    ------
    ValueError
        If there are fewer than two samples, a sample is empty, a value is missing under the default
        `nan_policy`, a keyword has an invalid value, or `method` cannot serve these data. Also if
        more than two samples come with a one-sided `alternative` or with `modified`.
    TypeError
        If a sample cannot be ordered, as with text or complex numbers, or a keyword is unknown or
        of the wrong type.

    See Also
    --------
    kuiper : The largest gap in each direction, added.
    anderson_darling : All the gaps, with more weight on the tails.

    References
    ----------
    N. V. Smirnov (1939). Estimate of the discrepancy between empirical distribution curves in two
    independent samples (in Russian). Bulletin of Moscow University, Series A 2(2), 3–14.

    J. Kiefer (1959). K-sample analogues of the Kolmogorov–Smirnov and Cramér–v. Mises tests. Annals
    of Mathematical Statistics 30(2), 420–447.

    B. Yu. Lemeshko, I. V. Veretelnikova, S. B. Lemeshko and A. Yu. Novikova (2017). On the
    application of homogeneity tests. Applied Methods of Statistical Analysis (AMSA 2017),
    Krasnoyarsk.

    Examples
    --------
    Two samples that barely overlap:

    >>> import samedist as sd
    >>> x, y = [1, 2, 3, 4, 6], [5, 7, 8, 9, 10]
    >>> statistic, pvalue = sd.smirnov(x, y)
    >>> statistic, round(pvalue, 2)
    (0.8, 0.08)

    80% of `x` is at or below 4, and none of `y`. Yet with five observations in each sample, chance
    alone gives such a gap 8% of the time, so the test does not reject at the 5% level.
    """
    return run(_declare_smirnov(alternative, modified), samples, options)


@register(lambda: _KUIPER)
def kuiper(x: Sample, y: Sample, **options: Unpack[Options]) -> Result:
    """Test whether two samples share a distribution, by the range of the gap between their ECDFs.

    The null hypothesis is that all the observations of both samples are independent and come from
    one distribution, which may be discrete.

    With F₁ and F₂ the samples' empirical distribution functions (ECDFs), the statistic is

        V = max (F₁(x) − F₂(x)) + max (F₂(x) − F₁(x)).

    Large values reject. V counts gaps in both directions, so it suits differences of spread or
    shape, where the ECDFs cross. For angles or times of day, it does not depend on where the circle
    is cut.

    The maxima are over the distinct values, so ties are never broken. P-values are conditional on
    the pattern of ties. The limit law is refused where ties would make it wrong.

    Parameters
    ----------
    x, y : array_like
        Samples of numbers, dates, durations or ordered categories.

    Returns
    -------
    Result
        Its ``statistic`` is V, and it unpacks as ``(statistic, pvalue)``. `Result` describes
        ``method``, ``sizes`` and the other fields that all tests share.

    Raises
    ------
    ValueError
        If a sample is empty, a value is missing under the default `nan_policy`, a keyword has an
        invalid value, or `method` cannot serve these data.
    TypeError
        If a sample cannot be ordered, as with text or complex numbers, or a keyword is unknown or
        of the wrong type.

    See Also
    --------
    smirnov : The larger of the two gaps alone.

    References
    ----------
    N. H. Kuiper (1960). Tests concerning random points on a circle. Indagationes Mathematicae
    (Proceedings) 63, 38–47.

    Examples
    --------
    The hours at which two kinds of event happened:

    >>> import samedist as sd
    >>> night, day = [22, 23, 23.5, 0.5, 1, 2], [9, 11, 12, 13, 14, 16]
    >>> statistic, pvalue = sd.kuiper(night, day)
    >>> statistic, round(pvalue, 3)
    (1.0, 0.013)

    V is 1, its greatest value, because the samples lie on separate arcs of the clock, although
    midnight cuts one of them in two. The test rejects at the 5% level.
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
