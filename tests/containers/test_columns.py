"""Nulls, units, zones and the order of categories survive, and errors are our own."""

import datetime
import decimal

import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import samedist as sd
from samedist._data.samples import clean

X, Y = [0, 0, 1, 0, 2, 1, 0], [2, 1, 2, 2, 0, 2]
VALUES = np.arange(8.0)
GROUPS = ["a", "b", None, "a", "b", None, "a", "b"]


def ordered(codes, labels):
    return pa.DictionaryArray.from_arrays(pa.array(codes, pa.int8()), labels, ordered=True)


def in_pandas(array):
    return pd.Series(pd.arrays.ArrowExtensionArray(array))


def string_view(texts):
    if not hasattr(pa, "string_view"):
        pytest.skip("this PyArrow has no string views")
    return pa.array(texts, pa.string_view())


@pytest.mark.parametrize(
    "labels",
    [
        lambda: pa.chunked_array([pa.array(GROUPS).dictionary_encode()]),
        lambda: pa.array(GROUPS).dictionary_encode(null_encoding="encode"),
        lambda: in_pandas(pa.array(GROUPS).dictionary_encode()),
        lambda: in_pandas(string_view(GROUPS)),
        lambda: pa.RunEndEncodedArray.from_arrays(range(1, 9), GROUPS),
        lambda: list(pa.array(GROUPS)),
        lambda: [np.array(label) for label in GROUPS],
        lambda: list(np.ma.masked_equal([label or "" for label in GROUPS], "")),
    ],
)
def test_null_labels_join_no_group(labels):
    table = {"v": VALUES, "g": labels()}
    report = sd.compare(data=table, value="v", by="g", nan_policy="omit")
    assert (report.names, report.sizes) == (("a", "b"), (3, 3))
    with pytest.raises(ValueError, match=r"strata\[0\] holds a missing value"):
        sd.smirnov(VALUES, VALUES, strata=[labels(), ["a"] * 8])


def test_an_arrow_table_with_null_groups_is_read_as_pandas_reads_it():
    table = pa.table({"v": VALUES, "g": pa.array(GROUPS).dictionary_encode()})
    options = {"value": "v", "by": "g", "nan_policy": "omit"}
    assert sd.compare(data=table, **options) == sd.compare(data=table.to_pandas(), **options)


def test_groups_a_nanosecond_apart_stay_apart():
    moments = pl.Series([1, 2] * 4).cast(pl.Datetime("ns"))
    assert sd.compare(data={"v": VALUES, "g": moments}, value="v", by="g").sizes == (4, 4)


def test_groups_are_named_as_their_library_prints_them():
    days = pd.Series(pd.to_datetime(["2020-01-01", "2020-01-02"] * 4)).dt.tz_localize("Asia/Tokyo")
    for labels in (days, days - days[0], np.array([0.1, 0.2] * 4, "f4")):
        report = sd.compare(data={"v": VALUES, "g": labels}, value="v", by="g")
        assert report.names == (str(labels[0]), str(labels[1]))


def test_counts_may_be_categories_of_numbers():
    table = pd.DataFrame({"v": VALUES, "g": [*"abababab"], "n": pd.Categorical([5, 2] * 4)})
    assert sd.compare(data=table, value="v", by="g", counts="n").sizes == (20, 8)


def centuries(steps):
    return np.datetime64("1500-01-01", "s") + np.array(steps) * np.timedelta64(150 * 365, "D")


def instants(steps):
    return np.datetime64("2020-01-01", "ns") + np.array(steps)


@pytest.mark.parametrize("frame", [pd.DataFrame, pa.table])
def test_each_column_of_dates_keeps_its_own_unit(frame):
    x, y = (frame({"old": centuries(steps), "fine": instants(steps)}) for steps in (X, Y))
    alone = sd.mann_whitney(X, Y)
    found = sd.mann_whitney(x, y)
    assert found.statistic.tolist() == [alone.statistic] * 2
    assert found.pvalue.tolist() == [alone.pvalue] * 2


