"""What the tests accept, and how they refuse the rest."""

import datetime
import decimal
import inspect

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from every_test import ALL_TESTS, RANK_TESTS, VALUE_TESTS

import samedist as sd

X = np.array([3.0, 1, 4, 1, 5, 9, 2, 6])
Y = np.array([5.0, 3, 5, 8, 9, 7, 9, 12, 10])


def misaligned(values):
    return np.frombuffer(b"\0" + values.tobytes(), offset=1)


def categories(values):
    names = [chr(ord("z") - code) for code in range(13)]
    return pd.Categorical([names[int(v)] for v in values], categories=names, ordered=True)


SAME_VALUES = {
    "list": list,
    "generator": lambda v: (item for item in v),
    "float32": lambda v: v.astype(np.float32),
    "float16": lambda v: v.astype(np.float16),
    "long double": lambda v: v.astype(np.longdouble),
    "uint8": lambda v: v.astype(np.uint8),
    "big-endian": lambda v: v.astype(">f8"),
    "strided": lambda v: np.repeat(v, 3)[::3],
    "reversed": lambda v: v[::-1],
    "misaligned and read-only": misaligned,
    "decimals": lambda v: [decimal.Decimal(int(item)) for item in v],
    "pandas": pd.Series,
    "nullable pandas": lambda v: pd.Series(v).astype("Int64"),
    "polars": pl.Series,
    "arrow": pa.array,
}
SAME_ORDER = {
    "huge integers": lambda v: v.astype(np.int64) + 2**62,
    "unsigned": lambda v: v.astype(np.uint64) + np.uint64(2**63),
    "big integers": lambda v: [int(item) + 10**30 for item in v],
    "nanoseconds": lambda v: np.datetime64("2020-01-01", "ns") + v.astype(np.int64),
    "dates": lambda v: [datetime.date(2020, 1, int(item)) for item in v],
    "durations": lambda v: v.astype(np.int64).astype("m8[s]"),
    "ordered categories": categories,
    "infinities": lambda v: np.where(v == 1, -np.inf, np.where(v == 12, np.inf, v)),
}


@pytest.mark.parametrize("test", [sd.anderson_darling, sd.wasserstein, sd.log_kernel])
@pytest.mark.parametrize("form", SAME_VALUES)
def test_containers_and_types(test, form):
    assert test(SAME_VALUES[form](X), SAME_VALUES[form](Y)) == test(X, Y)


@pytest.mark.parametrize("form", SAME_ORDER)
def test_rank_tests_order_exactly(form):
    for test in RANK_TESTS:
        assert test(SAME_ORDER[form](X), SAME_ORDER[form](Y)) == test(X, Y)


def test_memory_map_is_read_and_not_changed(tmp_path):
    X.tofile(tmp_path / "x")
    mapped = np.memmap(tmp_path / "x", dtype=np.float64, mode="r+")
    assert sd.smirnov(mapped, Y) == sd.smirnov(X, Y)
    assert mapped.tolist() == X.tolist()


def test_negative_zero_ties_with_zero():
    assert tuple(sd.smirnov([-0.0] * 5, [0.0] * 5)) == (0, 1)


def test_values_keep_their_precision_past_a_float():
    assert sd.wasserstein([2**62, 2**62 + 1], [2**62 + 3, 2**62 + 4]).statistic == 3


@pytest.mark.parametrize("test", VALUE_TESTS)
def test_value_tests_refuse_infinity_by_name(test):
    with pytest.raises(ValueError, match=r"sample 2 holds an infinite value"):
        test(X, [*Y, np.inf])


@pytest.mark.parametrize(
    "holed",
    [
        [*X, np.nan],
        [*X, None],
        np.ma.masked_equal([*X, -1], -1),
        pd.Series([*X, None], dtype="Int64"),
        pl.Series([*X, None]),
        pa.array([*X, None]),
    ],
)
@pytest.mark.parametrize("test", [sd.zhang_c, sd.dts])
def test_missing_values(test, holed):
    with pytest.raises(ValueError, match=r"sample 1 holds 1 missing value.*NaN.*nan_policy"):
        test(holed, Y)
    assert test(holed, Y, nan_policy="omit") == test(X, Y)
    assert np.isnan(tuple(test(holed, Y, nan_policy="propagate"))).all()


