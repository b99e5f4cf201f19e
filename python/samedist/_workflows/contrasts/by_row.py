"""The arguments that have an element for each row: `by`, and the design keywords."""

from collections.abc import Sized
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._data.alignment import check_pair
from samedist._data.factors import label_keys
from samedist._data.frames import Frame
from samedist._data.labels import count_values
from samedist._engine.problem import Data
from samedist._engine.settings import Settings
from samedist._workflows.contrasts.grouped import Grouped

#: These keywords give each observation a label. The others give it a number.
_LABELLING = ("strata", "clusters")


def is_array(given: Any) -> bool:
    """Tell one element a row from a column's name."""
    is_sized = isinstance(given, Sized) and getattr(given, "ndim", 1) > 0
    return is_sized and not isinstance(given, str | bytes)


def beside_rows(keyword: str, given: Any, frame: Frame | None, data: Any) -> tuple[str, Any]:
    """Return what messages call an argument, and its element for each row."""
    if is_array(given):
        check_pair(keyword, given, "data", data)
        return keyword, given
    if frame is None:
        raise TypeError(f"{keyword}={given!r} names a column, but there are no named columns")
    return f"column {given!r}", frame.named(keyword, given)


def check_length(name: str, array: NDArray[Any], rows: int, owner: str = "data") -> None:
    if array.shape != (rows,):
        raise ValueError(
            f"{name} must have one element for each of the {rows:,} rows of {owner}, "
            f"but has shape {array.shape}"
        )


def with_design(grouped: Grouped, settings: Settings, frame: Frame | None, data: Any) -> Grouped:
    """Add the design keywords, checked as a test of all the groups would check them."""
    given = {
        keyword: _by_row(keyword, argument, grouped, frame, data)
        for keyword, argument in settings.by_observation()
    }
    group_of, groups = grouped.group_of, len(grouped.names)
    for keyword, elements in given.items():
        lacking = np.ma.getmaskarray(elements) & (group_of < groups)
        # A row without a value needs nothing else.
        if lacking.any() and (grouped.is_table or not _is_missing(grouped)[lacking].all()):
            raise ValueError(f"{keyword} holds a missing value; every observation needs one")
        group_of = np.where(lacking, groups, group_of).astype(np.uint32)
    grouped = replace(grouped, group_of=group_of)
    if settings.paired:
        _check_subjects(grouped)
    if not given:
        return grouped
    members, design = grouped.members, {}
    split: dict[str, Any] = {
        name: [each.data[rows] for rows in members] for name, each in given.items()
    }
    scheme = Data.without_rows([len(rows) for rows in members], replace(settings, **split))
    for keyword in given:
        checked = np.concatenate(getattr(scheme, keyword))
        design[keyword] = np.zeros(len(group_of), checked.dtype)
        design[keyword][np.concatenate(members)] = checked
    return replace(grouped, design=design)


def _by_row(keyword: str, given: Any, grouped: Grouped, frame: Frame | None, data: Any) -> Any:
    """Return a keyword's element for each row, masked where it is missing."""
    length, groups = len(grouped.group_of), len(grouped.names)
    is_nested = isinstance(given, list | tuple) and all(map(is_array, given))
    # A list of tuples with one a row holds compound labels, and not samples.
    if not is_nested or (data is not None and len(given) == length != groups):
        if data is None and is_array(given):
            raise TypeError(f"{keyword} must have one array for each sample, in a list")
        name, column = beside_rows(keyword, given, frame, data)
        elements = _elements(keyword, name, column)
        check_length(name, elements, length)
        return elements
    if len(given) != groups:
        raise ValueError(
            f"{keyword} must have one array for each of the {groups} groups, not {len(given)}"
        )
    elements = np.ma.array(np.zeros(length, object if keyword in _LABELLING else np.float64))
    for group, (array, rows) in enumerate(zip(given, grouped.members, strict=True)):
        own = _elements(keyword, name := f"{keyword}[{group}]", array)
        check_length(name, own, len(rows), f"group {grouped.names[group]!r}")
        elements[rows] = own
    return elements


def _elements(keyword: str, name: str, given: Any) -> Any:
    if keyword in _LABELLING:
        # The labels themselves are kept, since an error may have to name one.
        keys, codes = label_keys(name, given)
        missing = np.array([key is None for key in keys], dtype=bool)
        # Numbers are read far more quickly from an array of their own type.
        are_small = all(type(key) is int and abs(key) < 2**63 for key in keys)
        labels = np.fromiter(keys, dtype=np.int64 if are_small else object)
        return np.ma.array(labels[codes], mask=missing[codes])
    read = count_values(name, given)
    if read.kind != "numbers":
        raise TypeError(f"{keyword} must be numbers, but {name} holds {read.kind}")
    return np.ma.array(read.values, mask=read.missing)


def _is_missing(grouped: Grouped) -> NDArray[np.bool_]:
    return np.asarray(np.isnan(grouped.columns.converted[0].arrays[0]))


def _check_subjects(grouped: Grouped) -> None:
    lengths = [len(rows) for rows in grouped.members]
    for name, length in zip(grouped.names, lengths, strict=True):
        if length != lengths[0]:
            raise ValueError(
                f"paired groups must be equally long, but {grouped.names[0]!r} has {lengths[0]:,} "
                f"rows and {name!r} has {length:,}; mark an absent value with NaN, or pass each "
                "row's subject as strata"
            )
