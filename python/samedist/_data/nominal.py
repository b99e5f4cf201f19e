"""Samples of labels that have no order, as numbers on one scale."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace
from typing import Any

import numpy as np

from samedist._data import checks
from samedist._data.columns import is_column, read_column
from samedist._data.containers import native, reading
from samedist._data.factors import keyed_labels
from samedist._data.frames import read_frame
from samedist._data.hints import is_of_labels, refuse_group
from samedist._data.labels import Codes
from samedist._data.samples import NAN_POLICIES, Samples, clean, refuse_missing
from samedist._types import Floats, Integers, Sample

#: A column is an identifier if it has at least so many labels, and more than this share of its
#: observations have a label that no other in their sample has. Either pair will do.
_IDENTIFIER_RULES = ((10, 0.9), (100, 0.5))


def code_labels(
    samples: Sequence[Sample], nan_policy: str = "raise", names: Sequence[str] | None = None
) -> Samples:
    """Do as `clean` does, for labels of any kind. The floats are places in `levels`."""
    policy = checks.choice("nan_policy", nan_policy, NAN_POLICIES)
    names = tuple(names or (f"sample {number}" for number in range(1, len(samples) + 1)))
    scale = _Scale()
    arrays = tuple(scale.read(name, sample) for name, sample in zip(names, samples, strict=True))
    scale.refuse_mixed_kinds()
    if policy == "raise":
        for name, array in zip(names, arrays, strict=True):
            refuse_missing(name, int(np.count_nonzero(np.isnan(array))))
    return Samples(names, arrays, "categories", np.fromiter(scale.labels, dtype=object))


def values_or_labels(
    samples: Sequence[Sample], nan_policy: str, names: Sequence[str] | None = None
) -> Samples:
    """Read text and unordered categoricals as `code_labels` does, and all else as `clean` does."""
    samples = [list(sample) if isinstance(sample, Iterator) else sample for sample in samples]
    try:
        return clean(samples, nan_policy, names)
    except TypeError as error:
        if not is_of_labels(error):
            raise
        refusal = error
    return as_labels(samples, nan_policy, names, refusal)


def as_labels(
    samples: Sequence[Sample], nan_policy: str, names: Sequence[str] | None, refusal: TypeError
) -> Samples:
    """Read samples that `clean` refused. Text among numbers is more likely a slip than a label."""
    coded = code_labels(samples, nan_policy, names)
    assert coded.levels is not None
    is_text = all(isinstance(label, str | bytes) for label in coded.levels)
    if not (is_text or any(map(_is_categorical, coded.names, samples))):
        raise refusal
    return coded


def _is_categorical(name: str, sample: Sample) -> bool:
    sample = native(name, sample)
    return is_column(sample) and read_column(name, sample).categories is not None


class _Scale:
    """The labels met so far. Equal labels get one number, whatever their containers."""

    def __init__(self) -> None:
        self.labels: list[Any] = []
        self._numbers: dict[Any, float] = {None: np.nan}
        self._kinds: dict[str, set[str]] = {}
        self._columns: list[Any] = []

    def read(self, name: str, sample: Sample) -> Floats:
        """Return a sample's numbers in its own shape, with NaN for missing labels."""
        sample = native(name, sample)
        if frame := read_frame(name, sample):
            self._check_columns(name, list(frame.labels))
            return np.stack([self._flat(name, column) for column in frame.columns()], axis=1)
        if isinstance(sample, Iterator | deque | range):
            sample = list(sample)
        if isinstance(sample, list | tuple):
            refuse_group(name, sample)
            # A tuple is one label, but a list or an array is a row of them.
            if sample and (isinstance(sample[0], list) or getattr(sample[0], "ndim", 0) > 0):
                return self._rows(name, sample)
        elif not is_column(sample) and not isinstance(sample, str | bytes | Mapping | Set):
            with reading(name, sample):
                array = sample if isinstance(sample, np.ma.MaskedArray) else np.asarray(sample)
            if array.ndim:
                return self._flat(name, array.ravel()).reshape(array.shape)
        if isinstance(sample, Mapping | Set):
            raise TypeError(
                f"{name} must be a sequence or an array, not {type(sample).__name__}; "
                "if it holds counts, pass its labels, and the counts as `counts`"
            )
        return self._flat(name, sample)

    def _rows(self, name: str, rows: Sequence[Any]) -> Floats:
        read = [self.read(name, row) for row in rows]
        if len({row.shape for row in read}) > 1:
            raise ValueError(f"{name} is ragged: its rows differ in length")
        return np.stack(read)

    def _flat(self, name: str, given: Sample) -> Floats:
        keys, labels, codes = keyed_labels(name, given)
        for key, label in zip(keys, labels, strict=True):
            if key not in self._numbers:
                self._numbers[key] = len(self.labels)
                self.labels.append(label)
        kinds = self._kinds.setdefault(name, set())
        kinds.update(_kind(cls) for cls in set(map(type, keys)) - {type(None)})
        return np.array([self._numbers[key] for key in keys], dtype=np.float64)[codes]

    def _check_columns(self, name: str, columns: list[Any]) -> None:
        if not columns:
            raise ValueError(f"{name} has no columns")
        self._columns = self._columns or columns
        if columns != self._columns and set(columns) == set(self._columns):
            raise ValueError(
                f"{name} has its columns in another order than an earlier sample, but a test "
                "pairs them by position; reorder them, or use `screen`"
            )

    def refuse_mixed_kinds(self) -> None:
        """Refuse samples that could share no label, such as 1 in one and "1" in another."""
        filled = [(name, kinds) for name, kinds in self._kinds.items() if kinds]
        for name, kinds in filled[1:]:
            first_name, first_kinds = filled[0]
            if len(kinds) == len(first_kinds) == 1 and kinds != first_kinds:
                raise TypeError(
                    f"the labels of {first_name} are {min(first_kinds)}, but those of {name} are "
                    f"{min(kinds)}, so none could match; convert them to one type"
                )


