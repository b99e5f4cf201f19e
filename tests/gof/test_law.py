"""The exact law of an L-statistic."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from samedist import gof


def log_binomial_tail(n, k, chance):
    """ln P(at least k of n), summed term by term in 40 digits."""
    term = mpmath.binomial(n, k) * chance**k * (1 - chance) ** (n - k)
    total, odds = term, chance / (1 - chance)
    for count in range(k, n):
        term *= odds * (n - count) / (count + 1)
        total += term
        if term < total * 1e-25:
            break
    return float(mpmath.log(total))


@pytest.mark.parametrize("rank", [1, 7, 2500, 5000])
def test_order_statistics_have_beta_laws_far_into_the_tail(rank):
    n = 5000
    law = gof.l_distribution(np.arange(1, n + 1) == rank)
    beta = stats.beta(rank, n + 1 - rank)
    points = [*beta.ppf([1e-12, 0.01, 0.5]), beta.isf(1e-9), 1e-9, 0.001, 0.3, 0.6, 0.999]
    with mpmath.workdps(40):
        lower = [log_binomial_tail(n, rank, mpmath.mpf(t)) for t in points]
        upper = [log_binomial_tail(n, n + 1 - rank, 1 - mpmath.mpf(t)) for t in points]
    # An absolute error in the logarithm is a relative error in the probability.
    assert_allclose([law.logcdf(points), law.logsf(points)], [lower, upper], rtol=0, atol=1e-10)
    assert min(lower + upper) < -3000


@pytest.mark.parametrize("n", [1, 2, 9, 60])
def test_distinct_knots_match_divided_differences_in_exact_arithmetic(n):
    law = gof.l_distribution(np.random.default_rng(n).normal(size=n))
    knots = [Fraction(knot) for knot in law.knots]
    divisors = [math.prod(knot - other for other in knots if other != knot) for knot in knots]
    for t in np.linspace(*law.support(), 7)[1:-1]:
        terms = zip(knots, divisors, strict=True)
        upper = sum(max(knot - Fraction(t), 0) ** n / divisor for knot, divisor in terms)
        assert_allclose([law.sf(t), law.cdf(t)], [float(upper), float(1 - upper)], rtol=1e-12)


def test_moments_and_quantiles():
    law, beta = gof.l_distribution([0, 0, 1, 0, 0, 0, 0]), stats.beta(3, 5)
    levels = [0, 1e-60, 1e-5, 0.3, 0.5, 0.9, 1]
    assert_allclose([law.mean(), law.var()], beta.stats(), rtol=1e-14)
    assert_allclose(law.ppf(levels), beta.ppf(levels), rtol=1e-11)
    assert_allclose(law.isf(levels), beta.isf(levels), rtol=1e-11)
    assert np.isnan([law.ppf(1.5), law.isf(np.nan), law.sf(np.nan), law.logcdf(np.nan)]).all()
    assert law.cdf([[-np.inf, 0], [1, np.inf]]).tolist() == [[0, 0], [1, 1]]
    assert law.logsf(1e-9) == pytest.approx(-35e-27, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    "bad", [[], [0, 0], [[1.0]], [1, np.nan], [np.inf], ["1"], [1j], np.ones(200_001)]
)
def test_bad_coefficients(bad):
    with pytest.raises((ValueError, TypeError), match="coefficients"):
        gof.l_distribution(bad)
