"""Tests of the area between two distribution functions."""

from typing import Unpack

from samedist._engine.registry import register
from samedist._engine.result import Result
from samedist._engine.settings import Options
from samedist._engine.test import Test
from samedist._tests.pipeline import run
from samedist._types import Sample

_WASSERSTEIN = Test("wasserstein", "wasserstein", form="sum", two_samples=True, needs_values=True)
_DTS = Test("dts", "dts", form="sum", two_samples=True, needs_values=True)


@register(lambda: _WASSERSTEIN)
def wasserstein(x: Sample, y: Sample, **options: Unpack[Options]) -> Result:
    """Test whether two samples share a distribution, by the area between their ECDFs.

    The null hypothesis is that all the observations of both samples are independent and come from
    one distribution, which may be discrete.

    With F₁ and F₂ the samples' empirical distribution functions (ECDFs), the statistic is

        W = ∫ |F₁(x) − F₂(x)| dx.

    This is the earth mover's distance: the least mean distance by which the mass of one sample must
    be moved to give the other. It has the unit of the data, and large values reject.

    Ties need no special care. P-values are conditional on the pooled values. No limit law is
    available, so ``method="asymptotic"`` is refused.

    Parameters
    ----------
    x, y : array_like
        Samples of finite numbers.

    Returns
    -------
    Result
        Its ``statistic`` is W, and it unpacks as ``(statistic, pvalue)``. `Result` describes
        ``method``, ``sizes`` and the other fields that all tests share.

    Raises
    ------
    ValueError
        If a sample is empty, a value is missing under the default `nan_policy`, a keyword has an
        invalid value, or `method` cannot serve these data. Also if a value is infinite.
    TypeError
        If a sample holds anything but real numbers, or a keyword is unknown or of the wrong type.

    See Also
    --------
    dts : The same area, with more weight on the tails.
    energy : Another distance in the unit of the data, also for several samples or dimensions.

    References
    ----------
    A. Ramdas, N. Garcia and M. Cuturi (2015). On Wasserstein two sample testing and related
    families of nonparametric tests. arXiv:1509.02237.

    Examples
    --------
    >>> import samedist as sd
    >>> statistic, pvalue = sd.wasserstein([0, 1, 3, 4], [5, 6, 8, 9])
    >>> statistic, round(pvalue, 3)
    (5.0, 0.029)

    The second sample is the first moved up by 5, and the statistic is that distance. Only 2 of the
    70 ways to split the values into two samples of four put them so far apart, so the test rejects
    at the 5% level.
    """
    return run(_WASSERSTEIN, (x, y), options)


@register(lambda: _DTS)
def dts(x: Sample, y: Sample, **options: Unpack[Options]) -> Result:
    """Test whether two samples share a distribution, by a weighted area between their ECDFs.

    The null hypothesis is that all the observations of both samples are independent and come from
    one distribution, which may be discrete.

    With F₁ and F₂ the samples' empirical distribution functions (ECDFs), and F that of the N pooled
    observations, Dowd's statistic is

        DTS = ∫ |F₁(x) − F₂(x)| / √(2 F(x) (1 − F(x)) / N) dx,

    from the least pooled value to the greatest, as in his R package twosamples. The weight favours
    the tails. Large values reject.

    Ties need no special care. P-values are conditional on the pooled values. No limit law is
    available, so ``method="asymptotic"`` is refused.

    Parameters
    ----------
    x, y : array_like
        Samples of finite numbers.

    Returns
    -------
    Result
        Its ``statistic`` is DTS, and it unpacks as ``(statistic, pvalue)``. `Result` describes
        ``method``, ``sizes`` and the other fields that all tests share.

    Raises
    ------
    ValueError
        If a sample is empty, a value is missing under the default `nan_policy`, a keyword has an
        invalid value, or `method` cannot serve these data. Also if a value is infinite.
    TypeError
        If a sample holds anything but real numbers, or a keyword is unknown or of the wrong type.

    See Also
    --------
    wasserstein : The same area, without the weight.
    anderson_darling : A test that also stresses the tails, but uses only the order of the data.

    References
    ----------
    C. Dowd (2020). A new ECDF two-sample test statistic. arXiv:2007.01360.

    Examples
    --------
    >>> import samedist as sd
    >>> statistic, pvalue = sd.dts([0, 1, 3, 4], [5, 6, 8, 9])
    >>> round(statistic, 2), round(pvalue, 3)
    (22.46, 0.029)

    The statistic grows with the unit of the data and with N, so judge it by its p-value. Only 2 of
    the 70 ways to split these values into two samples of four reach it, and the test rejects at the
    5% level.
    """
    return run(_DTS, (x, y), options)
