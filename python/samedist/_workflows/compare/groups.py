"""The ways to hand samples to `compare`: one by one, in a mapping, or in a table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from samedist._data.labels import distinct_labels
from samedist._data.samples import Samples, clean
from samedist._engine.settings import Settings
from samedist._types import Sample


def gather(
    samples: Sequence[Any], data: Any, value: Any, by: Any, settings: Settings
) -> tuple[Samples, Settings]:
    """Return the named samples, and the settings with any strata and counts split to match."""
    if data is not None and samples:
        raise TypeError("pass either samples or data=, not both")
    if (value is None) != (by is None) or (by is not None and data is None):
        raise TypeError("value= and by= name two columns of data=; pass all three")
    if by is not None:
        return _from_long_table(_columns(data), value, by, settings)
    if len(samples) == 1 and (isinstance(samples[0], Mapping) or hasattr(samples[0], "columns")):
        data = samples[0]
    if data is not None:
        columns = _columns(data)
        names, samples = _as_text(list(columns)), list(columns.values())
    else:
        names = _own_names(samples)
    if len(samples) == 1 and data is None:
        raise ValueError(
            "compare takes at least two samples, not 1; unpack a list of them as compare(*samples)"
        )
    _check_count(len(samples))
    cleaned = clean(samples, settings.nan_policy, names)
    for name, array in zip(names, cleaned.arrays, strict=True):
        _check_flat(name, array)
    return cleaned, settings


def _columns(data: Any) -> Mapping[Any, Sample]:
    if isinstance(data, Mapping):
        return data
    if isinstance(data, np.ndarray) and data.dtype.names:
        return {name: data[name] for name in data.dtype.names}
    import narwhals as nw

    try:
        frame = nw.from_native(data, eager_only=True)
    except TypeError:
        kind = type(data).__name__
        raise TypeError(f"data must be a data frame or a mapping of columns, not {kind}") from None
    return {column.name: column.to_native() for column in frame.iter_columns()}


def _from_long_table(
    columns: Mapping[Any, Sample], value: Any, by: Any, settings: Settings
) -> tuple[Samples, Settings]:
    def column(argument: str, name: Any) -> Sample:
        if name not in list(columns):
            known = ", ".join(map(repr, columns))
            raise ValueError(f"{argument}={name!r} is not a column of data, which has {known}")
        return columns[name]

    whole = clean([column("value", value)], settings.nan_policy, [f"column {value!r}"])
    _check_flat(whole.names[0], whole.arrays[0])
    labels, codes = distinct_labels(f"column {by!r}", column("by", by))
    if len(codes) != len(whole.arrays[0]):
        raise ValueError(f"columns {value!r} and {by!r} differ in length")
    if None in labels and settings.nan_policy == "raise":
        raise ValueError(
            f'column {by!r} holds missing values; pass nan_policy="omit" to leave out those rows'
        )
    order = np.argsort(codes, kind="stable")
    rows = zip(labels, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=False)
    groups = {label: members for label, members in rows if label is not None}
    _check_count(len(groups))
    known = ~np.isnan(whole.arrays[0])
    extras = (settings.strata, settings.counts)
    if not known.all() and all(given is None or isinstance(given, str) for given in extras):
        # A row without a value needs no stratum or count. An empty group keeps its rows, and so
        # is refused as holding only missing values.
        groups = {label: at[known[at]] if known[at].any() else at for label, at in groups.items()}

    def split(argument: str, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        read = np.asarray(column(argument, given))
        if len(read) != len(codes):
            raise ValueError(f"columns {value!r} and {given!r} differ in length")
        return [read[members] for members in groups.values()]

    arrays = tuple(whole.arrays[0][members] for members in groups.values())
    strata, counts = split("strata", settings.strata), split("counts", settings.counts)
    samples = replace(whole, names=_as_text(list(groups)), arrays=arrays)
    return samples, replace(settings, strata=strata, counts=counts)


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


def _check_flat(name: str, array: Any) -> None:
    if array.ndim != 1:
        raise ValueError(
            f"{name} has {array.ndim} dimensions, but compare takes one; "
            "`screen` compares tables column by column"
        )
