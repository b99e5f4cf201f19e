"""Plain text for terminals."""

import textwrap
import unicodedata
from collections.abc import Sequence

#: The width of a summary's paragraphs, and of the margin that holds their headings.
WIDTH, _MARGIN = 88, 10
#: Controls, surrogates and line separators, which a terminal would obey or choke on.
_UNPRINTABLE_CATEGORIES = frozenset({"Cc", "Cs", "Zl", "Zp"})
#: These would reverse the numbers that follow them on the line.
_DIRECTION_OVERRIDES = frozenset({"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"})


def printable(text: object) -> str:
    """Return a user's text with its control characters written out as escapes."""
    return "".join(ascii(char)[1:-1] if _is_control(char) else char for char in str(text))


def _is_control(char: str) -> bool:
    return (
        unicodedata.category(char) in _UNPRINTABLE_CATEGORIES
        or unicodedata.bidirectional(char) in _DIRECTION_OVERRIDES
    )


def table(rows: Sequence[Sequence[str]], align: str) -> str:
    """Lay out rows of cells in columns. `align` has a "<" or a ">" for each column."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = (
        "  ".join(f"{c:{side}{width}}" for c, side, width in zip(row, align, widths, strict=True))
        for row in cells
    )
    return "\n".join(line.rstrip() for line in lines)


def headed(rows: Sequence[tuple[str, str]]) -> str:
    """Lay out paragraphs, each with its heading in the margin."""
    return "\n".join(
        textwrap.fill(
            text,
            WIDTH,
            initial_indent=heading.ljust(_MARGIN),
            subsequent_indent=" " * _MARGIN,
            break_on_hyphens=False,
        )
        for heading, text in rows
    )


def format_sizes(sizes: Sequence[int]) -> str:
    """Write the sizes of the samples as a sum."""
    return " + ".join(f"{size:,}" for size in sizes)
