"""Far-tail p-values against values that are known without sampling."""

import itertools
import math
from functools import partial

import numpy as np
import pytest
from scipy import stats

import samedist as sd

SUMS = [
    sd.anderson_darling,
    partial(sd.anderson_darling, variant="midrank"),
    sd.lehmann_rosenblatt,
    sd.zhang_a,
    sd.zhang_c,
    sd.bws,
    sd.wasserstein,
    sd.dts,
    sd.energy,
    sd.mann_whitney,
    partial(sd.mann_whitney, alternative="less"),
    partial(sd.mann_whitney, alternative="greater"),
    partial(sd.score_test, scores="klotz"),
    partial(sd.score_test, scores="raw"),
]


def assert_agrees(result, log10_truth):
    """The truth is within 1.5 times the interval's reach, and the interval is narrow."""
    low, high = result.pvalue_interval
    reach = math.log10(result.pvalue / low)
    assert result.method == "tail"
    assert low <= result.pvalue <= high <= 1
    assert reach < 0.2
    assert abs(result.log10_pvalue - log10_truth) <= 1.5 * reach + 1e-9


def quantiles(size):
    return stats.norm.ppf((np.arange(size) + 0.5) / size)


@pytest.mark.parametrize(
    ("test", "size", "pvalue"),
    [(sd.anderson_darling, 20, 1.4509e-11), (sd.lehmann_rosenblatt, 50, 1.9823e-29)],
)
def test_separated_samples_have_the_smallest_possible_pvalue(test, size, pvalue):
    x = np.arange(size)
    assert test(x, x + 100, method="tail").pvalue == pytest.approx(pvalue, rel=1e-3, abs=0)
    assert test(x, x + 100).pvalue == pytest.approx(pvalue, rel=2e-3, abs=0)


@pytest.mark.parametrize("test", [sd.smirnov, sd.zhang_a, sd.mann_whitney])
def test_the_logarithm_carries_a_pvalue_below_every_float(test):
    x = np.arange(1000)
    result = test(x, x + 1000, method="tail", n_resamples=2500)
    assert result.log10_pvalue == pytest.approx(-600.0103, abs=2e-3)
    assert result.pvalue > 0
    assert "upper_bound" not in result.details


@pytest.mark.parametrize("sizes", [(20, 20), (3, 500), (600, 700)])
def test_kuiper_at_its_largest(sizes):
    # The first sample is one arc of the circle, which can start anywhere.
    total = sum(sizes)
    result = sd.kuiper(*np.split(np.arange(total), sizes[:1]), method="tail", n_resamples=2500)
    truth = math.log10(total) - math.log10(math.comb(total, sizes[0]))
    assert result.log10_pvalue == pytest.approx(truth, abs=0.03)


@pytest.mark.parametrize("test", [*SUMS, sd.kuiper])
@pytest.mark.parametrize("shift", [0.0, 1.5, 3.0, 30.0])
@pytest.mark.parametrize("grid", [1e-6, 1.0])
def test_two_samples_against_enumeration(test, shift, grid):
    rng = np.random.default_rng(1)
    x, y = (np.round(s / grid) for s in (rng.normal(shift, size=7), rng.normal(size=11)))
    result = test(x, y, method="tail", n_resamples=2500)
    assert_agrees(result, test(x, y, method="exact").log10_pvalue)


@pytest.mark.parametrize(
    ("sizes", "statistic", "pvalue"),
    [
        ((40, 40), 20, 6.9e-12),
        ((10, 200), 15, 3.1e-8),
        ((300, 300), 60, 2.1e-29),
        ((300, 300), 200, 2.2e-122),
    ],
)
def test_anderson_darling_against_a_separate_implementation(sizes, statistic, pvalue):
    # Search for labels with that statistic: swap neighbours while that brings it closer.
    first, total = sizes[0], sum(sizes)
    below, rng = np.arange(1, total), np.random.default_rng(0)

    def miss(labels):
        gaps = total * np.cumsum(labels)[:-1] - first * below
        return abs(np.sum(gaps**2 / (below * (total - below))) / math.prod(sizes) - statistic)

    labels = np.arange(total) < first
    while miss(labels) > 0.01:
        trial, place = labels.copy(), rng.integers(total)
        places = [place, (place + int(2 ** rng.uniform(0, 7))) % total]
        trial[places] = trial[places[::-1]]
        labels = trial if miss(trial) < miss(labels) + rng.exponential(0.01) else labels
    result = sd.anderson_darling(np.flatnonzero(labels), np.flatnonzero(~labels), method="tail")
    assert result.statistic == pytest.approx(statistic, abs=0.01)
    assert result.pvalue == pytest.approx(pvalue, rel=0.15, abs=0)


