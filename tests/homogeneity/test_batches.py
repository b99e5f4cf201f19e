"""Batches, strata, counts and early stopping."""

import numpy as np
import pytest
from every_test import ALL_TESTS, RANK_TESTS

import samedist as sd

FIELDS = ("statistic", "pvalue", "log10_pvalue", "method", "n_resamples")


@pytest.mark.parametrize("options", [{}, {"method": "permutation", "stop_after": 20}])
@pytest.mark.parametrize("test", ALL_TESTS)
def test_each_column_gets_what_it_gets_alone(test, options):
    generator = np.random.default_rng(5)
    x, y = generator.normal(size=(25, 7)), generator.normal(size=(30, 7))
    y[:, 1] += 1.2
    x[:, 2], y[:, 2] = x[:, 2].round(), y[:, 2].round()
    x[:, 3] = y[:, 3] = 1
    x[:4, 4] = np.nan
    batch = test(x, y, nan_policy="omit", n_resamples=999, **options)
    for column in range(7):
        alone = test(x[:, column], y[:, column], nan_policy="omit", n_resamples=999, **options)
        assert [getattr(batch, f)[column] for f in FIELDS] == [getattr(alone, f) for f in FIELDS]
        assert tuple(sizes[column] for sizes in batch.sizes) == alone.sizes


def test_a_tied_column_does_not_change_its_neighbour():
    x = np.array([[0, 1, 2, 3, 9], [1, 1, 1, 2, 2]])
    y = np.array([[4, 5, 6, 7, 8, 10, 11], [1, 1, 2, 2, 2, 2, 2]])
    assert sd.mann_whitney(x, y, axis=1).pvalue[0] == pytest.approx(0.047980, abs=5e-7)


def test_axes_broadcast():
    generator = np.random.default_rng(6)
    x, y = generator.normal(size=(2, 9, 1)), generator.normal(size=(1, 7, 3))
    result = sd.kuiper(x, y, axis=1)
    assert result.pvalue.shape == (2, 3)
    assert result.pvalue[1, 2] == sd.kuiper(x[1, :, 0], y[0, :, 2]).pvalue
    assert sd.kuiper(x, y, axis=None) == sd.kuiper(x.ravel(), y.ravel())
    assert sd.kuiper(y[0], x[0, :, 0]).pvalue[2] == sd.kuiper(y[0, :, 2], x[0, :, 0]).pvalue
    assert sd.kuiper(np.ones((4, 0)), np.ones((5, 0))).pvalue.shape == (0,)


def test_nan_propagates_to_its_column_alone():
    x, y = np.arange(12.0).reshape(6, 2), np.arange(5.0, 15).reshape(5, 2)
    x[0, 0] = np.nan
    result = sd.anderson_darling(x, y, nan_policy="propagate")
    assert np.isnan(result.pvalue[0])
    assert result.pvalue[1] == sd.anderson_darling(x[:, 1], y[:, 1]).pvalue


@pytest.mark.filterwarnings("ignore:heavy ties")
@pytest.mark.parametrize("repeats", [1, 900])
@pytest.mark.parametrize("test", ALL_TESTS)
def test_counts_stand_for_repeated_rows(test, repeats):
    x, y = [1, 2, 3, 5, 2], [2, 3, 4, 7]
    counts = [np.array([4, 0, 7, 2, 3]) * repeats, np.array([5, 6, 1, 0]) * repeats]
    expanded = (np.repeat(x, counts[0]), np.repeat(y, counts[1]))
    options = {"method": "permutation", "n_resamples": 199}
    assert test(x, y, counts=counts, **options) == test(*expanded, **options)


@pytest.mark.parametrize("test", [sd.anderson_darling, sd.zhang_a, sd.smirnov, sd.mann_whitney])
def test_a_billion_observations_as_counts(test):
    # On two values, each of these is Fisher's test of the same table, here with z = 2.
    half, surplus = 250_000_000, 15_811
    counts = [[half + surplus, half - surplus], [half - surplus, half + surplus]]
    result = test([0, 1], [0, 1], counts=counts, method="permutation")
    assert result.pvalue == pytest.approx(0.0455, abs=0.008)


@pytest.mark.parametrize("test", [*RANK_TESTS, sd.wasserstein])
def test_the_names_of_strata_do_not_matter(test):
    x, y = [1, 2, 5, 7, 7], [2, 4, 6, 8, 9, 3]
    strata = [["a", "a", "b", "b", "b"], ["a", "a", "a", "b", "b", "b"]]
    sampled = test(x, y, strata=strata, method="permutation")
    exact = test(x, y, strata=strata, method="exact")
    assert sampled.pvalue == pytest.approx(exact.pvalue, abs=0.02)
    renamed = [[9, 9, 1, 1, 1], [9, 9, 9, 1, 1, 1]]
    assert test(x, y, strata=renamed, method="permutation") == sampled


def test_one_stratum_is_no_restriction():
    x, y = np.arange(30), np.arange(30) + 4.5
    assert sd.zhang_a(x, y, strata=[[0] * 30] * 2) == sd.zhang_a(x, y)


def test_stop_after_ends_at_the_last_hit():
    x, y = np.arange(40), np.arange(40) + 5.5

    def hits(resamples):
        pvalue = sd.zhang_c(x, y, method="permutation", n_resamples=resamples).pvalue
        return round(pvalue * (resamples + 1)) - 1

    stopped = sd.zhang_c(x, y, method="permutation", n_resamples=10**12, stop_after=300)
    assert (hits(stopped.n_resamples - 1), hits(stopped.n_resamples)) == (299, 300)
    assert stopped.pvalue == 300 / stopped.n_resamples
    unreached = {"method": "permutation", "n_resamples": 500}
    assert sd.zhang_c(x, y, stop_after=499, **unreached) == sd.zhang_c(x, y, **unreached)
