import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from samedist._laws import beta3 as models
from samedist.distributions import anderson_darling_limit, beta3, beta3_model

SHAPES = [(3.1575, 2.873, 18.1238), (2, 5, 0.05), (161, 7.6, 56), (25682, 2.1, 33990)]


def test_the_density_is_the_papers_formula():
    (a, b, c), u = SHAPES[0], np.linspace(0.01, 0.99, 9)
    formula = c**a * u ** (a - 1) * (1 - u) ** (b - 1) / (1 + (c - 1) * u) ** (a + b)
    assert_allclose(beta3_model(2).pdf(15 * u - 1.16), formula / (15 * special.beta(a, b)))


def test_the_third_shape_at_one_gives_the_beta_law():
    law, beta, u = beta3(0.5, 3, 1), stats.beta(0.5, 3), np.array([1e-30, 0.2, 1 - 1e-12])
    for method in ("pdf", "cdf", "sf", "ppf", "isf"):
        assert_allclose(getattr(law, method)(u), getattr(beta, method)(u), rtol=1e-9)
    assert_allclose(law.stats("mvsk"), beta.stats("mvsk"), rtol=1e-9)


@pytest.mark.parametrize("shapes", SHAPES)
def test_cdf_quantiles_moments_and_draws_agree_with_the_density(shapes):
    law = beta3(*shapes)
    point = law.ppf(0.3)
    assert integrate.quad(law.pdf, 0, point)[0] == pytest.approx(0.3)
    assert_allclose([law.cdf(point), law.sf(point), law.isf(0.7)], [0.3, 0.7, point])
    for power in (1, 2):
        moment = integrate.quad(lambda u, n=power: u**n * law.pdf(u), 0, 1, points=[point])[0]
        assert law.moment(power) == pytest.approx(moment)
    assert stats.kstest(law.rvs(5000, random_state=2), law.cdf).pvalue > 0.01


@pytest.mark.parametrize(
    "truth", [(3.1575, 2.873, 18.1238, -1.16, 15), (0.5, 0.7, 3, 0, 1), (2, 5, 0.05, 1e6, 0.01)]
)
@pytest.mark.parametrize("fix", [(), ("floc",), ("fscale",), ("floc", "fscale"), ("f0", "f2")])
def test_a_fit_is_at_least_as_likely_as_the_truth(truth, fix):
    keywords = ("f0", "f1", "f2", "floc", "fscale")
    data = beta3.rvs(*truth, size=2000, random_state=3)
    fitted = beta3.fit(data, **{name: truth[keywords.index(name)] for name in fix})
    assert beta3.nnlf(fitted, data) <= beta3.nnlf(truth, data)
    assert all(fitted[keywords.index(name)] == truth[keywords.index(name)] for name in fix)
    assert np.abs(beta3.cdf(data, *fitted) - beta3.cdf(data, *truth)).max() < 0.03


def test_a_fit_to_the_limit_law_is_as_close_as_the_published_model():
    law, levels = anderson_darling_limit(5), (np.arange(2000) + 0.5) / 2000
    standardized = (law.ppf(levels) - law.mean()) / law.std()
    fitted = beta3(*beta3.fit(standardized, 6, 6, 6))
    errors = [np.abs(model.cdf(standardized) - levels).max() for model in (fitted, beta3_model(5))]
    assert errors[0] <= errors[1]


def test_censored_data_go_to_scipys_search():
    data = beta3.rvs(2, 3, 4, size=500, random_state=4)
    censored = stats.CensoredData.right_censored(np.minimum(data, 0.3), data > 0.3)
    fitted = beta3.fit(censored, f0=2, f1=3, floc=0, fscale=1)
    assert fitted[2] == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([1, np.nan], {}, "finite"),
        ([2, 2], {}, "two different"),
        ([1, 2], {"floc": 1}, "floc"),
        ([1, 2], {"floc": 0, "fscale": 1.5}, "floc"),
        ([1, 2], {"fscale": 0.5}, "fscale"),
        ([1, 2], {"f0": -1}, "f0"),
        ([1, 2], {"f0": 1, "fix_theta0": 1}, "second time"),
    ],
)
def test_a_fit_refuses_bad_input(data, options, message):
    with pytest.raises(ValueError, match=message):
        beta3.fit(data, **options)


@pytest.mark.parametrize("k", range(2, 12))
def test_each_model_fits_the_body_of_the_limit_law_and_not_its_tail(k):
    law, model, edge = anderson_darling_limit(k), beta3_model(k), models.reliable_up_to(k)
    body = np.linspace(-3, edge, 200)
    expected = law.sf(law.mean() + law.std() * body)
    assert_allclose(model.sf(body), expected, rtol=0.1)
    assert_allclose(model.sf(body), expected, atol=0.004)
    assert abs(model.sf(edge + 0.01) / law.sf(law.mean() + law.std() * (edge + 0.01)) - 1) > 0.1
    assert_allclose(np.exp(models.log_sf([*body, 14], k)), model.sf([*body, 14]))


def test_models_exist_for_up_to_eleven_samples_and_for_infinity():
    assert beta3_model(math.inf).isf(0.025) == pytest.approx(1.959964)
    with pytest.raises(ValueError, match="anderson_darling_limit"):
        beta3_model(12)
