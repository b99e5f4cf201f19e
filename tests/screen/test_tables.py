"""Containers, odd columns and bad input."""

import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse, stats

import samedist as sd
from samedist._engine.registry import FUNCTIONS
from samedist._parallel import cutting

screen = partial(sd.screen, n_resamples=199)
X, Y = np.random.default_rng(0).poisson([0.3, 1, 3, 10], size=(2, 24, 4)).astype(float)
NAMES = ("a", "b", "c", "d")


def mapping(table):
    return dict(zip(NAMES, table.T, strict=True))


def same_numbers(found, expected):
    return found.to_dict() | {"names": None} == expected.to_dict() | {"names": None}


@pytest.mark.parametrize("test", sorted(FUNCTIONS))
def test_each_column_gets_what_it_would_alone(test):
    x = X + np.linspace(0, 0.5, 24)[:, None] * [0, 0, 1, 1]
    x[5, 1] = np.nan
    options = {"rng": 3} if test == "spacings" else {"rng": 3, "n_resamples": 199}
    found = sd.screen(x, Y, test=test, adjust="holm" if test == "spacings" else "maxt", **options)
    for column in range(4):
        alone = FUNCTIONS[test](x[:, column], Y[:, column], nan_policy="omit", **options)
        for name in ("statistic", "pvalue", "log10_pvalue", "method"):
            assert getattr(found, name)[column] == getattr(alone, name)
        assert tuple(sizes[column] for sizes in found.sizes) == alone.sizes


@pytest.mark.parametrize(
    "convert",
    [
        np.asfortranarray,
        np.ndarray.tolist,
        np.ma.masked_invalid,
        lambda table: table.astype(">f4"),
        lambda table: table.astype(np.uint8),
        lambda table: table.astype(object),
        lambda table: table.astype(np.int64) + 2**62,
        lambda table: (table.astype(np.int64) + 2**62).tolist(),
        lambda table: table.astype(np.int64).astype("datetime64[D]"),
        sparse.csr_matrix,
        sparse.csc_array,
        sparse.coo_array,
        sparse.lil_matrix,
        lambda table: sparse.csr_array((table.astype(np.int64) + 2**62) * (table > 0)),
    ],
)
def test_arrays_of_any_kind(convert):
    assert screen(convert(X), convert(Y)) == screen(X, Y)


def test_axis_1_tests_the_rows():
    assert screen(X.T, sparse.csr_array(Y.T), axis=1) == screen(X, Y)


@pytest.mark.parametrize(
    "convert",
    [
        dict,
        pd.DataFrame,
        pl.DataFrame,
        pa.table,
        pa.record_batch,
        lambda given: {name: list(column) for name, column in given.items()},
        lambda given: pd.DataFrame(given).astype({"a": "Int64", "b": "f4", "c": "i2"}),
        lambda given: pd.DataFrame(given).astype(pd.SparseDtype(float, 0)),
        lambda given: pd.DataFrame(given).convert_dtypes(dtype_backend="pyarrow"),
        lambda given: pd.DataFrame(given).to_records(index=False),
        lambda given: pl.DataFrame(given).cast({"a": pl.UInt8, "b": pl.Decimal(9, 0)}),
    ],
)
def test_named_columns_are_matched_in_any_order(convert):
    found = screen(convert(mapping(X)), convert(dict(reversed(mapping(Y).items()))))
    assert found.names == NAMES
    assert same_numbers(found, screen(X, Y))


@pytest.mark.parametrize("frame", [partial(pd.DataFrame, dtype="Int64"), pl.DataFrame, pa.table])
def test_nulls_do_not_round_large_integers(frame):
    x, y = ({"id": [None] + [2**62 + n for n in range(at, at + 5)]} for at in (0, 5))
    found = screen(frame(x), frame(y))
    assert (found.effect[0], found.sizes[0][0]) == (1, 5)


