"""The same data give the same result from every container."""

import datetime
from typing import NamedTuple

import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import samedist as sd

QUICK = {"method": "permutation", "n_resamples": 99, "nan_policy": "omit"}
#: Not in alphabetical order.
WORDS = ["low", "mid", "high", "extreme", "absurd", "beyond", "last"]
PARIS = "Europe/Paris"


class Type(NamedTuple):
    """How small whole numbers become values in the same order, and each library's type for them."""

    value: object
    numpy: object
    pandas: object
    polars: object
    arrow: object


def noon(days):
    return datetime.datetime(1600, 1, 1, 12) + datetime.timedelta(days=days, microseconds=days)


TYPES = {
    "floats": Type(lambda n: n / 4, "f8", "f8", pl.Float64, pa.float64()),
    "integers": Type(int, "i2", "Int16", pl.Int16, pa.int16()),
    "huge integers": Type(lambda n: 2**62 + n, "i8", "Int64", pl.Int64, pa.int64()),
    "dates": Type(lambda n: noon(n).date(), "M8[D]", "M8[s]", pl.Date, pa.date32()),
    "moments": Type(noon, "M8[us]", "M8[us]", pl.Datetime("us"), pa.timestamp("us")),
    "zoned moments": Type(
        # These straddle the hour that Paris lives twice.
        lambda n: (
            datetime.datetime(2021, 10, 31, tzinfo=datetime.UTC) + n * (noon(1) - noon(0)) / 72
        ),
        object,
        pd.DatetimeTZDtype("ns", PARIS),
        pl.Datetime("us", PARIS),
        pa.timestamp("us", "Asia/Tokyo"),
    ),
    "durations": Type(
        lambda n: datetime.timedelta(seconds=n), "m8[s]", "m8[ns]", pl.Duration, pa.duration("ms")
    ),
    "times of day": Type(lambda n: datetime.time(3 * n), object, object, pl.Time, pa.time32("s")),
    "text": Type(WORDS.__getitem__, "U8", "string", pl.String, pa.string()),
    "categories": Type(WORDS.__getitem__, object, "category", pl.Categorical, None),
    "ordered": Type(
        WORDS.__getitem__, object, pd.CategoricalDtype(WORDS, True), pl.Enum(WORDS), None
    ),
}
ORDERED = [name for name in TYPES if name not in ("text", "categories")]


def as_list(kind, numbers):
    return [None if number is None else TYPES[kind].value(number) for number in numbers]


def as_numpy(kind, numbers):
    values = as_list(kind, [number or 0 for number in numbers])
    nulls = [number is None for number in numbers]
    array = np.array(values, dtype=TYPES[kind].numpy)
    return np.ma.array(array, mask=nulls) if any(nulls) else array


def as_arrow(kind, numbers):
    def chunk(part):
        if kind == "ordered":
            return pa.DictionaryArray.from_arrays(pa.array(part, pa.int8()), WORDS, ordered=True)
        array = pa.array(as_list(kind, part), TYPES[kind].arrow or pa.string())
        return array.dictionary_encode() if kind == "categories" else array

    return pa.chunked_array([chunk(numbers[:3]), chunk([0, *numbers[3:]])[1:]])


def as_pandas(kind, numbers):
    return pd.Series(as_list(kind, numbers), dtype=object).astype(TYPES[kind].pandas)


def as_polars(kind, numbers):
    return pl.Series(as_list(kind, numbers), dtype=TYPES[kind].polars)


def as_arrow_in_pandas(kind, numbers):
    return pd.Series(pd.arrays.ArrowExtensionArray(as_arrow(kind, numbers)))


def as_narwhals(kind, numbers):
    return nw.from_native(as_polars(kind, numbers), series_only=True)


def narwhals_frame(columns):
    return nw.from_native(pl.DataFrame({name: c.to_native() for name, c in columns.items()}))


#: How to make a column, and a table of such columns.
CONTAINERS = {
    "list": (as_list, dict),
    "numpy": (as_numpy, dict),
    "pandas": (as_pandas, pd.DataFrame),
    "arrow in pandas": (as_arrow_in_pandas, pd.DataFrame),
    "polars": (as_polars, pl.DataFrame),
    "arrow": (as_arrow, pa.table),
    "narwhals": (as_narwhals, narwhals_frame),
}
ROWS = 36


