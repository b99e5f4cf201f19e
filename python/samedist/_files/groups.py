"""The rows of a long table, by group."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from samedist._files import names
from samedist._files.table import Table
from samedist._types import Booleans, Integers

MAX_GROUPS = 1000

MISSING_WORD = re.compile(r"n/?a|nan|null", re.IGNORECASE)
#: How the same label gets typed in two ways.
_SLIPS: dict[str, Callable[[str], str]] = {
    "letter case": str.casefold,
    "punctuation": lambda label: re.sub(r"[ _]", "", label).strip(".,;:*'\""),
}


def group_rows(
    table: Table, by: int, has_value: Booleans, chosen: Sequence[str] = ()
) -> dict[str, Integers]:
    """Return the rows of each group, or of the `chosen` ones, in the order of the file."""
    labels, codes = table.labels(by)
    _report_unlabelled(table, by, has_value, codes < 0)
    if chosen:
        kept = [names.find(name, labels, "group") for name in names.split(chosen, labels)]
    elif len(labels) > MAX_GROUPS:
        raise ValueError(
            f"{table.title(by)} has {len(labels):,} different labels, past the limit of "
            f"{MAX_GROUPS:,} groups; is it the right column for --by?"
        )
    else:
        kept = list(range(len(labels)))
    # NumPy sorts 16-bit integers in linear time.
    order = np.argsort(codes.astype(np.int16) if len(labels) < 2**15 else codes, kind="stable")
    bounds = np.cumsum(np.bincount(codes + 1, minlength=len(labels) + 1))
    groups = {labels[at]: order[bounds[at] : bounds[at + 1]] for at in kept}
    empty = [label for label, rows in groups.items() if not has_value[rows].any()]
    if empty and chosen:
        raise ValueError(f"the group {names.quoted(empty[0])} has no values")
    if empty:
        table.notes.append(f"left out groups with no values: {names.listed(empty)}")
    groups = {label: rows for label, rows in groups.items() if label not in empty}
    _check_sizes(table, by, groups)
    report_doubtful_labels(table, list(groups), "group")
    return groups


def _check_sizes(table: Table, by: int, groups: dict[str, Integers]) -> None:
    """Catch a column that names each observation, and not its group."""
    single = sum(len(rows) == 1 for rows in groups.values())
    if single == len(groups) > 1:
        raise ValueError(
            f"every group of {table.title(by)} has one value, so no test can find a difference; "
            "pass --by a column whose labels repeat"
        )
    if single > max(2, len(groups) / 2):
        table.notes.append(
            f"{single:,} of the {len(groups):,} groups of {table.title(by)} have one value; check "
            "that it is the right column for --by"
        )


def _report_unlabelled(table: Table, by: int, has_value: Booleans, unlabelled: Booleans) -> None:
    lost = unlabelled & has_value
    if not (count := int(np.count_nonzero(lost))):
        return
    where = f"{table.title(by)} gives no group for {names.counted(count, 'row')}"
    where += f", from {table.place(int(np.argmax(lost)))}"
    if 2 * count >= np.count_nonzero(has_value):
        raise ValueError(f"{where}; if its cells are merged, write the group in every row")
    table.notes.append(f"{where}: left out")


def report_doubtful_labels(table: Table, labels: list[str], noun: str) -> None:
    """Note the labels that may be slips of typing, or may mean that there is no value."""
    for way, respell in _SLIPS.items():
        spellings = Counter(map(respell, labels))
        if alike := [label for label in labels if spellings[respell(label)] > 1]:
            table.notes.append(f"{noun}s that differ only in {way}: {names.listed(alike)}")
    for label in filter(MISSING_WORD.fullmatch, labels):
        table.notes.append(f"'{label}' counts as a {noun}; pass --missing {label} to leave it out")
