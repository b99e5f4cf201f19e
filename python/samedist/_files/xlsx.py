"""What an .xlsx file's XML says and Calamine does not: errors, hidden rows, a sheet's size."""

import io
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from samedist._files.ranges import column_number
from samedist._files.source import MAX_BYTES, TOO_LARGE

ZIP = b"PK\x03\x04"
_WORKBOOK_PART = "xl/workbook.xml"
_MAX_COLUMNS = 2**14
_TRUE = ("1", "true")

#: A cell that is only formatted closes its own tag.
_FILLED_ADDRESS = re.compile(rb'\br="([A-Z]{1,3})(\d+)"[^<>]*(?<!/)>')
#: An error, something hidden, or a formula without a value. Each is quicker to seek alone.
_SIGNS = (
    rb"""t=["']e["']""",
    rb"""hidden=["'][1t]""",
    rb"f>\s*(<(\w+:)?v\s*(/>|>\s*</[\w:]+>)\s*)?</(\w+:)?c>",
)


@dataclass
class Markup:
    """Facts about a sheet. Rows and columns are counted from 1."""

    height: int = 0
    width: int = 0
    #: The row, column and text of each cell that Calamine would pass off as empty.
    valueless: list[tuple[int, int, str]] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[int] = field(default_factory=list)


def inspect(part: bytes) -> Markup:
    """Read a sheet's XML. Parsing is slow, so a plain sheet is only searched for its size."""
    addresses = _FILLED_ADDRESS.findall(part)
    if part and (not addresses or any(re.search(sign, part) for sign in _SIGNS)):
        return _parse(part)
    columns = {letters.decode() for letters, _ in addresses}
    height = max((int(row) for _, row in addresses), default=0)
    return Markup(height, max(map(column_number, columns), default=0))


def _parse(part: bytes) -> Markup:
    markup, row = Markup(), 0
    for _, element in ElementTree.iterparse(io.BytesIO(part)):
        tag, is_hidden = element.tag.rpartition("}")[2], element.get("hidden") in _TRUE
        if tag == "col" and is_hidden:
            first, last = (min(int(element.get(end, 0)), _MAX_COLUMNS) for end in ("min", "max"))
            markup.hidden_columns += range(max(first, 1), last + 1)
        elif tag == "row":
            # A row or a cell without an address follows the one before it.
            row, column = int(element.get("r", row + 1)), 0
            markup.hidden_rows += [row] * is_hidden
            for cell in element:
                letters = cell.get("r", "").rstrip("0123456789")
                column = column_number(letters) or column + 1
                if len(cell):
                    markup.height, markup.width = max(markup.height, row), max(markup.width, column)
                    if text := _lost_text(cell):
                        markup.valueless.append((row, column, text))
            element.clear()
    return markup


def _lost_text(cell: ElementTree.Element) -> str:
    """Return a cell's error, or its formula if that was never calculated."""
    contents = {child.tag.rpartition("}")[2]: (child.text or "").strip() for child in cell}
    if cell.get("t") == "e":
        return contents.get("v") or "#VALUE!"
    is_lost = (
        "f" in contents and not contents.get("v") and cell.get("t") not in ("str", "inlineStr")
    )
    return f"={contents['f']}" if is_lost else ""


def sheet_parts(data: bytes) -> dict[str, bytes]:
    """Return the XML of each sheet of an .xlsx file, and nothing for the other formats."""
    if not data.startswith(ZIP):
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
