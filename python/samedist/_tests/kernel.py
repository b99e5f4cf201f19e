"""Tests that sum a kernel over all pairs of observations."""

from functools import partial
from typing import Literal, Unpack

from samedist._data import checks
from samedist._engine.registry import register
from samedist._engine.result import Result
from samedist._engine.settings import Options
from samedist._tests.kernel_declaration import KernelTest
from samedist._tests.pipeline import run
from samedist._types import Sample

Scale = float | Literal["auto"]


_declare_log_kernel = partial(KernelTest.of, "log_kernel", "log")
_declare_energy = partial(KernelTest.of, "energy", "energy", "auto")
_declare_zech_aslan = partial(KernelTest.of, "zech_aslan", "zech_aslan", "auto")


def _declare_mmd(kernel: str, scale: Scale, multivariate: bool) -> KernelTest:
    kernel = checks.choice("kernel", kernel, ("gaussian", "laplace"))
    return KernelTest.of("mmd", kernel, scale, multivariate)


@register(_declare_log_kernel)
def log_kernel(
    *samples: Sample, scale: Scale = "auto", multivariate: bool = False, **options: Unpack[Options]
) -> Result:
    """Test whether samples share a distribution, by Melas and Salnikov's logarithmic kernel.

    With κ(u) = ln(1 + |u|²/scale²), the statistic Φ is the mean of κ over the pairs between two
    samples, less half its mean over the pairs within each. For more samples, Φ is averaged over
    their pairs with weights nᵢnⱼ/(nᵢ + nⱼ). Its null mean is 0, and large values reject. It sees
    differences of spread that rank tests miss, even with heavy tails. Ties need no special care.

    ``details["scale"]`` is the scale used.

    Parameters
    ----------
    *samples : array_like
        Two or more samples, each of at least two finite numbers.
    scale : float or "auto", default "auto"
        "auto" is the pooled median distance to the (coordinatewise) median, or the mean distance
        if that is 0. The result then depends on neither unit nor origin. The paper uses 1.
    multivariate : bool, default False
        Take the rows of each sample as points, with Euclidean distances; at most 50,000 in all.

    Returns
    -------
    Result
        It unpacks as ``(statistic, pvalue)``.

    Examples
    --------
    >>> import samedist as sd
    >>> wide, narrow = [-9, -7, -4, 5, 8, 10], [-2, -1, 0, 1, 2, 3]
    >>> result = sd.log_kernel(wide, narrow)
    >>> round(result.statistic, 4), result.details["scale"], result.pvalue < 0.05
    (0.405, 3.5, True)
    """
    return run(_declare_log_kernel(scale, multivariate), samples, options)


@register(_declare_energy)
def energy(*samples: Sample, multivariate: bool = False, **options: Unpack[Options]) -> Result:
    """Test whether samples share a distribution, by Székely and Rizzo's energy distance.

    For two samples the statistic is nm/(n + m) × (2 E|x − y| − E|x − x′| − E|y − y′|), each mean
    being over all ordered pairs. For more it is the sum over their pairs, as in R's ``eqdist.e``.
    It has the unit of the data, and large values reject. Ties need no special care. With tails as
    heavy as Cauchy's, a few extreme values decide it, and `log_kernel` has more power.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of finite numbers.
    multivariate : bool, default False
        Take the rows of each sample as points, with Euclidean distances; at most 50,000 in all.

    Returns
    -------
    Result
        It unpacks as ``(statistic, pvalue)``.

    Examples
    --------
    >>> import samedist as sd
    >>> x, y = [[0, 0], [0, 4]], [[3, 0], [3, 4]]
    >>> round(sd.energy(x, y, multivariate=True).statistic, 6)
    4.0
    """
    return run(_declare_energy(multivariate), samples, options)


@register(_declare_zech_aslan)
def zech_aslan(*samples: Sample, multivariate: bool = False, **options: Unpack[Options]) -> Result:
    """Test whether samples share a distribution, by Zech and Aslan's logarithmic energy.

    This is `log_kernel`'s Φ with κ(u) = ln|u|, which needs no scale and weighs close pairs
    heavily. Large values reject.

    The logarithm of 0 is infinite, so coinciding points count as being exp(−3/2) δ apart, where δ
    is the least positive distance in the pooled data. For values rounded to multiples of δ, that
    is the geometric mean distance of two that round alike. It is in ``details["tie_distance"]``.

    Parameters
    ----------
    *samples : array_like
        Two or more samples, each of at least two finite numbers.
    multivariate : bool, default False
        Take the rows of each sample as points, with Euclidean distances; at most 50,000 in all.

    Returns
    -------
    Result
        It unpacks as ``(statistic, pvalue)``.

    Examples
    --------
    >>> import samedist as sd
    >>> round(sd.zech_aslan([0, 1], [2, 3]).statistic, 4)  # ln(2 · 3 · 1 · 2) / 4
    0.6212
    """
    return run(_declare_zech_aslan(multivariate), samples, options)


@register(_declare_mmd)
def mmd(
    *samples: Sample,
    kernel: Literal["gaussian", "laplace"] = "gaussian",
    scale: Scale = "auto",
    multivariate: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Test whether samples share a distribution, by their maximum mean discrepancy.

    The statistic is the unbiased estimate of MMD²: the kernel's means over the pairs within each
    of two samples, less twice its mean between them. For more samples it is averaged over their
    pairs with weights nᵢnⱼ/(nᵢ + nⱼ). Its null mean is 0, and large values reject. Ties need no
    special care.

    ``details["scale"]`` is the scale used.

    Parameters
    ----------
    *samples : array_like
        Two or more samples, each of at least two finite numbers.
    kernel : {"gaussian", "laplace"}, default "gaussian"
        exp(−|u|²/(2 scale²)) or exp(−|u|/scale).
    scale : float or "auto", default "auto"
        "auto" is the pooled median distance to the (coordinatewise) median, or the mean distance
        if that is 0. The result then depends on neither unit nor origin.
    multivariate : bool, default False
        Take the rows of each sample as points, with Euclidean distances; at most 50,000 in all.

    Returns
    -------
    Result
        It unpacks as ``(statistic, pvalue)``.

    Examples
    --------
    >>> import samedist as sd
    >>> round(sd.mmd([0, 0], [1, 1], kernel="laplace", scale=1).statistic, 4)  # 2 − 2/e
    1.2642
    """
    return run(_declare_mmd(kernel, scale, multivariate), samples, options)
