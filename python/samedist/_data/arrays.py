"""One sample, from any container to a plain NumPy array with its missing values marked."""

import datetime
import decimal
import numbers
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from samedist._types import Booleans, Sample

Kind = Literal["numbers", "dates", "durations", "ordered categories"]

#: Integers up to this size are exact as floats.
EXACT_INTEGERS = 2**53


@dataclass(frozen=True)
class Observations:
    """A sample's values, in a type that orders them exactly."""

    values: NDArray[Any]
    missing: Booleans
    kind: Kind
    #: The ordered categories that `values` are positions in.
    categories: tuple[Any, ...] = ()
    #: Whether dates had a time zone. They are then in UTC.
    zoned: bool = False
    #: A data frame's names of its columns.
    columns: tuple[Any, ...] = ()

    @property
    def absent(self) -> int:
        """The number of missing values. This is quicker than `missing.any()`."""
        return int(np.count_nonzero(self.missing))


def observations(name: str, sample: Sample) -> Observations:
    """Read a sequence, array or data-frame column of numbers, dates or ordered categories."""
    if type(sample) is np.ndarray and sample.ndim:
        return _from_array(name, sample)
    library = type(sample).__module__.partition(".")[0]
    if library in ("pandas", "polars", "pyarrow"):
        return _from_column(name, sample, library)
    if hasattr(sample, "tocsc"):
        raise TypeError(f"{name} is a sparse matrix, which only `screen` takes")
    if isinstance(sample, np.ma.MaskedArray):
        return _from_array(name, sample.data, np.ma.getmaskarray(sample))
    if isinstance(sample, str | bytes | Mapping | Set):
        raise TypeError(f"{name} must be a sequence or an array, not {type(sample).__name__}")
    if isinstance(sample, Iterator):
        sample = list(sample)
    try:
        array = np.asarray(sample)
    except ValueError:
        raise ValueError(f"{name} is ragged: its rows differ in length") from None
    if array.ndim == 0:
        raise TypeError(f"{name} must be a sequence or an array, not {type(sample).__name__}")
    if array.ndim > 1 and has_masked_rows(sample):
        return observations(name, np.ma.array(sample))
    if isinstance(sample, list | tuple) and array.dtype.kind == "f":
        # NumPy rounds large integers that share a list with floats.
        large = (np.abs(array) >= np.float64(EXACT_INTEGERS)) & np.isfinite(array)
        if large.any():
            array = np.array(sample, dtype=object)
    return _from_array(name, array)


def has_masked_rows(rows: Any) -> bool:
    """Say whether this is a list of arrays with masks, which `numpy.asarray` would drop."""
    return isinstance(rows, list | tuple) and any(isinstance(r, np.ma.MaskedArray) for r in rows)


def _from_column(name: str, sample: Any, library: str) -> Observations:
    import narwhals.stable.v2 as nw

    if library == "pandas" and not hasattr(sample, "iloc"):
        import pandas

        sample = pandas.Series(sample)
    elif library == "pyarrow" and hasattr(sample, "buffers"):
        import pyarrow

        sample = pyarrow.chunked_array([sample])
    column = nw.from_native(sample, eager_only=True, allow_series=True)
    if isinstance(column, nw.DataFrame):
        return _from_frame(name, column)
    missing = np.asarray(column.is_null().to_numpy(), dtype=bool)
    present = column.drop_nulls() if missing.any() else column
    if column.dtype in (nw.Categorical, nw.Enum):
        if not nw.is_ordered_categorical(column):
            raise TypeError(f"{name} holds categories that have no order")
        categories = tuple(column.cat.get_categories().to_list())
        position = {category: index for index, category in enumerate(categories)}
        codes = np.zeros(len(missing), dtype=np.int64)
        codes[~missing] = [position[value] for value in present.to_list()]
        return Observations(codes, missing, "ordered categories", categories)
    if zoned := bool(getattr(column.dtype, "time_zone", None)):
        present = present.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    # Converting with the nulls in place would turn integers into floats.
    exotic = column.dtype in (nw.Decimal, nw.Int128, nw.UInt128)
    known = np.array(present.to_list(), dtype=object) if exotic else present.to_numpy()
    values = known
    if missing.any():
        values = np.zeros(len(missing), dtype=known.dtype)
        values[~missing] = known
    read = _from_array(name, values, missing)
    return replace(read, zoned=True) if zoned else read