def test_mann_whitney_against_scipy_at_unequal_sizes():
    x, y = quantiles(25) + 1.6, quantiles(150)
    truth = stats.mannwhitneyu(x, y, method="exact").pvalue
    assert_agrees(sd.mann_whitney(x, y, method="tail"), math.log10(truth))


@pytest.mark.parametrize("test", [sd.anderson_darling, sd.zhang_c, sd.mann_whitney, sd.kuiper])
@pytest.mark.parametrize("size", [300, 10_000])
def test_two_values_against_the_hypergeometric_law(test, size):
    ones = size // 2 + round(6 * math.sqrt(size))
    counts = [[ones, size - ones], [size - ones, ones]]
    result = test([0, 1], [0, 1], counts=counts, method="tail")
    truth = math.log10(2 * stats.hypergeom.sf(ones - 1, 2 * size, size, size))
    assert_agrees(result, truth)


@pytest.mark.parametrize("test", [sd.anderson_darling, sd.smirnov, sd.kruskal_wallis, sd.energy])
def test_three_samples_against_enumeration(test):
    samples = [0, 1, 1, 3], [2, 3, 5, 6], [5, 7, 8, 8, 9]
    assert_agrees(
        test(*samples, method="tail", n_resamples=2500), test(*samples, method="exact").log10_pvalue
    )


def test_three_separated_samples():
    result = sd.kruskal_wallis(*np.arange(30).reshape(3, 10), method="tail", n_resamples=2500)
    assert_agrees(result, math.log10(6 / (math.comb(30, 10) * math.comb(20, 10))))


def test_pairs_against_the_sign_test():
    # Within pairs of a 0 and a 1, the rank sum counts the pairs in which x has the 1.
    x, pairs = (np.arange(60) < 53).astype(int), np.arange(60)
    result = sd.mann_whitney(x, 1 - x, strata=[pairs, pairs], method="tail", n_resamples=2500)
    assert_agrees(result, math.log10(stats.binomtest(53, 60).pvalue))


def test_points_in_space_that_lie_on_a_line():
    x, y = quantiles(9) + 2.5, quantiles(10)
    result = sd.energy(np.c_[x, x], np.c_[y, y], multivariate=True, method="tail")
    assert_agrees(result, sd.energy(x, y, method="exact").log10_pvalue)


@pytest.mark.parametrize(
    "test", [sd.zhang_a, sd.kuiper, partial(sd.mann_whitney, alternative="greater")]
)
def test_pvalues_keep_falling_as_the_samples_grow(test):
    samples = [(quantiles(size) + 1.5, quantiles(3 * size)) for size in (20, 40, 80, 160, 320)]
    logs = [test(x, y, method="tail", n_resamples=2500).log10_pvalue for x, y in samples]
    assert all(1.7 < later / earlier < 3 for earlier, later in itertools.pairwise(logs))


@pytest.mark.parametrize("test", [*SUMS, sd.kuiper, sd.smirnov, sd.log_kernel])
def test_equal_values_have_a_pvalue_of_one(test):
    assert test(np.zeros(50), np.zeros(100), method="tail").pvalue == 1


@pytest.mark.parametrize(
    ("test", "samples", "seeds"),
    [
        (sd.zhang_a, (quantiles(9) + 2.2, quantiles(12)), 300),
        (sd.kuiper, (quantiles(9) + 2.6, quantiles(12)), 300),
        (sd.anderson_darling, ([0, 1, 1, 3], [2, 3, 5, 6], [5, 7, 8, 8, 9]), 40),
    ],
)
def test_intervals_cover_and_are_no_wider_than_they_need_be(test, samples, seeds):
    truth = test(*samples, method="exact").pvalue
    results = [test(*samples, method="tail", n_resamples=2500, rng=seed) for seed in range(seeds)]
    low, high = np.transpose([result.pvalue_interval for result in results])
    misses = np.sum((truth < low) | (high < truth))
    assert misses <= stats.binom.ppf(0.999, seeds, 0.01)
    errors = np.log([result.pvalue / truth for result in results])
    assert abs(errors.mean()) < 4 * errors.std() / math.sqrt(seeds)
    assert 0.6 < 2 * 2.576 * errors.std() / np.log(high / low).mean() < 1.3
