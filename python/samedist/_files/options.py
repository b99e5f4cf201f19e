"""The user's answers to what a file leaves open."""

from dataclasses import dataclass
from typing import Literal

from samedist._files.ranges import EVERYTHING, CellRange

Decimal = Literal["point", "comma"]

#: The file name that stands for standard input.
STANDARD_INPUT = "-"

#: In order of preference. A text holds no NUL, so with that one each line is a single cell.
SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " ", "none": "\0"}


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to read a file. Whatever is None is detected."""

    encoding: str | None = None
    separator: str | None = None
    decimal: Decimal | None = None
    #: The line that holds the column names, or 0 if none does.
    header: int | None = None
    sheet: str | None = None
    #: More spellings of a missing value.
    missing: tuple[str, ...] = ()
    #: Lists of the words of an ordinal scale, from lowest to highest.
    order: tuple[str, ...] = ()
    cells: CellRange = EVERYTHING