def test_each_row_of_dates_keeps_its_own_unit():
    x, y = ([centuries(steps), instants(steps)] for steps in (X, Y))
    expected = [sd.mann_whitney(X, Y).statistic] * 2
    assert sd.mann_whitney(x, y, axis=1).statistic.tolist() == expected
    assert sd.screen(x, y, axis=1, test="mann_whitney").statistic.tolist() == expected


@pytest.mark.parametrize(
    "levels",
    [
        [centuries(0), instants(0), instants(1)],
        [datetime.date(1500, 1, 1), pd.Timestamp(instants(0)), datetime.datetime(9999, 1, 1)],
        [np.timedelta64(1, "ns"), np.timedelta64(1, "M"), np.timedelta64(400 * 365, "D")],
        [datetime.time(0), datetime.time(0, 0, 0, 1), datetime.time(23, 59)],
    ],
)
def test_a_list_of_times_is_ordered_exactly(levels):
    x, y = ([levels[step] for step in steps] for steps in (X, Y))
    assert sd.mann_whitney(x, y) == sd.mann_whitney(X, Y)
    assert tuple(sd.spacings(x, y)) == tuple(sd.spacings(X, Y))
    assert sd.compare(x, y).effects["sample 2"]["superiority"] == pytest.approx(
        sd.mann_whitney(Y, X).statistic / (len(X) * len(Y))
    )


def test_samples_whose_dates_share_no_unit():
    assert sd.mann_whitney(centuries([0, 1, 4]), instants([0, 1])).statistic == 2


def test_a_column_of_nulls_suits_a_frame_of_any_kind():
    x, y = (pl.DataFrame({"none": [None] * len(s), "when": instants(s)}) for s in (X, Y))
    found = sd.mann_whitney(x, y, nan_policy="omit").statistic
    np.testing.assert_array_equal(found, [np.nan, sd.mann_whitney(X, Y).statistic])


def test_each_column_keeps_its_zone():
    naive = pd.Series(instants(X))
    mixed = pd.DataFrame({"a": naive, "b": naive.dt.tz_localize("Asia/Tokyo")})
    assert sd.smirnov(mixed, mixed).statistic.tolist() == [0, 0]
    with pytest.raises(TypeError, match="has a time zone"):
        sd.smirnov(mixed, mixed.assign(b=naive))
    assert clean([mixed.b, mixed.b]).zone == "Asia/Tokyo"
    assert clean([mixed.b, mixed.b.dt.tz_convert("Europe/Paris")]).zone == "UTC"
    assert clean([naive, naive]).zone is None


def test_times_of_day_keep_their_nanoseconds_and_print_as_times():
    x, y = (pa.array(steps, pa.time64("ns")) for steps in (X, Y))
    assert sd.mann_whitney(x, pl.Series(y)) == sd.mann_whitney(X, Y)
    hours = ([datetime.time(9 + step) for step in steps] for steps in (X, Y))
    assert sd.compare(*hours).effects["sample 2"]["median"] == "11:00:00"


class Subclass(pd.Series):
    pass


class PolarsSubclass(pl.Series):
    pass


#: Numbers out of their own order, so that losing the order would raise no error.
GRADES = [30, 10, 20]


def grades(codes):
    return pd.Categorical.from_codes(codes, GRADES, ordered=True)


@pytest.mark.parametrize(
    "column",
    [
        lambda codes: Subclass(grades(codes)),
        lambda codes: nw.from_native(pd.Series(grades(codes)), series_only=True),
        lambda codes: pd.CategoricalIndex(grades(codes)),
        lambda codes: in_pandas(ordered(codes, GRADES)),
        lambda codes: PolarsSubclass(["zab"[code] for code in codes], dtype=pl.Enum([*"zab"])),
        lambda codes: pytest.importorskip("dask.dataframe").from_pandas(
            pd.Series(grades(codes)), npartitions=2
        ),
    ],
)
def test_the_order_of_categories_is_kept(column):
    assert sd.mann_whitney(column(X), column(Y)) == sd.mann_whitney(X, Y)


def test_the_order_of_categories_is_kept_in_a_list_of_columns():
    found = sd.mann_whitney([grades(X)] * 2, [grades(Y)] * 2, axis=1)
    assert found.statistic.tolist() == [sd.mann_whitney(X, Y).statistic] * 2


