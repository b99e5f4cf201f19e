"""A file's cells, before anything is known about its header."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from samedist._core.tables import Cells
from samedist._files.ranges import CellRange
from samedist._types import Booleans, Floats, Integers

Forms = NDArray[np.uint8]


class Form(IntEnum):
    """What a cell holds. The Rust crate `samedist-tables` defines these codes."""

    BLANK = 0
    MISSING = 1
    TEXT = 2
    PLAIN = 3
    POINT = 4
    COMMA = 5
    POINT_OR_THOUSANDS = 6
    COMMA_OR_THOUSANDS = 7


def has_form(forms: Forms, form: Form) -> Booleans:
    """Mark the cells of one form."""
    # NumPy would widen the whole array to compare it with an enumeration's member.
    return np.asarray(forms == form.value)


def is_number(forms: Forms) -> Booleans:
    """Mark the cells that hold a number."""
    return forms >= Form.PLAIN.value


def rows_with_numbers(forms: Forms) -> Booleans:
    """Mark the rows that hold a number."""
    return np.asarray(is_number(forms).any(axis=0))


class Unit(NamedTuple):
    """The unit of a column."""

    name: str
    #: The factor that takes each cell to this unit, or NaN if the cell has no unit.
    scales: Floats
    #: Whether the cells read like "09:15:00", which may as well be a time of day.
    is_clock: bool = False


@dataclass
class Grid:
    """Rows of cells. `forms` and `values` are indexed by column, then by row."""

    cells: Cells
    forms: Forms
    values: Floats
    #: Each row's number of cells, and its line in the file.
    widths: Integers
    lines: Integers
    #: None unless the file is text.
    separator: str | None = None
    #: What the user calls a line of this file.
    line_word: str = "line"
    #: The column names in a comment above the first row, as `numpy.savetxt` writes them.
    commented_names: list[str] = field(default_factory=list)
    units: dict[int, Unit] = field(default_factory=dict)
    #: The rows and the columns that a workbook hides.
    hidden_lines: list[int] = field(default_factory=list)
    hidden_columns: list[int] = field(default_factory=list)
    #: How many columns of `cells` lie to the left of the user's range.
    offset: int = 0

    @classmethod
    def of(cls, cells: Cells) -> Self:
        """Read each cell as a number."""
        lines = cells.lines()
        forms, values = cells.numbers()
        shape = (cells.width, len(lines))
        return cls(cells, forms.reshape(shape), values.reshape(shape), cells.widths(), lines)

    def text(self, row: int, column: int) -> str:
        """Return a cell as it is written."""
        return self.cells.get(row, self.offset + column)

    def label(self, row: int) -> str:
        """Return the first text in a row, or else its first number."""
        forms = self.forms[:, row]
        return self.text(row, int(np.argmax(has_form(forms, Form.TEXT) + (forms != 0).astype(int))))

    def labels(self, column: int, rows: Integers | None = None) -> tuple[list[str], Integers]:
        """Return a column's distinct texts, and the position among them of each of the `rows`."""
        if rows is not None and len(rows) < len(self.lines) / 20:
            positions: dict[str, int] = {}
            texts = (self.text(row, column) for row in rows.tolist())
            few = [positions.setdefault(text, len(positions)) for text in texts]
            return list(positions), np.array(few)
        distinct, codes = self.cells.labels(self.offset + column)
        return distinct, (codes if rows is None else codes[rows]).astype(np.int64)

    def row(self, row: int, limit: int | None = None) -> list[str]:
        """Return the texts of a row, or the first few."""
        return [self.text(row, column) for column in range(self.widths[row])[:limit]]

    def place(self, row: int) -> str:
        """Say where a row is in the file."""
        return f"{self.line_word} {self.lines[row]}"

    def crop(self, cells: CellRange) -> None:
        """Drop the columns outside a range, and make the rows outside it blank."""
        self.forms, self.values = self.forms[cells.columns], self.values[cells.columns]
        self.offset = cells.columns.start
        self.widths = np.clip(self.widths - self.offset, 0, len(self.forms))
        self.commented_names = self.commented_names[cells.columns]
        outside = ~cells.holds(self.lines)
        self.forms[:, outside], self.values[:, outside] = Form.BLANK.value, np.nan
        if not self.forms.any():
            raise ValueError("there are no data in the cells of --range")

    def mark_missing(self, word: str) -> None:
        """Count a word in any letter case, or a number in any spelling, as a missing value."""
        number = Grid.of(Cells(word, 0)).values.ravel()[:1]
        is_text = has_form(self.forms, Form.TEXT)
        found = np.isin(self.values, number)
        for column in np.flatnonzero(is_text.any(axis=1)).tolist():
            distinct, codes = self.labels(column)
            texts = np.unique(codes[is_text[column]]).tolist()
            same = [at for at in texts if distinct[at].casefold() == word.strip().casefold()]
            found[column] |= np.isin(codes, same)
        found &= self.forms != 0
        self.forms[found], self.values[found] = Form.MISSING.value, np.nan

    def settle_decimal_mark(self, where: Booleans | bool = True) -> None:
        """Mark numbers that the file stores as numbers, so that no decimal mark applies."""
        self.forms[is_number(self.forms) & where] = Form.PLAIN.value
