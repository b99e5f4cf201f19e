"""The categories of a pandas, Polars or Arrow column, and their order."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from samedist._data.containers import library_of
from samedist._data.scalars import is_missing
from samedist._types import Integers

_UNORDERED = "have no order"


class Categories(NamedTuple):
    """The values that a categorical column can take."""

    labels: tuple[Any, ...]
    #: Why `labels` are in no meaningful order, as the end of "categories that ...".
    disorder: str | None


def read_categories(column: Any) -> tuple[Categories, Integers] | None:
    """Return a column's categories and each row's place among them, or -1, if it has categories.

    Narwhals does not serve here: it gives no codes, and misses the order of pandas' Arrow columns.
    """
    library = library_of(column)
    if library == "pandas" and column.dtype.name == "category":
        labels, ordered = tuple(column.cat.categories.tolist()), column.cat.ordered
        codes = column.cat.codes.to_numpy(np.int64)
        return Categories(labels, None if ordered else _UNORDERED), codes
    if library == "polars":
        return _of_polars(column)
    if library == "pyarrow" and hasattr(column.type, "index_type"):
        return _of_arrow(column)
    return None


def _of_polars(column: Any) -> tuple[Categories, Integers] | None:
    import narwhals.stable.v2 as nw
    import polars

    if column.dtype == polars.Enum:
        labels, ordered = column.dtype.categories, True
    elif column.dtype == polars.Categorical:
        # Only before Polars 1.32 can these have an order. Since then, columns share their codes.
        ordered = nw.is_ordered_categorical(nw.from_native(column, series_only=True))
        labels = column.cat.get_categories() if ordered else column.drop_nulls().unique()
        column = column.cast(polars.String).cast(polars.Enum(labels.cast(polars.String)))
    else:
        return None
    codes = column.to_physical().cast(polars.Int64).fill_null(-1).to_numpy()
    return Categories(tuple(labels.to_list()), None if ordered else _UNORDERED), codes


def _of_arrow(column: Any) -> tuple[Categories, Integers]:
    """Join the chunks, each of which has its own dictionary. A dictionary may itself hold nulls."""
    dictionaries: list[list[Any]] = []
    indices: list[list[Integers]] = []
    for dictionary, chunks in groupby(column.chunks, attrgetter("dictionary")):
        dictionaries.append(dictionary.to_pylist())
        indices.append([chunk.indices.cast("int64").fill_null(-1).to_numpy() for chunk in chunks])
    orders = [[x for x in dict.fromkeys(own) if not is_missing(x)] for own in dictionaries]
    merged = _only_order(orders) if column.type.ordered else None
    if merged is None:
        labels = tuple(dict.fromkeys(label for order in orders for label in order))
        conflict = "its chunks do not put in one order"
        categories = Categories(labels, conflict if column.type.ordered else _UNORDERED)
    else:
        categories = Categories(merged, None)
    place = {label: index for index, label in enumerate(categories.labels)}
    codes = [np.empty(0, np.int64)]
    for dictionary, parts in zip(dictionaries, indices, strict=True):
        # The last entry serves the index -1, which stands for a null.
        recoding = np.array([*(place.get(label, -1) for label in dictionary), -1], dtype=np.int64)
        codes.extend(recoding[part] for part in parts)
    return categories, np.concatenate(codes)


def _only_order(orders: Sequence[Sequence[Any]]) -> tuple[Any, ...] | None:
    """Return the order that agrees with all of these, if there is exactly one."""
    sorter: TopologicalSorter[Any] = TopologicalSorter()
    for order in orders:
        for place, label in enumerate(order):
            sorter.add(label, *order[max(place - 1, 0) : place])
    try:
        merged = tuple(sorter.static_order())
    except CycleError:
        return None
    neighbours = {pair for order in orders for pair in pairwise(order)}
    return merged if neighbours.issuperset(pairwise(merged)) else None
