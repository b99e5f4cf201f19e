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
Landmarks = int | Literal["auto"]


_declare_log_kernel = partial(KernelTest.of, "log_kernel", "log")
_declare_energy = partial(KernelTest.of, "energy", "energy", "auto")
_declare_zech_aslan = partial(KernelTest.of, "zech_aslan", "zech_aslan", "auto")


def _declare_mmd(kernel: str, scale: Scale, multivariate: bool, landmarks: Landmarks) -> KernelTest:
    kernel = checks.choice("kernel", kernel, ("gaussian", "laplace"))
    return KernelTest.of("mmd", kernel, scale, multivariate, landmarks)


@register(_declare_log_kernel)
def log_kernel(
    *samples: Sample,
    scale: Scale = "auto",
    multivariate: bool = False,
    landmarks: Landmarks = "auto",
    **options: Unpack[Options],
) -> Result:
    """Test whether samples share a distribution, by Melas and Salnikov's logarithmic kernel.

    The null hypothesis is that all the observations are independent and come from one distribution,
    which may be discrete.

    With κ(u) = ln(1 + |u|²/scale²), the statistic for two samples is

        Φ = mean κ(x − y) − ½ mean κ(x − x′) − ½ mean κ(y − y′).

    The first mean is over the pairs between the samples, and the others over the pairs of different
    observations within each. For more samples, Φ is averaged over their pairs with weights
    nᵢnⱼ/(nᵢ + nⱼ). Its null mean is 0, so it is often negative. Large values reject. The test sees
    differences of location and of spread, even with heavy tails.

    Ties need no special care. P-values are conditional on the pooled values.

    Parameters
    ----------
    *samples : array_like
        Two or more samples, each of at least two finite numbers.
    scale : float or "auto", default "auto"
        "auto" is the pooled median distance to the (coordinatewise) median, or the mean distance
        if that is 0. The result then depends on neither unit nor origin. The paper uses 1.
    multivariate : bool, default False
        Take the rows of each sample as points, with Euclidean distances.
    landmarks : int or "auto", default "auto"
        Approximate a multivariate kernel from this many of the points, from 2 to 2,048. The time
        is then linear in the number of points, and the level stays exact, but some power is lost.
        "auto" takes 256 if there are more than 50,000 distinct points, and otherwise none.

    Returns
    -------
    Result
        Its ``statistic`` is Φ, and it unpacks as ``(statistic, pvalue)``. `Result` describes
        ``method``, ``sizes`` and the other fields that all tests share. ``details`` has:

        - ``"scale"``: the scale that was used.
        - ``"landmarks"``: their number, if the kernel was approximated.

    Raises
    ------
    ValueError
        If there are fewer than two samples, a sample is empty, a value is missing under the default
        `nan_policy`, a keyword has an invalid value, or `method` cannot serve these data. Also if a
        value is infinite, a sample has only one observation, there are more than 256 samples, or
        multivariate samples differ in dimension.
    TypeError
        If a sample holds anything but real numbers, or a keyword is unknown or of the wrong type.

    See Also
    --------
    energy, mmd, zech_aslan : The same comparison with other kernels.
    samedist.theory.log_kernel_power : This test's power for large samples.

    References
    ----------
    V. Melas and D. Salnikov. On asymptotic power of the new test for equality of two distributions.

    Examples
    --------
    Two samples with the same centre and different spreads:

    >>> import samedist as sd
    >>> wide, narrow = [-9, -7, -4, 5, 8, 10], [-2, -1, 0, 1, 2, 3]
    >>> result = sd.log_kernel(wide, narrow)
    >>> round(result.statistic, 4), result.details["scale"], round(result.pvalue, 2)
    (0.405, 3.5, 0.04)

    Φ is positive: by this kernel, values from different samples are further apart than values from
    the same one. The test rejects at the 5% level.
    """
    return run(_declare_log_kernel(scale, multivariate, landmarks), samples, options)


