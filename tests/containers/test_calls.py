"""Frames of every sort, samples passed in the wrong form, and indexes that disagree."""

import re

import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import samedist as sd

X, Y = np.random.default_rng(0).normal(size=(2, 8))
WIDE = {"x": X, "y": Y}
LONG = pd.DataFrame({"v": [*X, *Y], "g": [*"x" * 8, *"y" * 8], "s": [1, 1, 2, 2] * 4})


class Stream:
    """A table of a library that speaks only Arrow's C interface."""

    def __init__(self, columns):
        self.table = pa.table(columns)

    def __arrow_c_stream__(self, requested_schema=None):
        return self.table.__arrow_c_stream__(requested_schema)


class Subclass(pl.DataFrame):
    pass


@pytest.mark.parametrize(
    "frame",
    [
        pa.RecordBatch.from_pydict,
        lambda columns: pa.table(columns).to_reader(),
        Stream,
        Subclass,
        lambda columns: nw.from_native(pd.DataFrame(columns)),
    ],
)
def test_every_frame_works_everywhere(frame):
    swapped = {"y": X, "x": Y}
    assert sd.compare(frame(WIDE)) == sd.compare(WIDE)
    assert sd.compare(data=frame(LONG.to_dict("list")), value="v", by="g") == sd.compare(WIDE)
    assert sd.screen(frame(WIDE), frame(swapped)) == sd.screen(WIDE, swapped)
    table = np.column_stack([X, Y])
    assert sd.smirnov(frame(WIDE), table + 1) == sd.smirnov(table, table + 1)


@pytest.mark.parametrize("wrap", [lambda lazy: lazy, nw.from_native])
@pytest.mark.parametrize(
    "call",
    [
        sd.compare,
        lambda lazy: sd.compare(data=lazy, value="x", by="y"),
        lambda lazy: sd.screen(lazy, lazy),
        lambda lazy: sd.smirnov(lazy, lazy),
        lambda lazy: sd.smirnov(X, Y, strata=[lazy, lazy]),
    ],
)
def test_a_lazy_frame_is_to_be_collected(call, wrap):
    with pytest.raises(TypeError, match="is a lazy frame; collect it first"):
        call(wrap(pl.LazyFrame(WIDE)))


@pytest.mark.parametrize(
    "frame",
    [
        lambda columns, names: pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1),
        lambda columns, names: pa.table(columns, names=names),
    ],
)
def test_repeated_column_names_matter_only_where_a_name_is_used(frame):
    twins, table = frame([X, Y.astype("f4")], ["a", "a"]), np.column_stack([X, Y.astype("f4")])
    assert sd.smirnov(twins, table + 1) == sd.smirnov(table, table + 1)
    with pytest.raises(ValueError, match="has 2 columns called 'a'"):
        sd.compare(twins)
    long = frame([LONG[name].tolist() for name in "vgss"], [*"vgss"])
    assert sd.compare(data=long, value="v", by="g") == sd.compare(WIDE)
    with pytest.raises(ValueError, match="data has 2 columns called 's'"):
        sd.compare(data=long, value="v", by="g", strata="s")


@pytest.mark.parametrize("by", [LONG.g, ["g", "s"], pl.col("g")])
def test_by_takes_one_name(by):
    with pytest.raises(TypeError, match="by must be the name of one column of data, not"):
        sd.compare(data=LONG, value="v", by=by)


def suggested(error, pattern, **names):
    """Run the call that a message suggests."""
    return eval(re.search(pattern, str(error.value))[0], vars(sd) | names)


@pytest.mark.parametrize(
    "packed",
    [
        [X, Y],
        (X.tolist(), Y.tolist()),
        WIDE,
        np.column_stack([X, Y]),
        LONG.groupby("g").v,
        list(LONG.groupby("g").v),
        LONG.groupby("g").v.apply(list),
        pd.DataFrame({"a": X, "b": Y}),
    ],
)
def test_samples_in_one_argument_get_the_call_to_make(packed):
    with pytest.raises(ValueError, match="takes at least two samples, not 1; ") as error:
        sd.anderson_darling(packed)
    names = dict.fromkeys(["samples", "groups", "table"], packed)
    assert suggested(error, r"anderson_darling\(.*?\)+", **names) == sd.anderson_darling(X, Y)


@pytest.mark.parametrize("function", [sd.kruskal_wallis, sd.compare])
@pytest.mark.parametrize(
    "groups",
    [
        list(LONG.groupby("g").v),
        list(LONG.groupby(["g"]).v),
        list(WIDE.items()),
        [(("x",), pl.Series(X)), (("y",), pl.Series(Y))],
    ],
)
def test_labelled_groups_get_the_call_to_make(function, groups):
    with pytest.raises(TypeError, match="sample 1 is a pair of a label and its values") as error:
        function(*groups)
    assert function(*suggested(error, r"\(values for.*\)", groups=groups)) == function(X, Y)


def test_rows_that_make_a_batch_of_single_values_get_the_call_to_make():
    with pytest.warns(RuntimeWarning, match="8 tests with one observation a sample; .*axis=None"):
        sd.smirnov(X[None], Y[None])
    with pytest.raises(ValueError, match=r"do not match.*axis=None"):
        sd.smirnov(X[None], Y[None, :5])
    assert sd.smirnov(X[None], Y[None], axis=None) == sd.smirnov(X, Y)


@pytest.mark.parametrize("shaped", [np.vstack, np.atleast_2d, pd.DataFrame])
def test_compare_takes_a_single_row_or_column(shaped):
    assert sd.compare(shaped(X), shaped(Y[:6])) == sd.compare(X, Y[:6])


FIRST, SECOND = LONG[:8], LONG[8:]


@pytest.mark.parametrize("argument", ["strata", "counts"])
@pytest.mark.parametrize(
    "call",
    [
        lambda **extra: sd.smirnov(FIRST.v, SECOND.v, **extra),
        lambda **extra: sd.smirnov(FIRST[["v"]].T, SECOND[["v"]].T, axis=1, **extra),
        lambda **extra: sd.compare(FIRST.v, SECOND.v, **extra),
        lambda **extra: sd.compare(data=LONG, value="v", by="g", **extra),
        lambda **extra: sd.screen(FIRST[["v"]], SECOND[["v"]], **extra),
        lambda **extra: sd.screen({"v": FIRST.v}, {"v": SECOND.v}, **extra),
    ],
)
def test_an_index_in_another_order_gives_a_warning(call, argument):
    backwards = SECOND.s[::-1]
    with pytest.warns(RuntimeWarning, match=rf"index of {argument}\[1\] is in another order"):
        found = call(**{argument: [FIRST.s, backwards]})
    # These give none: an array, and an index with other labels.
    assert found == call(**{argument: [FIRST.s, backwards.to_numpy()]})
    assert found == call(**{argument: [FIRST.s, backwards.reset_index(drop=True)]})


def test_a_mapping_of_series_in_different_orders_gives_a_warning():
    columns = {"v": LONG.v, "g": LONG.g[::-1]}
    with pytest.warns(RuntimeWarning, match="column 'g' is in another order than .* column 'v'"):
        sd.compare(data=columns, value="v", by="g")
    tables = ({"v": part.v, "s": part.s[::-1]} for part in (FIRST, SECOND))
    with pytest.warns(RuntimeWarning, match="is in another order"):
        sd.screen(*tables, strata="s")
