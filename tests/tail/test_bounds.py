"""The default p-values of kernel tests and within strata: true bounds, in the right order."""

import itertools
import math

import numpy as np
import pytest
from every_test import ALL_TESTS, K_SAMPLE_RANK_TESTS
from scipy import stats

import samedist as sd
from samedist._data.samples import clean
from samedist._engine.problem import Data, Observed, Problem
from samedist._engine.registry import resolve
from samedist._engine.settings import Settings
from samedist._pvalues.bound import Bound

KERNEL_TESTS = [sd.log_kernel, sd.energy, sd.zech_aslan, sd.mmd]
FLOOR = -8


def is_bound(result):
    return bool(result.details.get("upper_bound"))


def is_from_inequality(result):
    return is_bound(result) and result.n_resamples == 0 and result.log10_pvalue < FLOOR - 1e-9


def inequality(test, samples, **options):
    """Return the decimal logarithm of the bound itself, which "auto" would pass over to count."""
    settings = Settings.checked("test", options | {"n_resamples": 1})
    declaration, batch = resolve(test).declaration.arrange(clean(samples, "raise"), settings)
    observed = Observed(declaration, Problem(Data.of(batch.rows, settings), settings.runtime))
    found = Bound().estimate(observed, observed.problem.columns, settings)
    return np.nan_to_num(found.records["log10_pvalue"][0])


def assert_in_order(results):
    """No p-value may lie above an earlier one by more than their stated errors allow."""
    for earlier, later in itertools.combinations(results, 2):
        errors = [0 if is_bound(result) else result.relative_error for result in (earlier, later)]
        allowed = 3 * math.hypot(*errors) / math.log(10) + 1e-9
        assert later.log10_pvalue <= earlier.log10_pvalue + allowed


def shifted(size, shift, samples=2):
    """Return normal quantiles, the last sample's shifted, and three strata that interleave."""
    quantiles = stats.norm.ppf((np.arange(size) + 0.5) / size)
    shifts = [0.001 * sample for sample in range(samples - 1)] + [shift]
    return [quantiles + by for by in shifts], [np.arange(size) % 3] * samples


@pytest.mark.parametrize("test", ALL_TESTS)
def test_within_strata_the_pvalue_falls_with_the_shift_and_the_size(test):
    cases = [(60, 0.4), (60, 1.6), (60, 3), (200, 3), (1000, 3), (4000, 3)]
    results = [
        test(*samples, strata=strata) for samples, strata in itertools.starmap(shifted, cases)
    ]
    assert_in_order(results)
    assert results[2].log10_pvalue <= FLOOR + 1e-9
    if test in (sd.mann_whitney, sd.kruskal_wallis, sd.score_test):
        assert results[-1].method == "saddlepoint"
    else:
        assert is_from_inequality(results[-1])
    assert results[-1].log10_pvalue < min(-50, 3 * results[-2].log10_pvalue)


@pytest.mark.parametrize("test", [sd.kruskal_wallis, sd.anderson_darling, sd.zhang_a, sd.energy])
def test_three_samples_within_strata_keep_the_order(test):
    cases = [shifted(size, 2, samples=3) for size in (12, 50, 200, 2000)]
    results = [test(*samples, strata=strata) for samples, strata in cases]
    assert_in_order(results)
    assert is_from_inequality(results[-1])


@pytest.mark.parametrize("test", KERNEL_TESTS)
@pytest.mark.parametrize(("samples", "dimension"), [(2, 1), (4, 1), (2, 5), (3, 2)])
def test_a_kernel_test_keeps_the_order(test, samples, dimension):
    noise = np.random.default_rng(0).normal(size=(samples, 400, dimension))
    moved = (np.arange(samples) == 0)[:, None, None] / math.sqrt(dimension)
    cases = [(40, 0.5), (40, 3), (100, 3), (400, 3), (400, 5)]
    results = [test(*noise[:, :size] + by * moved, multivariate=True) for size, by in cases]
    assert_in_order(results)
    assert results[-1].log10_pvalue < -30


