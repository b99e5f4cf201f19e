"""Excel and Parquet."""

import datetime
import decimal
import io
import re
import sys
import zipfile

import openpyxl
import pandas as pd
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


def rewritten(data, change):
    """Return a workbook with other XML in its first sheet."""
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, change(part.decode()) if name.endswith("sheet1.xml") else part)
    return out.getvalue()


MARKUP = {
    "no cell addresses": lambda xml: re.sub(r' r="[A-Z]+\d+"', "", xml),
    "no addresses at all": lambda xml: re.sub(r' r="\w+"', "", xml),
    "indented": lambda xml: re.sub(r"><(?!/[vft]>)", ">\n  <", xml),
    "single quotes": lambda xml: xml.replace('"', "'"),
    "prefixed": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
}


@pytest.mark.parametrize("markup", MARKUP)
@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+2"])
def test_errors_are_found_in_any_markup(read, markup, cell):
    rows = [["a", "b"], [1.5, 2], [3, cell], [4, 1]]
    with pytest.raises(ValueError, match=f"row 3, column 'b': '{re.escape(cell)}' is not a number"):
        read(rewritten(workbook(data=rows), MARKUP[markup]))
    assert read(rewritten(workbook(data=WIDE), MARKUP[markup])) == SAMPLES


def test_hidden_rows_and_columns_are_pointed_out(reading):
    rows = [["a", "b", "old"], [1.2, 2.5, 7], [1.6, 2.1, 9], [99, 99, 8], [1.1, 2.9, 6.5]]
    book = openpyxl.load_workbook(io.BytesIO(workbook(data=rows)))
    book.active.row_dimensions[4].hidden = book.active.column_dimensions["C"].hidden = True
    book.save(buffer := io.BytesIO())
    _, row_note, column_note = reading(buffer.getvalue()).account
    assert re.search(r"1 row that the sheet hides, from row 4.*--range 1:3,5:5", row_note)
    assert "used column 'old', which the sheet hides" in column_note
    shown = reading(buffer.getvalue(), ranges=["A1:B3,A5:B5"])
    assert [s.values.tolist() for s in shown.samples] == [[1.2, 1.6, 1.1], [2.5, 2.1, 2.9]]
    assert len(shown.account) == 1


def test_a_sample_from_each_sheet(read):
    expected = {"before": [1.2, 1.6], "after": [2.2, 2.6]}
    book = workbook(**{name: [["ms"], *zip(values)] for name, values in expected.items()})
    assert read(book, sheets=["before", "after"]) == expected
    assert list(read(book, book, sheets=["after", "before"]).values()) == [[2.2, 2.6], [1.2, 1.6]]
    with pytest.raises(ValueError, match="cannot pair 3 of the files with 2 of --sheet"):
        read(book, book, book, sheets=["before", "after"])


def test_merged_headings_above_replicates(read):
    book = workbook(data=[["Control", None, "Drug"], [1.2, 1.4, 2.5, 2.9], [1.3, 1.6, 2.4, 2.7]])
    with pytest.raises(ValueError, match="pool them with --columns Control,Drug"):
        read(book)
    assert read(book, columns=["Control,Drug"])["Drug"] == [2.5, 2.4, 2.9, 2.7]


def test_durations_in_a_workbook(read):
    rows = [
        ["a", "b"],
        *([datetime.timedelta(seconds=s) for s in (t, 900 * t)] for t in (61, 99.5)),
    ]
    assert read(workbook(data=rows)) == {"a": [61, 99.5], "b": [54900, 89550]}


def test_parquet_durations_get_one_unit(read):
    milli = pa.array([1500, None, 20], pa.duration("ms"))
    micro = milli.cast(pa.duration("us"))
    expected = {"a": [1_500_000, 20_000], "b": [1_500_000, 20_000]}
    assert read(parquet(a=milli, b=micro)) == read(parquet(t=milli), parquet(t=micro)) == expected
    assert read(parquet(t=milli), "7\n9") == {"a": [1500, 20], "b": [7, 9]}


@pytest.mark.parametrize("index", [["serial"], ["serial", "depth"]])
def test_a_pandas_index_in_parquet_is_no_sample(read, index):
    extra = {"serial": [17, 4], "depth": [0.5, 0.25]}
    frame = pd.DataFrame({"a": [1.5, 3], "b": [4, 2.5]} | {name: extra[name] for name in index})
    assert read(frame.set_index(index).to_parquet()) == {"a": [1.5, 3], "b": [4, 2.5]}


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