@register(_declare_energy)
def energy(
    *samples: Sample,
    multivariate: bool = False,
    landmarks: Landmarks = "auto",
    **options: Unpack[Options],
) -> Result:
    """Test whether samples share a distribution, by Székely and Rizzo's energy distance.

    The null hypothesis is that all the observations are independent and come from one distribution,
    which may be discrete.

    For two samples of sizes n and m, the statistic is

        E = nm/(n + m) × (2 mean |x − y| − mean |x − x′| − mean |y − y′|).

    Each mean is over all ordered pairs, those of an observation with itself included. For more
    samples, E is summed over their pairs, as in R's ``eqdist.e``. It has the unit of the data, and
    large values reject. With tails as heavy as Cauchy's, a few extreme values decide it, and
    `log_kernel` has more power.

    Ties need no special care. P-values are conditional on the pooled values.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of finite numbers.
    multivariate : bool, default False
        Take the rows of each sample as points, with Euclidean distances.
    landmarks : int or "auto", default "auto"
        Approximate a multivariate kernel from this many of the points, from 2 to 2,048. The time
        is then linear in the number of points, and the level stays exact, but some power is lost.
        "auto" takes 256 if there are more than 50,000 distinct points, and otherwise none.

    Returns
    -------
    Result
        Its ``statistic`` is E, and it unpacks as ``(statistic, pvalue)``. `Result` describes
        ``method``, ``sizes`` and the other fields that all tests share. ``details`` has:

        - ``"landmarks"``: their number, if the kernel was approximated.

    Raises
    ------
    ValueError
        If there are fewer than two samples, a sample is empty, a value is missing under the default
        `nan_policy`, a keyword has an invalid value, or `method` cannot serve these data. Also if a
        value is infinite, there are more than 256 samples, or multivariate samples differ in
        dimension.
    TypeError
        If a sample holds anything but real numbers, or a keyword is unknown or of the wrong type.

    See Also
    --------
    log_kernel, mmd : Kernels that give distant pairs less weight.
    wasserstein : Another distance in the unit of the data.

    References
    ----------
    G. J. Székely and M. L. Rizzo (2004). Testing for equal distributions in high dimension.
    InterStat, November (5).

    Examples
    --------
    The corners of two squares in the plane:

    >>> import samedist as sd
    >>> x = [[0, 0], [0, 1], [1, 0], [1, 1]]
    >>> y = [[3, 3], [3, 4], [4, 3], [4, 4]]
    >>> statistic, pvalue = sd.energy(x, y, multivariate=True)
    >>> round(statistic, 2), round(pvalue, 3)
    (13.79, 0.029)

    Only 2 of the 70 ways to split the points into two samples of four separate them so well, and
    the test rejects at the 5% level. Without `multivariate`, each coordinate would be tested alone.
    """
    return run(_declare_energy(multivariate, landmarks), samples, options)


@register(_declare_zech_aslan)
def zech_aslan(
    *samples: Sample,
    multivariate: bool = False,
    landmarks: Landmarks = "auto",
    **options: Unpack[Options],
) -> Result:
    """Test whether samples share a distribution, by Zech and Aslan's logarithmic energy.

    The null hypothesis is that all the observations are independent and come from one distribution,
    which may be discrete.

    The statistic for two samples is

        Φ = mean ln|x − y| − ½ mean ln|x − x′| − ½ mean ln|y − y′|.

    The first mean is over the pairs between the samples, and the others over the pairs of different
    observations within each. For more samples, Φ is averaged over their pairs with weights
    nᵢnⱼ/(nᵢ + nⱼ). Large values reject. The kernel needs no scale, and weighs close pairs heavily.

    The logarithm of 0 is infinite, so tied points count as being exp(−3/2) δ apart, where δ is the
    least positive distance in the pooled data. For values rounded to multiples of δ, that is the
    geometric mean distance of two that round alike. P-values are conditional on the pooled values.

    Parameters
    ----------
    *samples : array_like
        Two or more samples, each of at least two finite numbers.
    multivariate : bool, default False
        Take the rows of each sample as points, with Euclidean distances.
    landmarks : int or "auto", default "auto"
        Approximate a multivariate kernel from this many of the points, from 2 to 2,048. The time
        is then linear in the number of points, and the level stays exact, but some power is lost.
        "auto" takes 256 if there are more than 50,000 distinct points, and otherwise none.

    Returns
    -------
    Result
        Its ``statistic`` is Φ, and it unpacks as ``(statistic, pvalue)``. `Result` describes
        ``method``, ``sizes`` and the other fields that all tests share. ``details`` has:

        - ``"tie_distance"``: exp(−3/2) δ, or 0 if all the values are equal.
        - ``"landmarks"``: their number, if the kernel was approximated.

    Raises
    ------
    ValueError
        If there are fewer than two samples, a sample is empty, a value is missing under the default
        `nan_policy`, a keyword has an invalid value, or `method` cannot serve these data. Also if a
        value is infinite, a sample has only one observation, there are more than 256 samples, or
        multivariate samples differ in dimension.
    TypeError
        If a sample holds anything but real numbers, or a keyword is unknown or of the wrong type.

    See Also
    --------
    log_kernel : A logarithmic kernel that is finite at 0.
    energy : The distances themselves, in place of their logarithms.

    References
    ----------
    G. Zech and B. Aslan (2005). New test for the multivariate two-sample problem based on the
    concept of minimum energy. Journal of Statistical Computation and Simulation 75(2), 109–119.

    Examples
    --------
    Two samples with the same centre and different spreads:

    >>> import samedist as sd
    >>> wide, narrow = [-9, -7, -4, 5, 8, 10], [-2, -1, 0, 1, 2, 3]
    >>> statistic, pvalue = sd.zech_aslan(wide, narrow)
    >>> round(statistic, 4), round(pvalue, 3)
    (0.5139, 0.006)

    The geometric mean distance between the samples is exp(0.5139), or 1.67, times that within them.
    The test rejects at the 1% level.
    """
    return run(_declare_zech_aslan(multivariate, landmarks), samples, options)


