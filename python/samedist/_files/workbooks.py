"""A sheet of an Excel or OpenDocument workbook as a grid."""

import csv
import io
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

import numpy as np

from samedist._core.tables import MAX_CELLS, Cells
from samedist._files import extras, names
from samedist._files.grid import Grid, is_number
from samedist._files.source import MAX_BYTES, TOO_LARGE

_ZIP = b"PK\x03\x04"
MAGICS = (_ZIP, b"\xd0\xcf\x11\xe0")
_KIND = "an Excel workbook"
_WORKBOOK_PART = "xl/workbook.xml"

_ADDRESS = re.compile(rb'\br="([A-Z]{1,3})(\d+)"')
#: A cell that is only formatted closes its own tag.
_FILLED_ADDRESS = re.compile(_ADDRESS.pattern + rb"[^<>]*(?<!/)>")
_TAG_PREFIX = re.compile(rb"(</?)\w+:")
#: A cell with an error, or with a formula that was never calculated.
_VALUELESS_CELL = re.compile(
    rb'<c\b([^<>]*\bt="e"[^<>]*)>(?:<f\b[^<>]*(?:/>|>[^<]*</f>))?<v>([^<]*)'
    rb'|<c\b(?![^<>]*\bt="str")([^<>]*)><f\b[^<>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
)


def read(data: bytes, sheet: str | None, notes: list[str]) -> Grid:
    """Return the grid of the named sheet, or of the only one that holds a table of numbers."""
    with extras.reading(_KIND):
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        parts = _sheet_parts(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        tried = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
    else:
        tried = [sheets[names.find(sheet, [names.tidy(s.name) for s in sheets], "sheet")].name]
    with extras.reading(_KIND):
        grids = {name: _grid(book, name, parts.get(name, b"")) for name in tried}
    if len(grids) > 1:
        tried = [name for name in tried if np.any(is_number(grids[name].forms).sum(axis=1) > 1)]
    if not tried:
        raise ValueError("no sheet holds a column of numbers")
    if len(tried) > 1:
        raise ValueError(f"the sheets {names.listed(tried)} hold numbers; choose one with --sheet")
    if len(sheets) > 1:
        notes.append(f"read the sheet {names.quoted(tried[0])}")
    if not parts:
        notes.append("in this format, a cell with an error such as #DIV/0! reads as empty")
    return grids[tried[0]]


def _grid(book: Any, name: str, part: bytes) -> Grid:
    # Calamine allocates the whole rectangle, so one stray cell far away would exhaust the memory.
    addresses = _FILLED_ADDRESS.findall(part)
    height = max((int(row) for _, row in addresses), default=0)
    width = max(map(_column_number, {letters for letters, _ in addresses}), default=0)
    if height * width > MAX_CELLS // 10:
        raise ValueError(
            f"the sheet {names.quoted(name)} spans {height:,} rows and {width:,} columns, past the "
            f"limit of {MAX_CELLS // 10:,} cells; delete stray cells, or save it as CSV"
        )
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    for row, column, text in _valueless_cells(part):
        rows.extend([] for _ in range(row - len(rows)))
        rows[row - 1].extend([""] * (column - len(rows[row - 1])))
        rows[row - 1][column - 1] = text
    return _from_rows(rows)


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


def _column_number(letters: bytes) -> int:
    return sum(26**at * (letter - ord("A") + 1) for at, letter in enumerate(reversed(letters)))


def _valueless_cells(part: bytes) -> list[tuple[int, int, str]]:
    """Return the row, column and text of each cell that Calamine would pass off as empty."""
    found = []
    if b't="e"' in part or b"f>" in part:
        part = _TAG_PREFIX.sub(rb"\1", part)
        for error_tag, error, formula_tag, formula in _VALUELESS_CELL.findall(part):
            if address := _ADDRESS.search(error_tag or formula_tag):
                text = (error or b"=" + formula).decode(errors="replace")
                found.append((int(address[2]), _column_number(address[1]), text))
    return found


def _sheet_parts(data: bytes) -> dict[str, bytes]:
    """Return the XML of each sheet of an .xlsx file, and nothing for the other formats."""
    if not data.startswith(_ZIP):
        return {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise ValueError(TOO_LARGE)
        members = set(archive.namelist())
        if _WORKBOOK_PART not in members:
            if members.isdisjoint({"xl/workbook.bin", "content.xml"}):
                raise ValueError("it is a zip archive; unpack it first")
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        parts = {}
        for sheet in ElementTree.fromstring(archive.read(_WORKBOOK_PART)).iterfind(".//{*}sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            path = "xl/" + targets[link].removeprefix("/").removeprefix("xl/")
            parts[sheet.get("name", "")] = archive.read(path) if path in members else b""
        return parts
