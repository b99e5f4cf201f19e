import functools
import itertools
import json
import math
import pickle

import numpy as np
import pytest

import samedist as sd

P = functools.partial
TESTS = [
    sd.smirnov,
    P(sd.smirnov, alternative="less"),
    sd.kuiper,
    sd.lehmann_rosenblatt,
    sd.anderson_darling,
    sd.zhang_k,
    sd.zhang_a,
    sd.mann_whitney,
    P(sd.mann_whitney, alternative="less"),
    sd.kruskal_wallis,
    P(sd.score_test, scores="mood"),
]


def every_split(first, second):
    chosen = list(itertools.combinations(range(first + second), first))
    return np.transpose(chosen), np.transpose(
        [np.setdiff1d(range(first + second), x) for x in chosen]
    )


@pytest.mark.parametrize("test", TESTS)
def test_small_laws_and_regions_match_every_labelling(test):
    results = test(*every_split(5, 6), method="exact")
    law, region = sd.null_distribution(test, (5, 6)), sd.critical_region(test, (5, 6), 0.1)
    values = results.statistic
    assert law.method == region.method == "exact"
    assert law.cdf(values) == pytest.approx((values <= values[:, None] + 1e-9).mean(axis=1))
    assert law.sf(values) == pytest.approx((values > values[:, None] + 1e-9).mean(axis=1))
    assert law.pmf(values) == pytest.approx((abs(values - values[:, None]) < 1e-9).mean(axis=1))
    assert law.ppf(law.cdf(values)) == pytest.approx(values)
    assert (region.rejects(values) == (results.pvalue <= 0.1)).all()
    assert region.size == pytest.approx((results.pvalue <= 0.1).mean())


@pytest.mark.parametrize(
    ("test", "sizes"),
    [
        *((test, (30, 24)) for test in TESTS if test not in (sd.anderson_darling, sd.zhang_a)),
        (sd.zhang_a, (13, 14)),
        (sd.smirnov, (700, 901)),
        (sd.zhang_k, (300, 400)),
    ],
)
def test_larger_regions_reject_where_the_exact_pvalue_does(test, sizes):
    rng = np.random.default_rng(0)
    x, y = (rng.normal(size=(n, 150)) for n in sizes)
    results = test(x, y, method="exact")
    # At a level that is an observed p-value, that observation lies on the region's edge.
    alpha = np.sort(results.pvalue)[20]
    region = sd.critical_region(test, sizes, alpha)
    assert region.method == "exact"
    assert region.size == pytest.approx(alpha, rel=1e-9)
    assert (region.rejects(results.statistic) == (results.pvalue <= alpha * (1 + 1e-12))).all()


def test_whole_laws_have_the_known_moments():
    law = sd.null_distribution("mann_whitney", (60, 70))
    assert (law.mean(), law.std()) == pytest.approx((2100, math.sqrt(4200 * 131 / 12)), rel=1e-9)
    law = sd.null_distribution("lehmann_rosenblatt", (40, 40))
    assert law.method == "exact"
    assert law.mean() == pytest.approx((1 + 1 / 80) / 6, rel=1e-9)
    assert law.probabilities[-1] == pytest.approx(2 / math.comb(80, 40), rel=1e-9)


def test_simulation_takes_over_and_follows_the_seed():
    region = sd.critical_region("anderson_darling", (100, 100, 100), rng=3)
    assert (region.method, region.seed, region.lower) == ("simulated", 3, -math.inf)
    assert region.upper == pytest.approx(
        sd.distributions.anderson_darling_limit(3).isf(0.05), rel=0.02
    )
    assert region == sd.critical_region("anderson_darling", (100, 100, 100), rng=3, workers=1)
    law = sd.null_distribution("zhang_a", (40, 40), n_simulations=20_000)
    region = sd.critical_region("zhang_a", (40, 40), n_simulations=20_000)
    assert law.cdf(region.lower) == pytest.approx(region.size)
    assert 0.0495 < region.size <= 0.05


def test_a_level_that_no_labelling_reaches_gives_an_empty_region():
    region = sd.critical_region("smirnov", (2, 3), 0.05)
    assert (region.lower, region.upper, region.size) == (-math.inf, math.inf, 0)


def test_points_outside_the_law():
    law = sd.null_distribution("mann_whitney", (3, 3))
    points = [-np.inf, -1, 4.5, 10, np.inf, np.nan]
    np.testing.assert_allclose(law.cdf(points), [0, 0, 0.5, 1, 1, np.nan])
    np.testing.assert_allclose(law.pmf(points), [0, 0, 0, 0, 0, np.nan])
    np.testing.assert_allclose(law.ppf([-0.1, 0, 1, 1.1, np.nan]), [np.nan, 0, 9, np.nan, np.nan])


@pytest.mark.parametrize("make", [sd.critical_region, sd.null_distribution])
def test_stored_forms_come_back_equal(make):
    made = make("zhang_a", (4, 5))
    assert type(made).from_dict(json.loads(json.dumps(made.to_dict(), allow_nan=False))) == made
    assert pickle.loads(pickle.dumps(made)) == made


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (("energy", (5, 5)), ValueError, "must be a rank test"),
        (("spacings", (5, 5)), ValueError, "must be a rank test"),
        (("kuiper", (5, 5, 5)), ValueError, "takes two samples"),
        (("smirnov", 5), TypeError, "sizes must hold"),
        (("smirnov", (5, 0)), ValueError, r"sizes\[1\] must be at least 1"),
        (("smirnov", (10**8, 5)), ValueError, "add up to at most"),
        (("smirnov", (5, 5), 1.0), ValueError, "alpha must lie"),
        (("zhang_a", (99, 99), 1e-9), ValueError, "needs n_simulations"),
        ((P(sd.kruskal_wallis, alternative="less"), (5, 5)), ValueError, "no one-sided region"),
    ],
)
def test_bad_arguments_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        sd.critical_region(*arguments)


@pytest.mark.parametrize(
    ("test", "size", "labellings"),
    [
        ("mann_whitney", 60, 1),
        # The smallest statistics belong to paths that return to the diagonal at every second step.
        ("smirnov", 60, 2**60),
        ("lehmann_rosenblatt", 55, 2**55),
        ("kuiper", 40, 2),
    ],
)
def test_the_lower_tail_keeps_its_digits(test, size, labellings):
    law = sd.null_distribution(test, (size, size))
    expected = labellings / math.comb(2 * size, size)
    assert law.cdf(law.values[0]) == pytest.approx(expected, rel=1e-10, abs=0)
