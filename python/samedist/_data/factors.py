"""Labels of groups or strata, from any container, as numbers."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._data import times
from samedist._data.columns import Column, is_column, own_scalars, read_column
from samedist._data.containers import native, reading
from samedist._data.frames import read_frame
from samedist._data.interrupt import interruptibly
from samedist._data.scalars import is_missing, unboxed
from samedist._types import Integers, Sample


def distinct_labels(name: str, given: Sample) -> tuple[list[Any], NDArray[np.intp]]:
    """Return the distinct labels in order of appearance, and each element's index among them.

    All missing labels are one, None.
    """
    _, labels, codes = keyed_labels(name, given)
    return labels, codes


def keyed_labels(name: str, given: Sample) -> tuple[list[Any], list[Any], NDArray[np.intp]]:
    """Return the keys of `label_keys`, and then what `distinct_labels` returns."""
    given = native(name, given)
    column = _as_column(name, given)
    keys, first, codes = _factorise(name, column)
    values = replace(column, values=column.values[first]).decoded().values
    # A NumPy float or time prints as the user knows it, where Python's might not.
    as_numpy = column.time_kind or (values.dtype.kind == "f" and not is_column(given))
    labels = list(values) if as_numpy else list(map(unboxed, values.tolist()))
    if column.time_kind and is_column(given):
        # So does a library's own time, unless it is rounded or out of Python's range.
        with suppress(ValueError, OverflowError):
            own = own_scalars(given, first)
            labels = own if [_key(name, label) for label in own] == keys else labels
    labels = [None if key is None else label for key, label in zip(keys, labels, strict=True)]
    return keys, labels, codes


def label_keys(name: str, given: Sample) -> tuple[list[Any], NDArray[np.intp]]:
    """Do as `distinct_labels` does, but return keys by which to match labels across containers."""
    keys, _, codes = _factorise(name, _as_column(name, native(name, given)))
    return keys, codes


def _as_column(name: str, given: Sample) -> Column:
    if read_frame(name, given):
        raise ValueError(f"{name} must have one dimension, not 2")
    if isinstance(given, str | bytes) or not hasattr(given, "__len__"):
        raise TypeError(f"{name} must be a sequence or an array, not {type(given).__name__}")
    if is_column(given):
        return read_column(name, given)
    if isinstance(given, list | tuple):
        # NumPy would turn 1 into "1" beside text.
        return Column(np.fromiter(given, dtype=object, count=len(given)))
    with reading(name, given):
        array = np.asarray(given)
    if array.ndim != 1:
        raise ValueError(f"{name} must have one dimension, not {array.ndim}")
    masked = isinstance(given, np.ma.MaskedArray) and not array.dtype.names
    return Column(array, np.ma.getmaskarray(given) if masked else None)


def _factorise(name: str, column: Column) -> tuple[list[Any], Integers, NDArray[np.intp]]:
    """Return each distinct label's key and first row, in order of appearance, and each row's code.

    Equal labels have equal keys whatever container they came in. A missing label's key is None.
    """
    values = column.values
    if values.dtype.kind in "biuSU" and column.nulls is None and column.categories is None:
        # These labels are their own keys, which saves a pass in Python.
        labels, rows, places = interruptibly(
            lambda: np.unique(values, return_index=True, return_inverse=True), len(values)
        )
        order = np.argsort(rows)
        return labels[order].tolist(), rows[order], np.argsort(order)[places]
    missing = np.isnan(values) if values.dtype.kind in "fMm" else np.zeros(len(values), dtype=bool)
    if column.nulls is not None:
        missing |= column.nulls
    numbers: dict[Any, int] = {None: 0}
    codes = np.zeros(len(values), dtype=np.intp)
    try:
        distinct, places = _distinct(values[~missing])
        own_keys = _keys(name, replace(column, values=distinct))
        merged = [numbers.setdefault(key, len(numbers)) for key in own_keys]
    except TypeError:
        raise TypeError(f"{name} must hold labels such as numbers or text") from None
    codes[~missing] = np.array(merged, dtype=np.intp)[places]
    first = np.full(len(numbers), len(codes), dtype=np.int64)
    np.minimum.at(first, codes, np.arange(len(codes), dtype=np.int64))
    order, keys = np.argsort(first), list(numbers)
    used = order[: np.count_nonzero(first < len(codes))]
    return [keys[code] for code in used.tolist()], first[used], np.argsort(order)[codes]


def _distinct(values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """Return the distinct values in any order, and each value's place among them."""
    if values.dtype.kind in "biufSUMm":
        return interruptibly(lambda: np.unique(values, return_inverse=True), len(values))
    seen: dict[Any, int] = {}
    labels = (label if type(label) is str else unboxed(label) for label in values.tolist())
    places = [seen.setdefault(label, len(seen)) for label in labels]
    return np.fromiter(seen, dtype=object), np.array(places, dtype=np.intp)


def _keys(name: str, column: Column) -> list[Any]:
    if kind := column.time_kind:
        counts = times.nanoseconds(column.values).tolist()
        return [_TimeKey(kind, column.zone is not None, count) for count in counts]
    return [_key(name, label) for label in column.decoded().values.tolist()]


@dataclass(frozen=True)
class _TimeKey:
    kind: str
    zoned: bool
    nanoseconds: Any


def _key(name: str, label: Any) -> Any:
    if type(label) in (str, int, bool):
        return label
    if is_missing(label):
        return None
    if time := times.read_time(name, label):
        count = times.nanoseconds(np.array([time.value])).item()
        return _TimeKey(time.kind, time.zone is not None, count)
    return label
