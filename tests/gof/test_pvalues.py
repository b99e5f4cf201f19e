"""P-values and decisions, for single samples and batches."""

import math
import sys
from functools import partial

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from samedist import Result, gof

L_TEST = partial(gof.l_test, against=gof.lehmann(0.5))
each_test = pytest.mark.parametrize("test", [L_TEST, gof.max_correlation, gof.lehmann_test])


@pytest.mark.parametrize("limits", ["symmetric", "equal-tail"])
@pytest.mark.parametrize(
    ("null", "against"), [(stats.norm(5, 2), stats.norm(5, 1)), (stats.expon(), stats.gamma(2))]
)
def test_the_level_holds(null, against, limits):
    design = gof.design(against, n=12, null=null, limits=limits)
    samples = null.rvs((20_000, 12), random_state=2)
    pvalues = design.test(samples, axis=1).pvalue
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001
    assert (pvalues <= 0.05).mean() == pytest.approx(0.05, abs=0.005)
    assert_array_equal(design.rejects(samples, axis=1), pvalues <= 0.05)


@pytest.mark.parametrize("test", [gof.max_correlation, gof.lehmann_test])
@pytest.mark.parametrize("null", [stats.norm(), stats.expon()])
def test_the_fixed_tests_have_uniform_pvalues(test, null):
    pvalues = test(null.rvs((7, 20_000), random_state=3), null).pvalue
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001


def test_each_kind_of_pvalue_follows_its_definition():
    x = np.random.default_rng(4).beta(1.5, 2, size=(20, 8))
    design = gof.design(gof.lehmann(0.5))
    law, t = gof.l_distribution(design.coefficients), design.statistic(x)
    away = np.abs(t - law.mean())
    normal = 2 * stats.norm.sf(away / law.std())
    assert_allclose(L_TEST(x).pvalue, law.sf(law.mean() + away) + law.cdf(law.mean() - away))
    assert_allclose(L_TEST(x, limits="equal-tail").pvalue, 2 * np.minimum(law.sf(t), law.cdf(t)))
    assert_allclose(L_TEST(x, limits="normal").pvalue, normal)
    assert_allclose(design.test(x, method="asymptotic").pvalue, normal)
    assert_array_equal(L_TEST(x, limits="normal", method="exact").pvalue, design.test(x).pvalue)
    lower, upper = design.critical_values
    assert law.cdf(lower) + law.sf(upper) == pytest.approx(0.05, abs=1e-12)


def test_the_maximum_correlation_follows_its_formula():
    x = np.random.default_rng(5).random(15)
    expected = 6 / 15**2 * (2 * np.arange(1, 16) - 16) @ np.sort(x)
    assert gof.max_correlation(x).statistic == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("shift", [-20, 20])
def test_data_far_in_either_tail_of_the_null_keep_their_digits(shift):
    # With the mean as the statistic, P(Σ U ≤ s) = s^n / n! for s below 1.
    x = shift + np.linspace(-1, 1, 10)
    result = gof.design(n=10, null=stats.norm(), weights=[1]).test(x)
    total = stats.norm.sf(np.abs(x)).sum()
    expected = math.log10(2 / math.factorial(10)) + 10 * math.log10(total)
    assert result.log10_pvalue == pytest.approx(expected, abs=1e-10)
    assert result.pvalue == sys.float_info.min
    assert not result.details["upper_bound"]
    mirrored = [gof.max_correlation(sign * x, stats.norm()).log10_pvalue for sign in (1, -1)]
    assert mirrored[0] == pytest.approx(mirrored[1], abs=1e-10)


@pytest.mark.parametrize("n", [1, 20, 3000])
@pytest.mark.parametrize("value", [1e-200, 0.2, 0.36, 0.6, 1 - 1e-12])
def test_the_lehmann_test_has_gamma_tails(n, value):
    total = -n * mpmath.log(value)
    for side, ends in (("greater", (0, total)), ("less", (total, mpmath.inf))):
        expected = float(mpmath.log10(mpmath.gammainc(n, *ends, regularized=True)))
        found = gof.lehmann_test(np.full(n, value), alternative=side).log10_pvalue
        assert found == pytest.approx(expected, rel=1e-11, abs=1e-11)


def test_the_lehmann_statistic_survives_an_underflowing_cdf():
    assert gof.lehmann_test([-100.0], stats.norm()).statistic == -stats.norm.logcdf(-100)


@each_test
@pytest.mark.parametrize("stray", [-0.01, 1.01])
def test_a_value_outside_the_support_refutes_the_null(test, stray):
    result = test([0.1, 0.3, 0.5, 0.7, 0.9, stray])
    assert result.pvalue == sys.float_info.min
    assert (result.details["outside_support"], result.details["upper_bound"]) == (1, True)
    assert "p <= " in str(result)


