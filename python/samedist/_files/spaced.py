"""Space-separated text, in which only the spacing shows empty cells and names of two words."""

import re
from bisect import bisect_right
from collections import Counter

import numpy as np

from samedist._core.tables import Cells
from samedist._files.grid import Form, Grid, has_form, is_number
from samedist._files.names import counted, preamble, quoted

_WORD = re.compile(r'"[^"]*"|\S+')
_WIDE_SPACE = re.compile(" {2,}")


def regularised(grid: Grid, text: str, header: int | None, notes: list[str]) -> Grid:
    """Return the grid with each cell in its own column."""
    numeric = is_number(grid.forms).any(axis=0)
    if not np.any(numeric) or np.all(grid.widths == grid.widths[0]):
        return grid
    lines = text.expandtabs().split("\n")
    if header is None and (start := _table_start(grid)):
        notes.append(preamble(start, grid.place(0), lines[grid.lines[0] - 1]))
        above = grid.lines[start] - 1
        text = "\n" * above + "\n".join(lines[above:])
        return regularised(Grid.of(Cells(text, ord(" "))), text, header, notes)
    plain = numeric & ~has_form(grid.forms, Form.TEXT).any(axis=0)
    # With labels in each row, the lower half is clear of titles.
    model = plain if np.any(plain) else np.arange(len(grid.lines)) >= len(grid.lines) // 2
    width = int(grid.widths[model].max())
    first = int(np.argmax((plain if np.any(plain) else numeric) & (grid.widths == width)))
    for row in np.flatnonzero(grid.widths > width).tolist():
        at = grid.lines[row] - 1
        cells = _WIDE_SPACE.split(lines[at].strip())
        if len(cells) == width and '"' not in lines[at]:
            lines[at] = " ".join(f'"{cell}"' for cell in cells)
        elif row < first and grid.widths[row] == width + 1 and grid.text(row, 0).endswith(":"):
            lines[at] = lines[at].split(maxsplit=1)[-1]  # as in "Data:  Batch  Weight"
        elif at + 1 == header:
            raise ValueError(
                f"--header {header}: that line has {grid.widths[row]} words for "
                f"{counted(width, 'column')}; put names of several words in quotes"
            )
        elif row < first and not is_number(grid.forms[0, row]):
            notes.append(f"skipped a title ({grid.place(row)}: {quoted(lines[at].strip())})")
            lines[at] = ""
    # Above the first full row, a short row that starts with a word is a title.
    is_data = numeric & ((np.arange(len(grid.lines)) > first) | is_number(grid.forms[0]))
    example = lines[grid.lines[first] - 1]
    spans = [word.span() for word in _WORD.finditer(example)]
    for row in np.flatnonzero(is_data & (grid.widths < width)).tolist():
        at = grid.lines[row] - 1
        cells = lines[at].split(" ")
        if len(cells) != width or len(example.split(" ")) != width:
            cells = _aligned(lines[at], spans)
        if len(cells) != width:
            raise ValueError(
                f"{grid.place(row)} has {counted(grid.widths[row], 'cell')} of {width}, and its "
                "spacing does not show which are empty; write NA in each gap, or pass --separator"
            )
        lines[at] = " ".join(cell or '""' for cell in cells)
    return Grid.of(Cells("\n".join(lines), ord(" ")))


def _table_start(grid: Grid) -> int:
    """Return the row below a preamble: words after a blank line, above the longest table."""
    starts = np.flatnonzero(np.diff(grid.lines) > 1) + 1
    numbers = is_number(grid.forms)
    headed = starts[~numbers[:, starts].any(axis=0)]
    if not len(headed):
        return 0
    start = int(headed[-1])
    is_alike = (grid.widths == grid.widths[-1]) & np.all(numbers == numbers[:, -1:], axis=0)
    # A short last paragraph may be a footer, below rows of another shape.
    shapes = Counter(map(bytes, grid.forms[:, :start].T[numbers[:, :start].any(axis=0)].clip(0, 3)))
    rivals = max(shapes.values(), default=0)
    is_longest = np.count_nonzero(is_alike) > max(2, rivals)
    return start if is_longest and numbers[:, -1].any() and not is_alike[:start].any() else 0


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
