"""CSV, TSV and space-separated text as a grid."""

import re
from bisect import bisect_right

import numpy as np

from samedist._core.tables import Cells
from samedist._files import separators, source
from samedist._files.grid import Grid, is_number
from samedist._files.names import counted
from samedist._files.options import SEPARATORS, Options

#: Excel's way to declare a separator.
_DECLARATION = re.compile(r'"?sep=([\t -~])"? *(?=\n)', re.IGNORECASE)
_WORD = re.compile(r'"[^"]*"|\S+')


def read(data: bytes, options: Options, notes: list[str]) -> tuple[Grid, str]:
    """Return the grid of a text file, and its separator."""
    text = source.decode(data, options.encoding, notes)
    separator = options.separator
    if declared := _DECLARATION.match(text):
        text, separator = text[declared.end() :], separator or declared[1]
    separator = separator or separators.detect(text, options.decimal)
    grid = Grid.of(separators.split(text, separator))
    if line := grid.cells.unclosed_line:
        raise ValueError(f'line {line} opens a quote (") that is never closed')
    comments = grid.cells.comment_lines
    if comments:
        notes.append(f"skipped {counted(len(comments), 'comment line')}, from line {comments[0]}")
    names = []
    if len(grid.lines) and (above := int(grid.lines[0]) - 1) in comments:
        comment = text.split("\n", above)[above - 1].strip()
        header = separators.split(comment.lstrip("#"), separator)
        if comment.startswith("#") and header.width == grid.cells.width:
            names = Grid.of(header).row(0)
    if separator == SEPARATORS["space"]:
        grid = _with_gaps_placed(grid, text)
    grid.commented_names = names
    return grid, separator


def _with_gaps_placed(grid: Grid, text: str) -> Grid:
    """Find which cells the short rows of a space-separated table lack, from their spacing."""
    numeric = is_number(grid.forms).any(axis=0)
    width = int(grid.widths[numeric].max(initial=0))
    full = np.flatnonzero(numeric & (grid.widths == width))
    if not len(full):
        return grid
    # Above the first full row, a short row that starts with a word is a title.
    started = np.arange(len(grid.lines)) > full[0]
    short = np.flatnonzero(numeric & (grid.widths < width) & (started | is_number(grid.forms[0])))
    if not len(short):
        return grid
    lines = text.expandtabs().split("\n")
    model = lines[grid.lines[full[0]] - 1]
    spans = [word.span() for word in _WORD.finditer(model)]
    for row in short.tolist():
        at = grid.lines[row] - 1
        cells = lines[at].split(" ")
        if len(cells) != width or len(model.split(" ")) != width:
            cells = _aligned(lines[at], spans)
        if len(cells) != width:
            raise ValueError(
                f"{grid.place(row)} has {counted(grid.widths[row], 'cell')} of {width}, and its "
                "spacing does not show which are empty; write NA in each gap, or pass --separator"
            )
        lines[at] = " ".join(cell or '""' for cell in cells)
    return Grid.of(Cells("\n".join(lines), ord(" ")))


def _aligned(line: str, spans: list[tuple[int, int]]) -> list[str]:
    """Put each word in the one column that it stands under. Return nothing if that fails."""
    cells = [""] * len(spans)
    ends = [end for _, end in spans]
    for word in _WORD.finditer(line):
        column = bisect_right(ends, word.start())
        under = [start < word.end() for start, _ in spans[column : column + 2]]
        if under not in ([True], [True, False]) or cells[column]:
            return []
        cells[column] = word[0]
    # Single spaces line up by accident, so they prove nothing.
    padded = any(start - end > 1 for (start, _), end in zip(spans[1:], ends, strict=False))
    return cells if padded or line.startswith(" ") or "  " in line.rstrip() else []
