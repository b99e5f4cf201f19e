"""The ways to hand groups to `contrasts`: as samples, or as rows with labels."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from samedist._data.alignment import check_subjects
from samedist._data.containers import native
from samedist._data.factors import distinct_labels
from samedist._data.frames import Frame, read_named_columns
from samedist._data.samples import Samples, clean
from samedist._engine.settings import Settings
from samedist._workflows.compare.groups import gather
from samedist._workflows.contrasts import tables
from samedist._workflows.contrasts.by_row import beside_rows, check_length, is_array, with_design
from samedist._workflows.contrasts.grouped import Grouped
from samedist._workflows.screen.columns import Columns


def read(
    samples: Sequence[Any], data: Any, value: Any, by: Any, layer: Any, settings: Settings
) -> Grouped:
    """Read whichever form the arguments take."""
    if layer is not None and not tables.is_annotated(data):
        raise TypeError("layer= names a layer of an AnnData, which data is not")
    if data is not None and samples:
        raise TypeError("pass either samples or data=, not both")
    if by is not None and data is None:
        raise TypeError("by= gives the groups of the rows of data=; pass the values as data=")
    if by is not None:
        return _by_rows(data, value, by, layer, settings)
    if value is not None or _is_matrix(samples[0] if len(samples) == 1 else data):
        raise TypeError("pass data= with by=, the name of a column or one label for each row")
    try:
        # A subject that lacks a value is left out only of the pairs that need that value.
        gathered = gather(samples, data, None, None, replace(settings, paired=False))[0]
    except ValueError as error:
        raise ValueError(str(error).replace("compare", "contrasts")) from None
    if settings.paired:
        check_subjects(samples)
    lengths = [len(array) for array in gathered.arrays]
    group_of = np.repeat(np.arange(len(lengths), dtype=np.uint32), lengths)
    grouped = Grouped(tables.of_samples(gathered, "value"), False, gathered.names, group_of, {})
    return with_design(grouped, settings, None, None)


def _is_matrix(given: Any) -> bool:
    is_plain_array = isinstance(given, np.ndarray) and not given.dtype.names
    return is_plain_array or tables.is_annotated(given) or hasattr(given, "tocsr")


def _by_rows(data: Any, value: Any, by: Any, layer: Any, settings: Settings) -> Grouped:
    frame, columns, is_table = _values(data, value, by, layer, settings)
    beside = data.obs if tables.is_annotated(data) else data
    name, labels = beside_rows("by", by, frame, beside)
    distinct, codes = distinct_labels(name, labels)
    check_length(name, codes, columns.lengths[0])
    if settings.nan_policy != "omit" and any(label is None for label in distinct):
        raise ValueError(
            f'{name} holds missing values; pass nan_policy="omit" to leave out those rows'
        )
    known = [label for label in distinct if label is not None]
    if len(known) < 2:
        raise ValueError(f"contrasts takes at least two groups, but {name} has {len(known)}")
    names = tuple(map(str if len(set(map(str, known))) == len(known) else repr, known))
    is_known = np.array([label is not None for label in distinct])
    numbers = np.where(is_known, np.cumsum(is_known) - 1, len(known)).astype(np.uint32)
    return with_design(
        Grouped(columns, is_table, names, numbers[codes], {}), settings, frame, beside
    )


def _values(
    data: Any, value: Any, by: Any, layer: Any, settings: Settings
) -> tuple[Frame | None, Columns, bool]:
    """Return the columns that can be named, those to test, and whether these make a table."""
    is_one = value is not None and not is_array(value)
    chosen = None if value is None else [value] if is_one else list(value)
    if chosen is not None and len(set(chosen)) < max(len(chosen), 1):
        raise ValueError("value must name at least one column, and none twice")
    if tables.is_annotated(data):
        frame = read_named_columns("data.obs", data.obs)
        matrix, labels = tables.annotated_matrix(data, layer, chosen)
        if not is_one:
            return frame, tables.of_matrix(matrix, labels), True
        variable = (matrix.toarray() if hasattr(matrix, "toarray") else matrix)[:, 0]
    elif frame := read_named_columns("data", data := native("data", data)):
        if not is_one:
            given = (by, *(arrays for _, arrays in settings.by_observation()))
            keys = [key for key in given if not is_array(key)]
            return frame, tables.of_frame(frame, data, chosen, keys), True
        variable = frame.named("value", value)
    elif value is not None:
        raise TypeError(f"value= names columns, but data is a {type(data).__name__} without names")
    elif _has_columns(data):
        return None, tables.of_matrix(data), True
    else:
        variable = data
    policy = "raise" if settings.nan_policy == "raise" else "omit"
    samples: Samples = clean([variable], policy, ["data" if value is None else f"column {value!r}"])
    if samples.arrays[0].ndim != 1:
        raise ValueError(f"{samples.names[0]} must hold one value a row")
    return frame, tables.of_samples(samples, "value" if value is None else str(value)), False


def _has_columns(data: Any) -> bool:
    if isinstance(data, list | tuple):
        return len(data) > 0 and is_array(data[0])
    return bool(len(getattr(data, "shape", ())) > 1)