def test_chunks_with_their_own_dictionaries_give_one_order():
    whole = ordered([0, 1], GRADES)
    parts = pa.chunked_array([ordered([1, 0], GRADES[1:]), ordered([0], GRADES[:2])])
    assert sd.mann_whitney(parts, whole) == sd.mann_whitney([2, 1, 0], [0, 1])
    for first, second in (([10, 20], [20, 10]), ([10], [20])):
        unclear = pa.chunked_array([ordered([0], first), ordered([0], second)])
        with pytest.raises(TypeError, match="categories that its chunks do not put in one order"):
            sd.mann_whitney(unclear, unclear)


@pytest.mark.parametrize(
    ("column", "reason"),
    [
        (lambda: pa.array(GROUPS).dictionary_encode(), "categories that have no order"),
        (lambda: string_view(GROUPS), "not text such as 'a'"),
        (lambda: pa.array([[1], None] * 4), "not list"),
        (lambda: pa.array([{"a": 1}, None] * 4), "not dict"),
        (lambda: pa.array([pa.MonthDayNano([1, 2, 3]), None] * 4), "not MonthDayNano"),
        (lambda: pa.nulls(8), "empty in table 1"),
    ],
)
@pytest.mark.parametrize("backed", [False, True])
def test_screen_sets_aside_what_it_cannot_order(column, reason, backed):
    table = pa.table({"v": VALUES, "odd": column()})
    if backed:
        table = pd.DataFrame({"v": VALUES, "odd": in_pandas(column())})
    found = sd.screen(table, table)
    assert found.reasons[0] is None
    assert reason in found.reasons[1]


def test_screen_sets_aside_the_text_in_a_list_of_series():
    rows = [row for _, row in pd.DataFrame({"v": VALUES, "text": "a"}).iterrows()]
    assert [reason is None for reason in sd.screen(rows, rows).reasons] == [True, False]


def test_a_list_may_start_with_a_null():
    expected = sd.mann_whitney(X, Y)
    assert sd.mann_whitney(list(pa.array([None, *X])), Y, nan_policy="omit") == expected
    assert sd.mann_whitney([decimal.Decimal("sNaN"), *X], Y, nan_policy="omit") == expected


class Unreadable:
    def __len__(self):
        return 8

    def __array__(self, dtype=None, copy=None):
        raise RuntimeError("it is on another device")


@pytest.mark.parametrize(
    "call",
    [
        lambda odd: sd.smirnov(odd, X),
        lambda odd: sd.screen(odd, odd),
        lambda odd: sd.smirnov(VALUES, VALUES, strata=[odd, odd]),
    ],
)
def test_another_librarys_error_is_given_in_our_words(call):
    with pytest.raises(TypeError, match=r"^(sample 1|table 1|strata\[0\]) .*on another device"):
        call(Unreadable())


@pytest.mark.parametrize(
    ("sample", "error", "message"),
    [
        (pl.col("a"), TypeError, "must be a sequence or an array, not Expr"),
        (pa.scalar(1), TypeError, "must be a sequence or an array, not Int64Scalar"),
        (pd.MultiIndex.from_tuples([(1, 2)]), TypeError, "must hold numbers.*not tuple"),
        (pd.DataFrame(), ValueError, "has no columns"),
        ([datetime.timedelta.max], ValueError, "holds a duration of more than 292,000 years"),
        ([datetime.time(1, tzinfo=datetime.UTC)], TypeError, "holds times of day in a time zone"),
        ([datetime.time(1), datetime.timedelta(1)], TypeError, "mixes durations and times of day"),
        ([1, np.timedelta64(1, "s")], TypeError, "mixes durations and numbers"),
        ([pd.Series(X), pd.Series(Y)], ValueError, "is ragged"),
        ([pd.Series(X), instants(X)], TypeError, "must have rows of one kind"),
    ],
)
def test_odd_samples_are_refused_by_name(sample, error, message):
    with pytest.raises(error, match=f"sample 1 {message}"):
        sd.smirnov(sample, X)
