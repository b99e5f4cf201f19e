import functools
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import samedist as sd

P = functools.partial
#: Each test, and how its statistic becomes one whose large values reject.
MANY_SAMPLES = [
    (sd.smirnov, 1),
    (sd.lehmann_rosenblatt, 1),
    (P(sd.lehmann_rosenblatt, variant="midrank"), 1),
    (sd.anderson_darling, 1),
    (sd.zhang_k, 1),
    (sd.zhang_a, -1),
    (sd.zhang_c, -1),
    (sd.kruskal_wallis, 1),
    (P(sd.kruskal_wallis, scores="ansari"), 1),
    (P(sd.kruskal_wallis, scores="raw"), 1),
    (sd.energy, 1),
]
TWO_SAMPLES = [
    *MANY_SAMPLES,
    (sd.kuiper, 1),
    (P(sd.smirnov, alternative="greater"), 1),
    (P(sd.mann_whitney, alternative="less"), -1),
    (P(sd.score_test, scores="klotz", alternative="greater"), 1),
]


def every_order(sizes):
    """Return each labelling as an order of the pooled observations. The data's own is first."""
    labels = np.repeat(np.arange(len(sizes)), sizes)
    if len(sizes) == 2:
        firsts = itertools.combinations(range(len(labels)), sizes[0])
        labellings = [~np.isin(range(len(labels)), first) * 1 for first in firsts]
    else:
        labellings = map(np.array, sorted(set(itertools.permutations(labels.tolist()))))
    return np.array([np.argsort(labelling, kind="stable") for labelling in labellings]).T


def assert_counts_labellings(test, sign, samples):
    sizes = [len(sample) for sample in samples]
    table = np.concatenate(samples).astype(float)[every_order(sizes)]
    batch = np.split(table, np.cumsum(sizes[:-1]))
    values = sign * test(*batch, method="permutation", n_resamples=1).statistic
    expected = (values >= values[0] - 1e-9).sum() / len(values)
    assert test(*samples, method="exact").pvalue == expected


def samples(count, longest, values):
    sample = st.lists(st.integers(0, values), min_size=1, max_size=longest)
    return st.lists(sample, min_size=count, max_size=count)


@pytest.mark.filterwarnings("ignore:each sample is one row")
@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.one_of(samples(2, 6, 3), samples(2, 6, 40)))
def test_two_samples_get_the_fraction_of_labellings(data):
    for test, sign in TWO_SAMPLES:
        assert_counts_labellings(test, sign, data)


@pytest.mark.filterwarnings("ignore:each sample is one row")
@settings(max_examples=10, deadline=None, derandomize=True)
@given(samples(3, 2, 4))
def test_three_samples_get_the_fraction_of_labellings(data):
    for test, sign in MANY_SAMPLES:
        assert_counts_labellings(test, sign, data)


def test_strata_restrict_the_labellings():
    # With equal shares in every stratum, centring leaves each statistic as it is without strata.
    data, strata = ([1, 5, 7], [2, 2, 4, 7, 8, 9]), ([0, 1, 2], [0, 1, 1, 2, 2, 0])
    orders = every_order([3, 6])
    within = (strata[0] == np.sort(np.concatenate(strata)[orders[:3]], axis=0).T).all(axis=1)
    batch = np.split(np.concatenate(data).astype(float)[orders[:, within]], [3])
    for test, sign in TWO_SAMPLES:
        values = sign * test(*batch, method="permutation", n_resamples=1).statistic
        expected = np.mean(values >= values[0] - 1e-9)
        assert test(*data, strata=strata, method="exact").pvalue == pytest.approx(expected)


@pytest.mark.parametrize("test", [sd.smirnov, sd.zhang_k, sd.zhang_a, sd.kuiper, sd.mann_whitney])
def test_two_values_give_the_hypergeometric_tail_at_any_size(test):
    counts = [[50_400, 49_600], [49_600, 50_400]]
    expected = 2 * stats.hypergeom.sf(50_399, 200_000, 100_000, 100_000)
    result = test([0, 1], [0, 1], counts=counts, method="exact")
    assert result.pvalue == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("sizes", [(7, 300), (150, 170), (1000, 1000)])
def test_smirnov_agrees_with_scipy_without_ties(sizes, alternative):
    rng = np.random.default_rng(sizes)
    x, y = rng.normal(size=sizes[0]), rng.normal(0.2, size=sizes[1])
    expected = stats.ks_2samp(x, y, alternative, method="exact").pvalue
    ours = sd.smirnov(x, y, alternative=alternative, method="exact")
    assert ours.pvalue == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("sizes", [(3, 2000), (60, 45)])
