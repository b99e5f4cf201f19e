"""The call to make, for samples that were passed in the wrong form."""

from collections.abc import Mapping, Sequence, Sized
from typing import Any

from samedist._data.columns import is_column
from samedist._data.containers import library_of, unwrapped
from samedist._data.frames import read_frame

_FOR_LABELS = "chi_square tests labels that have no order."


def refuse_packed(function: str, samples: Sequence[Any]) -> None:
    """Refuse one argument that holds several samples, and show how to unpack it."""
    if len(samples) == 1 and (advice := _unpacking(function, unwrapped(samples[0]))):
        raise ValueError(f"{function} takes at least two samples, not 1; {advice}")


def refuse_group(name: str, given: Any) -> None:
    """Refuse a ``(label, values)`` pair, as iterating over groups or a mapping's items gives."""
    if _is_group(given):
        raise TypeError(
            f"{name} is a pair of a label and its values; pass only the values, "
            "as in *(values for _, values in groups)"
        )


def _unpacking(function: str, given: Any) -> str | None:
    is_list = isinstance(given, list | tuple) and len(given) > 0
    if (is_list and _is_group(given[0])) or (
        library_of(given) and "GroupBy" in type(given).__name__
    ):
        return f"unpack the groups as {function}(*(values for _, values in groups))"
    if isinstance(given, Mapping):
        return f"unpack a mapping of them as {function}(*samples.values())"
    if read_frame("", given):
        return f'pass its columns one by one, as in {function}(table["a"], table["b"])'
    if getattr(given, "ndim", 1) == 2:
        return f"unpack its columns as {function}(*table.T), or its rows as {function}(*table)"
    if is_list and _holds_values(given[0]):
        return f"unpack a list of them as {function}(*samples)"
    if is_column(given) and len(given) and library_of(given) == "pandas":
        return f"unpack them as {function}(*samples)" if _holds_values(next(iter(given))) else None
    return None


def _is_group(given: Any) -> bool:
    if not (isinstance(given, tuple) and len(given) == 2 and _holds_values(given[1])):
        return False
    # Grouping by several columns, or in Polars, makes each label a tuple.
    label, values = given
    return not _holds_values(label) or (isinstance(label, tuple) and bool(library_of(values)))


def _holds_values(given: Any) -> bool:
    return isinstance(given, Sized) and not isinstance(given, str | bytes)


def of_labels(message: str) -> TypeError:
    """Return the error for text or unordered categories, where values with an order are needed."""
    error = TypeError(message)
    error.add_note(_FOR_LABELS)
    return error


def is_of_labels(error: Exception) -> bool:
    """Say whether `of_labels` made this error."""
    return _FOR_LABELS in getattr(error, "__notes__", ())