def test_a_sparse_matrix_is_never_dense_as_a_whole(monkeypatch):
    monkeypatch.setattr(cutting, "_MOST_HELD", 20_000)
    rng = np.random.default_rng(1)
    x, y = (sparse.csr_array(rng.random((2000, 250)) < 0.002) for _ in range(2))
    options = {"test": "mann_whitney", "method": "asymptotic", "n_resamples": 64}
    expected = sd.screen(x.toarray(), y.toarray(), **options)
    tracemalloc.start()
    try:
        assert sd.screen(x, y, **options) == expected
        assert tracemalloc.get_traced_memory()[1] < 2 * 2000 * 250 * 8 / 4
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("adjust", ["maxt", "minp", "holm", "bh"])
def test_unfit_columns_get_reasons_and_change_no_other(adjust):
    ones, words = np.ones(24), ["yes", "no"] * 12
    x = {"flat": ones, "text": words, "void": ones, "old": ones, "none": [], "mixed": X[:, 0]}
    y = {"flat": ones, "text": words, "void": ones * np.nan, "none": [], "new": ones}
    x |= {"scalar": 3, "nested": X}
    y |= {"scalar": 3, "nested": Y, "mixed": Y[:, 0].astype(int).astype("datetime64[D]")}
    found = screen(mapping(X) | x, mapping(Y) | y, adjust=adjust)
    np.testing.assert_array_equal(found.adjusted[:4], screen(X, Y, adjust=adjust).adjusted)
    assert dict(zip(found.names, found.reasons, strict=True)) == dict.fromkeys(NAMES) | {
        "flat": "constant",
        "text": "table 1 must hold numbers, dates or ordered categories, not text",
        "void": "empty in table 2",
        "old": "missing from table 2",
        "none": "empty in table 1",
        "mixed": "table 1 holds numbers, but table 2 holds dates",
        "scalar": "table 1 must be a sequence or an array, not int",
        "nested": "table 1 must hold a sequence with one value a row",
        "new": "missing from table 1",
    }
    assert (found.pvalue[4], found.adjusted[4], found.effect[4]) == (1, 1, 0)
    assert np.isnan(found.adjusted[5:]).all()
    assert not found.differ[4:].any()


def test_a_test_of_values_sets_aside_infinities_and_dates():
    days = np.arange(24).astype("datetime64[D]")
    x = {"fine": X[:, 3], "inf": np.append(X[1:, 3], np.inf), "day": days, "big": days.view("i8")}
    later = days + np.timedelta64(9, "D")
    y = {"fine": Y[:, 3], "inf": Y[:, 3], "day": later, "big": days.view("i8") + 9}
    raw = partial(sd.score_test, scores="raw")
    expected = raw(x["big"], y["big"]).statistic
    x["big"], y["big"] = x["big"] + 2**62, y["big"] + 2**62
    found = screen(x, y, test=raw)
    assert "infinite" in found.reasons[1]
    assert "needs numbers, not dates" in found.reasons[2]
    assert found.statistic[3] == pytest.approx(expected)
    assert screen(x, y).reasons == (None,) * 4


def test_ordered_categories_keep_their_order():
    grades = pd.CategoricalDtype(["low", "mid", "high"], ordered=True)
    codes = [np.minimum(table[:, 1], 2).astype(int) for table in (X, Y)]
    frames = (pd.DataFrame({"g": pd.Categorical.from_codes(c, dtype=grades)}) for c in codes)
    assert screen(*frames).statistic[0] == sd.anderson_darling(*codes).statistic


def test_a_short_column_of_a_mapping_has_missing_values():
    holed = X.copy()
    holed[20:, 1] = holed[10:, 2] = np.nan
    short = mapping(X) | {"b": X[:20, 1], "c": X[:10, 2].tolist()}
    assert same_numbers(screen(short, mapping(Y)), screen(holed, Y))


def test_nan_policy():
    holed = mapping(X) | {"c": np.append(X[1:, 2], np.nan)}
    found = screen(holed, mapping(Y), nan_policy="propagate")
    assert found.reasons == (None, None, "table 1 holds missing values (NaN)", None)
    with pytest.raises(ValueError, match="column 'c' of table 1 holds missing values"):
        screen(holed, mapping(Y), nan_policy="raise")


def test_missing_values_in_rows_that_were_never_observed_do_not_count():
    holed, counts = X.copy(), [np.arange(24) > 0, np.ones(24)]
    holed[0, 1] = holed[1:, 2] = np.nan
    found = screen(holed, Y, counts=counts)
    assert found.reasons == (None, None, "empty in table 1", None)
    assert not found.bonferroni.any()


def test_strata_and_counts_may_name_columns():
    extra = {"site": ["north", "south"] * 12, "n": np.arange(24) % 3}
    found = screen(*(pd.DataFrame(mapping(t) | extra) for t in (X, Y)), strata="site", counts="n")
    assert found.names == NAMES
    assert same_numbers(found, screen(X, Y, strata=[extra["site"]] * 2, counts=[extra["n"]] * 2))


