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
    """Test whether two samples share a distribution, by the spacing of their pooled ranks.

    The null hypothesis is that all the observations of both samples are independent and come from
    one distribution, which may be discrete.

    Take one sample, of size n, whose i-th smallest value has the rank Rᵢ among the N pooled
    observations. With uᵢ = i/(n + 1), let

        B = Σᵢ (Rᵢ − iN/n)² / (uᵢ (1 − uᵢ) (N − n) N).

    The statistic of Baumgartner, Weiß and Schindler is the mean of the two samples' B, as in
    SciPy's two-sided test. Large values reject.

    Tied values share the average of their ranks. P-values are conditional on the pattern of ties,
    so they stay valid, but heavy ties weaken this test: prefer `anderson_darling` there. No limit
    law is available, so ``method="asymptotic"`` is refused.

    Parameters
    ----------
    x, y : array_like
        Samples of numbers, dates, durations or ordered categories.

    Returns
    -------
    Result
        Its ``statistic`` is the mean of the two B, and it unpacks as ``(statistic, pvalue)``.
        `Result` describes ``method``, ``sizes`` and the other fields that all tests share.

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
    anderson_darling : Another rank test that stresses the tails, for two or more samples.

    References
    ----------
    W. Baumgartner, P. Weiß and H. Schindler (1998). A nonparametric test for the general two-sample
    problem. Biometrics 54(3), 1129–1135.

    Examples
    --------
    Two samples that barely overlap:

    >>> import samedist as sd
    >>> x, y = [1, 2, 3, 4, 6], [5, 7, 8, 9, 10]
    >>> statistic, pvalue = sd.bws(x, y)
    >>> round(statistic, 3), round(pvalue, 3)
    (3.742, 0.016)

    The ranks of `x` crowd at the low end, and those of `y` at the high end. Chance alone gives so
    large a statistic 1.6% of the time, so the test rejects at the 5% level.
    """
    return run(_BWS, (x, y), options)