def test_the_ends_of_the_support_belong_to_it():
    design = gof.max_correlation_design(5)
    assert design.rejects([0, 0.3, 0.5, 0.7, 1]) is False
    assert design.test([0, 0.3, 0.5, 0.7, 1]).pvalue > 0.05
    assert design.rejects([0, 0.3, 0.5, 0.7, 1.001]) is True


@pytest.mark.parametrize(
    "test", [gof.design(n=6, weights=[1]).test, gof.max_correlation, gof.lehmann_test]
)
def test_a_statistic_at_the_end_of_its_range_has_a_bound(test):
    result = test(np.ones(6))
    assert -math.inf < result.log10_pvalue < -300
    assert result.details["upper_bound"]


@each_test
def test_a_batch_gives_what_its_samples_give_alone(test):
    x = np.random.default_rng(6).random((2, 12, 2))
    x[0, 3, 1] = x[1, :3, 0] = x[1, :, 1] = np.nan
    before = x.copy()
    omitted = test(x, axis=1, nan_policy="omit")
    for i, j in [(0, 0), (0, 1), (1, 0)]:
        alone = test(x[i, ~np.isnan(x[i, :, j]), j][::-1])
        assert (omitted.statistic[i, j], omitted.pvalue[i, j]) == tuple(alone)
    assert omitted.sizes[0].tolist() == [[12, 11], [9, 0]]
    assert np.isnan(omitted.pvalue[1, 1])
    propagated = test(x, axis=1, nan_policy="propagate")
    assert_array_equal(propagated.pvalue, [[omitted.pvalue[0, 0], np.nan], [np.nan, np.nan]])
    assert Result.from_dict(omitted.to_dict()) == omitted
    assert_array_equal(x, before)


def test_a_design_keeps_its_weights_when_values_are_omitted():
    x = np.random.default_rng(7).random(18)
    design = gof.design(gof.wedge(2))
    expected = gof.design(n=18, weights=design.weights).test(x)
    assert design.test([*x, None, np.nan], nan_policy="omit") == expected


def test_containers_and_workers_change_nothing():
    x = np.random.default_rng(8).random((300, 40)).astype(np.float32)
    expected = gof.max_correlation(x.astype(float), workers=1)
    for same in (x, x.astype(">f8"), x.tolist(), np.asfortranarray(x), np.ma.masked_invalid(x)):
        assert gof.max_correlation(same, workers=3) == expected


def test_a_very_large_sample_takes_the_normal_law_unless_told_otherwise():
    x = np.random.default_rng(9).random(20_001)
    normal, exact = gof.max_correlation(x), gof.max_correlation(x, method="exact")
    assert (normal.method, exact.method) == ("asymptotic", "exact")
    assert normal.pvalue == pytest.approx(exact.pvalue, abs=0.003)
    with pytest.raises(ValueError, match="at most 200,000"):
        gof.max_correlation(np.resize(x, 200_001), method="exact")


@each_test
@pytest.mark.parametrize(
    ("x", "error", "message"),
    [
        ([], ValueError, "empty"),
        ([0.5, np.nan], ValueError, "nan_policy"),
        ([0.5, np.inf], ValueError, "inf"),
        ([0.5, 10**400], ValueError, "too large"),
        (["a", "b"], TypeError, "text"),
        (np.arange(9).astype("M8[D]"), TypeError, "dates"),
    ],
)
def test_bad_data(test, x, error, message):
    with pytest.raises(error, match=message):
        test(x)


def test_wrong_sizes_and_options():
    design = gof.design("scale")
    for call in (design.test, design.rejects, design.statistic):
        with pytest.raises(ValueError, match=r"3 observations along axis 0.*n = 20"):
            call(np.zeros((3, 20)))
    with pytest.raises(ValueError, match=r"n = 3 is too small: .* at least 5 observations"):
        L_TEST([0.1, 0.2, 0.3])
    with pytest.raises(ValueError, match="at least 2"):
        gof.max_correlation([0.5])
    with pytest.raises(ValueError, match="method must be one of"):
        gof.max_correlation([0.5, 0.6], method="permutation")


@pytest.mark.parametrize("limits", ["symmetric", "equal-tail"])
def test_a_very_large_sample_is_right_in_the_far_tails(limits):
    even = (np.arange(20_001) + 0.5) / 20_001
    x = even[:, None] ** np.array([1.001, 1.04, 0.95, 1.3])
    design = gof.design(gof.lehmann(0.5), n=20_001, limits=limits)
    auto, exact = design.test(x), design.test(x, method="exact")
    assert auto.method.tolist() == ["asymptotic", "tail", "tail", "tail"]
    assert_allclose(auto.pvalue[1:], exact.pvalue[1:], rtol=1e-3)
