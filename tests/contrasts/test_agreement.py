"""Each contrast is the single test of its two samples, whatever holds the table."""

from functools import partial

import anndata
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from every_test import ALL_TESTS
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats

import samedist as sd

FORMATS = {
    "array": np.asarray,
    "fortran": np.asfortranarray,
    "rows": np.ndarray.tolist,
    "csr": sparse.csr_array,
    "csc": sparse.csc_matrix,
    "coo": sparse.coo_array,
    "pandas": pd.DataFrame,
    "polars": lambda table: pl.DataFrame(table, orient="row"),
    "arrow": lambda table: pa.table({str(at): column for at, column in enumerate(table.T)}),
    "anndata": lambda table: anndata.AnnData(sparse.csr_matrix(table)),
}
pytestmark = pytest.mark.filterwarnings("ignore:each sample is one row")
VERSUS = [{}, {"control": 1}, {"versus": "rest"}]


def samples_of(found, table, labels):
    """Yield each pair's place, and its two tables."""
    labels = np.asarray(labels).astype(str)
    for at, (group, other) in enumerate(found.pairs):
        theirs = labels != group if other is None else labels == other
        yield at, table[labels == group].astype(float), table[theirs].astype(float)


@st.composite
def tables(draw, most_rows):
    """A table with negative values, ties and any share of zeros, and its rows' groups."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    rows, groups = draw(st.integers(4, most_rows)), draw(st.integers(2, 4))
    labels = rng.permutation(np.append(range(groups), rng.integers(groups, size=rows - groups)))
    shape = (rows, draw(st.integers(1, 4)))
    values = rng.normal(0.3 * labels[:, None], size=shape) * draw(st.sampled_from([1, 4, 30]))
    values *= rng.random(shape) < rng.choice([0.03, 0.3, 1], shape[1])
    dtype = draw(st.sampled_from([np.float64, np.float32, np.int64, np.int32, np.int16]))
    return values.astype(dtype), labels


@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    tables(60),
    st.sampled_from(list(FORMATS)),
    st.sampled_from(VERSUS),
    st.sampled_from([sd.mann_whitney, sd.anderson_darling, sd.smirnov]),
)
def test_a_small_table_gets_the_single_tests(data, form, versus, test):
    table, labels = data
    found = sd.contrasts(data=FORMATS[form](table), by=labels, test=test, **versus)
    for at, x, y in samples_of(found, table, labels):
        alone = test(x, y)
        np.testing.assert_array_equal(found.pvalue[at], alone.pvalue)
        np.testing.assert_array_equal(found.statistic[at], alone.statistic)
        np.testing.assert_array_equal(found.method[at], alone.method)
        wins = (np.sign(x[:, None] - y).mean(axis=(0, 1)) + 1) / 2
        np.testing.assert_allclose(found.superiority[at], wins, atol=1e-12)
        pooled = np.vstack([x, y])[:, None]
        gaps = np.abs((x <= pooled).mean(axis=1) - (y <= pooled).mean(axis=1))
        np.testing.assert_allclose(found.effect[at], gaps.max(axis=0), atol=1e-12)
        np.testing.assert_allclose(found.mean[at], x.mean(axis=0), atol=1e-12)
        np.testing.assert_allclose(found.other_mean[at], y.mean(axis=0), atol=1e-12)
        assert (found.size[at] == len(x)).all()
        assert (found.other_size[at] == len(y)).all()


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    tables(3000),
    st.sampled_from(["array", "csr", "csc"]),
    st.sampled_from(VERSUS),
    st.sampled_from(["two-sided", "less", "greater"]),
)
def test_the_normal_law_is_that_of_scipy(data, form, versus, alternative):
    table, labels = data
    test = partial(sd.mann_whitney, alternative=alternative)
    found = sd.contrasts(
        data=FORMATS[form](table), by=labels, test=test, method="asymptotic", **versus
    )
    for at, x, y in samples_of(found, table, labels):
        varies = np.ptp(np.vstack([x, y]), axis=0) > 0
        with np.errstate(all="ignore"):
            peer = stats.mannwhitneyu(x, y, alternative=alternative, method="asymptotic")
        np.testing.assert_array_equal(found.statistic[at], peer.statistic)
        np.testing.assert_allclose(found.pvalue[at], np.where(varies, peer.pvalue, 1), 1e-9, 1e-300)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    tables(1500),
    st.sampled_from(["array", "csr", "csc"]),
    st.sampled_from(VERSUS),
    st.sampled_from(
        [sd.mann_whitney, partial(sd.mann_whitney, alternative="less"), sd.anderson_darling]
    ),
)
def test_a_tall_table_agrees_within_the_stated_errors(data, form, versus, test):
    table, labels = data
    found = sd.contrasts(data=FORMATS[form](table), by=labels, test=test, **versus)
    for at, x, y in samples_of(found, table, labels):
        alone = test(x, y)
        np.testing.assert_allclose(found.statistic[at], alone.statistic, rtol=1e-9)
        miss = np.abs(found.log10_pvalue[at] - alone.log10_pvalue) * np.log(10)
        assert (miss <= found.relative_error[at] + alone.relative_error + 1e-9).all()


@pytest.mark.parametrize("test", ALL_TESTS, ids=lambda test: test.__name__)
def test_every_test_of_one_variable(test):
    rng = np.random.default_rng(1)
    groups = {name: rng.normal(at / 2, size=50 + 9 * at).round(2) for at, name in enumerate("abc")}
    found = sd.contrasts(groups, test=test, n_resamples=999, rng=5)
    assert found.pairs == (("a", "b"), ("a", "c"), ("b", "c"))
    alone = [test(groups[x], groups[y], n_resamples=999, rng=5) for x, y in found.pairs]
    assert found.pvalue.tolist() == [each.pvalue for each in alone]
    assert found.statistic.tolist() == [each.statistic for each in alone]


@pytest.mark.parametrize("method", ["permutation", "exact", "asymptotic"])
def test_a_method_by_name(method):
    table, labels = np.random.default_rng(2).normal(size=(36, 3)), np.arange(36) % 3
    found = sd.contrasts(data=table, by=labels, test="smirnov", method=method, rng=3)
    for at, x, y in samples_of(found, table, labels):
        assert found.pvalue[at].tolist() == sd.smirnov(x, y, method=method, rng=3).pvalue.tolist()


def test_a_function_of_your_own():
    table, labels = np.random.default_rng(3).normal(size=(30, 2)), np.arange(30) % 3
    found = sd.contrasts(data=sparse.csr_array(table), by=labels, test=stats.ttest_ind)
    for at, x, y in samples_of(found, table, labels):
        np.testing.assert_allclose(found.pvalue[at], stats.ttest_ind(x, y).pvalue)


def test_a_third_group_does_not_affect_a_pair():
    a, b, c = np.random.default_rng(4).normal(size=(3, 20))
    near, far = (sd.contrasts(a, b + 1, c + shift, test="mann_whitney") for shift in (0.5, 100))
    assert near.pvalue[0] == far.pvalue[0]


def test_sparse_matrices_that_are_not_canonical():
    """Stored zeros, a negative zero, repeated entries and indices out of order."""
    values, columns = [2.0, 0.0, 1.0, -1.0, -0.0, 3.0, 4.0, 1.5], [1, 0, 0, 0, 1, 1, 1, 0]
    matrix = sparse.csr_array((values, columns, [0, 2, 5, 7, 8, 8, 8]), shape=(6, 2))
    transposed = sparse.csc_array((values, [5, 0, 0, 3, 1, 1, 2, 0], [0, 4, 8]), shape=(6, 2))
    for odd in (matrix, transposed):
        stored = odd.data.copy()
        assert sd.contrasts(data=odd, by=list("aabbcc")) == sd.contrasts(
            data=odd.toarray(), by=list("aabbcc")
        )
        np.testing.assert_array_equal(odd.data, stored)


@pytest.mark.parametrize("form", ["array", "csr", "csc"])
@pytest.mark.parametrize("large", [2**24, 2**53])
def test_integers_that_a_float_would_round(form, large):
    table = np.array([[large + step, step] for step in (0, 1, 0, 1, 2, 3, 2, 3)])
    found = sd.contrasts(data=FORMATS[form](table), by=[0, 0, 0, 0, 1, 1, 1, 1], test="bws")
    assert found.statistic[0, 0] == found.statistic[0, 1]
    assert found.superiority.tolist() == [[0, 0]]
    assert found.mean[0, 0] == pytest.approx(large)


def test_infinite_values_are_ranked():
    table = np.array([[-np.inf, 1, 2, 3, np.inf, np.inf, 0, 5]]).T
    found = sd.contrasts(data=sparse.csr_array(table), by=list("aabbccdd"), versus="rest")
    assert found.superiority[2, 0] == 1
    assert found.other_mean[:, 0].tolist()[::2] == [np.inf, -np.inf]
