"""Which groups are set against which."""

import numbers
from collections.abc import Sequence
from itertools import combinations
from typing import Any, TypeAlias

#: A group's number, and that of another, or None for the rest.
Pair: TypeAlias = tuple[int, int | None]

#: A result of more contrasts than this would take over 30 GB. Pairs are Python objects, and
#: cost more.
_MOST_CONTRASTS, _MOST_PAIRS = 2 * 10**8, 5 * 10**6

_NAMES_LISTED = 12


def choose(names: Sequence[str], columns: int, versus: str, control: Any) -> list[Pair]:
    """List the pairs that the arguments ask for."""
    if control is not None and versus == "rest":
        raise ValueError('pass either control= or versus="rest", not both')
    groups = range(len(names))
    is_all = control is None and versus == "pairs"
    count = len(names) * (len(names) - 1) // 2 if is_all else len(names)
    if count > _MOST_PAIRS or count * columns > _MOST_CONTRASTS:
        advice = 'pass control= or versus="rest"' if is_all else "test fewer columns at a time"
        raise ValueError(
            f"{count:,} pairs of {len(names):,} groups in {columns:,} column(s) are too many: the "
            f"limits are {_MOST_PAIRS:,} pairs and {_MOST_CONTRASTS:,} contrasts; {advice}"
        )
    if is_all:
        return list(combinations(groups, 2))
    other = None if control is None else _place(names, control)
    return [(group, other) for group in groups if group != other]


def _place(names: Sequence[str], control: Any) -> int:
    # Where labels print alike, their names are quoted. Missing labels make whole ones floats.
    spellings = [repr(control), str(control)]
    if isinstance(control, numbers.Real) and control % 1 == 0:
        spellings += [str(float(control)), str(int(float(control)))]
    for spelling in spellings:
        if spelling in names:
            return names.index(spelling)
    listed = ", ".join(map(repr, names[:_NAMES_LISTED])) + ", ..." * (len(names) > _NAMES_LISTED)
    raise ValueError(f"control={control!r} is not one of the groups, which are {listed}")
