"""CSV, TSV and space-separated text as a grid."""

import re

import numpy as np

from samedist._files import separators, source, spaced
from samedist._files.grid import Grid
from samedist._files.names import counted, preamble
from samedist._files.options import SEPARATORS, Options
from samedist._files.ranges import EVERYTHING

#: Excel's way to declare a separator.
_DECLARATION = re.compile(r'"?sep=([\t -~])"? *(?=\n)', re.IGNORECASE)


def read(data: bytes, options: Options, notes: list[str]) -> Grid:
    """Return the grid of a text file."""
    source.refuse_foreign_format(data)
    text = source.decode(data, options.encoding, notes)
    separator = options.separator
    if declared := _DECLARATION.match(text):
        text, separator = text[declared.end() :], separator or declared[1]
    if options.header or options.cells.lines != EVERYTHING.lines:
        text = _chosen_lines(text, options, notes)
    separator = separator or separators.detect(text, options.decimal)
    grid = Grid.of(separators.split(text, separator))
    if line := grid.cells.unclosed_line:
        raise ValueError(f'line {line} opens a quote (") that is never closed')
    if '"' in text:
        _report_wrapped_cell(grid, text, separator, notes)
    comments = grid.cells.comment_lines
    if comments:
        notes.append(f"skipped {counted(len(comments), 'comment line')}, from line {comments[0]}")
    if separator == SEPARATORS["space"]:
        grid = spaced.regularised(grid, text, options.header, notes)
    if len(grid.lines) and (above := int(grid.lines[0]) - 1) in comments:
        comment = text.split("\n", above)[above - 1].strip()
        header = separators.split(comment.lstrip("#"), separator)
        if comment.startswith("#") and header.width == grid.cells.width:
            grid.commented_names = Grid.of(header).row(0)
    grid.separator = separator
    return grid


def _chosen_lines(text: str, options: Options, notes: list[str]) -> str:
    """Empty the lines that the user has ruled out, so that they cannot sway the separator."""
    if options.cells.lines != EVERYTHING.lines:
        lines = text.split("\n")
        held = options.cells.holds(np.arange(1, len(lines) + 1)).tolist()
        text = "\n".join(line if is_held else "" for line, is_held in zip(lines, held, strict=True))
    *above, table = text.split("\n", min((options.header or 1) - 1, len(text)))
    if filled := [at for at, line in enumerate(above) if line.strip()]:
        notes.append(preamble(len(filled), f"line {filled[0] + 1}", above[filled[0]]))
    return "\n" * len(above) + table


def _report_wrapped_cell(grid: Grid, text: str, separator: str, notes: list[str]) -> None:
    """Point out a cell with a line end: two ditto marks swallow the rows between them."""
    above_gaps = np.flatnonzero(np.diff(grid.lines) > 1).tolist()
    lines = text.split("\n") if above_gaps else []
    for row in above_gaps:
        line = lines[grid.lines[row] - 1]
        if row and line.count('"') % 2 and separators.split(line, separator).unclosed_line:
            notes.append(f'a quoted (") cell on {grid.place(row)} takes in the lines below it')
            return
