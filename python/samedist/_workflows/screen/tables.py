"""One table, from any container, without copying or densifying the whole."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._data.arrays import EXACT_INTEGERS, fits_float, needs_own_reading, observations
from samedist._data.containers import native, reading
from samedist._data.frames import is_plain, read_named_columns
from samedist._types import Floats, Integers, Sample


@dataclass(frozen=True)
class Table:
    """A table's columns, by place. Most are *plain*: floats hold their values exactly."""

    #: None where the columns are known only by position.
    labels: Sequence[Any] | None
    width: int
    length: int
    #: An array or a CSR matrix with one column a row, if all columns have one plain type.
    matrix: Any = None
    #: The plain columns that are not in `matrix`.
    vectors: Mapping[int, NDArray[Any]] = field(default_factory=dict)
    #: The columns that need a closer look, as given.
    others: Mapping[int, Sample] = field(default_factory=dict)

    def take(self, places: Integers) -> Floats:
        """Return these columns as rows of floats, which mean nothing for one of `others`."""
        if self.matrix is not None:
            part = self.matrix[places]
            return np.ascontiguousarray(part.toarray() if _is_sparse(part) else part, np.float64)
        rows = np.full((len(places), self.length), np.nan)
        for row, place in zip(rows, places.tolist(), strict=True):
            if (vector := self.vectors.get(place)) is not None:
                row[: len(vector)] = vector
        return rows

    def column(self, place: int) -> Sample:
        """Return one column, in a type that holds it exactly."""
        if place in self.others:
            return self.others[place]
        if self.matrix is None:
            return self.vectors[place]
        return _row(self.matrix, place)


def read_table(name: str, given: Any, axis: int) -> Table:
    """Read an array, sparse matrix, mapping of columns, or pandas, Polars or Arrow table."""
    given = native(name, given)
    if frame := read_named_columns(name, given):
        if axis != 0:
            raise ValueError(f"axis must be 0, as {name} has named columns")
        frame.check_labels()
        if (matrix := frame.matrix()) is None:
            table = _from_columns(frame.labels, frame.columns())
        else:
            table = _from_matrix(matrix, frame.labels)
    elif isinstance(given, list | tuple) and any(map(needs_own_reading, given)):
        table = _from_rows(name, given, axis)
    else:
        table = _from_matrix(_as_matrix(name, given, axis))
    if not (table.width and table.length):
        raise ValueError(f"{name} has no {'rows' if table.width else 'columns'}")
    return table


def _as_matrix(name: str, given: Any, axis: int) -> Any:
    if isinstance(given, list | tuple):
        # As floats or text, a list's large integers would be rounded, or its numbers spelt out.
        array = np.array(given, dtype=object)
        if array.ndim == 1 and any(isinstance(row, list | tuple | np.ndarray) for row in array):
            raise ValueError(f"{name} is ragged: its rows differ in length")
        numeric = all(isinstance(item, float | int | np.number) for item in array.flat)
        given = array.astype(np.float64) if numeric and fits_float(array) else array
    elif not (_is_sparse(given) or isinstance(given, np.ma.MaskedArray)):
        if not hasattr(given, "__array__"):
            raise TypeError(
                f"{name} must be an array, a sparse matrix, a data frame or a mapping of columns, "
                f"not {type(given).__name__}"
            )
        with reading(name, given):
            given = np.asarray(given)
    if given.ndim != 2:
        raise ValueError(f"{name} must have rows and columns, but has shape {given.shape}")
    matrix = given.T if axis == 0 else given
    return matrix.tocsr() if _is_sparse(matrix) else matrix


def _from_matrix(matrix: Any, labels: Sequence[Any] | None = None) -> Table:
    width, length = matrix.shape
    if isinstance(matrix, np.ma.MaskedArray) or not is_plain(matrix.dtype):
        others = {place: _row(matrix, place) for place in range(width)}
        return Table(labels, width, length, others=others)
    large: Iterable[int] = ()
    if _is_sparse(matrix) and not fits_float(matrix.data):
        large = np.unique(matrix.tocoo().row[_is_large(matrix.data)]).tolist()
    elif not _is_sparse(matrix) and not fits_float(matrix):
        large = np.flatnonzero(_is_large(matrix).any(axis=1)).tolist()
    return Table(labels, width, length, matrix, others={at: _row(matrix, at) for at in large})


def _from_rows(name: str, rows: Sequence[Sample], axis: int) -> Table:
    """Read a list of arrays or columns that NumPy would not join faithfully."""
    try:
        read = observations(name, rows)
    except TypeError:  # The rows are mixed, so each column will be judged alone.
        with reading(name, rows):
            objects: Any = np.ma.array(rows, dtype=object)
        return _from_matrix(_as_matrix(name, objects, axis))
    if read.values.ndim != 2:
        raise ValueError(f"{name} must have rows and columns, but has shape {read.values.shape}")
    values, missing = (read.values.T, read.missing.T) if axis == 0 else (read.values, read.missing)
    if read.kind == "numbers" and not read.absent:
        return _from_matrix(values)
    columns = (replace(read, values=v, missing=m) for v, m in zip(values, missing, strict=True))
    return Table(None, len(values), values.shape[1], others=dict(enumerate(columns)))


def _from_columns(labels: Sequence[Any], columns: Iterable[Sample]) -> Table:
    vectors, others, length = {}, {}, 0
    for place, column in enumerate(columns):
        is_vector = type(column) is np.ndarray and column.ndim == 1
        if is_vector and is_plain(column.dtype) and fits_float(column):
            vectors[place] = column
        else:
            others[place] = column
        is_sequence = isinstance(column, Sized) and not isinstance(column, str | bytes | Mapping)
        if is_sequence and getattr(column, "ndim", 1) == 1:
            length = max(length, len(column))
    return Table(labels, len(labels), length, vectors=vectors, others=others)


def _is_large(integers: NDArray[Any]) -> NDArray[np.bool_]:
    return np.asarray((integers > EXACT_INTEGERS) | (integers < -EXACT_INTEGERS))


def _is_sparse(given: Any) -> bool:
    return hasattr(given, "tocsr")


def _row(matrix: Any, place: int) -> Sample:
    return matrix[[place]].toarray()[0] if _is_sparse(matrix) else matrix[place]