class Study(NamedTuple):
    """A long table of small whole numbers and nulls, and the type in which to give each column."""

    numbers: dict
    kinds: dict

    @classmethod
    def draw(cls, seed):
        rng = np.random.default_rng(seed)
        numbers = {
            "v": rng.integers(7, size=ROWS).tolist(),
            "g": rng.permutation(np.arange(ROWS) % 3).tolist(),
            "s": rng.integers(2, size=ROWS).tolist(),
            "n": rng.integers(1, 4, size=ROWS).tolist(),
        }
        for name in "vg":
            for row in rng.choice(ROWS, rng.choice([0, 4]), replace=False):
                numbers[name][row] = None
        # Each seed moves every column on to another type, so that each meets them all.
        names = list(TYPES)
        kinds = {
            "v": ORDERED[seed % len(ORDERED)],
            "g": names[seed % len(names)],
            "s": names[(3 * seed + 1) % len(names)],
            "n": "integers",
        }
        return cls(numbers, kinds)

    def column(self, container, name, rows=range(ROWS)):
        make, _ = CONTAINERS[container]
        kind = self.kinds[name]
        if kind == "ordered" and name == "v" and container in ("list", "numpy"):
            kind = "integers"
        return make(kind, [self.numbers[name][row] for row in rows])

    def table(self, container, names="vgsn", rows=range(ROWS)):
        _, join = CONTAINERS[container]
        return join({name: self.column(container, name, rows) for name in names})

    def groups(self):
        """Return each group's rows, in order of appearance."""
        labels = [label for label in dict.fromkeys(self.numbers["g"]) if label is not None]
        return [[row for row in range(ROWS) if self.numbers["g"][row] == g] for g in labels]

    def expected(self):
        """Return the samples, strata and counts as plain integers, less the missing values."""
        groups = [[row for row in g if self.numbers["v"][row] is not None] for g in self.groups()]
        v, s, n = ([np.array([self.numbers[c][row] for row in g]) for g in groups] for c in "vsn")
        return v, {"strata": s, "counts": n}


SEEDS = range(3 * len(TYPES))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_long_table(seed):
    study = Study.draw(seed)
    samples, extras = study.expected()
    options = QUICK | {"tests": ["anderson_darling", "kruskal_wallis"]}
    expected = sd.compare(*samples, **extras, **options)
    for container in CONTAINERS:
        table = study.table(container)
        found = sd.compare(data=table, value="v", by="g", strata="s", counts="n", **options)
        assert (found.sizes, found.pvalue) == (expected.sizes, expected.pvalue), container
        assert found.results == expected.results, container


@pytest.mark.parametrize("seed", SEEDS)
def test_separate_columns(seed):
    study = Study.draw(seed)
    samples, extras = study.expected()
    expected = sd.anderson_darling(*samples, **extras, **QUICK)
    groups = study.groups()
    mixed = np.random.default_rng(seed).choice(list(CONTAINERS)[2:], len(groups), replace=False)
    for containers in [*([name] * len(groups) for name in CONTAINERS), mixed]:
        v, s, n = (
            [study.column(own, name, rows) for own, rows in zip(containers, groups, strict=True)]
            for name in "vsn"
        )
        assert sd.anderson_darling(*v, strata=s, counts=n, **QUICK) == expected, containers


@pytest.mark.parametrize("seed", SEEDS)
def test_screened_tables(seed):
    study = Study.draw(seed)
    samples, extras = study.expected()
    expected = sd.anderson_darling(*samples, **extras, **QUICK)
    for container in CONTAINERS:
        tables = [study.table(container, "vsn", rows) for rows in study.groups()]
        found = sd.screen(*tables, strata="s", counts="n", **QUICK)
        assert found.names == ("v",)
        assert (found.statistic[0], found.pvalue[0]) == tuple(expected), container


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize(
    ("name", "policy", "message"),
    [
        ("v", "raise", "column 'v' holds 1 missing value"),
        ("g", "raise", "column 'g' holds missing values"),
        ("s", "omit", r"strata\[\d\] holds a missing value"),
        ("n", "omit", r"counts\[\d\] holds a missing value"),
    ],
)
def test_a_null_is_refused_alike(container, name, policy, message):
    for kind in {"v": ORDERED, "n": ["integers", "floats"]}.get(name, TYPES):
        numbers = {column: [0, 1] * (ROWS // 2) for column in "vgs"} | {"n": [4] * ROWS}
        numbers[name][5] = None
        table = Study(numbers, dict.fromkeys("vgsn", "integers") | {name: kind}).table(container)
        with pytest.raises(ValueError, match=message):
            sd.compare(data=table, value="v", by="g", strata="s", counts="n", nan_policy=policy)