def _from_frame(name: str, frame: Any) -> Observations:
    columns = [
        observations(f"column {c.name!r} of {name}", c.to_native()) for c in frame.iter_columns()
    ]
    if len({(column.kind, column.categories) for column in columns}) != 1:
        raise TypeError(f"{name} must have columns of one kind; `screen` takes mixed tables")
    arrays = [column.values for column in columns]
    if columns[0].kind == "numbers" and not all(map(fits_float, arrays)):
        arrays = [array.astype(object) for array in arrays]
    missing = np.column_stack([column.missing for column in columns])
    values, names = np.column_stack(arrays), tuple(frame.columns)
    return replace(columns[0], values=values, missing=missing, columns=names)


def _from_array(name: str, array: NDArray[Any], masked: Booleans | None = None) -> Observations:
    code = array.dtype.kind
    if code == "O":
        return _from_objects(name, array, masked)
    if code not in "biufMm":
        held = {"c": "complex numbers, which have no order", "V": "records"}.get(code, "text")
        raise TypeError(f"{name} must hold numbers, dates or ordered categories, not {held}")
    missing = np.isnan(array) if code in "fMm" else np.zeros(array.shape, dtype=bool)
    kind: Kind = "dates" if code == "M" else "durations" if code == "m" else "numbers"
    return Observations(array, missing if masked is None else missing | masked, kind)


def _from_objects(name: str, array: NDArray[Any], masked: Booleans | None) -> Observations:
    missing = np.array([is_missing(item) for item in array.flat], dtype=bool).reshape(array.shape)
    if masked is not None:
        missing |= masked
    items = [_comparable(name, item) for item in array[~missing]]
    if len({item.dtype.kind if isinstance(item, np.generic) else "O" for item in items}) > 1:
        raise TypeError(f"{name} mixes numbers, dates or durations, which have no common order")
    timed = bool(items) and isinstance(items[0], np.generic)
    known = np.array(items, dtype=None if timed else object)
    values = np.zeros(array.shape, dtype=known.dtype)
    values[~missing] = known
    if not timed:
        return Observations(values, missing, "numbers")
    zones = {getattr(item, "tzinfo", None) is not None for item in array[~missing]}
    if len(zones) > 1:
        raise TypeError(f"{name} mixes dates with and without a time zone")
    return replace(_from_array(name, values, missing), zoned=zones.pop())


def is_missing(item: Any) -> bool:
    """Say whether `item` is None, NaN, NaT, masked or pandas' NA."""
    if item is None or item is np.ma.masked or type(item).__name__ == "NAType":
        return True
    return not isinstance(item, np.ndarray) and bool(item != item)


def _comparable(name: str, item: Any) -> Any:
    """Return a Python number, which compares exactly with any other, or a NumPy time."""
    if isinstance(item, np.datetime64 | np.timedelta64):
        return item
    if isinstance(item, np.generic):
        item = item.item()
    if isinstance(item, numbers.Real | decimal.Decimal):
        return item
    if hasattr(item, "asm8"):  # pandas' times, which have nanoseconds
        return item.asm8
    if isinstance(item, datetime.datetime) and item.tzinfo:
        item = item.astimezone(datetime.UTC).replace(tzinfo=None)
    if isinstance(item, datetime.date):
        return np.datetime64(item)
    if isinstance(item, datetime.timedelta):
        return np.timedelta64(item)
    held = f"text such as {item!r}" if isinstance(item, str) else type(item).__name__
    raise TypeError(f"{name} must hold numbers, dates or ordered categories, not {held}")


def fits_float(values: NDArray[Any]) -> bool:
    """Say whether 64-bit floats hold these numbers exactly."""
    if values.dtype.kind in "iu" and values.size:
        return max(-int(values.min()), int(values.max())) <= EXACT_INTEGERS
    if values.dtype.kind == "O" or values.dtype.itemsize > 8:
        try:
            with np.errstate(over="ignore"):
                rounded = values.astype(np.float64)
        except OverflowError:
            return False
        return bool(np.all((rounded == values) | np.isnan(rounded)))
    return True