def _kind(cls: type) -> str:
    return "text" if issubclass(cls, str) else "bytes" if issubclass(cls, bytes) else "not text"


def count_table(arrays: Sequence[Floats], categories: int, counts: Codes | None) -> Integers:
    """Return one column's counts by sample and category, from its numbers in each sample."""
    table = np.zeros((len(arrays), categories), dtype=np.int64)
    for sample, array in enumerate(arrays):
        known = ~np.isnan(array)
        weights = None if counts is None else counts[sample][known]
        table[sample] = np.bincount(array[known].astype(np.intp), weights, categories)
    return table


def table_of(samples: Samples, counts: Codes | None = None) -> Integers:
    """Return the counts by sample and level, of one-dimensional samples from `code_labels`."""
    assert samples.levels is not None
    return count_table(samples.arrays, len(samples.levels), counts)


def commonest_first(samples: Samples, counts: Codes | None) -> Samples:
    """Renumber such samples' levels by their counts, and drop those that do not occur."""
    assert samples.levels is not None
    table = table_of(samples, counts)
    texts = np.array([str(label) for label in samples.levels], dtype=object)
    order = np.lexsort([np.argsort(np.argsort(texts)), *-table, -table.sum(axis=0)])
    used = np.count_nonzero(table.any(axis=0))
    # A row with a count of 0 may take any label. The last entry serves the missing values.
    numbers = np.append(np.argsort(order).clip(max=used - 1), np.nan)
    arrays = tuple(numbers[np.fmin(array, len(order)).astype(np.intp)] for array in samples.arrays)
    return replace(samples, arrays=arrays, levels=samples.levels[order[:used]])


def is_identifier(table: Integers) -> bool:
    """Say whether a table's labels name their rows, as keys and free text do, and not categories.

    Repeats are looked for within each sample, since two tables may well hold the same keys.
    """
    labels, unrepeated = np.count_nonzero(table.any(axis=0)), np.count_nonzero(table == 1)
    total = int(table.sum())
    return any(labels >= least and unrepeated > share * total for least, share in _IDENTIFIER_RULES)


def in_order_of_counts(rows: Sequence[Floats], counts: Codes | None) -> tuple[Floats, ...]:
    """Renumber each column's categories by their counts, so that their names decide nothing."""
    renumbered = tuple(np.empty(row.shape) for row in rows)
    for column in range(len(rows[0])):
        own = _as_places([row[column] for row in rows])
        categories = int(max(np.fmax.reduce(array, initial=0) for array in own)) + 1
        table = count_table(own, categories, counts)
        # The last entry serves the missing values.
        numbers = np.append(np.argsort(np.lexsort([*table, table.sum(axis=0)])), np.nan)
        for array, result in zip(own, renumbered, strict=True):
            result[column] = numbers[np.fmin(array, categories).astype(np.intp)]
    return renumbered


def _as_places(arrays: list[Floats]) -> list[Floats]:
    """Return any numbers as small whole ones. Those that already are need no sorting."""
    pooled = np.concatenate(arrays)
    known = ~np.isnan(pooled)
    values = pooled[known]
    if np.array_equal(values, np.floor(values).clip(0, len(pooled))):
        return arrays
    pooled[known] = np.unique(values, return_inverse=True)[1]
    return np.split(pooled, np.cumsum([len(array) for array in arrays[:-1]]))