def test_mann_whitney_agrees_with_scipy_without_ties(sizes, alternative):
    rng = np.random.default_rng(sizes)
    x, y = rng.normal(size=sizes[0]), rng.normal(0.7, size=sizes[1])
    expected = stats.mannwhitneyu(x, y, alternative=alternative, method="exact").pvalue
    ours = sd.mann_whitney(x, y, alternative=alternative, method="exact")
    assert ours.pvalue == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("sizes", [(25, 25), (12, 19), (10, 30)])
def test_lehmann_rosenblatt_agrees_with_scipy_without_ties(sizes):
    rng = np.random.default_rng(sizes)
    x, y = rng.normal(size=sizes[0]), rng.normal(0.7, size=sizes[1])
    expected = stats.cramervonmises_2samp(x, y, method="exact").pvalue
    assert sd.lehmann_rosenblatt(x, y, method="exact").pvalue == pytest.approx(expected, rel=1e-9)


def tied_rank_sum_tail(x, y):
    """Return P(rank sum ≤ x's), from polynomials in Python's own integers."""
    doubled = np.rint(2 * stats.rankdata(np.concatenate([x, y]))).astype(int).tolist()
    digit, by_count = len(doubled) + 1, [1] + [0] * len(x)
    for rank in doubled:
        for count in range(len(x), 0, -1):
            by_count[count] += by_count[count - 1] << (digit * rank)
    kept = by_count[-1] % (1 << (digit * (sum(doubled[: len(x)]) + 1)))
    return Fraction(kept % ((1 << digit) - 1), math.comb(len(doubled), len(x)))


def test_tied_rank_sums_agree_with_integer_arithmetic():
    rng = np.random.default_rng(0)
    x, y = np.round(rng.normal(size=35) * 4), np.round(rng.normal(1, size=45) * 4)
    ours = sd.mann_whitney(x, y, alternative="less", method="exact")
    assert ours.pvalue == pytest.approx(float(tied_rank_sum_tail(x, y)), rel=1e-12)


@pytest.mark.parametrize(
    ("test", "sizes", "digits"),
    [
        (sd.smirnov, (300, 500), 0),
        (sd.zhang_k, (300, 500), 0),
        (sd.zhang_k, (300, 500), 9),
        (sd.kuiper, (150, 100), 9),
        (sd.lehmann_rosenblatt, (40, 40), 1),
        (P(sd.lehmann_rosenblatt, variant="midrank"), (40, 40), 1),
        (sd.zhang_a, (16, 17), 9),
        (sd.anderson_darling, (100, 150), -0.5),
    ],
)
def test_larger_designs_agree_with_permutations(test, sizes, digits):
    rng = np.random.default_rng(sizes)
    x, y = (np.round(rng.normal(i / 8, size=n) * 10**digits) for i, n in enumerate(sizes))
    low, high = test(x, y, method="permutation", n_resamples=100_000).pvalue_interval
    assert low < test(x, y, method="exact").pvalue < high


@pytest.mark.parametrize(
    ("test", "sizes", "extreme"),
    [
        (sd.smirnov, (1000, 1000), 2),
        (P(sd.smirnov, alternative="greater"), (700, 1900), 1),
        (sd.kuiper, (600, 700), 1300),
        (sd.mann_whitney, (900, 900), 2),
        (sd.lehmann_rosenblatt, (50, 50), 2),
        (sd.anderson_darling, (20, 20), 2),
    ],
)
def test_separated_samples_are_one_of_a_few_labellings(test, sizes, extreme):
    result = test(np.arange(sizes[0]), 10_000 + np.arange(sizes[1]), method="exact")
    expected = math.log10(extreme) - math.log10(math.comb(sum(sizes), sizes[0]))
    assert result.log10_pvalue == pytest.approx(expected, rel=1e-12)
    assert result.pvalue > 0


@pytest.mark.parametrize("gap", [100, 900])
def test_smirnov_at_ten_thousand_matches_the_reflection_formula(gap):
    n = 10_000
    x = np.arange(n)
    terms = ((-1) ** (j + 1) * math.comb(2 * n, n - j * gap) for j in range(1, 8))
    expected = 2 * sum(terms) / math.comb(2 * n, n)
    result = sd.smirnov(x, x + gap - 0.5, method="exact")
    assert result.pvalue == pytest.approx(expected, rel=1e-10)


def test_known_tied_cases():
    assert sd.smirnov([0] * 5 + [1], [0] + [1] * 5, method="exact").pvalue == 74 / 924
    raw = sd.score_test([0.1, 0.2, 0.3], [0.3, 0.2, 0.1], scores="raw", alternative="greater")
    assert (raw.method, raw.pvalue) == ("exact", 0.7)
    assert sd.mann_whitney([0] * 11 + [1], [0, 1, 1]).pvalue == 37 / 455


def test_too_many_labellings_are_refused_with_the_methods_that_work():
    x = np.arange(1000)
    with pytest.raises(ValueError, match=r'1,000 \+ 1,000 have too many.*"permutation"'):
        sd.zhang_a(x, x + 0.5, method="exact")
