"""Tests of the area between two distribution functions."""

from typing import Unpack

from samedist._engine.registry import register
from samedist._engine.result import Result
from samedist._engine.settings import Options
from samedist._engine.test import Test
from samedist._tests.pipeline import run
from samedist._types import Sample

_WASSERSTEIN = Test("wasserstein", "wasserstein", two_samples=True, needs_values=True)
_DTS = Test("dts", "dts", two_samples=True, needs_values=True)


@register(lambda: _WASSERSTEIN)
def wasserstein(x: Sample, y: Sample, **options: Unpack[Options]) -> Result:
    """Test whether two samples share a distribution, by the area between their ECDFs.

    The statistic is ∫ |F₁ − F₂| dx, the earth mover's distance, in the unit of the data. P-values
    are conditional on the pooled values, ties included; there is no limit law.

    Parameters
    ----------
    x, y : array_like
        Samples of finite numbers.

    Returns
    -------
    Result
        It unpacks as ``(statistic, pvalue)``.

    Examples
    --------
    >>> import samedist as sd
    >>> sd.wasserstein([0, 1, 3], [5, 6, 8]).statistic
    5.0
    """
    return run(_WASSERSTEIN, (x, y), options)


@register(lambda: _DTS)
def dts(x: Sample, y: Sample, **options: Unpack[Options]) -> Result:
    """Test whether two samples share a distribution, by a weighted area between their ECDFs.

    Dowd's statistic is ∫ |F₁ − F₂| / √(2F(1 − F)/N) dx, where F is the pooled ECDF, as in his R
    package twosamples. The weight favours the tails. P-values are conditional on the pooled
    values, ties included; there is no limit law.

    Parameters
    ----------
    x, y : array_like
        Samples of finite numbers.

    Returns
    -------
    Result
        It unpacks as ``(statistic, pvalue)``.

    Examples
    --------
    >>> import samedist as sd
    >>> sd.dts([0], [3]).statistic
    6.0
    """
    return run(_DTS, (x, y), options)
