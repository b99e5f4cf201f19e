"""The columns of several tables, matched up, and read a block at a time."""

import numbers
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from samedist._data.arrays import Observations, observations
from samedist._data.hints import is_of_labels
from samedist._data.nominal import as_labels
from samedist._data.samples import Samples, on_one_scale
from samedist._engine.test import Test
from samedist._parallel.cutting import widest_block
from samedist._types import Integers, Sample
from samedist._workflows.screen.tables import Table


@dataclass(frozen=True)
class Columns:
    """Every column that any table has, numbered in order of appearance."""

    names: tuple[str | int, ...]
    tables: tuple[Table, ...]
    #: By table and column, the column's place in the table, or -1.
    places: Integers
    #: The columns that are not plain in every table, on one scale of floats.
    converted: dict[int, Samples]
    #: Why a column cannot be read.
    reasons: dict[int, str]
    #: Those of them that were refused for holding text or unordered categories.
    unordered: tuple[int, ...] = ()

    @classmethod
    def match(
        cls,
        tables: Sequence[Table],
        leave_out: Collection[Any],
        test: Test | None,
        categories: bool = False,
    ) -> Self:
        """Match columns by name, or by position if no table has names."""
        labels, places = _match(tables, leave_out)
        names = table_names(len(tables))
        reasons = {
            int(column): f"missing from {names[places[:, column].argmin()]}"
            for column in np.flatnonzero((places < 0).any(axis=0))
        }
        irregular = [np.isin(at, list(t.others)) for t, at in zip(tables, places, strict=True)]
        converted, unordered = {}, []
        for column in np.flatnonzero(np.any(irregular, axis=0) & (places >= 0).all(axis=0)):
            try:
                converted[int(column)] = _convert(tables, places[:, column], test, categories)
            except (TypeError, ValueError) as error:
                reasons[int(column)] = str(error)
                unordered += [int(column)] * is_of_labels(error)
        plain = tuple(replace(table, labels=None, others={}) for table in tables)
        return cls(tuple(map(_name, labels)), plain, places, converted, reasons, tuple(unordered))

    @property
    def of_labels(self) -> dict[int, Samples]:
        """The columns that were read as unordered categories."""
        return {at: read for at, read in self.converted.items() if read.kind == "categories"}

    @property
    def lengths(self) -> list[int]:
        """Each table's number of rows."""
        return [table.length for table in self.tables]

    @property
    def block_width(self) -> int:
        """The most columns to hold at once."""
        return widest_block(sum(self.lengths))

    def blocks(self, columns: Integers, cuts: Sequence[tuple[int, int]]) -> Iterator[slice]:
        """Yield slices of `columns` at these cuts. A column with its own levels stands alone."""
        apart = [number for number, read in self.converted.items() if read.levels is not None]
        alone = np.isin(columns, apart)
        for start, stop in cuts:
            for at in (start + np.flatnonzero(alone[start:stop])).tolist():
                if start < at:
                    yield slice(start, at)
                yield slice(at, at + 1)
                start = at + 1
            if start < stop:
                yield slice(start, stop)

    def read(self, block: Integers) -> Samples:
        """Return a block of columns, one a row of each sample."""
        arrays = tuple(t.take(at[block]) for t, at in zip(self.tables, self.places, strict=True))
        samples = Samples(table_names(len(arrays)), arrays, "numbers")
        for row, column in enumerate(block.tolist() if self.converted else ()):
            if own := self.converted.get(column):
                for array, values in zip(arrays, own.arrays, strict=True):
                    array[row] = values
                samples = replace(own, arrays=arrays)
        return samples


def table_names(count: int) -> tuple[str, ...]:
    """Return what messages call the tables."""
    return tuple(f"table {number}" for number in range(1, count + 1))


def _match(tables: Sequence[Table], leave_out: Collection[Any]) -> tuple[Sequence[Any], Integers]:
    named = [table.labels for table in tables if table.labels is not None]
    if not named:
        widths = [table.width for table in tables]
        if len(set(widths)) > 1:
            raise ValueError(f"tables without column names must be equally wide; got {widths}")
        return range(widths[0]), np.tile(np.arange(widths[0], dtype=np.int64), (len(tables), 1))
    if len(named) < len(tables):
        raise TypeError("either every table must have column names, or none")
    labels = list(dict.fromkeys(x for labels in named for x in labels if x not in leave_out))
    finders = [{label: place for place, label in enumerate(labels)} for labels in named]
    places = np.array([[find.get(x, -1) for x in labels] for find in finders], dtype=np.int64)
    if not (places >= 0).all(axis=0).any():
        raise ValueError("the tables have no column name in common")
    return labels, places


def _convert(
    tables: Sequence[Table], places: Integers, test: Test | None, categories: bool
) -> Samples:
    names, lengths = table_names(len(tables)), [table.length for table in tables]
    given = [table.column(int(place)) for table, place in zip(tables, places, strict=True)]
    try:
        read = list(map(_padded, names, given, lengths))
    except TypeError as error:
        if not (categories and is_of_labels(error)):
            raise
        labels = as_labels(given, "omit", names, error)
        read = [Observations(codes, np.isnan(codes), "numbers") for codes in labels.arrays]
        padded = on_one_scale(names, list(map(_padded, names, read, lengths)))
        return replace(labels, arrays=padded.arrays)
    samples = on_one_scale(names, read)
    if test and test.needs_values and samples.levels is not None:
        return Samples(names, samples.numbers(test.name), "numbers")
    return samples


def _padded(name: str, given: Sample, length: int) -> Observations:
    """Read a column, and fill it out with missing values if it is a mapping's short one."""
    column = given if isinstance(given, Observations) else observations(name, given)
    if column.values.ndim != 1 or len(column.values) > length:
        raise ValueError(f"{name} must hold a sequence with one value a row")
    if not (lacking := length - len(column.values)):
        return column
    values = np.concatenate([column.values, np.zeros(lacking, column.values.dtype)])
    return replace(column, values=values, missing=np.append(column.missing, [True] * lacking))


def _name(label: Any) -> str | int:
    """Return a label as JSON can hold it."""
    return int(label) if isinstance(label, numbers.Integral) else str(label)
