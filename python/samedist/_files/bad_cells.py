"""Why a column cannot be read as numbers, and the remedy that fits the cause."""

import re
import shlex
from typing import TYPE_CHECKING

import numpy as np

from samedist._files import names, units
from samedist._files.grid import is_number, rows_with_numbers
from samedist._text import printable
from samedist._types import Booleans

if TYPE_CHECKING:
    from samedist._files.table import Table

_CENSORED = re.compile(r"[<>≤≥]=? ?\S+|n\.?d\.?|b(dl|lq|ql)|l?lo[dq]", re.IGNORECASE)
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}\b.*")
_MINUTES_OR_HOURS = re.compile(r"\d+:\d\d([.,]\d+)?")
#: An ordinal scale has no more words than this.
_MOST_WORDS = 12


def explain(table: "Table", column: int) -> str:
    """Name the first bad cell of a column, and say what to do about it."""
    is_bad = table.bad_cells(column)
    row = int(np.argmax(is_bad))
    cell, unit = table.text(row, column), table.unit(column)
    fault = "is not a number"
    if unit:
        fault = "is not in --order" if unit.name == units.RANKS else f"{fault} in '{unit.name}'"
    message = f"{table.place(row)}, {table.title(column)}: {names.quoted(cell)} {fault}"
    if others := int(np.count_nonzero(is_bad)) - 1:
        message += f" (nor {'is' if others == 1 else 'are'} {others:,} more in that column)"
    return f"{message}. {_remedy(table, column, row, is_bad)}"


def order_hint(table: "Table", column: int) -> str:
    """Return a sentence about --order to append, if a column has a few words that repeat."""
    words = table.labels(column)[0]
    is_wordy = table.text_counts[column] > table.number_counts[column]
    if not is_wordy or not 2 <= len(words) <= min(_MOST_WORDS, len(table) - 1):
        return ""
    return (
        f". If the words of {table.title(column)} are a scale, list them from lowest to highest, "
        f"as in --order low,medium,high; they are {names.listed(words)}"
    )


def _remedy(table: "Table", column: int, row: int, is_bad: Booleans) -> str:
    cell, unit = table.text(row, column), table.unit(column)
    as_missing = "if it means that no value was recorded, pass --missing=" + shlex.quote(
        printable(cell[:60])
    )
    if unit and unit.name == units.RANKS:
        return f"Add it there, or {as_missing}"
    if _CENSORED.fullmatch(cell):
        return (
            "A value beyond a detection limit is not missing: for rank tests, replace such values "
            "by one number beyond all the others"
        )
    if _DATE.fullmatch(cell):
        return "Dates are not compared: turn them into days from a start, or choose another column"
    if _MINUTES_OR_HOURS.fullmatch(cell):
        return "It may be hours or minutes: write durations as h:mm:ss"
    if units.is_amount(cell) or (unit and is_number(table.forms[column, row])):
        return "Give all the column's cells the same unit, or none"
    if not table.number_counts[column] or 2 * np.count_nonzero(is_bad) > len(table):
        if hint := order_hint(table, column):
            return hint.removeprefix(". ")
        if not table.number_counts[column]:
            return "That column holds only text; choose another"
    if names.key(cell) == names.key(table.given_names[column]):
        return f"If it only repeats the column names, pass --range {table.range_without(is_bad)}"
    # A cell with a digit or a formula stands for a value, which must not be dropped.
    remedy = "Correct it" if re.match(r"=|[^#]*\d", cell) else f"Correct it, or {as_missing}"
    is_wordy = ~rows_with_numbers(table.forms)
    if row and (is_wordy[row:].all() or (is_wordy[row] and row > len(table) / 2)):
        footer = np.arange(len(table)) >= row
        return f"{remedy}; if the table ends above it, pass --range {table.range_without(footer)}"
    if (is_wordy[row] and cell[:1].isalpha()) or (row == 0 and not table.has_header):
        return f"{remedy}; if the column names are there, pass --header {table.line(row)}"
    return remedy
