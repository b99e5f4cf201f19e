"""A warning for pandas objects whose indexes pair their rows otherwise than their positions do."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from samedist._data.containers import library_of, unwrapped
from samedist._warn import warn


def check_alignment(
    samples: Sequence[Any], arguments: Iterable[tuple[str, Any]], axis: int | None = 0
) -> None:
    """Check each named argument with one array a sample, such as `strata`, against the samples."""
    for argument, arrays in arguments:
        if isinstance(arrays, list | tuple):
            for place, (sample, array) in enumerate(zip(samples, arrays, strict=False)):
                check_pair(f"{argument}[{place}]", array, "its sample", sample, axis)


def check_subjects(samples: Sequence[Any], axis: int | None = 0) -> None:
    """Check that paired samples list their subjects in one order."""
    for number, sample in enumerate(samples[1:] if axis == 0 else (), 2):
        check_pair(f"sample {number}", sample, "sample 1", samples[0])


def check_pair(name: str, given: Any, other_name: str, other: Any, axis: int | None = 0) -> None:
    """Warn if two objects have the same index labels in different orders."""
    index = _index(given, 0)
    if index is None:
        return
    columns = other.values() if isinstance(other, Mapping) else [other]
    if any(_is_reordered(index, _index(column, axis)) for column in columns):
        warn(
            f"the index of {name} is in another order than that of {other_name}, but rows are "
            "paired by position; use .reindex(...) to pair them by label, or .to_numpy() to keep "
            "the positions"
        )


def _index(given: Any, axis: int | None) -> Any:
    given = unwrapped(given)
    if library_of(given) != "pandas" or not hasattr(given, "iloc"):
        return None
    return given.columns if given.ndim == 2 and axis in (1, -1) else given.index


def _is_reordered(index: Any, other: Any) -> bool:
    if other is None or len(index) != len(other) or index.equals(other):
        return False
    # Equal labels of different types get past `equals`, and pandas' NA cannot be compared.
    numbers: dict[Any, int] = {}
    own, others = (
        [numbers.setdefault(label, len(numbers)) for label in labels.tolist()]
        for labels in (index, other)
    )
    return own != others and set(own) == set(others)
