"""A file's cells, before anything is known about its header."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.typing import NDArray

from samedist._core.tables import Cells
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

    @classmethod
    def of(cls, cells: Cells) -> Self:
        """Read each cell as a number."""
        lines = cells.lines()
        forms, values = cells.numbers()
        shape = (cells.width, len(lines))
        return cls(cells, forms.reshape(shape), values.reshape(shape), cells.widths(), lines)

    def row(self, row: int, limit: int | None = None) -> list[str]:
        """Return the texts of a row, or the first few."""
        return [self.cells.get(row, column) for column in range(self.widths[row])[:limit]]

    def place(self, row: int) -> str:
        """Say where a row is in the file."""
        return f"{self.line_word} {self.lines[row]}"

    def mark_missing(self, word: str) -> None:
        """Count a word in any letter case, or a number in any spelling, as a missing value."""
        number = Grid.of(Cells(word, 0)).values.ravel()[:1]
        is_text = has_form(self.forms, Form.TEXT)
        found = np.isin(self.values, number)
        for column in np.flatnonzero(is_text.any(axis=1)).tolist():
            distinct, codes = self.cells.labels(column)
            texts = np.unique(codes[is_text[column]]).tolist()
            same = [at for at in texts if distinct[at].casefold() == word.strip().casefold()]
            found[column] |= np.isin(codes, same)
        self.forms[found], self.values[found] = Form.MISSING.value, np.nan

    def settle_decimal_mark(self, where: Booleans | bool = True) -> None:
        """Mark numbers that the file stores as numbers, so that no decimal mark applies."""
        self.forms[is_number(self.forms) & where] = Form.PLAIN.value
