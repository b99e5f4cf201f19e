"""The uniformly most powerful test against Lehmann alternatives."""

import math
import sys

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln

from samedist._data import checks
from samedist._data.samples import NanPolicy
from samedist._engine.result import Result
from samedist._types import ALTERNATIVES, Alternative, Floats, Sample
from samedist.gof._continuous import Continuous, Distribution, read_null
from samedist.gof._sample import SortedSamples, apply, tails

#: Smaller tails are summed here: SciPy's underflow, and for a huge n its series stops early.
_FAR_TAIL = 1e-5


def lehmann_test(
    x: Sample,
    null: Distribution | None = None,
    *,
    alternative: Alternative = "two-sided",
    axis: int | None = 0,
    nan_policy: NanPolicy = "raise",
) -> Result:
    """Test whether `x` comes from `null`, with cdf F, against the Lehmann alternatives F^α.

    The null hypothesis is that the observations are independent and have the continuous
    distribution `null`, which must not have been fitted to them. That is α = 1. The statistic is

        S = −Σ ln F(x_i),

    which has the Gamma(n) distribution under the null, for n observations. Each one-sided test is
    uniformly most powerful against its side of the family.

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
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        ``"less"`` is α < 1, where the data tend to be smaller than the null says, and ``"greater"``
        is α > 1. The two-sided p-value is twice the smaller of theirs.
    axis, nan_policy
        As for `l_test`.

    Returns
    -------
    Result
        Its ``statistic`` is S, and its p-value is exact. ``details`` has ``"outside_support"`` and
        ``"upper_bound"``, as for `l_test`.

    Raises
    ------
    ValueError
        If `x` is empty, has an infinite value, or has a missing one under the default `nan_policy`;
        if `null` is discrete; or if a keyword has an invalid value.
    TypeError
        If `x` does not hold numbers, or `null` is neither a distribution nor a quantile function.

    See Also
    --------
    lehmann : These alternatives, for a uniform null.
    l_test : A test that can be tuned to other alternatives.

    References
    ----------
    A. Grané and J. Fortiana (2006). Karhunen-Loève basis in goodness-of-fit tests decomposition: an
    evaluation. Working Paper 06-27, Universidad Carlos III de Madrid.

    Examples
    --------
    Are these uniform on [0, 1], or do they lean towards 1?

    >>> from samedist import gof
    >>> statistic, pvalue = gof.lehmann_test([0.62, 0.75, 0.81, 0.9, 0.97], alternative="greater")
    >>> round(statistic, 2), round(pvalue, 4)
    (1.11, 0.0057)

    S is far below its null mean of 5, and the test rejects at the 1% level in favour of α > 1.
    """
    side = checks.choice("alternative", alternative, ALTERNATIVES)
    tests, hypothesis = SortedSamples.of(x, axis, nan_policy), read_null(null)
    statistic, log_pvalue = np.empty(len(tests.sizes)), np.empty(len(tests.sizes))
    bounded = np.zeros(len(tests.sizes), dtype=bool)
    for chosen, ordered in tests.by_size():
        logs = _log_cdf(hypothesis, ordered)
        # A cdf of 0 or 1 is rounding, so the statistic is at least as extreme as it is made here.
        underflowed = np.isinf(logs)
        logs[underflowed] = math.log(sys.float_info.min)
        statistic[chosen] = sums = 0.0 - logs.sum(axis=1)
        greater, less = _log_gamma_tails(ordered.shape[1], np.maximum(sums, sys.float_info.min))
        both = math.log(2) + np.minimum(greater, less)
        log_pvalue[chosen] = {"two-sided": both, "less": less, "greater": greater}[side]
        bounded[chosen] |= underflowed.any(axis=1) & (side != "greater")
        bounded[chosen] |= (sums < sys.float_info.min) & (side != "less")
    methods = np.full(len(statistic), "exact")
    return tests.result("lehmann_test", hypothesis, statistic, log_pvalue, methods, bounded, {})


def _log_cdf(null: Continuous, x: Floats) -> Floats:
    lower, upper = tails(null, x)
    with np.errstate(divide="ignore"):
        logs = np.where(lower < 0.5, np.log(lower), np.log1p(-upper))
    if null.logcdf is not None:
        underflowed = lower < sys.float_info.min
        logs[underflowed] = apply(null.logcdf, x[underflowed])
    return logs


def _log_gamma_tails(n: int, x: Floats) -> tuple[Floats, Floats]:
    """Return ln P(G ≤ x) and ln P(G > x) for G ~ Gamma(n).

    They are the chances that a Poisson count with mean x reaches n, and that it does not.
    """
    logs = []
    for tail, first, step in ((gammainc(n, x), n, 1), (gammaincc(n, x), n - 1, -1)):
        far = tail < _FAR_TAIL
        mean = x[far]
        term, total, count = np.ones(len(mean)), np.ones(len(mean)), first
        while term.max(initial=0) > 1e-18:
            term = term * (mean / (count + 1) if step > 0 else count / mean)
            total, count = total + term, count + step
        log_tail = np.log(np.maximum(tail, _FAR_TAIL))
        log_tail[far] = first * np.log(mean) - mean - gammaln(first + 1) + np.log(total)
        logs.append(log_tail)
    return logs[0], logs[1]