def test_effects():
    found = screen(X, Y[:15])
    np.testing.assert_allclose(found.effect, stats.ks_2samp(X, Y[:15]).statistic)
    np.testing.assert_allclose(found.superiority, stats.mannwhitneyu(X, Y[:15]).statistic / 360)
    three = screen(X, Y[:15], Y[15:])
    pairs = [(X, Y[:15]), (X, Y[15:]), (Y[:15], Y[15:])]
    np.testing.assert_allclose(three.effect, np.max([screen(*p).effect for p in pairs], axis=0))
    assert np.isnan(three.superiority).all()


def test_a_partials_keywords_win():
    found = screen(X, Y, test=partial(sd.mann_whitney, method="asymptotic"), method="permutation")
    assert set(found.method) == {"asymptotic"}


@pytest.mark.parametrize(
    "function",
    [stats.ttest_ind, lambda *s: tuple(stats.ttest_ind(*s)), lambda *s: stats.ttest_ind(*s).pvalue],
)
def test_a_users_own_function(function):
    x, y = (np.column_stack([table, np.ones(24)]) for table in (X, Y))
    x[0, 0] = np.nan
    found = screen(x, y, test=function, adjust="bh")
    expected = stats.ttest_ind(x[:, :4], Y, nan_policy="omit").pvalue
    np.testing.assert_allclose(found.adjusted, [*stats.false_discovery_control(expected), 1])


def test_a_users_function_that_fails():
    assert screen(X, Y, test=lambda x, y: np.nan, adjust="bh").reasons[0].endswith("no p-value")
    with pytest.raises(ZeroDivisionError) as caught:
        screen(mapping(X), mapping(Y), test=lambda x, y: 1 / 0, adjust=None)
    assert caught.value.__notes__ == ["screen was testing column 'a'"]


@pytest.mark.parametrize(
    ("given", "options", "error", "message"),
    [
        ((X,), {}, ValueError, "at least two tables"),
        ((X, Y[:, :3]), {}, ValueError, "equally wide"),
        ((X, mapping(Y)), {}, TypeError, "column names, or none"),
        ((X[:, 0], Y[:, 0]), {}, ValueError, "table 1 must have rows and columns"),
        ((X, Y[:0]), {}, ValueError, "table 2 has no rows"),
        (({}, {}), {}, ValueError, "table 1 has no columns"),
        ((X, "y.csv"), {}, TypeError, "table 2 must be an array"),
        ((X, [[1, 2], [3]]), {}, ValueError, "table 2 is ragged"),
        (({"a": [1]}, {"b": [1]}), {}, ValueError, "no column name in common"),
        ((pd.DataFrame(X, columns=[*"abca"]), mapping(Y)), {}, ValueError, "2 columns called 'a'"),
        ((pl.LazyFrame(mapping(X)), mapping(Y)), {}, TypeError, "collect it first"),
        ((mapping(X), mapping(Y)), {"axis": 1}, ValueError, "axis must be 0"),
        ((X, Y), {"adjust": "fdr"}, ValueError, "adjust must be one of"),
        ((X, Y), {"alpha": 5}, ValueError, "alpha must lie"),
        ((X, Y), {"workers": 0}, ValueError, "workers must be at least"),
        ((X, Y), {"executor": 4}, TypeError, "executor must be"),
        ((X, Y), {"strata": "site"}, ValueError, "'site', which table 1 lacks"),
        ((X, Y), {"counts": [[1], [1]]}, ValueError, r"counts\[0\] must have one element"),
        ((X, Y, Y), {"test": "kuiper"}, ValueError, "takes two samples"),
        ((X, Y), {"test": "spacings"}, ValueError, 'pass adjust="holm"'),
        ((X, Y), {"test": min, "adjust": None, "stop_after": 5}, TypeError, "cannot pass stop_"),
        ((X, Y), {"test": lambda x, y: 2.0, "adjust": None}, ValueError, "not a p-value"),
        ((X, Y), {"test": lambda x, y: "p", "adjust": None}, TypeError, "must return a p-value"),
        ((X, Y), {"test": partial(sd.energy, multivariate=True)}, ValueError, "multivariate"),
    ],
)
def test_bad_input_is_named(given, options, error, message):
    with pytest.raises(error, match=message):
        screen(*given, **options)


def test_a_dictionary_of_keys_is_a_sparse_matrix():
    assert screen(sparse.dok_array(X), sparse.dok_array(Y)) == screen(X, Y)
