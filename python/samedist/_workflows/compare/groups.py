"""The ways to hand samples to `compare`: one by one, in a mapping, or in a table."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from samedist._data.alignment import check_alignment, check_pair, check_subjects
from samedist._data.batch import complete_subjects
from samedist._data.containers import library_of, native
from samedist._data.factors import distinct_labels, label_keys
from samedist._data.frames import Frame, read_named_columns
from samedist._data.hints import refuse_packed
from samedist._data.labels import count_values
from samedist._data.nominal import values_or_labels
from samedist._data.samples import Samples
from samedist._engine.settings import Settings
from samedist._types import Floats, Sample


def gather(
    samples: Sequence[Any], data: Any, value: Any, by: Any, settings: Settings
) -> tuple[Samples, Settings]:
    """Return the named samples, and the settings with the columns that they name split to match."""
    if data is not None and samples:
        raise TypeError("pass either samples or data=, not both")
    if (value is None) != (by is None) or (by is not None and data is None):
        raise TypeError("value= and by= name two columns of data=; pass all three")
    frame = None
    if data is not None:
        frame = read_named_columns("data", native("data", data))
        if frame is None:
            kind = type(data).__name__
            raise TypeError(f"data must be a data frame or a mapping of columns, not {kind}")
        if by is not None:
            return _from_long_table(frame, value, by, settings)
    elif len(samples) == 1:
        frame = read_named_columns("the table", native("the table", samples[0]))
    if frame is None:
        refuse_packed("compare", samples)
        names = _own_names(samples)
    else:
        frame.check_labels()
        names = _as_text(frame.labels)
        samples = [frame.column(place) for place in range(len(names))]
    _check_count(len(samples))
    check_alignment(samples, settings.by_observation())
    cleaned = values_or_labels(samples, settings.nan_policy, names)
    if settings.paired:
        check_subjects(samples)
    return _holding(cleaned, tuple(map(_flat, names, cleaned.arrays)), settings), settings


def _holding(samples: Samples, arrays: tuple[Floats, ...], settings: Settings) -> Samples:
    if settings.paired:
        arrays = complete_subjects(arrays, samples.names)
        if len(arrays[0]) and np.isnan(arrays[0]).all():
            raise ValueError("no subject has a value in every sample")
    return replace(samples, arrays=arrays)


def _from_long_table(
    frame: Frame, value: Any, by: Any, settings: Settings
) -> tuple[Samples, Settings]:
    observed = frame.named("value", value)
    whole = values_or_labels([observed], settings.nan_policy, [f"column {value!r}"])
    values = _flat(whole.names[0], whole.arrays[0])

    def beside(argument: str, label: Any) -> Sample:
        column = frame.named(argument, label)
        is_sequence = hasattr(column, "__len__") and getattr(column, "ndim", None) != 0
        if is_sequence and len(column) != len(values):
            raise ValueError(f"columns {value!r} and {label!r} differ in length")
        check_pair(f"column {label!r}", column, f"column {value!r}", observed)
        return column

    labels, codes = distinct_labels(f"column {by!r}", beside("by", by))
    if any(label is None for label in labels) and settings.nan_policy == "raise":
        raise ValueError(
            f'column {by!r} holds missing values; pass nan_policy="omit" to leave out those rows'
        )
    order = np.argsort(codes, kind="stable")
    rows = zip(labels, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=False)
    labelled = [(label, members) for label, members in rows if label is not None]
    _check_count(len(labelled))
    names, groups = _as_text([label for label, _ in labelled]), [at for _, at in labelled]
    known, lengths = ~np.isnan(values), list(map(len, groups))
    if any(not isinstance(given, str) for _, given in settings.by_observation()):
        if library_of(observed) == "pandas" and hasattr(observed, "iloc"):
            parts = [observed.iloc[members] for members in groups]
            check_alignment(parts, settings.by_observation())
    elif not (known.all() or settings.paired or settings.block_length):
        # A row without a value needs no label or count, though pairs and series keep its place. An
        # empty group keeps its rows, and so is refused as holding only missing values.
        groups = [at[known[at]] if known[at].any() else at for at in groups]

    split: dict[str, Any] = {}
    for argument, given in settings.by_observation():
        if isinstance(given, str):
            read = _READERS[argument](f"column {given!r}", beside(argument, given))
            split[argument] = [read[members] for members in groups]
    samples = replace(whole, names=names, value_column=str(value), group_column=str(by))
    omitted = tuple(length - len(at) for length, at in zip(lengths, groups, strict=True))
    samples = replace(samples, omitted=omitted, ungrouped=len(values) - sum(lengths))
    samples = _holding(samples, tuple(values[members] for members in groups), settings)
    return samples, replace(settings, **split)


def _label_numbers(name: str, column: Sample) -> Any:
    keys, codes = label_keys(name, column)
    return np.ma.masked_equal(codes, keys.index(None)) if None in keys else codes


def _labels(name: str, column: Sample) -> Any:
    """Keep the labels themselves, since an error may have to name one."""
    keys, codes = label_keys(name, column)
    return np.fromiter(keys, dtype=object)[codes]


def _numbers(wanted: str, name: str, column: Sample) -> Any:
    read = count_values(name, column)
    if read.kind != "numbers":
        raise TypeError(f"{wanted}, but {name} holds {read.kind}")
    return np.ma.array(read.values, mask=read.missing) if read.absent else read.values


#: These turn the column that an argument names into a NumPy array, masked where it has nulls.
_READERS: dict[str, Callable[[str, Sample], Any]] = {
    "strata": _label_numbers,
    "clusters": _labels,
    "counts": partial(_numbers, "counts must be whole numbers"),
    "weights": partial(_numbers, "weights must be numbers"),
}


def _own_names(samples: Sequence[Sample]) -> tuple[str, ...]:
    """Use the names of data-frame columns, if they tell the samples apart."""
    names = [getattr(sample, "name", None) for sample in samples]
    if all(isinstance(name, str) and name for name in names) and len(set(names)) == len(names):
        return tuple(map(str, names))
    return tuple(f"sample {number}" for number in range(1, len(samples) + 1))


def _as_text(labels: Sequence[Any]) -> tuple[str, ...]:
    for text in (str, repr):
        if len(set(map(text, labels))) == len(labels):
            return tuple(map(text, labels))
    raise ValueError("two samples have the same name")


def _check_count(count: int) -> None:
    if count < 2:
        raise ValueError(f"compare takes at least two samples, not {count}")


def _flat(name: str, array: Floats) -> Floats:
    """Return a sample in one dimension. A table of one row or one column will do."""
    if sum(length > 1 for length in array.shape) > 1:
        raise ValueError(
            f"{name} has {array.ndim} dimensions, but compare takes one; "
            "`screen` compares tables column by column"
        )
    return array.reshape(-1)
