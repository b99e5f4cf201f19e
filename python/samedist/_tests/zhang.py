"""Zhang's likelihood-ratio tests."""

from typing import Unpack

from samedist._engine.registry import register
from samedist._engine.result import Result
from samedist._engine.settings import Options
from samedist._engine.test import Test
from samedist._tests.pipeline import run
from samedist._types import Sample

_Z_K = Test("zhang_k", "zhang_k", form="maximum")
_Z_A = Test("zhang_a", "zhang_a", form="sum")
_Z_C = Test("zhang_c", "zhang_c", form="sum")


@register(lambda: _Z_K)
def zhang_k(*samples: Sample, **options: Unpack[Options]) -> Result:
    """Test whether samples share a distribution, by the largest pointwise likelihood ratio.

    The null hypothesis is that all the observations are independent and come from one distribution,
    which may be discrete.

    Sample i has size nᵢ, and Gᵢ is its empirical distribution function read at the middle of each
    jump. G is the same for the N pooled observations. The statistic is

        Z_K = max Σᵢ nᵢ [Gᵢ ln(Gᵢ/G) + (1 − Gᵢ) ln((1 − Gᵢ)/(1 − G))],

    over the pooled values, with 0 ln 0 = 0. At each value, the sum is the log likelihood ratio for
    the samples having different proportions below it. Large values reject. The test suits a
    difference that is confined to one tail.

    Tied values make one jump. P-values are conditional on the pattern of ties. No limit law is
    available, so ``method="asymptotic"`` is refused.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of numbers, dates, durations or ordered categories.

    Returns
    -------
    Result
        Its ``statistic`` is Z_K, and it unpacks as ``(statistic, pvalue)``. `Result` describes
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
    zhang_a, zhang_c : Sums in place of the maximum.
    smirnov : The largest gap, which weighs the tails less.

    References
    ----------
    J. Zhang (2006). Powerful two-sample tests based on the likelihood ratio. Technometrics 48(1),
    95–103.

    B. Yu. Lemeshko, I. V. Veretelnikova, S. B. Lemeshko and A. Yu. Novikova (2017). On the
    application of homogeneity tests. Applied Methods of Statistical Analysis (AMSA 2017),
    Krasnoyarsk.

    Examples
    --------
    Two samples that agree but for the top quarter of the second:

    >>> import numpy as np, samedist as sd
    >>> x, y = np.arange(40), np.r_[np.arange(30) + 0.5, np.arange(50, 60)]
    >>> statistic, pvalue = sd.zhang_k(x, y)
    >>> round(statistic, 2), pvalue < 0.01
    (7.23, True)
    >>> sd.smirnov(x, y).pvalue > 0.1
    True

    Z_K finds the longer tail at the 1% level, while Smirnov's test finds nothing even at 10%.
    """
    return run(_Z_K, samples, options)


@register(lambda: _Z_A)
def zhang_a(*samples: Sample, **options: Unpack[Options]) -> Result:
    """Test whether samples share a distribution, by a weighted sum of likelihood ratios.

    The null hypothesis is that all the observations are independent and come from one distribution,
    which may be discrete.

    Sample i has size nᵢ, and Gᵢ is its empirical distribution function read at the middle of each
    jump. G is the same for the N pooled observations. The statistic is

        Z_A = −(1/N²) Σₓ Σᵢ nᵢ [Gᵢ ln Gᵢ + (1 − Gᵢ) ln(1 − Gᵢ)] / (G (1 − G)),

    where x runs over the pooled observations, and 0 ln 0 = 0. *Small* values reject. The test
    responds to spread and shape as well as to location.

    Tied values make one jump. P-values are conditional on the pattern of ties. No limit law is
    available, so ``method="asymptotic"`` is refused.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of numbers, dates, durations or ordered categories.

    Returns
    -------
    Result
        Its ``statistic`` is Z_A, and it unpacks as ``(statistic, pvalue)``. `Result` describes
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
    zhang_c : A test of similar power.
    zhang_k : The largest likelihood ratio alone.
    anderson_darling : The same weight on squared gaps.

    References
    ----------
    J. Zhang (2006). Powerful two-sample tests based on the likelihood ratio. Technometrics 48(1),
    95–103.

    B. Yu. Lemeshko, I. V. Veretelnikova, S. B. Lemeshko and A. Yu. Novikova (2017). On the
    application of homogeneity tests. Applied Methods of Statistical Analysis (AMSA 2017),
    Krasnoyarsk.

    Examples
    --------
    Two samples with the same centre and different spreads:

    >>> import samedist as sd
    >>> wide, narrow = [-9, -7, -6, -4, 5, 6, 8, 10], [-3, -2, -1, 0, 1, 2, 3, 4]
    >>> statistic, pvalue = sd.zhang_a(wide, narrow)
    >>> round(statistic, 4), round(pvalue, 2)
    (2.6816, 0.04)

    About 4% of the ways to split these values into two samples of eight give a statistic this
    small, so the test just rejects at the 5% level.
    """
    return run(_Z_A, samples, options)


@register(lambda: _Z_C)
def zhang_c(*samples: Sample, **options: Unpack[Options]) -> Result:
    """Test whether samples share a distribution, by the log odds of their ranks.

    The null hypothesis is that all the observations are independent and come from one distribution,
    which may be discrete.

    Sample i has size nᵢ, and its j-th smallest value has the rank Rᵢⱼ among the N pooled
    observations. The statistic is

        Z_C = (1/N) Σᵢ Σⱼ ln(nᵢ/(j − ½) − 1) ln(N/(Rᵢⱼ − ½) − 1).

    It is large when each value has about the same relative position in its own sample as in the
    pooled one, so *small* values reject.

    Tied values share the average of their ranks. P-values are conditional on the pattern of ties.
    No limit law is available, so ``method="asymptotic"`` is refused.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of numbers, dates, durations or ordered categories.

    Returns
    -------
    Result
        Its ``statistic`` is Z_C, and it unpacks as ``(statistic, pvalue)``. `Result` describes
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
    zhang_a : A test of similar power.
    zhang_k : The largest pointwise likelihood ratio.

    References
    ----------
    J. Zhang (2006). Powerful two-sample tests based on the likelihood ratio. Technometrics 48(1),
    95–103.

    B. Yu. Lemeshko, I. V. Veretelnikova, S. B. Lemeshko and A. Yu. Novikova (2017). On the
    application of homogeneity tests. Applied Methods of Statistical Analysis (AMSA 2017),
    Krasnoyarsk.

    Examples
    --------
    Two samples that barely overlap:

    >>> import samedist as sd
    >>> x, y = [1, 2, 3, 4, 6], [5, 7, 8, 9, 10]
    >>> statistic, pvalue = sd.zhang_c(x, y)
    >>> round(statistic, 4), round(pvalue, 3)
    (1.5711, 0.016)

    Only 4 of the 252 ways to split these values into two samples of five give a statistic this
    small, so the test rejects at the 5% level.
    """
    return run(_Z_C, samples, options)
