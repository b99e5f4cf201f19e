"""A Parquet file as a grid."""

import io
from typing import Any

import numpy as np

from samedist._core.tables import MAX_CELLS, Cells
from samedist._files import extras, names
from samedist._files.grid import Grid, Unit
from samedist._files.layout import Layout
from samedist._files.options import Options
from samedist._files.ranges import EVERYTHING
from samedist._files.source import MAX_BYTES, TOO_LARGE

MAGIC = b"PAR1"


def read(data: bytes, options: Options) -> tuple[Grid, Layout]:
    """Return the grid and its layout, which the file states."""
    if options.cells != EVERYTHING:
        raise ValueError("--range is for text and workbooks; in Parquet, choose with --columns")
    with extras.reading("Parquet"):
        from pyarrow import BufferReader, csv, parquet, table, types

        file = parquet.ParquetFile(BufferReader(data))
        _check_size(file.metadata)
        stored = file.read(use_threads=False)
        # Arrow writes the shortest text that gives each number back.
        text = io.BytesIO()
        csv.write_csv(table(list(map(_writable, stored.columns)), stored.column_names), text)
        grid = Grid.of(Cells(text.getvalue().decode(), ord(",")))
        numeric = [_is_numeric(column.type) for column in stored.columns]
        for at, kind in enumerate(stored.schema.types):
            if types.is_duration(kind):
                grid.units[at] = Unit(kind.unit.replace("us", "µs"), np.ones(len(grid.lines)))
        index_names = (stored.schema.pandas_metadata or {}).get("index_columns", [])
        index = [at for at, name in enumerate(stored.column_names) if name in index_names]
    if len(grid.lines) < 2:
        raise ValueError("there are no data")
    grid.settle_decimal_mark(np.array(numeric, dtype=bool)[:, None])
    grid.lines, grid.line_word = np.arange(len(grid.lines)), "row"
    return grid, Layout(list(map(names.tidy, stored.column_names)), grid.lines[1:], True, index)


def _check_size(metadata: Any) -> None:
    if metadata.num_rows * metadata.num_columns > MAX_CELLS:
        raise ValueError(f"the table passes the limit of {MAX_CELLS:,} cells")
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    if sum(group.total_byte_size for group in groups) > MAX_BYTES:
        raise ValueError(TOO_LARGE)


def _is_numeric(kind: Any) -> bool:
    from pyarrow import types

    tests = (types.is_floating, types.is_integer, types.is_decimal, types.is_duration)
    return any(test(kind) for test in tests)


def _writable(column: Any) -> Any:
    """Return the column in a type that CSV can hold, with its null numbers spelled out."""
    import pyarrow

    try:
        text = column.cast(pyarrow.large_string())
    except pyarrow.ArrowException:
        return pyarrow.repeat(str(column.type), len(column))
    return text.fill_null("NA" if _is_numeric(column.type) else "")
