"""A file of any supported kind as a table."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from samedist._files import delimited, layout, parquet, source, units, workbooks
from samedist._files.options import STANDARD_INPUT, Options
from samedist._files.ranges import EVERYTHING
from samedist._files.table import Table
from samedist._text import printable


def read_table(path: str, options: Options, wanted: Sequence[str] = ()) -> Table:
    """Read a file. The `wanted` column names help to find its header."""
    return parse_table(source.load(path), options, wanted)


def parse_table(data: bytes, options: Options, wanted: Sequence[str] = ()) -> Table:
    """Read a file's contents, which show its kind better than its name does."""
    data = source.decompress(data)
    notes: list[str] = []
    stated = None
    if options.header and options.cells != EVERYTHING:
        options = replace(options, cells=options.cells.with_line(options.header))
    if data.startswith(workbooks.MAGICS):
        grid = workbooks.read(data, options.sheet, notes)
    elif data.startswith(parquet.MAGIC) and b"\0" in data[:4096]:
        grid, stated = parquet.read(data, options)
    else:
        grid = delimited.read(data, options, notes)
    if options.sheet is not None and not data.startswith(workbooks.MAGICS):
        notes.append("--sheet does not apply, since this is not a workbook")
    if options.cells != EVERYTHING:
        grid.crop(options.cells)
    for word in options.missing:
        grid.mark_missing(word)
    if options.order:
        units.read_order(grid, options.order)
    units.read_unless_labels(grid)
    found = stated or layout.find(grid, options, wanted, notes)
    return Table(grid, found, options, notes)


def display_name(path: str) -> str:
    """Return how messages refer to a file."""
    return "standard input" if path == STANDARD_INPUT else printable(path)


@contextmanager
def about(path: str) -> Iterator[None]:
    """Put the file's name before any complaint about it."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{display_name(path)}: {error}") from None
