"""Which character separates a text's cells."""

import re
from dataclasses import dataclass
from itertools import compress

import numpy as np

from samedist._core.tables import Cells
from samedist._files import units
from samedist._files.grid import Form, Grid, has_form, is_number
from samedist._files.names import quoted
from samedist._files.options import SEPARATORS, Decimal

#: Enough to reach past an instrument's preamble, and few enough to try every separator on.
_HEAD_LINES = 300
_HEAD_CHARACTERS = 2**16
_LEAST_HEAD_LINES = 12
_CELLS_INSPECTED = 12

#: Numbers that are still joined by the real separator, such as "5;2" out of "1,5;2,5".
_JOINED_NUMBERS = re.compile(r"(?=.*\d)(?=.*[,;|\t ])[-+\d.eE,;|\t ]{2,200}|.*[,;]")
#: Nobody writes a whole number as "05" or "-0", nor groups thousands by spaces in a CSV file.
_SPLIT_NUMBER = re.compile(r"[, ]0\d|^-0,|\s\d{3},")


@dataclass(frozen=True)
class _Trial:
    """How well one separator makes a table of the text's first lines."""

    name: str
    grid: Grid
    #: The rows that hold a number.
    rows: list[int]
    score: int
    splits: bool
    has_header: bool


def split(text: str, separator: str) -> Cells:
    """Split a text at `separator`. Spaces and tabs mix in space-separated text."""
    return Cells(text.replace("\t", " ") if separator == " " else text, ord(separator))


def detect(text: str, decimal: Decimal | None) -> str:
    """Return the separator under which the most rows hold numbers and nothing is left joined."""
    head = _head(text)
    tried = (name for name, mark in SEPARATORS.items() if mark in head or name == "none")
    *trials, unsplit = (_try(head, name) for name in tried)
    trials = [trial for trial in trials if trial.splits]
    if not trials:
        return SEPARATORS["none"] if unsplit.rows else _most_frequent(head)
    good_enough = 0.8 * max(trial.score for trial in [*trials, unsplit])
    trials = [trial for trial in trials if trial.score >= good_enough]
    best = max(trials, key=lambda trial: trial.has_header, default=unsplit)
    if unsplit.grid.units and best.name in ("comma", "space"):
        # "1.5 mg" and "45,5%" are each one cell, unless the column names are split alike.
        mark = SEPARATORS[best.name]
        if unsplit.has_header and mark in unsplit.grid.text(unsplit.rows[0] - 1, 0):
            return mark
        if best.name == "space":
            return SEPARATORS["none"] if len(unsplit.rows) >= len(best.rows) else mark
    is_doubtful = best.name in ("comma", "space") and not best.has_header
    # A comma at the end of each line parts no numbers.
    if is_doubtful and unsplit.score >= good_enough and best.grid.forms[1:, best.rows].any():
        _check_one_number_a_line(unsplit, best, decimal)
        best = unsplit
    return SEPARATORS[best.name]


def _head(text: str) -> str:
    end = 0
    for line in range(_HEAD_LINES):
        end = text.find("\n", end) + 1
        if not end:
            return text
        if end > _HEAD_CHARACTERS and line >= _LEAST_HEAD_LINES:
            break
    return text[:end]


def _try(head: str, name: str) -> _Trial:
    cells = split(head, SEPARATORS[name])
    if cells.unclosed_line:  # It would hide the rows below it from this trial alone.
        cells = split(head.replace('"', ""), SEPARATORS[name])
    grid = Grid.of(cells)
    units.read_unless_labels(grid)
    rows = np.flatnonzero(is_number(grid.forms).any(axis=0)).tolist()
    text = has_form(grid.forms[:_CELLS_INSPECTED], Form.TEXT)
    joined = sum(
        any(map(_JOINED_NUMBERS.fullmatch, compress(grid.row(row, _CELLS_INSPECTED), text[:, row])))
        for row in rows
    )
    # A stray tab at the end of a line is no separator, but a comma there is.
    widths = np.count_nonzero(grid.forms, axis=0) if name == "tab" else grid.widths
    splits = bool(rows and np.count_nonzero(widths[rows] > 1) >= min(3, len(rows) / 2))
    above = rows[0] - 1 if rows else -1
    usual_width = max(grid.widths[rows[0]], min(2, grid.widths[rows].max())) if rows else 0
    has_header = bool(above >= 0 and grid.widths[above] >= usual_width)
    if not splits and has_header and widths[above] > 1 and name != "space":
        splits = bool(np.any(grid.widths[rows] > 1))
    score = 2 * (len(rows) + has_header) - joined
    return _Trial(name, grid, rows, score, splits, has_header)


def _most_frequent(head: str) -> str:
    """Choose a separator for a text without numbers, so that the error can name its columns."""
    mark = max("\t;|,", key=head.count)
    return mark if mark in head else SEPARATORS["none"]


def _check_one_number_a_line(unsplit: _Trial, rival: _Trial, decimal: Decimal | None) -> None:
    """Refuse lines like "1,5" where nothing shows that each is one number and not two."""
    lines = [unsplit.grid.cells.get(row, 0) for row in unsplit.rows]
    widths = rival.grid.widths[rival.rows]
    if (
        unsplit.has_header
        or (decimal == "comma" and rival.name == "comma")
        or any(map(_SPLIT_NUMBER.search, lines))
        or np.any(np.diff(widths) > 0)  # a column that has ended does not start again
    ):
        return
    mark = SEPARATORS[rival.name]
    row = next((r for r, line in zip(unsplit.rows, lines, strict=True) if mark in line), 0)
    raise ValueError(
        f"{unsplit.grid.place(row)}: {quoted(unsplit.grid.cells.get(row, 0))} may be one number or "
        f"several; pass --separator none for one, or --separator {rival.name} for several"
    )
