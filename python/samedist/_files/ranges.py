"""The part of a file that the user names, as a spreadsheet would: "B2:D20", "B:D" or "1:4,7:"."""

import re
import sys
from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from samedist._types import Booleans, Integers

_CORNER = r"\s*\$?([A-Z]{0,3})\$?([1-9]\d{0,9})?\s*"
_AREA = re.compile(f"{_CORNER}(?:(:){_CORNER})?", re.ASCII)
_END = sys.maxsize


def column_number(letters: str) -> int:
    """Return 1 for "A" and 27 for "AA"."""
    return sum(26**at * (ord(letter) - ord("A") + 1) for at, letter in enumerate(letters[::-1]))


class CellRange(NamedTuple):
    """Stretches of lines, counted from 1, within the columns from `left` to `right`."""

    lines: tuple[range, ...] = (range(1, _END),)
    left: str = ""
    right: str = ""

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read areas that are separated by commas. An end that is left out is the file's."""
        lines, sides = [], set()
        for area in text.upper().split(","):
            if not (match := _AREA.fullmatch(area)) or not any(match.groups()):
                raise ValueError(f"{text!r} is not a range")
            left, top, has_end, right, bottom = match.groups("")
            if not has_end:
                right, bottom = left, top
            lines.append(range(int(top or 1), int(bottom) + 1 if bottom else _END))
            sides.add((left, right))
        found = cls(tuple(lines), *sides.pop())
        if sides or not all(lines) or found.columns.start >= found.columns.stop:
            raise ValueError(f"{text!r} is not a range")
        return found

    @property
    def columns(self) -> slice:
        """The columns, counted from 0."""
        return slice(column_number(self.left or "A") - 1, column_number(self.right) or _END)

    @property
    def is_closed(self) -> bool:
        """Whether the user has said where the rows end."""
        return all(stretch.stop < _END for stretch in self.lines)

    def holds(self, lines: Integers) -> Booleans:
        """Mark the lines that are in the range."""
        return np.asarray(np.any([(lines >= r.start) & (lines < r.stop) for r in self.lines], 0))

    def with_line(self, line: int) -> Self:
        """Return the range with one more line."""
        return self._replace(lines=(*self.lines, range(line, line + 1)))

    def without(self, lines: Iterable[int], last: int) -> str:
        """Write the range as the user would, without these lines and those below the `last`."""
        held = self.holds(np.arange(last + 2))
        held[np.minimum([*lines, last + 1], last + 1)] = False
        edges = np.flatnonzero(np.diff(held)).reshape(-1, 2)
        return ",".join(f"{self.left}{above + 1}:{self.right}{end}" for above, end in edges)


#: The whole file.
EVERYTHING = CellRange()
