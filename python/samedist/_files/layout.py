"""Where a grid's column names and data are."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from samedist._files import names, summaries, units
from samedist._files.grid import Form, Grid, has_form, is_number
from samedist._files.options import Options
from samedist._types import Integers

#: How far down the column names may be, and how many columns it takes to recognise them.
_HEAD_ROWS = 300
_HEAD_COLUMNS = 200

_UNIT = re.compile(
    r"[(\[].*[)\]]|[-=:]+|[%‰°℃].{0,2}|units?|counts?|a\.?u\.?|pp[mb]|rpm|sec|min|days?|years?|h"
    rf"|{units.METRIC}"
)
#: Cells that stand where a number should: "<0.1", "3.2*", "(4)" or "#DIV/0!".
_SPOILED_NUMBER = re.compile(r"[<>~≈≤≥]=? ?[-+−]?[\d.,]+|\(?[-+−]?[\d.,]+[-*?)]+|#[A-Z/0]+[!?]")


class Layout(NamedTuple):
    """A name for each column, empty where the file gives none, and the rows that hold data."""

    names: list[str]
    rows: Integers
    has_header: bool
    #: The columns that the file itself calls an index.
    index_columns: Sequence[int] = ()


def find(grid: Grid, options: Options, wanted: Sequence[str], notes: list[str]) -> Layout:
    """Find the table. `wanted` holds some of its column names."""
    header = options.header
    rows = np.flatnonzero(grid.forms.any(axis=0))
    if not len(rows) and not header:
        raise ValueError("there are no data")
    at, titles = None, 0
    if header:
        at = _row_on_line(grid, rows, header)
    elif header is None and not (grid.commented_names and _starts_with_data(grid, rows)):
        head = _Head(grid, rows[:_HEAD_ROWS])
        at, titles = head.header(wanted), head.title_rows()
    above, data = (rows[:titles], rows[titles:]) if at is None else (rows[:at], rows[at + 1 :])
    if len(above):
        notes.append(names.preamble(len(above), grid.place(above[0]), _joined(grid, above[0])))
    if at is not None and len(data) > 1 and _is_units_row(grid, data[0]):
        shown = names.quoted(_joined(grid, data[0]))
        notes.append(f"skipped a row of units ({grid.place(data[0])}: {shown})")
        data = data[1:]
    if not len(data):
        raise ValueError("there are no data below the column names")
    blank = np.flatnonzero(grid.forms[0] == 0) if len(grid.forms) == 1 else data[:0]
    data = summaries.remove(grid, data, options.cells, notes)
    given = grid.commented_names if at is None else _names(grid, int(rows[at]), data)
    if at and _repeats(given):
        given = _under_headings(given, grid.row(int(rows[at - 1])))
    is_table = len(data) > 1 and np.count_nonzero(grid.forms[:, data[0]]) > 1
    if is_table and not given and header is None:
        notes.append(f"found no column names, so {grid.place(data[0])} is data; see --header")
    if len(blank):  # In a single column, an empty cell is a missing value.
        is_inside = (data[0] < blank) & (blank < data[-1]) & options.cells.holds(grid.lines[blank])
        data = np.union1d(data, blank[is_inside])
    padded = [names.tidy(name) for name in given] + [""] * (len(grid.forms) - len(given))
    return Layout(padded, data, bool(given))


def _repeats(texts: list[str]) -> bool:
    """Say whether names occur twice, as "Y1,Y2,Y1,Y2" do below headings."""
    filled = list(filter(None, texts))
    return len(set(filled)) < len(filled)


def _under_headings(given: list[str], above: list[str]) -> list[str]:
    """Replace repeated names by the headings above them, if those are like "A,,,B,,"."""
    if not names.spans(above):
        return given
    counts = Counter(given)
    return [
        up if counts[name] > 1 else name
        for name, up in zip(given, above + [""] * len(given), strict=False)
    ]


def _joined(grid: Grid, row: int) -> str:
    return " ".join(filter(None, grid.row(row)))


def _starts_with_data(grid: Grid, rows: Integers) -> bool:
    """Say whether the first row has numbers wherever the second has."""
    first, second = (is_number(grid.forms[:, row]) for row in (rows[0], rows[:2][-1]))
    return bool(first.any() and not np.any(second & has_form(grid.forms[:, rows[0]], Form.TEXT)))


def _row_on_line(grid: Grid, rows: Integers, line: int) -> int:
    found = np.flatnonzero(grid.lines[rows] == line)
    if not len(found):
        raise ValueError(f"--header {line}: that {grid.line_word} is empty, a comment or absent")
    return int(found[0])


class _Head:
    """The first rows of a grid that are not blank, counted from 0."""

    def __init__(self, grid: Grid, rows: Integers) -> None:
        self.grid = grid
        self.rows = rows
        forms = grid.forms[:_HEAD_COLUMNS, rows]
        numbers, text = is_number(forms), has_form(forms, Form.TEXT)
        self.texts = [[grid.text(row, at) for at in range(len(forms))] for row in rows]
        self.filled = np.count_nonzero(forms, axis=0)
        self.after_gap = np.diff(grid.lines[rows], prepend=0) > 1
        # The lower half is clear of titles, but a short column may have ended above it.
        lower = slice(len(rows) // 2, None)
        self.numeric = numbers.any(axis=1) & (
            numbers[:, lower].sum(axis=1) >= text[:, lower].sum(axis=1)
        )
        self.has_number = numbers[self.numeric].any(axis=0)
        self.has_text = text[self.numeric].any(axis=0)
        self.width = int(np.median(self.filled[lower]))
        self.named = np.count_nonzero(forms[self.numeric], axis=0)
        self.details = self._export_details()
        self.start = self._first_data_row()

    def _first_data_row(self) -> int:
        clean = np.flatnonzero(self.has_number & ~self.has_text).tolist()
        return next((at for at in clean if at >= self.details), len(self.rows))

    def _export_details(self) -> int:
        """Count the leading rows such as "Rows,20": labelled pairs above a gap and a header."""
        keys: set[str] = set()
        count = 0
        for at, texts in enumerate(self.texts):
            is_header = self.has_text[at] and not self.has_number[at] and self.filled[at] > 1
            is_apart = (
                self.after_gap[at] or self.filled[at] > 2 or all(key[-1:] in ":=" for key in keys)
            )
            has_colons = bool(keys) and all(key[-1:] in ":=" for key in keys)
            if has_colons and self.after_gap[at] and texts[0][-1:] not in (":", "="):
                count = at
            if is_header and is_apart and texts not in self.texts[:at]:
                count = at
            is_labelled = self.grid.forms[0, self.rows[at]] == Form.TEXT
            if self.filled[at] > 2 or not is_labelled or texts[0] in keys:
                break
            if self.has_number[at]:
                keys.add(texts[0])
        return count if self.has_number[count:].any() else 0

    def header(self, wanted: Sequence[str]) -> int | None:
        """Return the row of the column names, if there is one."""
        keys = {names.key(name) for name in wanted if not name.isdecimal()}
        for at, texts in enumerate(self.texts if keys else []):
            if (at <= self.start or not self.has_number[at]) and keys <= set(map(names.key, texts)):
                has_subheadings = at + 2 == self.start and names.spans(texts)
                return at + 1 if has_subheadings and _repeats(self.texts[at + 1]) else at
        if not self.numeric.any():
            return 0
        above_data = (
            at for at in range(self.start) if at >= self.details or not self.has_number[at]
        )
        candidates = list(filter(self._could_be_header, above_data))
        above = self.start - 1
        if not candidates and self._is_short_header(above):
            return above
        if not candidates:
            self._refuse_numbers_as_names()
            return None
        wordy = [at for at in candidates if not self.has_number[at]] or candidates[-1:]
        # Whatever stands above a blank row is a preamble.
        paragraph = np.cumsum(self.after_gap)
        wordy = [at for at in wordy if paragraph[at] == paragraph[wordy[-1]]]
        best = wordy[0]
        for upper, at in pairwise(wordy):
            if upper == best and self._is_title(upper, at):
                best = at
        return best

    def title_rows(self) -> int:
        """Count the rows above a table that has no column names."""
        is_title = ~self.has_number & self.has_text & (self.filled < self.width)
        return max(int(np.argmin(is_title)), self.details)

    def _could_be_header(self, at: int) -> bool:
        # The first column may be an index without a name.
        needed = np.count_nonzero(self.numeric) - int(self.numeric[0] and not self.texts[at][0])
        is_full = self.named[at] >= needed or self.filled[at] >= max(2, self.width - 1)
        is_full = is_full or (at == self.start - 1 and bool(names.spans(self.texts[at])))
        if self._is_spoiled_data(at):
            return False
        below = self.texts[max(at + 1, self.start) :]
        labels = [column for column in np.flatnonzero(~self.numeric) if self.texts[at][column]]
        recurs = any(row[column] == self.texts[at][column] for row in below for column in labels)
        repeated = self.texts[at] in below
        return bool(self.has_text[at] and is_full and (repeated or not recurs))

    def _is_short_header(self, at: int) -> bool:
        """Say whether a row may name fewer columns than unquoted decimal commas seem to make."""
        is_words = at >= 0 and self.filled[at] > 1 and self.has_text[at] and not self.has_number[at]
        is_adjacent = at + 1 < len(self.rows) and not self.after_gap[at + 1]
        is_delimited = self.grid.separator not in (" ", None)
        return bool(is_words and is_adjacent and is_delimited and not self._is_spoiled_data(at))

    def _is_spoiled_data(self, at: int) -> bool:
        """Say whether a row with some text is too much like numbers to be the column names."""
        columns = np.flatnonzero(self.numeric)
        values = self.grid.values[columns, self.rows[at]]
        words = (self.texts[at][column] for column in columns[np.isnan(values)])
        has_fraction = np.any(np.modf(values)[0][~np.isnan(values)])
        return bool(has_fraction) or all(map(_SPOILED_NUMBER.fullmatch, filter(None, words)))

    def _is_title(self, above: int, at: int) -> bool:
        """Say whether the upper of two rows of words is a title, rather than the column names."""
        upper, lower = ([text for text in self.texts[row] if text] for row in (above, at))
        if _is_units_row(self.grid, self.rows[at]):
            return False
        if upper[0].endswith(":"):
            return True
        if len(upper) != len(lower) or len(set(upper)) < len(set(lower)):
            return len(upper) <= len(lower) or len(upper) > self.width
        # The lower row may as well be a first row of data that went wrong.
        return len(" ".join(upper).split()) > 2 * len(upper) and not re.search(r"\d", lower[0])

    def _refuse_numbers_as_names(self) -> None:
        """Refuse a first row such as "1,2,3" or "2019,2020" that is unlike the rows below it."""
        if len(self.rows) - self.start < 4:
            return
        values = self.grid.values[:_HEAD_COLUMNS][self.numeric][:, self.rows[self.start :]]
        values = values[np.isfinite(values[:, 0]) & np.isfinite(values[:, 1:]).any(axis=1)]
        first, rest = values[:, 0], np.where(np.isfinite(values[:, 1:]), values[:, 1:], np.nan)
        if not len(first) or np.any(first % 1) or len(set(first)) < len(first):
            return
        low, high = np.nanmin(rest, axis=1), np.nanmax(rest, axis=1)
        with np.errstate(over="ignore"):
            is_far = (first < low - (high - low)) | (first > high + (high - low))
        is_alone = ~np.any(rest % 1 == 0, axis=1)
        counts_up = first[0] in (0, 1) and np.all(np.diff(first) == 1)
        if len(first) == 1:
            suspect = first[0] == 0 and is_alone[0]  # the name that pandas gives a lone column
        else:
            suspect = np.all(is_far | is_alone) or (counts_up and len(first) > 3)
        if suspect:
            row = self.rows[self.start]
            raise ValueError(
                f"{self.grid.place(row)} ({names.listed(self.grid.row(row))}) may be column names "
                f"or data; pass --header {self.grid.lines[row]} if names, or --header none if data"
            )


def _is_units_row(grid: Grid, row: int) -> bool:
    """Say whether a row holds only units, such as "mg/L" or "(s)"."""
    # Above numbers "A" is the ampere, but elsewhere it is a group.
    numeric = is_number(grid.forms[:, row + 1 : row + _HEAD_ROWS]).any(axis=1)
    has_text = has_form(grid.forms[numeric, row], Form.TEXT).any()
    return bool(has_text) and all(_UNIT.fullmatch(text[:60]) for text in grid.row(row) if text)


def _names(grid: Grid, header: int, data: Integers) -> list[str]:
    """Return the names in a row, and refuse data beyond the last of them."""
    given = grid.row(header)
    beyond = np.flatnonzero(grid.forms[len(given) :, data].any(axis=0))
    if not len(beyond):
        return given
    # R writes no name above its row names.
    if len(given) > 1 and np.all(grid.widths[data] == len(given) + 1):
        is_distinct = len(np.unique(grid.labels(0, data)[1])) == len(data)
        first = grid.values[0, data]
        is_whole = np.all(first == np.floor(first))
        # Among commas, whole numbers may be the halves of decimal ones.
        is_count = is_whole and (grid.separator != "," or np.array_equal(first[1:], first[:-1] + 1))
        if is_distinct and (is_count or has_form(grid.forms[0, data], Form.TEXT).all()):
            return ["", *given]
    row = data[beyond[0]]
    raise ValueError(
        f"{grid.place(row)} has {grid.widths[row]} cells, but {grid.place(header)} names "
        f"{names.counted(len(given), 'column')}. Quote any cell that holds the separator, such as "
        '"1,5", or pass --separator or --header'
    )
