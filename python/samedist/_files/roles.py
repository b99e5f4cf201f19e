"""Columns that number the rows or name their groups, and so are not samples."""

import re
from collections.abc import Sequence

import numpy as np

from samedist._files import names
from samedist._files.grid import Form, has_form
from samedist._files.table import Table
from samedist._types import Floats

_INDEX_NAME = re.compile(
    r"(.*[ _.-])?id|index|idx|rowid|row[ _.]?names?|unnamed: 0(\.\d+)*|__index_level_\d+__"
)
#: These name an index only if the values count up, since "time" or "x" may be a sample.
_COUNTER_NAME = re.compile(
    r"|i|n|n[or°º]\.?|num(ber)?|row|line|obs(ervation)?|case|record|item|run|trial|rep(licate)?"
    r"|sample|subject|patient|participant|iter(ation)?|step|seq|day|year|level_0|\.\.\.1"
    r"|(.* )?(no\.?|number|#)"
)
_GROUP_NAME = re.compile(
    r"(.*[ _.-])?(group|grp|gruppe|groupe|grupo|class|category|condition|treatment|arm|cohort"
    r"|variant|label|batch|lot|experiment|expt|site|sex|gender)"
)
_QUANTITY = re.compile(r"[<>$€£]\s?[-+−]?[\d.,]+|[-+−]?[\d.,]+(\s?[%€°]\w?|\s[^\d\s]{1,6})")
#: A column's first rows show its role, and sorting a million would be slow.
_ROWS_INSPECTED = 2000


def is_index(table: Table, column: int) -> bool:
    """Say whether a column's name, or its name and its values, make it an index."""
    name = names.key(table.given_names[column])
    if column in table.index_columns or _INDEX_NAME.fullmatch(name):
        return True
    if not table.has_header or not _COUNTER_NAME.fullmatch(name):
        return False
    values = _inspected(table, column)
    if len(values) < 2 or table.number_counts[column] < len(table) or not _is_whole(values):
        return False
    # A data frame's index has no name, and keeps its numbers when rows are sorted or stacked.
    return (column == 0 and not name) or bool(np.all(np.diff(values) == 1))


def counts_rows(table: Table, column: int) -> bool:
    """Say whether a column goes up by one in every row, for too long to do so by chance."""
    values = table.face_values[column, :_ROWS_INSPECTED]
    is_long = len(values) > (4 if values[0] in (0, 1) else 7)
    starts = is_long and values[1] == values[0] + 1 and _is_whole(values)
    return bool(starts and np.all(np.diff(values) == 1))


def replicates(table: Table) -> dict[int, list[int]]:
    """Return the columns of numbers that share a name, by the first of them."""
    last = np.flatnonzero(table.number_counts)[-1:].sum()
    # Empty columns between the samples are only spacing.
    filled = {
        first: [at for at in span if table.number_counts[at]]
        for first, span in names.spans(table.given_names[: last + 1]).items()
    }
    spans = {first: span for first, span in filled.items() if len(span) > 1 and span[0] == first}
    return spans if len(spans) > 1 else {}


def is_text_group(table: Table, column: int) -> bool:
    """Say whether a column of text labels most rows, with a few labels that repeat."""
    if table.number_counts[column] or not table.text_counts[column]:
        return False
    spread = range(0, len(table), len(table) // _ROWS_INSPECTED + 1)
    rows = {*spread, *range(min(len(table), _ROWS_INSPECTED))}
    labels = [label for row in rows if (label := table.text(row, column))]
    return 2 * len(labels) > len(rows) and 2 <= len(set(labels)) <= 0.75 * len(labels)


def has_quantities(table: Table, column: int) -> bool:
    """Say whether a column holds numbers, or text like "12%" that was meant as numbers."""
    first = table.text(int(np.argmax(has_form(table.forms[column], Form.TEXT))), column)
    return bool(table.number_counts[column] or _QUANTITY.fullmatch(first))


def suspected_index(table: Table, columns: Sequence[int]) -> int | None:
    """Return a column that counts up, or a first one that rises, while others do neither."""
    values = {column: _inspected(table, column) for column in columns}
    rising = [c for c in columns if len(values[c]) > 2 and np.all(values[c][1:] > values[c][:-1])]
    counters = [c for c in rising if _is_whole(values[c]) and np.all(np.diff(values[c]) == 1)]
    if len(rising) == len(columns):
        rising = counters = [] if len(counters) == len(columns) else counters
    for column in rising:
        size = len(values[column])
        counts = column in counters and (values[column][0] in (0, 1) or size > 4)
        is_full = table.number_counts[column] == len(table)
        if is_full and (counts or (column == columns[0] and size > 7)):
            return column
    return None


def suspected_group(table: Table, columns: Sequence[int]) -> int | None:
    """Return a column of numbers that looks like group codes beside the others."""
    values = {column: _inspected(table, column) for column in columns}
    distinct = {column: len(np.unique(values[column])) for column in columns}
    named = [c for c in columns if _GROUP_NAME.fullmatch(names.key(table.given_names[c]))]
    richest = sorted(columns, key=distinct.__getitem__)[-2:]
    for column in columns if len(columns) > 1 else ():
        own, count = values[column], distinct[column]
        if table.number_counts[column] < 0.9 * len(table) or not 2 <= count <= len(own) / 2:
            continue
        other = richest[0] if column == richest[1] else richest[1]
        if (
            (column in named and len(named) < len(columns))
            or (_is_planned(own, count) and not _is_planned(values[other], distinct[other]))
            or (_is_whole(own) and _is_finer(own, count, values[other], distinct[other]))
        ):
            return column
    return None


def _inspected(table: Table, column: int) -> Floats:
    """Return a column's first values, or values from all over it if those are all equal."""
    values: Floats = table.face_values[column]
    head = values[:_ROWS_INSPECTED]
    if np.all(head == head[0]):
        head = values[:: len(values) // _ROWS_INSPECTED + 1]
    return head[np.isfinite(head)]


def _is_whole(values: Floats) -> bool:
    return bool(np.all((values == np.floor(values)) & (np.abs(values) < 2**53)))


def _is_planned(values: Floats, distinct: int) -> bool:
    """Say whether few values come in blocks or in turns, as the groups of an experiment do."""
    if len(values) < max(6, 2 * distinct):
        return False
    in_blocks = np.count_nonzero(values[1:] != values[:-1]) == distinct - 1
    return bool(in_blocks or np.array_equal(values[distinct:], values[:-distinct]))


def _is_finer(codes: Floats, code_count: int, values: Floats, value_count: int) -> bool:
    """Say whether `values` are measurements of another kind than the whole numbers `codes`."""
    if value_count <= code_count:
        return False
    is_apart = values.min() > codes.max() or values.max() < codes.min()
    return bool(is_apart or value_count >= 4 * code_count or not _is_whole(values))


def first_text(table: Table, column: int) -> str:
    """Quote the first cell of a column that is not a number."""
    return table.example(column, has_form(table.forms[column], Form.TEXT))
