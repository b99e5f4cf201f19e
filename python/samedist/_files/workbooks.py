"""A sheet of an Excel or OpenDocument workbook as a grid."""

import csv
import io
from typing import Any

import numpy as np

from samedist._core.tables import MAX_CELLS, Cells
from samedist._files import extras, names, xlsx
from samedist._files.grid import Grid, is_number

MAGICS = (xlsx.ZIP, b"\xd0\xcf\x11\xe0")
_KIND = "an Excel workbook"


def read(data: bytes, sheet: str | None, notes: list[str]) -> Grid:
    """Return the grid of the named sheet, or of the only one that holds a table of numbers."""
    with extras.reading(_KIND):
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        parts = xlsx.sheet_parts(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        tried = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
    else:
        tried = [sheets[names.find(sheet, [names.tidy(s.name) for s in sheets], "sheet")].name]
    with extras.reading(_KIND):
        grids = {name: _grid(book, name, parts.get(name, b"")) for name in tried}
    if len(grids) > 1:
        tried = [name for name in tried if _holds_numbers(grids[name])]
    if not tried:
        raise ValueError(
            f"none of the sheets {names.listed(list(grids))} holds a column of numbers; choose one "
            "with --sheet"
        )
    if len(tried) > 1:
        raise ValueError(
            f"the sheets {names.listed(tried)} hold numbers; choose one with --sheet, or repeat "
            "--sheet to set them against each other"
        )
    if len(sheets) > 1:
        notes.append(f"read the sheet {names.quoted(tried[0])}")
    if not parts:
        notes.append(
            "in this format, errors such as #DIV/0! read as empty, and hidden rows as data"
        )
    return grids[tried[0]]


def _holds_numbers(grid: Grid) -> bool:
    return bool(np.any(is_number(grid.forms).sum(axis=1) > 1))


def _grid(book: Any, name: str, part: bytes) -> Grid:
    markup = xlsx.inspect(part)
    # Calamine allocates the whole rectangle, so one stray cell far away would exhaust the memory.
    if markup.height * markup.width > MAX_CELLS // 10:
        raise ValueError(
            f"the sheet {names.quoted(name)} spans {markup.height:,} rows and {markup.width:,} "
            f"columns, past the limit of {MAX_CELLS // 10:,} cells; delete stray cells, or save it "
            "as CSV"
        )
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    for row, column, text in markup.valueless:
        rows.extend([] for _ in range(row - len(rows)))
        rows[row - 1].extend([""] * (column - len(rows[row - 1])))
        rows[row - 1][column - 1] = text
    grid = _from_rows(rows)
    grid.hidden_lines, grid.hidden_columns = markup.hidden_rows, markup.hidden_columns
    return grid


def _from_rows(rows: list[list[Any]]) -> Grid:
    kept = [at for at, row in enumerate(rows) if not _is_comment(row)]
    width = max(map(len, rows), default=0)
    padded = [rows[at] + [""] * (width - len(rows[at])) for at in kept]
    buffer = io.StringIO()
    writer = csv.writer(buffer, quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writerows(map(_text, row) for row in padded)
    grid = Grid.of(Cells(buffer.getvalue(), ord(",")))
    stored_as_number = [[not isinstance(cell, str) for cell in row] for row in padded]
    grid.settle_decimal_mark(np.array(stored_as_number, dtype=bool).T)
    grid.lines, grid.line_word = np.array(kept, dtype=np.int64) + 1, "row"
    return grid


def _is_comment(row: list[Any]) -> bool:
    return bool(row) and str(row[0]).startswith("# ") and all(cell == "" for cell in row[1:])


def _text(cell: Any) -> str:
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
