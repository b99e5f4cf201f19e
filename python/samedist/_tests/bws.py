"""The Baumgartner–Weiss–Schindler test."""

from typing import Unpack

from samedist._engine.registry import register
from samedist._engine.result import Result
from samedist._engine.settings import Options
from samedist._engine.test import Test
from samedist._tests.pipeline import run
from samedist._types import Sample

_BWS = Test("bws", "bws", two_samples=True)


@register(lambda: _BWS)
def bws(x: Sample, y: Sample, **options: Unpack[Options]) -> Result:
    """Test whether two samples share a distribution, by how far their ranks are from even.

    For a sample of size n beside one of size m, with sorted pooled mid-ranks Rᵢ and u = i/(n + 1),
    let B = Σ (Rᵢ − iN/n)² / (u (1 − u) m N). The statistic of Baumgartner, Weiss and Schindler is
    the mean of the two samples' B, as in SciPy's two-sided test. P-values are conditional on the
    ties. Heavy ties weaken this test: prefer `anderson_darling` there.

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
    >>> sd.bws([1, 2, 3, 4, 6], [5, 7, 8, 9, 10]).pvalue < 0.05
    True
    """
    return run(_BWS, (x, y), options)
