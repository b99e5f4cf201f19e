"""L-statistics of a sample, with no design to keep."""

from typing import Any, Literal

import numpy as np

from samedist._data import checks
from samedist._data.samples import NanPolicy
from samedist._engine.result import Result
from samedist._types import Floats, Sample
from samedist.gof._alternative import read_alternative
from samedist.gof._bases import LEGENDRE, BasisLike, checked_order, read_basis
from samedist.gof._continuous import Distribution, read_null
from samedist.gof._decision import LIMITS, Limits, Method, run_tests
from samedist.gof._design import law_of
from samedist.gof._law import LDistribution
from samedist.gof._moments import knot_blocks
from samedist.gof._recipe import MAX_CORRELATION_WEIGHTS, checked_level
from samedist.gof._sample import SortedSamples, spacings
from samedist.gof._tuning import Target


def l_test(
    x: Sample,
    against: Distribution | Literal["scale"],
    *,
    null: Distribution | None = None,
    basis: BasisLike | Literal["auto"] = "auto",
    p: int = 4,
    q: int = 5,
    alpha: float = 0.05,
    limits: Limits = "symmetric",
    method: Method = "auto",
    axis: int | None = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Result:
    """Test whether `x` comes from `null`, with the L-statistic tuned to an alternative.

    The null hypothesis is that the observations are independent and have the continuous
    distribution `null`. It must be fully specified: if it was fitted to `x`, the p-value is wrong.

    With F the null's cdf and x_(i) the ordered observations, the statistic is

        T = Σ c_i F(x_(i)),

    whose coefficients `design` chooses for power against the alternative. By default the p-value is
    the exact P(|T − μ| ≥ |t − μ|), where t is the observed value and μ the null mean.

    Ties are taken as they are, which is harmless for finely rounded data. A value outside the
    null's support refutes the null: the p-value is then at most the smallest normal float, and is
    marked as an upper bound.

    Parameters
    ----------
    x : array_like
        A sample of finite numbers, or a batch of samples.
    against, null, basis, p, q, alpha, limits
        As for `design`. `alpha` is the level for which the weights are tuned.
    method : {"auto", "exact", "asymptotic"}
        The exact null law, for up to 200,000 observations, or the normal law with the exact mean
        and variance. ``"auto"`` is exact up to 20,000, unless `limits` is ``"normal"``. Beyond,
        it takes far tails from a saddlepoint formula, and reports ``"tail"``.
    axis : int or None
        The axis along which each sample lies. The other axes make a batch of tests.
    nan_policy : {"raise", "omit", "propagate"}
        What missing values do. Under ``"omit"`` each sample is tested as it would be alone.
    workers : int, optional
        The number of threads for a batch of exact p-values.

    Returns
    -------
    Result
        Its ``statistic`` is T. ``details`` has:

        - ``"z"``: T less its null mean, over its null standard deviation.
        - ``"outside_support"``: the number of values that the null cannot give.
        - ``"upper_bound"``: whether the p-value is only a bound.
        - ``"basis"``, ``"weights"`` and, unless `against` is "scale", ``"fit"``: as in `Design`.

    Raises
    ------
    ValueError
        If `x` is empty, has an infinite value, or has a missing one under the default `nan_policy`;
        if `null` is discrete; or if a keyword has an invalid value. Also if `x` has no more than
        `p` observations, or `against` is the same distribution as `null`.
    TypeError
        If `x` does not hold numbers, or `null` is neither a distribution nor a quantile function.

    Warns
    -----
    PoorFitWarning
        If terms 0 to `q` fit the alternative's quantile function badly.

    See Also
    --------
    design : The same test, prepared once for many samples.
    max_correlation : A test that needs no alternative.

    References
    ----------
    A. Grané and J. Fortiana (2006). Karhunen-Loève basis in goodness-of-fit tests decomposition: an
    evaluation. Working Paper 06-27, Universidad Carlos III de Madrid.

    Examples
    --------
    Are these standard normal, or less spread out?

    >>> from scipy import stats
    >>> from samedist import gof
    >>> x = [-0.61, -0.45, -0.32, -0.2, -0.08, 0.03, 0.15, 0.29, 0.41, 0.66]
    >>> result = gof.l_test(x, against=stats.norm(0, 0.5), null=stats.norm())
    >>> result.method, result.pvalue < 0.01
    ('exact', True)

    The p-value is below 1%, so the test rejects the standard normal distribution.

    >>> round(result.details["z"], 1)
    -3.0

    The statistic is three standard deviations below its null mean.
    """
    p, q = checked_order("p", p), checked_order("q", q, minimum=1)
    alpha, limits = checked_level(alpha), checks.choice("limits", limits, LIMITS)
    tests, hypothesis = SortedSamples.of(x, axis, nan_policy), read_null(null)
    target = Target.of(read_alternative(against, hypothesis), basis, p, q)
    weights = np.empty((len(tests.sizes), p + 1))

    def law_for(n: int) -> LDistribution:
        weights[tests.sizes == n] = best = target.tune(n, alpha)[0]
        return law_of(target.basis, best, n)

    def details() -> dict[str, Any]:
        fit = {} if target.fit is None else {"fit": target.fit}
        return {"basis": target.basis.name, "weights": tests.batch.expand(weights)} | fit

    return run_tests("l_test", tests, hypothesis, law_for, limits, method, workers, details)


def max_correlation(
    x: Sample,
    null: Distribution | None = None,
    *,
    method: Method = "auto",
    axis: int | None = 0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> Result:
    """Test whether `x` comes from `null`, by Fortiana and Grané's maximum correlation Q_n.

    The null hypothesis is that the observations are independent and have the continuous
    distribution `null`, which must not have been fitted to them. With F its cdf and x_(i) the n
    ordered observations, the statistic is

        Q_n = (6/n²) Σ (2i − n − 1) F(x_(i)).

    It is near 1 under the null, small for data that are too concentrated, and large for data that
    are too spread out. The p-value is twice the smaller tail, and at most 1.

    Ties are taken as they are, which is harmless for finely rounded data. A value outside the
    null's support refutes the null: the p-value is then at most the smallest normal float, and is
    marked as an upper bound.

    Parameters
    ----------
    x : array_like
        A sample of finite numbers, or a batch of samples.
    null : distribution or callable, optional
        A continuous SciPy distribution or a vectorised quantile function. The default is uniform on
        [0, 1].
    method, axis, nan_policy, workers
        As for `l_test`.

    Returns
    -------
    Result
        Its ``statistic`` is Q_n. ``details`` has ``"z"``, ``"outside_support"`` and
        ``"upper_bound"``, as for `l_test`.

    Raises
    ------
    ValueError
        If `x` is empty, has an infinite value, or has a missing one under the default `nan_policy`;
        if `null` is discrete; or if a keyword has an invalid value. Also if `x` has only one
        observation.
    TypeError
        If `x` does not hold numbers, or `null` is neither a distribution nor a quantile function.

    See Also
    --------
    max_correlation_design : This test's critical values.
    l_test : A test that is tuned to an alternative.

    References
    ----------
    J. Fortiana and A. Grané (2003). Goodness-of-fit tests based on maximum correlations and their
    orthogonal decompositions. Journal of the Royal Statistical Society B 65, 1–12.

    Examples
    --------
    Are these uniform on [0, 1]?

    >>> from samedist import gof
    >>> statistic, pvalue = gof.max_correlation([0.31, 0.38, 0.44, 0.47, 0.52, 0.58, 0.61, 0.69])
    >>> round(statistic, 2), round(pvalue, 2)
    (0.4, 0.01)

    Q_n is far below 1, and the test rejects at the 5% level: the values are too concentrated.
    """

    def law_for(n: int) -> LDistribution:
        if n < 2:
            raise ValueError("x must hold at least 2 observations")
        return law_of(LEGENDRE, MAX_CORRELATION_WEIGHTS, n)

    tests, hypothesis = SortedSamples.of(x, axis, nan_policy), read_null(null)
    return run_tests("max_correlation", tests, hypothesis, law_for, "equal-tail", method, workers)


def components(
    x: Sample,
    null: Distribution | None = None,
    *,
    basis: BasisLike = "legendre",
    p: int = 4,
    axis: int | None = 0,
    nan_policy: NanPolicy = "raise",
) -> Floats:
    """Return Φ_n0 to Φ_np, the Fourier coefficients of the empirical quantile function of F(x).

    F is the null's cdf, which is 0 or 1 outside its support. Φ_nj is the integral over [0, 1] of
    that quantile function times φ_j, the j-th function of the basis. Every statistic of `design` is
    a weighted sum of these components.

    Parameters
    ----------
    x : array_like
        A sample of finite numbers, or a batch of samples.
    null : distribution or callable, optional
        A continuous SciPy distribution or a vectorised quantile function. The default is uniform on
        [0, 1].
    basis : {"legendre", "cosine"} or callable, default "legendre"
        The orthonormal basis, as for `design`.
    p : int, default 4
        The index of the last component, at most 40.
    axis, nan_policy
        As for `l_test`.

    Returns
    -------
    ndarray
        The ``p + 1`` components. For a batch they lie along the last axis.

    Raises
    ------
    ValueError
        If `x` is empty, has an infinite value, or has a missing one under the default `nan_policy`;
        if `null` is discrete; or if a keyword has an invalid value.
    TypeError
        If `x` does not hold numbers, or `null` is neither a distribution nor a quantile function.

    See Also
    --------
    design : The best weights for the components.

    References
    ----------
    A. Grané and J. Fortiana (2006). Karhunen-Loève basis in goodness-of-fit tests decomposition: an
    evaluation. Working Paper 06-27, Universidad Carlos III de Madrid.

    Examples
    --------
    >>> from samedist import gof
    >>> gof.components([0.1, 0.3, 0.8], p=1).round(4).tolist()
    [0.4, 0.2694]

    The first is the mean. The second measures spread, and tends to 1/√12, or 0.2887, for a large
    uniform sample.
    """
    p = checked_order("p", p)
    tests, hypothesis = SortedSamples.of(x, axis, nan_policy), read_null(null)
    chosen_basis = read_basis(basis, p)
    found = np.zeros((len(tests.sizes), p + 1))
    for chosen, ordered in tests.by_size():
        gaps = spacings(hypothesis, ordered)
        for cells, knots in knot_blocks(chosen_basis, p, ordered.shape[1]):
            found[chosen] += gaps[:, cells] @ knots
    return tests.batch.expand(found)
