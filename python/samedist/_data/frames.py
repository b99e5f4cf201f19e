"""Named columns, from a data frame, a mapping or a structured array."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._data.columns import as_numpy
from samedist._data.containers import library_of, native
from samedist._types import Sample


@dataclass(frozen=True)
class Frame:
    """Columns by place, since labels may repeat."""

    #: What messages call the frame.
    name: str
    labels: Sequence[Any]
    #: Returns the column at a place, in its own container.
    column: Callable[[int], Sample]

    def columns(self) -> list[Sample]:
        """Return every column, quickly. Those of plain numbers may be NumPy arrays."""
        return [self.column(place) for place in range(len(self.labels))]

    def matrix(self) -> NDArray[Any] | None:
        """Return an array with one column a row, if the frame is one array of plain numbers."""
        return None

    def named(self, argument: str, label: Any) -> Sample:
        """Return the column that an argument names."""
        try:
            times = Counter(self.labels)[label]
        except TypeError:
            raise TypeError(
                f"{argument} must be the name of one column of {self.name}, "
                f"not {type(label).__name__}"
            ) from None
        if not times:
            known = ", ".join(map(repr, self.labels))
            raise ValueError(
                f"{argument}={label!r} is not a column of {self.name}, which has {known}"
            )
        self._refuse_repeated(label, times)
        return native(f"column {label!r}", self.column(self.labels.index(label)))

    def check_labels(self) -> None:
        """Refuse a frame in which two columns have one label."""
        for label, times in Counter(self.labels).most_common(1):
            self._refuse_repeated(label, times)

    def _refuse_repeated(self, label: Any, times: int) -> None:
        if times > 1:
            raise ValueError(f"{self.name} has {times} columns called {label!r}")


class _ColumnarFrame(Frame):
    """Polars and Arrow keep each column apart."""

    def columns(self) -> list[Sample]:
        return [own if (array := as_numpy(own)) is None else array for own in super().columns()]


@dataclass(frozen=True)
class _PandasFrame(Frame):
    """Taking pandas' columns one at a time would cost more than testing them."""

    frame: Any

    @cached_property
    def _places_by_type(self) -> dict[Any, list[int]]:
        places: dict[Any, list[int]] = {}
        for place, dtype in enumerate(self.frame.dtypes.tolist()):
            places.setdefault(dtype if is_plain(dtype) else "other", []).append(place)
        return places

    def columns(self) -> list[Sample]:
        found: dict[int, Sample] = {}
        for dtype, places in self._places_by_type.items():
            if is_plain(dtype):
                found.update(zip(places, self.frame.iloc[:, places].to_numpy().T, strict=True))
            else:
                found.update((place, self.column(place)) for place in places)
        return [found[place] for place in range(len(self.labels))]

    def matrix(self) -> NDArray[Any] | None:
        one_type = len(self._places_by_type) == 1 and "other" not in self._places_by_type
        return self.frame.to_numpy().T if one_type else None


def read_frame(name: str, given: Any) -> Frame | None:
    """Read a data frame that `native` has returned. Return None for anything else."""
    library = library_of(given)
    if hasattr(type(given), "iloc") and given.ndim == 2:
        return _PandasFrame(name, given.columns.tolist(), lambda at: given.iloc[:, at], given)
    if library == "polars" and hasattr(given, "get_columns"):
        return _ColumnarFrame(name, given.columns, given.get_columns().__getitem__)
    if library == "pyarrow" and hasattr(given, "column_names"):
        return _ColumnarFrame(name, given.column_names, given.columns.__getitem__)
    return None


def read_named_columns(name: str, given: Any) -> Frame | None:
    """Do as `read_frame` does, but also read a mapping of columns or a structured array."""
    if isinstance(given, Mapping) and not hasattr(given, "tocsr"):
        labels = list(given)
    elif isinstance(given, np.ndarray) and given.dtype.names:
        labels = list(given.dtype.names)
    else:
        return read_frame(name, given)
    return Frame(name, labels, lambda place: given[labels[place]])


def is_plain(dtype: Any) -> bool:
    """Say whether this is a NumPy type of numbers, no wider than a float."""
    return isinstance(dtype, np.dtype) and dtype.kind in "biuf" and dtype.itemsize <= 8