def test_the_pvalue_does_not_rise_where_the_limit_law_gives_out():
    (x, _), _ = shifted(60_000, 0)
    results = [sd.log_kernel(x, x[::3] + shift) for shift in (0.03, 0.05, 0.06, 0.08, 0.2)]
    assert results[0].method == "asymptotic"
    assert_in_order(results)
    assert is_from_inequality(results[-1])


def test_a_value_above_the_floor_is_estimated_at_a_size_that_affords_few_climbs():
    pairs, wins = 1500, 845
    x = (np.arange(pairs) < wins).astype(float)
    result = sd.smirnov(x, 1 - x, strata=[np.arange(pairs)] * 2)
    low, high = result.pvalue_interval
    assert not is_bound(result)
    assert low < stats.binomtest(wins, pairs).pvalue < high < 30 * low


@pytest.mark.parametrize("test", ALL_TESTS)
@pytest.mark.parametrize(
    ("sizes", "ones"),
    [
        ([(400, 400), (300, 300)], [(340, 60), (200, 20)]),
        ([(60, 900), (40, 700)], [(58, 20), (39, 30)]),
        ([(500, 200), (200, 500)], [(480, 50), (150, 10)]),
    ],
)
@pytest.mark.filterwarnings("ignore:heavy ties")
def test_a_bound_holds_for_binary_data_in_strata(test, sizes, ones):
    sizes, ones = np.array(sizes), np.array(ones)
    counts = list(np.concatenate([ones, sizes - ones]).T)
    values, strata = [[1, 1, 0, 0]] * 2, [[0, 1, 0, 1]] * 2
    truth = test(*values, counts=counts, strata=strata, method="exact")
    bound = inequality(test, values, counts=counts, strata=strata)
    assert truth.log10_pvalue <= bound
    # Heavy ties add so much to every labelling's BWS that its bound says nothing.
    assert bound < 0 or test is sd.bws


@pytest.mark.parametrize("test", [test for test in ALL_TESTS if test is not sd.bws])
def test_a_bound_holds_for_pairs(test):
    # With two values, every statistic grows with the imbalance that the sign test counts.
    pairs, wins = 3000, 2100
    x = (np.arange(pairs) < wins).astype(float)
    truth = math.log10(stats.binomtest(wins, pairs).pvalue)
    assert truth <= inequality(test, [x, 1 - x], strata=[np.arange(pairs)] * 2) < truth / 8


@pytest.mark.parametrize("test", [*K_SAMPLE_RANK_TESTS, *KERNEL_TESTS])
def test_a_bound_holds_for_three_samples(test):
    ones = np.array([[1, 0], [199, 1], [20, 1]])
    counts = list(np.hstack([ones, [200, 1] - ones]))
    design = {"counts": counts, "strata": [[0, 1, 0, 1]] * 3}
    values = [[1, 1, 0, 0]] * 3
    truth = test(*values, **design, method="exact")
    assert truth.log10_pvalue <= inequality(test, values, **design) < 0


@pytest.mark.parametrize("draw", ["normal", "standard_cauchy", "lognormal"])
@pytest.mark.parametrize("sizes", [(80, 80), (20, 200)])
def test_the_bound_on_energy_holds_with_heavy_tails(draw, sizes):
    rng = np.random.default_rng(3)
    x, y = (getattr(rng, draw)(size=size) for size in sizes)
    truth = sd.energy(x + 12, y, method="tail", n_resamples=2500)
    assert truth.log10_pvalue <= inequality(sd.energy, [x + 12, y])


@pytest.mark.parametrize("test", [sd.anderson_darling, sd.mann_whitney, sd.mmd])
def test_a_column_gets_what_it_gets_alone(test):
    x, y = np.random.default_rng(1).normal(size=(2, 90, 4))
    y += [0, 0.8, 1.5, 6]
    x[:5, 3] = np.nan
    options = {"strata": [np.arange(90) % 2] * 2, "nan_policy": "omit"}
    batch = test(x, y, workers=2, **options)
    alone = [test(x[:, at], y[:, at], workers=1, **options).log10_pvalue for at in range(4)]
    assert batch.log10_pvalue.tolist() == alone


def test_compare_takes_the_bounds_within_strata():
    samples, strata = shifted(2000, 1)
    report = sd.compare(*samples, strata=strata)
    assert report.upper_bound
    assert report.log10_pvalue < -100
