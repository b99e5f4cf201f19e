import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from samedist._laws.chi_square_sum import log_sf


@pytest.mark.parametrize("unit", [1e-200, 1.0, 1e200])
def test_one_term_is_a_squared_normal_in_any_unit(unit):
    x = np.array([1e-3, 0.5, 1, 4, 100, 1e4, 1e9, 1e14, 1e100])
    expected = np.log(2) + special.log_ndtr(-np.sqrt(x))
    assert_allclose(log_sf(x * unit, [unit]), expected, rtol=1e-11)


def test_a_tail_near_one_keeps_its_distance_from_one():
    assert_allclose(log_sf([1e-200, 1e-9], [1], 2), [-0.5e-200, -0.5e-9], rtol=1e-11)


@pytest.mark.parametrize("seed", range(12))
def test_two_degrees_of_freedom_match_partial_fractions(seed):
    rng = np.random.default_rng(seed)
    weights = np.append(rng.choice([-1, 1], 6) * 10 ** rng.uniform(-12, 0, 6), 10.0**-seed)
    x = np.array([0, 1e-9, 0.1, 1, 5, 2000])
    with mpmath.workdps(120):
        exact = [mpmath.mpf(weight) for weight in weights]
        shares = {w: mpmath.fprod(w / (w - v) for v in exact if v != w) for w in exact if w > 0}
        tails = [sum(s * mpmath.exp(-point / (2 * w)) for w, s in shares.items()) for point in x]
        expected = [float(mpmath.log(tail)) for tail in tails]
    assert_allclose(log_sf(x, weights, 2), expected, rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize(("top", "bottom"), [(1, 1), (1, 1000), (1000, 1), (30, 7)])
@pytest.mark.parametrize("ratio", [1e-3, 0.7, 1, 4])
def test_a_difference_at_zero_is_an_f_law(top, bottom, ratio):
    found = np.exp(log_sf(0, [1 / top, -ratio / bottom], [top, bottom]))
    assert_allclose(found, stats.f.sf(ratio, top, bottom), rtol=1e-9)


def test_many_small_terms_that_outweigh_x():
    many = stats.chi2(1000, scale=1e-3)
    for x in (0.5, 0.9):
        expected = integrate.quad(
            lambda y, x=x: many.pdf(y) * special.chdtr(1, y - x), x, 1.5, epsabs=1e-13
        )[0]
        assert_allclose(np.exp(log_sf(x, [-1] + [1e-3] * 1000)), expected, rtol=1e-9)


def test_noncentral_terms_add_up():
    x = np.array([1, 30, 400])
    found = log_sf(2 * x, [2, 2], [1, 2], noncentrality=[5, 15])
    assert_allclose(found, stats.ncx2.logsf(x, 3, 20), rtol=1e-9, atol=1e-15)


def test_a_normal_remainder():
    x = np.array([-6, 0, 3, 9, 60])
    expected = stats.exponnorm.logsf(x, 2 / 1.5, loc=1, scale=1.5)
    assert_allclose(log_sf(x, [1], 2, constant=1, variance=2.25), expected, rtol=1e-9)
    assert_allclose(log_sf(x, [], variance=1), special.log_ndtr(-x), rtol=1e-9)


def test_the_ends_of_the_support():
    x = [-np.inf, -1, 0, np.inf, np.nan]
    assert_allclose(log_sf(x, [1, 0.5, 0]), [0, 0, 0, -np.inf, np.nan])
    assert_allclose(log_sf(x, [-1], 2), [0, np.log1p(-np.exp(-0.5)), -np.inf, -np.inf, np.nan])
    assert_allclose(log_sf([1, 2, 3], [0], constant=2), [0, 0, -np.inf])


def test_the_shape_of_x_is_kept():
    x = np.linspace(0, 20, 600).reshape(2, 300)
    assert_allclose(log_sf(x, [1], 2), -x / 2, rtol=1e-11)
    assert log_sf(1.0, [1]).shape == ()


@pytest.mark.parametrize("weight", [np.nan, np.inf])
def test_weights_must_be_finite(weight):
    with pytest.raises(ValueError, match="finite"):
        log_sf(1, [1, weight])
