"""One sample, from any container to a plain NumPy array with its missing values marked."""

import decimal
import numbers
from collections import deque
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from samedist._data import times
from samedist._data.columns import Column, is_column, read_column
from samedist._data.containers import library_of, native, reading
from samedist._data.frames import Frame, read_frame
from samedist._data.hints import of_labels, refuse_group
from samedist._data.scalars import is_missing, unboxed
from samedist._types import Booleans, Sample

Kind = Literal["numbers", "dates", "durations", "times of day", "ordered categories", "categories"]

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
    #: The time zone of dates, which are then in UTC. If only some columns have one, each column's.
    zones: tuple[str | None, ...] = (None,)
    #: A data frame's names of its columns.
    columns: tuple[Any, ...] = ()

    @property
    def absent(self) -> int:
        """The number of missing values. This is quicker than `missing.any()`."""
        return int(np.count_nonzero(self.missing))

    @property
    def zoned(self) -> tuple[bool, ...]:
        """Which of `zones` are given."""
        return tuple(zone is not None for zone in self.zones)


def observations(name: str, sample: Sample) -> Observations:
    """Read a sequence, array, column or frame of numbers, times or ordered categories."""
    if type(sample) is np.ndarray and sample.ndim:
        return _from_array(name, sample)
    if isinstance(sample, list | tuple):
        return _from_list(name, sample)
    sample = native(name, sample)
    if frame := read_frame(name, sample):
        return _from_frame(frame)
    if is_column(sample):
        return from_column(name, read_column(name, sample))
    if hasattr(sample, "tocsc"):
        raise TypeError(f"{name} is a sparse matrix, which only `screen` takes")
    if isinstance(sample, np.ma.MaskedArray) and sample.ndim:
        return _from_array(name, sample.data, np.ma.getmaskarray(sample))
    if isinstance(sample, Iterator | deque):
        return _from_list(name, list(sample))
    is_array = hasattr(sample, "__array__") or not library_of(sample)
    if is_array and not isinstance(sample, str | bytes | Mapping | Set):
        with reading(name, sample):
            array = np.asarray(sample)
        if array.ndim:
            return _from_array(name, array)
    raise TypeError(f"{name} must be a sequence or an array, not {type(sample).__name__}")


def from_column(name: str, column: Column) -> Observations:
    """Check that a column's values have an order."""
    if column.categories is None:
        read = _from_array(name, column.values, column.nulls)
        if column.time_kind:
            return replace(read, kind=column.time_kind, zones=(column.zone,))
        return read
    if column.categories.disorder:
        raise of_labels(f"{name} holds categories that {column.categories.disorder}")
    missing = column.values < 0
    return Observations(column.values, missing, "ordered categories", column.categories.labels)


def needs_own_reading(row: Any) -> bool:
    """Say whether `numpy.asarray` might lose this row's mask, nulls, unit or categories."""
    if isinstance(row, np.ndarray):
        return row.ndim > 0 and (row.dtype.kind in "Mm" or isinstance(row, np.ma.MaskedArray))
    return library_of(row) is not None and hasattr(row, "__array__")


def _from_list(name: str, items: Sequence[Any]) -> Observations:
    if items and hasattr(items[0], "__len__") and any(map(needs_own_reading, items)):
        return _from_rows(name, items)
    try:
        array = np.asarray(items)
    except ValueError:
        refuse_group(name, items)
        raise ValueError(f"{name} is ragged: its rows differ in length") from None
    except Exception:  # As when no unit suits all the times. Each item is then judged alone.
        array = np.fromiter(items, dtype=object)
    if array.dtype.kind in "Mm":
        # NumPy has given the times one unit, which may not hold them all.
        if array.ndim > 1:
            return _from_rows(name, items)
        if any(getattr(item, "dtype", None) != array.dtype for item in items):
            array = np.fromiter(items, dtype=object)
    elif array.dtype.kind == "f":
        # NumPy rounds large integers that share a list with floats.
        large = (np.abs(array) >= np.float64(EXACT_INTEGERS)) & np.isfinite(array)
        if large.any():
            array = np.array(items, dtype=object)
    return _from_array(name, array)


def _from_rows(name: str, rows: Sequence[Any]) -> Observations:
    refuse_group(name, rows)
    sized = all(hasattr(row, "__len__") for row in rows)
    read = [observations(name, row) for row in rows] if sized else []
    if len({row.values.shape for row in read}) != 1:
        raise ValueError(f"{name} is ragged: its rows differ in length")
    return _stack(read, 0, f"{name} must have rows of one kind")


