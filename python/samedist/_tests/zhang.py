"""Zhang's likelihood-ratio tests."""

from typing import Unpack

from samedist._engine.registry import register
from samedist._engine.result import Result
from samedist._engine.settings import Options
from samedist._engine.test import Test
from samedist._tests.pipeline import run
from samedist._types import Sample

_Z_K = Test("zhang_k", "zhang_k", form="maximum")
_Z_A = Test("zhang_a", "zhang_a")
_Z_C = Test("zhang_c", "zhang_c")


@register(lambda: _Z_K)
def zhang_k(*samples: Sample, **options: Unpack[Options]) -> Result:
    """Test whether samples share a distribution, by the largest pointwise likelihood ratio.

    Z_K = max Σᵢ nᵢ [Gᵢ ln(Gᵢ/G) + (1 − Gᵢ) ln((1 − Gᵢ)/(1 − G))], where Gᵢ is sample i's ECDF
    read at the middle of its jump, and G is the pooled one. Large values reject. It sees a
    difference confined to one tail. P-values are conditional on the ties; there is no limit law.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of anything that can be ordered.

    Returns
    -------
    Result
        It unpacks as ``(statistic, pvalue)``.

    Examples
    --------
    >>> import samedist as sd
    >>> round(sd.zhang_k([1, 2, 3, 4, 6], [5, 7, 8, 9, 10]).statistic, 4)
    3.4201
    """
    return run(_Z_K, samples, options)


@register(lambda: _Z_A)
def zhang_a(*samples: Sample, **options: Unpack[Options]) -> Result:
    """Test whether samples share a distribution, by a weighted sum of likelihood ratios.

    Z_A = −(1/N²) Σ Σᵢ nᵢ [Gᵢ ln Gᵢ + (1 − Gᵢ) ln(1 − Gᵢ)] / (G (1 − G)), summed over the N pooled
    observations, where Gᵢ is sample i's ECDF read at the middle of its jump, and G is the pooled
    one. *Small* values reject. P-values are conditional on the ties; there is no limit law.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of anything that can be ordered.

    Returns
    -------
    Result
        It unpacks as ``(statistic, pvalue)``.

    Examples
    --------
    >>> import samedist as sd
    >>> sd.zhang_a([1, 2, 3, 4, 6], [5, 7, 8, 9, 10]).pvalue < 0.05
    True
    """
    return run(_Z_A, samples, options)


@register(lambda: _Z_C)
def zhang_c(*samples: Sample, **options: Unpack[Options]) -> Result:
    """Test whether samples share a distribution, by the log odds of their ranks.

    Z_C = (1/N) Σᵢ Σⱼ ln(nᵢ/(j − ½) − 1) ln(N/(Rᵢⱼ − ½) − 1), where Rᵢⱼ is the pooled mid-rank of
    sample i's j-th smallest value. *Small* values reject. P-values are conditional on the ties;
    there is no limit law.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of anything that can be ordered.

    Returns
    -------
    Result
        It unpacks as ``(statistic, pvalue)``.

    Examples
    --------
    >>> import samedist as sd
    >>> sd.zhang_c([1, 2, 3, 4, 6], [5, 7, 8, 9, 10]).pvalue < 0.05
    True
    """
    return run(_Z_C, samples, options)
