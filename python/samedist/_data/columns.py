"""A pandas, Polars or Arrow column in NumPy's terms, with nothing lost.

Values, groups, strata and counts all come this way. `numpy.asarray` would round integers that have
nulls beside them, drop zones and the order of categories, and fill the nulls of a dictionary.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._data import times
from samedist._data.categories import Categories, read_categories
from samedist._data.containers import library_of, reading
from samedist._types import Booleans, Integers


@dataclass(frozen=True)
class Column:
    """A column's values, which may be of any type."""

    values: NDArray[Any]
    #: The rows whose values mean nothing. NaN, NaT and None may stand in other rows too.
    nulls: Booleans | None = None
    #: What `values` are places in.
    categories: Categories | None = None
    #: The time zone of dates, which `values` hold in UTC.
    zone: str | None = None
    #: Whether `values` are the durations since midnight of times of day.
    clock: bool = False

    @property
    def time_kind(self) -> times.TimeKind | None:
        """The kind of time that `values` hold, if NumPy has a type for them."""
        return "times of day" if self.clock else times.kind_of(self.values.dtype)

    def decoded(self) -> "Column":
        """Return the column with its categories in place of their codes."""
        if self.categories is None:
            return self
        labels = np.fromiter([*self.categories.labels, None], dtype=object)
        return Column(labels[self.values], self.nulls)


def is_column(given: Any) -> bool:
    """Say whether `read_column` takes this, given that it is no frame."""
    library = library_of(given)
    if library == "pandas":
        return hasattr(given, "dtype") or hasattr(given, "asm8")
    if library == "pyarrow":
        return hasattr(given, "null_count")
    return library == "polars" and hasattr(type(given), "dtype")


def read_column(name: str, given: Any) -> Column:
    """Read a pandas Series, Index or array, a Polars Series, or an Arrow array."""
    with reading(name, given):
        column = _whole(given)
        if (array := as_numpy(column)) is not None:
            return Column(array)
        if categorical := read_categories(column):
            categories, codes = categorical
            return Column(codes, codes < 0, categories)
        return _through_narwhals(column)


def as_numpy(column: Any) -> NDArray[Any] | None:
    """Return a column's own NumPy array, if that loses nothing. This is quick, for wide tables."""
    library = library_of(column)
    if library == "pandas":
        dtype = column.dtype
        is_sparse = hasattr(dtype, "fill_value")
        return np.asarray(column) if isinstance(dtype, np.dtype) or is_sparse else None
    if library == "polars":
        dtype = column.dtype
        whole = dtype.is_integer() and "128" not in str(dtype) and not column.null_count()
        return column.to_numpy() if whole or dtype.is_float() else None
    if library == "pyarrow":
        from pyarrow import types

        if types.is_floating(column.type) or (
            types.is_integer(column.type) and not column.null_count
        ):
            return np.asarray(column.to_numpy(zero_copy_only=False))
    return None


def own_scalars(column: Any, rows: Integers) -> list[Any]:
    """Return some of a column's values, as the Python objects that its library makes of them."""
    library = library_of(column)
    if library == "polars":
        return list(column.gather(rows).to_list())
    taken = column.take(rows)
    return list(taken.to_pylist() if library == "pyarrow" else taken)


def _whole(given: Any) -> Any:
    """Return a Series or a chunked array. What pandas keeps in Arrow is read as Arrow."""
    library = library_of(given)
    if library == "pandas":
        import pandas

        if isinstance(given, pandas.MultiIndex):
            given = given.to_flat_index()
        series = given if isinstance(given, pandas.Series) else pandas.Series(given)
        in_arrow = hasattr(series.dtype, "pyarrow_dtype")
        return _whole(series.array.__arrow_array__()) if in_arrow else series
    if library == "pyarrow":
        import pyarrow

        column = pyarrow.chunked_array([given]) if isinstance(given, pyarrow.Array) else given
        return column.cast(pyarrow.time64("ns")) if pyarrow.types.is_time(column.type) else column
    return given


def _through_narwhals(column: Any) -> Column:
    import narwhals.stable.v2 as nw

    series = nw.from_native(column, series_only=True)
    dtype = series.dtype
    number = dtype.is_float() or (dtype.is_integer() and dtype not in (nw.Int128, nw.UInt128))
    if not (number or dtype.is_temporal() or dtype == nw.Boolean):
        return Column(np.fromiter(series.to_list(), dtype=object, count=len(series)))
    nulls = np.asarray(series.is_null().to_numpy(), dtype=bool)
    # Converting with the nulls in place would turn integers into floats.
    present = series.drop_nulls() if nulls.any() else series
    if zone := getattr(dtype, "time_zone", None):
        present = present.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    clock = dtype == nw.Time
    values = present.cast(nw.Int64).to_numpy().view("m8[ns]") if clock else present.to_numpy()
    if nulls.any():
        known, values = values, np.zeros(len(nulls), dtype=values.dtype)
        values[~nulls] = known
    return Column(values, nulls, zone=zone, clock=clock)
