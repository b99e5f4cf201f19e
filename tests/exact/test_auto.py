import functools
import math

import numpy as np
import pytest
from scipy import stats

import samedist as sd


def shifted(sizes, shift):
    """Return evenly spread normal samples, of which the last is shifted."""
    samples = [stats.norm.ppf((np.arange(n) + (i + 1) / 7.3) / n) for i, n in enumerate(sizes)]
    return [*samples[:-1], samples[-1] + shift]


@pytest.mark.parametrize(
    ("test", "sizes", "shift", "method"),
    [
        (sd.anderson_darling, (12, 12), 1, "exact"),
        (sd.smirnov, (10_000, 9000), 0.03, "exact"),
        (sd.mann_whitney, (40, 40), 0.3, "exact"),
        (sd.mann_whitney, (100, 100), 0.3, "saddlepoint"),
        (sd.anderson_darling, (5000, 5000), 0.05, "asymptotic"),
        (sd.anderson_darling, (500, 500), 0.15, "lattice"),
        (sd.zhang_a, (100, 100), 1, "lattice"),
        (sd.kruskal_wallis, (200, 200, 200), 0.2, "edgeworth"),
        (sd.kruskal_wallis, (30, 30, 30), 2, "annealing"),
        (sd.zhang_a, (30, 30, 30), 2, "particles"),
        (sd.smirnov, (30, 30, 30), 2, "passage"),
        (sd.log_kernel, (100, 100), 0.3, "permutation"),
    ],
)
def test_the_rule_picks_each_method(test, sizes, shift, method):
    assert test(*shifted(sizes, shift)).method == method


@pytest.mark.parametrize(
    "test",
    [
        sd.smirnov,
        sd.kuiper,
        sd.lehmann_rosenblatt,
        sd.anderson_darling,
        sd.zhang_c,
        sd.mann_whitney,
    ],
)
@pytest.mark.parametrize("size", [13, 70])
def test_a_column_gets_what_it_gets_alone(test, size):
    rng = np.random.default_rng(size)
    x, y = rng.normal(size=(2, size, 12))
    y += np.linspace(0, 1, 12)
    x[:, 3], y[:, 3], x[:, 8], y[:, 8] = (np.round(z) for z in (x[:, 3], y[:, 3], x[:, 8], y[:, 8]))
    batch = test(x, y, workers=2)
    for column in range(12):
        alone = test(x[:, column], y[:, column], workers=1)
        assert (alone.method, alone.pvalue) == (batch.method[column], batch.pvalue[column])


def test_a_tied_neighbour_does_not_change_the_method():
    x, y = np.c_[[0, 1, 2, 3, 9], [1] * 5], np.c_[[4, 5, 6, 7, 8, 10, 11], [1, 1, 1, 2, 2, 2, 2]]
    assert sd.mann_whitney(x, y).pvalue[0] == 38 / 792


@pytest.mark.parametrize(
    ("test", "size"), [(sd.anderson_darling, 20), (sd.lehmann_rosenblatt, 50), (sd.smirnov, 1000)]
)
def test_separated_samples_get_their_exact_pvalue_by_default(test, size):
    result = test(np.arange(size), 5000 + np.arange(size))
    expected = math.log10(2) - math.log10(math.comb(2 * size, size))
    assert result.log10_pvalue == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
@pytest.mark.parametrize("test", [sd.smirnov, sd.mann_whitney])
def test_a_fixed_shift_gives_ever_smaller_pvalues(test, alternative):
    shift = 0.8 if test is sd.smirnov else -0.8
    results = [
        test(*shifted((n, 3 * n), shift), alternative=alternative) for n in (10, 40, 160, 320)
    ]
    assert (np.diff([result.log10_pvalue for result in results]) < -1).all()


@pytest.mark.parametrize(
    "test",
    [
        sd.anderson_darling,
        functools.partial(sd.lehmann_rosenblatt, variant="midrank"),
        sd.kruskal_wallis,
        sd.smirnov,
    ],
)
def test_a_rare_value_keeps_the_limit_law_away_from_large_samples(test):
    counts = [[5000, 6], [5000, 1], [5000, 1]]
    strata = [[0, 0]] * 3
    result = test([0, 1], [0, 1], [0, 1], counts=counts, strata=strata)
    assert result.method == "exact"
    rare = np.linspace(1, 2, 24)
    samples = [np.r_[np.zeros(3000), part] for part in (rare[:14], rare[14:19], rare[19:])]
    result, permuted = test(*samples), test(*samples, method="permutation", n_resamples=50_000)
    assert result.method not in ("asymptotic", "edgeworth")
    error = math.hypot(result.relative_error, permuted.relative_error)
    assert result.pvalue == pytest.approx(permuted.pvalue, rel=3 * error)


def test_an_outlier_among_raw_scores_does_not_spoil_the_pvalue():
    x, y = shifted((3000, 3000), 0.05)
    permuted = sd.score_test(np.r_[x, 1e4], y, scores="raw", method="permutation").pvalue
    assert sd.score_test(np.r_[x, 1e4], y, scores="raw").pvalue == pytest.approx(permuted, rel=0.05)


def test_large_samples_stop_early_only_when_unremarkable():
    x, y = np.random.default_rng(0).normal(size=(2, 1000, 40))
    test = functools.partial(sd.zhang_c, x, y, strata=[np.arange(1000) % 2] * 2)
    quick, full = test(), test(method="permutation")
    stopped = quick.n_resamples <= 500
    assert stopped.sum() > 20
    assert (quick.pvalue[stopped] >= 0.2).all()
    assert (full.pvalue[stopped] > 0.1).all()
    went_on = quick.n_resamples == 9999
    assert (quick.pvalue[went_on] == full.pvalue[went_on]).all()


def test_many_pairs_of_two_values_are_too_costly_to_enumerate():
    x = np.repeat([0, 1, 0, 1], [9, 5, 1000, 1000])
    y = np.repeat([1, 0, 0, 1], [9, 5, 1000, 1000])
    result = sd.mann_whitney(x, y, strata=[np.arange(len(x))] * 2)
    assert result.method != "exact"
    assert result.pvalue == pytest.approx(stats.binomtest(5, 14).pvalue, rel=0.01)
