"""Properties of the reader over generated files."""

import contextlib
import csv
import io
import math

import numpy as np
from files import fuzz
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from samedist._core.tables import Cells
from samedist._files.grid import Grid
from samedist._files.inputs import Selection
from samedist._files.options import Options
from samedist._files.reader import parse_table
from samedist._files.samples import samples_of

seeded = settings(max_examples=80, derandomize=True, deadline=None, database=None)

values = st.floats(allow_nan=False) | st.integers(-(10**7), 10**7).map(lambda whole: whole / 8)
samples = st.lists(st.lists(values, min_size=1, max_size=6), min_size=2, max_size=4)
dialects = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t|"),
        "lineterminator": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    }
)
marks = st.sampled_from([("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), ("\xa0", ",")])
encodings = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
titles = st.sampled_from(["", "Run 12\n\n", "# a, b; c\n", "Results of May\n"])
PIECES = [*'\n\n\n,,,;\t "#-.019aé|\r\0\ufeff', "NA", "1,234", "inf", "1e308", "Total", "id", "mg"]
PIECES += ["%", "$", " s", "1:02:03", "Mean"]


def written(rows, dialect):
    csv.writer(buffer := io.StringIO(), **dialect).writerows(rows)
    return buffer.getvalue()


def spelled(value, thousands, decimal):
    return f"{value:,}".translate({ord(","): thousands, ord("."): decimal})


def wide_rows(columns, mark):
    height = max(map(len, columns))
    cells = [[spelled(value, *mark) for value in column] + [""] * height for column in columns]
    return [
        list("wxyz"[: len(columns)]),
        *([column[at] for column in cells] for at in range(height)),
    ]


def read(data, selection, mark):
    """Read without options, and name the decimal mark only if the reader asks for it."""
    try:
        found, _ = samples_of(parse_table(data, Options()), selection)
    except ValueError as error:
        if "pass --decimal" not in str(error):
            raise
        options = Options(decimal="point" if mark[1] == "." else "comma")
        found, _ = samples_of(parse_table(data, options), selection)
    return [sample.values.tolist() for sample in found]


@seeded
@given(samples, dialects, marks, encodings, titles)
def test_a_wide_table_reads_back(columns, dialect, mark, encoding, title):
    data = (title + written(wide_rows(columns, mark), dialect)).encode(encoding)
    assert read(data, Selection(columns=list("wxyz"[: len(columns)])), mark) == columns


@seeded
@given(samples, dialects, marks, encodings, titles)
def test_a_long_table_reads_back(columns, dialect, mark, encoding, title):
    assume(max(map(len, columns)) > 1)  # or else the labels name observations, not groups
    labels = ['5" disk', "a, b; c", "é 1", "2"]
    rows = [[labels[at], spelled(v, *mark)] for at, column in enumerate(columns) for v in column]
    data = (title + written([["g", "v"], *rows], dialect)).encode(encoding)
    assert read(data, Selection(value="v", by="g"), mark) == columns


@seeded
@given(samples, dialects, st.data())
def test_a_bad_cell_is_reported_wherever_it_is(columns, dialect, data):
    rows = wide_rows(columns, ("", "."))
    row = data.draw(st.integers(1, len(rows) - 1))
    column = data.draw(st.integers(0, len(columns) - 1))
    rows[row][column] = word = data.draw(st.sampled_from(["oops", "<0.1", "#REF!", "1.5 mg"]))
    message = ""
    try:
        read(written(rows, dialect).encode(), Selection(columns=rows[0]), ("", "."))
    except ValueError as error:
        message = str(error)
    assert f"line {row + 1}, column '{rows[0][column]}': '{word}' is not a number" in message


@seeded
@given(st.lists(st.lists(st.text('ab1,;" \né', max_size=5), min_size=2, max_size=4), max_size=5))
def test_cells_match_the_csv_module(rows):
    grid = Grid.of(Cells(written(rows, {"lineterminator": "\n"}), ord(",")))
    assert list(map(grid.row, range(len(grid.lines)))) == [list(map(str.strip, r)) for r in rows]


@seeded
@given(st.text("0123456789+-.eE", min_size=1, max_size=8))
def test_plain_numbers_match_float(cell):
    expected = math.nan
    with contextlib.suppress(ValueError):
        expected = float(cell) if math.isfinite(float(cell)) else math.nan
    if cell.count(".") < 2:
        np.testing.assert_equal(Grid.of(Cells(cell, 0)).values[0, 0], expected)


@settings(seeded, max_examples=300)
@given(
    st.binary() | st.lists(st.sampled_from(PIECES), max_size=40).map(lambda p: "".join(p).encode()),
    st.sampled_from(fuzz.OPTIONS),
    st.sampled_from(fuzz.SELECTIONS),
)
def test_any_bytes_give_samples_or_a_message(data, options, selection):
    fuzz.check(data, options, selection)
