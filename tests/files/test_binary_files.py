"""Excel and Parquet."""

import datetime
import decimal
import io
import sys
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

SAMPLES = {"a": [1.234, 2.5, 1e-30], "b": [1000.0, 0.1 + 0.7]}
WIDE = [["a", "b"], [1.234, 1000], [2.5, 0.1 + 0.7], [1e-30]]
LONG = [["g", "v"], *([name, value] for name, values in SAMPLES.items() for value in values)]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def parquet(**columns):
    pq.write_table(pa.table(columns), buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize("rows", [WIDE, LONG], ids=["wide", "long"])
@pytest.mark.parametrize(
    "change",
    [
        list,
        lambda rows: [["Report"], [], *rows],
        lambda rows: [[], *([None, *row] for row in rows)],
        lambda rows: [*rows[:2], [], ["# pause"], *rows[2:], ["Total", 7]],
        lambda rows: [[str(cell) for cell in row] for row in rows],
        lambda rows: [["2,5" if cell == 2.5 else cell for cell in row] for row in rows],
    ],
    ids=["clean", "title", "offset", "interrupted", "numbers as text", "a decimal comma"],
)
def test_workbook(read, rows, change):
    assert read(workbook(data=change(rows))) == SAMPLES


def test_sheets(read):
    assert read(workbook(notes=[["Made by hand", 2024]], data=WIDE)) == SAMPLES
    both = workbook(May=[["x", "y"], [1, 5], [4, 2]], June=WIDE)
    with pytest.raises(ValueError, match="'May', 'June' hold numbers; choose one with --sheet"):
        read(both)
    assert read(both, sheet="june") == SAMPLES
    with pytest.raises(ValueError, match="no sheet 'July'"):
        read(both, sheet="July")


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+2", "oops", True, datetime.date(2024, 1, 2)])
def test_a_cell_without_a_number_is_reported(read, cell):
    with pytest.raises(ValueError, match=r"row 5, column 'b': '.*' is not a number"):
        read(workbook(data=[*WIDE, [None, cell]]))


def test_excel_marks_a_missing_value(reading):
    assert reading(workbook(data=[*WIDE, ["#N/A"]])).samples[0].missing == 1


def test_a_stray_cell_far_away_is_refused(read):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(buffer := io.BytesIO())
    with pytest.raises(ValueError, match="1,048,576 rows and 16,384 columns"):
        read(buffer.getvalue())


def test_a_formatted_cell_far_away_is_harmless(read):
    book = openpyxl.load_workbook(io.BytesIO(workbook(data=WIDE)))
    book.active["XFD1048576"].number_format = "0.00"
    book.save(buffer := io.BytesIO())
    assert read(buffer.getvalue()) == SAMPLES


def test_parquet(read, reading):
    wide = parquet(a=SAMPLES["a"], b=[*SAMPLES["b"], None], nested=[[1], [], [2, 3]])
    assert read(wide) == SAMPLES
    assert reading(wide).samples[1].missing == 1
    groups, values = zip(*LONG[1:], strict=True)
    assert read(parquet(g=pa.array(groups).dictionary_encode(), v=values)) == SAMPLES


def test_parquet_types_and_numeric_names(read):
    columns = {"1": [2**62 + 1, 3], "2": [decimal.Decimal("1.250"), None], "3": ["1,5", "# 2"]}
    assert read(parquet(**columns), columns=["1,2"]) == {"1": [2**62 + 1, 3], "2": [1.25]}
    with pytest.raises(ValueError, match="row 2, column '3': '# 2'"):
        read(parquet(**columns))


def test_damaged_and_foreign_files(read):
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as file:
        file.writestr("data.csv", "1,2")
    for data, message in [
        (workbook(data=WIDE)[:-200], "cannot be read as an Excel workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "cannot be read as an Excel workbook"),
        (parquet(a=[1.0])[:-5], "cannot be read as Parquet"),
        (archive.getvalue(), "zip archive; unpack it"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(data)


def test_without_the_extra(read, monkeypatch):
    files = [workbook(data=WIDE), parquet(a=[1.0])]
    for module in ("python_calamine", "pyarrow"):
        monkeypatch.setitem(sys.modules, module, None)
    for data in files:
        with pytest.raises(ValueError, match=r"pip install 'samedist\[files\]'"):
            read(data)
