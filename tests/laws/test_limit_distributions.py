import pickle

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import samedist as sd

both = pytest.mark.parametrize("name", ["anderson_darling", "cramer_von_mises"])


def limit(name, k):
    return getattr(sd.distributions, f"{name}_limit")(k)


def test_reference_values(reference_rows):
    rows = reference_rows("limit_laws.csv")
    found = [limit(row["law"], int(row["k"])).sf(float(row["x"])) for row in rows]
    assert_allclose(found, [float(row["sf"]) for row in rows], rtol=1e-11)


@pytest.mark.parametrize("x", [1e-4, 0.003, 0.05, 0.4])
def test_the_lower_tail_matches_the_bessel_series_of_a1(x):
    arguments = [mpmath.mpf(4 * j + 1) ** 2 / (16 * x) for j in range(8)]
    series = sum(
        abs(mpmath.binomial(-0.5, j))
        * (4 * j + 1) ** 0.5
        * mpmath.exp(-z)
        * mpmath.besselk(0.25, z)
        for j, z in enumerate(arguments)
    )
    expected = float(mpmath.log(series / (mpmath.pi * mpmath.sqrt(x))))
    assert_allclose(limit("cramer_von_mises", 2).logcdf(x), expected, rtol=1e-11)


@pytest.mark.parametrize("x", [0.03, 0.3, 2, 40])
def test_three_samples_have_an_elementary_anderson_darling_law(x):
    with mpmath.workdps(100):
        rates = {j: mpmath.mpf(j * (j + 1)) / 2 for j in range(150)}
        terms = {j: (-1) ** j * (2 * j + 1) * mpmath.exp(-rate * x) for j, rate in rates.items()}
        cdf, pdf = sum(terms.values()), -sum(rates[j] * terms[j] for j in rates)
    law = limit("anderson_darling", 3)
    assert_allclose([law.cdf(x), law.pdf(x)], [float(cdf), float(pdf)], rtol=1e-11)


@both
@pytest.mark.parametrize("k", [2, 7, 1_000_000])
def test_quantiles_invert_both_tails(name, k):
    law, tails = limit(name, k), np.array([1e-300, 1e-20, 0.01, 0.45, 0.5, 0.55, 1 - 1e-9])
    assert_allclose(law.sf(law.isf(tails)), tails, rtol=1e-9)
    assert_allclose(law.cdf(law.ppf(tails)), tails, rtol=1e-9)


@both
@pytest.mark.parametrize("k", [2, 6])
def test_moments_match_the_density(name, k):
    law, step = limit(name, k), 0.02
    x = np.exp(np.arange(-7, 5, step))
    mass = law.pdf(x) * x * step
    z = (x - law.mean()) / law.std()
    expected = [1, 0, 1, law.stats("s"), law.stats("k") + 3]
    assert_allclose([mass @ z**power for power in range(5)], expected, atol=1e-9)


@both
def test_draws_follow_the_law(name):
    law = limit(name, 3)
    assert stats.kstest(law.rvs(20_000, random_state=1), law.cdf).pvalue > 0.01


@both
def test_scipy_conventions(name):
    law = pickle.loads(pickle.dumps(limit(name, 2)))
    assert_allclose(law.sf([-1, 0, np.inf, np.nan]), [1, 1, 0, np.nan])
    assert_allclose(law.pdf([-1, 0, 1e-320, np.inf]), 0)
    assert_allclose(law.ppf([0, 1, 2]), [0, np.inf, np.nan])
    assert law.cdf(np.ones((2, 3), dtype=np.float32)).shape == (2, 3)
    assert_allclose(law.dist.sf(1, [2, 5]), [law.sf(1), limit(name, 5).sf(1)])


@pytest.mark.parametrize(("k", "error"), [(1, ValueError), (10**7, ValueError), (2.5, TypeError)])
def test_bad_k_is_refused(k, error):
    with pytest.raises(error, match="k must"):
        limit("anderson_darling", k)
