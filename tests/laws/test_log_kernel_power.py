import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from samedist.theory import log_kernel_power


def test_the_cauchy_shift_table(reference_rows):
    rows = reference_rows("melas_cauchy_shift_power.csv")
    column = {name: [float(row[name]) for row in rows] for name in rows[0]}
    paper = 100 * log_kernel_power(stats.cauchy(), shift=column["shift"], law="paper")
    spectral = 100 * log_kernel_power(stats.cauchy(), shift=column["shift"])
    assert_array_equal(paper.round(1), column["formula"])
    assert_allclose(spectral, column["spectral"], atol=0.2)
    assert_allclose(spectral, column["simulated"], atol=2.5)


@pytest.mark.parametrize("scale", [1e-4, 1, 30])
def test_the_papers_formula_has_a_closed_form_for_cauchy_data(scale):
    # X - Y is Cauchy too, and E κ = ln((1 + width/scale)² + (centre/scale)²).
    drift = (4**2 + 3**2) / (scale + 2) ** 2
    centre = np.sqrt(3 * drift / (2 * np.log1p(2 / scale)))
    expected = stats.norm.sf(stats.norm.isf(0.025) + np.array([centre, -centre])).sum()
    found = log_kernel_power(stats.cauchy(7), shift=4, stretch=3, scale=scale, law="paper")
    assert found == pytest.approx(expected, abs=3e-4)


def test_a_very_wide_kernel_is_the_z_test():
    centre = 3 / np.sqrt(2)
    expected = stats.norm.sf(stats.norm.isf(0.005) + np.array([centre, -centre])).sum()
    found = log_kernel_power(stats.norm(), shift=3, scale=1e6, alpha=0.01)
    assert found == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize(
    ("distribution", "shift", "stretch"), [(stats.norm(), 0, 3), (stats.expon(), 1.5, -3)]
)
def test_spectral_power_matches_a_simulation(distribution, shift, stretch):
    # Rounding to a fine grid makes the statistic of large samples cheap.
    n, rng = 10**6, np.random.default_rng(5)
    edges = np.linspace(-5, 10, 301) - 0.025
    centres, median = (edges[1:] + edges[:-1]) / 2, distribution.median()
    kernel = np.log1p((centres[:, None] - centres) ** 2)

    def draw(shift, stretch):
        moved = median + (edges - median - shift / n**0.5) / (1 + stretch / n**0.5)
        return rng.multinomial(n, np.diff(distribution.cdf(moved)), 4000) / n

    first = draw(0, 0)
    null, alternative = (
        -np.sum(gap @ kernel * gap, axis=1)
        for gap in (first - draw(0, 0), first - draw(shift, stretch))
    )
    expected = np.mean(alternative > np.quantile(null, 0.8))
    found = log_kernel_power(distribution, shift=shift, stretch=stretch, alpha=0.2)
    assert found == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize("law", ["spectral", "paper"])
def test_power_runs_from_the_level_to_one(law):
    power = log_kernel_power(stats.uniform(), shift=[[0], [1e200]], alpha=1e-6, law=law)
    assert_allclose(power, [[1e-6], [1]], rtol=1e-8)


@pytest.mark.parametrize("law", ["spectral", "paper"])
@pytest.mark.parametrize("distribution", [stats.norm(), stats.cauchy()])
def test_a_sample_estimates_the_power_of_its_law(distribution, law):
    options = {"shift": [4, 0], "stretch": [0, 5], "scale": "auto", "law": law}
    estimate = log_kernel_power(distribution.rvs(20_000, random_state=6), **options)
    assert_allclose(estimate, log_kernel_power(distribution, **options), atol=0.02)


def test_the_automatic_scale_follows_the_unit():
    expected = log_kernel_power(stats.norm(), shift=2, stretch=2, scale=stats.norm.ppf(0.75))
    found = log_kernel_power(stats.norm(1e6, 50), shift=100, stretch=2, scale="auto")
    assert found == pytest.approx(expected, abs=1e-4)


def test_a_sample_may_have_ties():
    sample = stats.norm.rvs(size=5000, random_state=7)
    expected = log_kernel_power(sample, shift=3)
    assert log_kernel_power(sample.round(1), shift=3) == pytest.approx(expected, abs=0.01)


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs SciPy 1.15")
def test_new_style_distributions():
    expected = log_kernel_power(stats.norm(), shift=3, law="paper")
    assert log_kernel_power(stats.Normal(), shift=3, law="paper") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("distribution", "options", "error", "message"),
    [
        (stats.poisson(3), {}, TypeError, "continuous"),
        ("normal", {}, TypeError, "distribution"),
        (stats.norm(0, -1), {}, ValueError, "finite quantiles"),
        (stats.norm([0, 1]), {}, ValueError, "single"),
        ([1, 2, 3], {}, ValueError, "at least 10"),
        ([1] * 20, {}, ValueError, "all equal"),
        ([*range(20), np.inf], {}, ValueError, "infinite"),
        ([*range(20), np.nan], {}, ValueError, "NaN"),
        (stats.norm(), {"scale": 1e-200}, ValueError, "times the scale"),
        (stats.norm(), {"scale": "mad"}, ValueError, "scale"),
        (stats.norm(), {"shift": np.nan}, ValueError, "shift"),
        (stats.norm(), {"stretch": "1"}, TypeError, "stretch"),
        (stats.norm(), {"alpha": 0}, ValueError, "alpha"),
        (stats.norm(), {"law": "exact"}, ValueError, "law"),
    ],
)
def test_bad_input_is_refused(distribution, options, error, message):
    with pytest.raises(error, match=message):
        log_kernel_power(distribution, **options)