def _from_frame(frame: Frame) -> Observations:
    if not frame.labels:
        raise ValueError(f"{frame.name} has no columns")
    if (matrix := frame.matrix()) is not None:
        read = _from_array(frame.name, matrix.T)
    else:
        columns = [
            observations(f"column {label!r} of {frame.name}", column)
            for label, column in zip(frame.labels, frame.columns(), strict=True)
        ]
        refusal = f"{frame.name} must have columns of one kind; `screen` takes mixed tables"
        read = _stack(columns, 1, refusal)
    return replace(read, columns=tuple(frame.labels))


def _stack(parts: Sequence[Observations], axis: int, refusal: str) -> Observations:
    """Join rows or columns in a type that holds each exactly. One without values suits any kind."""
    filled = [part for part in parts if part.absent < part.missing.size] or parts[:1]
    first = filled[0]
    if any((part.kind, part.categories) != (first.kind, first.categories) for part in filled):
        raise TypeError(refusal)
    alike = [part if part.kind == first.kind else first for part in parts]
    arrays: Sequence[NDArray[Any]] = [part.values for part in alike]
    if first.kind == "numbers" and not all(map(fits_float, arrays)):
        arrays = [array.astype(object) for array in arrays]
    elif first.kind not in ("numbers", "ordered categories"):
        arrays = times.in_one_type(arrays)
    zones = tuple(zone for part in alike for zone in part.zones)
    if len({zone is None for zone in zones}) == 1:
        zones = (times.common_zone(zones),)
    missing = np.stack([part.missing for part in parts], axis)
    return Observations(np.stack(arrays, axis), missing, first.kind, first.categories, zones)


def _from_array(name: str, array: NDArray[Any], masked: Booleans | None = None) -> Observations:
    code = array.dtype.kind
    if code == "O":
        return _from_objects(name, array, masked)
    if code not in "biufMm":
        held = {"c": "complex numbers, which have no order", "V": "records"}.get(code, "text")
        refusal = of_labels if held == "text" else TypeError
        raise refusal(f"{name} must hold numbers, dates or ordered categories, not {held}")
    missing = np.isnan(array) if code in "fMm" else np.zeros(array.shape, dtype=bool)
    kind: Kind = times.kind_of(array.dtype) or "numbers"
    return Observations(array, missing if masked is None else missing | masked, kind)


def _from_objects(name: str, array: NDArray[Any], masked: Booleans | None) -> Observations:
    missing = np.zeros(array.shape, dtype=bool) if masked is None else masked.copy()
    read = [_comparable(name, item) for item in array[~missing]]
    missing[~missing] = [item is None for item in read]
    items = [item for item in read if item is not None]
    kinds = {item.kind if isinstance(item, times.Time) else "numbers" for item in items}
    if len(kinds) > 1:
        raise TypeError(f"{name} mixes {' and '.join(sorted(kinds))}, which have no common order")
    kind: Any = kinds.pop() if kinds else "numbers"
    if kind == "numbers":
        known, zones = np.array(items, dtype=object), [None]
    else:
        known, zones = times.as_array([t.value for t in items]), list({t.zone for t in items})
    if kind == "times of day" and any(zones):
        raise TypeError(f"{name} holds times of day in a time zone, which need dates to be ordered")
    if None in zones and len(zones) > 1:
        raise TypeError(f"{name} mixes dates with and without a time zone")
    values = np.zeros(array.shape, dtype=known.dtype)
    values[~missing] = known
    return Observations(values, missing, kind, zones=(times.common_zone(zones),))


def _comparable(name: str, item: Any) -> Any:
    """Return a Python number, which compares exactly with any other, a `Time`, or None."""
    if type(item) in (int, float):
        return item if item == item else None
    item = unboxed(item)
    if is_missing(item):
        return None
    if time := times.read_time(name, item):
        return time
    if isinstance(item, np.generic):
        item = item.item()
    if isinstance(item, numbers.Real | decimal.Decimal):
        return item
    held = f"text such as {item!r}" if isinstance(item, str) else type(item).__name__
    refusal = of_labels if isinstance(item, str | bytes) else TypeError
    raise refusal(f"{name} must hold numbers, dates or ordered categories, not {held}")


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