@pytest.mark.parametrize(
    ("samples", "options", "error", "message"),
    [
        ([X], {}, ValueError, "at least two samples, not 1"),
        ([X, []], {}, ValueError, "sample 2 is empty"),
        ([X, [np.nan]], {"nan_policy": "omit"}, ValueError, "sample 2 holds only missing"),
        ([X, 3.0], {}, TypeError, "sample 2 must be a sequence"),
        ([X, ["a", "b"]], {}, TypeError, "sample 2 must hold numbers.*not text"),
        ([X, [1j]], {}, TypeError, "complex"),
        ([X, [[1], [1, 2]]], {}, ValueError, "ragged"),
        ([X, SAME_ORDER["dates"](Y)], {}, TypeError, "numbers, but sample 2 holds dates"),
        ([X, pd.Series(["a"], dtype="category")], {}, TypeError, "no order"),
        ([X, Y], {"method": "fast"}, ValueError, "method must be one of"),
        ([X, Y], {"method": "beta3"}, ValueError, 'would work:.*"permutation"'),
        ([X, Y], {"n_resamples": 0}, ValueError, "n_resamples must be at least 1"),
        ([X, Y], {"n_resamples": 9.5}, TypeError, "n_resamples must be a whole number"),
        ([X, Y], {"rng": -1}, ValueError, "rng"),
        ([X, Y], {"rng": "seed"}, TypeError, "rng"),
        ([X, Y], {"workers": 0}, ValueError, "workers"),
        ([X, Y], {"axis": 1}, ValueError, "axis"),
        ([X, Y], {"stop_after": 0}, ValueError, "stop_after"),
        ([X, Y], {"progress": "yes"}, TypeError, "progress"),
        ([X, Y], {"executor": 4}, TypeError, "executor"),
        ([X, Y], {"resamples": 5}, TypeError, "unexpected keyword argument 'resamples'"),
        ([X, Y], {"alternative": "up"}, ValueError, "alternative must be one of"),
        ([X, Y, X], {"alternative": "less"}, ValueError, "for 3 samples"),
        ([X, Y, X], {"modified": True}, ValueError, "modified=True is for two samples"),
        ([np.ones((4, 2)), np.ones((4, 3))], {}, ValueError, "do not match"),
        ([X, Y], {"counts": [X]}, ValueError, "counts must have one array for each"),
        ([X, Y], {"counts": [X, X]}, ValueError, r"counts\[1\] must have one element"),
        ([X, Y], {"counts": [X, -Y]}, ValueError, "not negative"),
        ([X, Y], {"counts": [X / 2, Y]}, ValueError, "whole numbers"),
        ([X, Y], {"counts": [X * 1e9, Y]}, ValueError, "1,000,000,000"),
        ([X, Y], {"strata": [X, Y * np.nan]}, ValueError, r"strata\[1\] holds a missing"),
    ],
)
def test_errors_name_their_cause(samples, options, error, message):
    with pytest.raises(error, match=message):
        sd.smirnov(*samples, **options)


@pytest.mark.parametrize("test", ALL_TESTS)
def test_help_shows_the_common_keywords(test):
    assert inspect.signature(test).parameters["n_resamples"].default == 9999
    assert "stop_after : int" in test.__doc__


def test_a_score_function_sees_the_pooled_values():
    by_function = sd.score_test(X, Y, scores=np.log)
    assert tuple(by_function) == pytest.approx(
        tuple(sd.score_test(np.log(X), np.log(Y), scores="raw"))
    )
    by_position = sd.score_test(X, Y, scores=lambda values: np.arange(len(values)))
    assert tuple(by_position) == pytest.approx(tuple(sd.score_test(X, Y)))
    with pytest.raises(ValueError, match="one number for each"):
        sd.score_test(X, Y, scores=np.mean)


@pytest.mark.parametrize("test", VALUE_TESTS)
def test_huge_integers_in_one_column_leave_the_others_alone(test):
    x, y = (np.outer(sample.astype(np.int64), [1, 1, -1]) for sample in (X, Y))
    x, y = (table + np.array([0, 2**62, 2**62 + 99]) for table in (x, y))
    batch = test(x, y)
    assert batch.pvalue.tolist() == [test(x[:, at], y[:, at]).pvalue for at in range(3)]
    assert batch.pvalue[1] == test(X, Y).pvalue < 0.2


def test_integers_at_both_ends_of_their_range_keep_their_distance():
    ends = np.iinfo(np.int64)
    assert sd.wasserstein([ends.min] * 2, [ends.max] * 3).statistic == 2.0**64


def test_a_long_sample_of_dates_is_ordered_as_its_numbers():
    x, y = np.random.default_rng(0).integers(-(10**6), 10**6, size=(2, 300_000))
    as_dates = sd.mann_whitney(x.astype("datetime64[s]"), y.astype("datetime64[s]"))
    assert as_dates == sd.mann_whitney(x, y)


def test_frames_with_their_columns_in_another_order_are_refused():
    frame = pd.DataFrame({"a": X, "b": X + 10})
    with pytest.raises(ValueError, match="columns in different orders"):
        sd.mann_whitney(frame, frame[["b", "a"]])


def test_masks_survive_in_a_list_of_rows():
    rows = [np.ma.array([1.0, 999], mask=[0, 1]), np.ma.array([2.0, 3]), np.ma.array([4.0, 1])]
    other = np.arange(8.0).reshape(4, 2)
    assert sd.smirnov(rows, other, nan_policy="omit").sizes[0].tolist() == [3, 2]
    assert sd.screen(rows, other).sizes[0].tolist() == [3, 2]


@pytest.mark.parametrize("container", [pd.Series, list])
def test_dates_with_and_without_a_zone_are_refused(container):
    naive = pd.date_range("2020", periods=5, freq="h")
    with pytest.raises(TypeError, match="time zone"):
        sd.smirnov(container(naive.tz_localize("UTC")), container(naive))


def test_strata_that_no_samples_share_give_a_warning():
    with pytest.warns(RuntimeWarning, match="no stratum occurs in two samples"):
        result = sd.smirnov(X, X + 9, strata=[range(8), list("01234567")])
    assert result.pvalue == 1