@register(_declare_mmd)
def mmd(
    *samples: Sample,
    kernel: Literal["gaussian", "laplace"] = "gaussian",
    scale: Scale = "auto",
    multivariate: bool = False,
    landmarks: Landmarks = "auto",
    **options: Unpack[Options],
) -> Result:
    """Test whether samples share a distribution, by their maximum mean discrepancy.

    The null hypothesis is that all the observations are independent and come from one distribution,
    which may be discrete.

    With k the kernel, the statistic for two samples is the unbiased estimate

        MMD² = mean k(x − x′) + mean k(y − y′) − 2 mean k(x − y).

    The last mean is over the pairs between the samples, and the others over the pairs of different
    observations within each. For more samples, MMD² is averaged over their pairs with weights
    nᵢnⱼ/(nᵢ + nⱼ). Its null mean is 0, so it is often negative. Large values reject.

    Ties need no special care. P-values are conditional on the pooled values.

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
        Take the rows of each sample as points, with Euclidean distances.
    landmarks : int or "auto", default "auto"
        Approximate a multivariate kernel from this many of the points, from 2 to 2,048. The time
        is then linear in the number of points, and the level stays exact, but some power is lost.
        "auto" takes 256 if there are more than 50,000 distinct points, and otherwise none.

    Returns
    -------
    Result
        Its ``statistic`` is MMD², and it unpacks as ``(statistic, pvalue)``. `Result` describes
        ``method``, ``sizes`` and the other fields that all tests share. ``details`` has:

        - ``"scale"``: the scale that was used.
        - ``"landmarks"``: their number, if the kernel was approximated.

    Raises
    ------
    ValueError
        If there are fewer than two samples, a sample is empty, a value is missing under the default
        `nan_policy`, a keyword has an invalid value, or `method` cannot serve these data. Also if a
        value is infinite, a sample has only one observation, there are more than 256 samples, or
        multivariate samples differ in dimension.
    TypeError
        If a sample holds anything but real numbers, or a keyword is unknown or of the wrong type.

    See Also
    --------
    log_kernel : A kernel that keeps growing with the distance.
    energy : A kernel that needs no scale.

    References
    ----------
    A. Gretton, K. M. Borgwardt, M. J. Rasch, B. Schölkopf and A. Smola (2012). A kernel two-sample
    test. Journal of Machine Learning Research 13, 723–773.

    Examples
    --------
    Two samples with the same centre and different spreads:

    >>> import samedist as sd
    >>> wide, narrow = [-9, -7, -4, 5, 8, 10], [-2, -1, 0, 1, 2, 3]
    >>> result = sd.mmd(wide, narrow)
    >>> round(result.statistic, 4), result.details["scale"], round(result.pvalue, 3)
    (0.6002, 3.5, 0.002)

    At a scale of 3.5, values from the same sample are much more alike than values from different
    ones. The test rejects at the 1% level.
    """
    return run(_declare_mmd(kernel, scale, multivariate, landmarks), samples, options)
