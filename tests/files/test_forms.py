"""Each way of saving a table gives the clean file's samples."""

import bz2
import gzip
import lzma
import re

import pytest

SAMPLES = {"Größe": [1299.5, -3.25, 4000.0, 0.125], "b": [7.0, 1234567.75, -0.5]}
WIDE = "Größe,b\n1299.5,7\n-3.25,1234567.75\n4000,-0.5\n0.125,\n"
LONG = "kind,mass\n" + "".join(f"{k},{v:.10g}\n" for k, values in SAMPLES.items() for v in values)
LISTS = ["".join(f"{value:.10g}\n" for value in values) for values in SAMPLES.values()]


def numbers(text, write):
    return re.sub(r"-?\d[\d.]*", lambda number: write(float(number[0])), text)


def cells(text, write):
    return re.sub(r"[^,\n]+", lambda cell: write(cell[0]), text)


def lines(text, at, inserted):
    parts = text.splitlines(keepends=True)
    return "".join([*parts[:at], inserted, *parts[at:]])


def grouped(text, thousands, decimal):
    marks = str.maketrans({",": thousands, ".": decimal})
    return numbers(text.replace(",", ";"), lambda value: f"{value:,}".translate(marks))


FORMS = {
    "clean": str,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "decomposed accents": lambda text: text.replace("ö", "o\u0308"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CRCRLF": lambda text: text.replace("\n", "\r\r\n"),
    "mixed line ends": lambda text: text.replace("\n", "\r\n", 2),
    "no last line end": str.rstrip,
    "DOS end mark": lambda text: text + "\x1a",
    "tabs": lambda text: text.replace(",", "\t"),
    "pipes": lambda text: text.replace(",", "|"),
    "semicolons": lambda text: text.replace(",", ";"),
    "single spaces": lambda text: text.replace(",", " "),
    "aligned": lambda text: cells(text, "{:>14}".format).replace(",", ""),
    "left-aligned": lambda text: cells(text, "{:14}".format).replace(",", ""),
    "declared separator": lambda text: "sep=:\n" + text.replace(",", ":"),
    "comma and space": lambda text: text.replace(",", ", "),
    "comma and tab": lambda text: text.replace(",", ",\t"),
    "stray spaces": lambda text: cells(text, " {}\u00a0 ".format),
    "quoted": lambda text: cells(text, '"{}"'.format),
    "quoted after spaces": lambda text: cells(text, ' "{}" '.format),
    "trailing separators": lambda text: text.replace("\n", ",\n"),
    "short rows": lambda text: text.replace(",\n", "\n"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": lambda text: text.replace(",", "\t").replace(".", ","),
    "decimal commas and spaces": lambda text: text.replace(",", " ").replace(".", ","),
    "quoted decimal commas": lambda text: cells(text, '"{}"'.format).replace(".", ","),
    "thousands commas": lambda text: numbers(text, '"{:,}"'.format),
    "thousands points": lambda text: grouped(text, ".", ","),
    "thousands spaces": lambda text: grouped(text, " ", ","),
    "thousands no-break spaces": lambda text: grouped(text, "\u202f", ","),
    "thousands apostrophes": lambda text: grouped(text, "'", "."),
    "Unicode minus": lambda text: text.replace("-", "\u2212"),
    "exponents": lambda text: numbers(text, "{:+.10E}".format),
    "full-width digits": lambda text: text.replace("1299.5", "１２９９．５"),
    "title": lambda text: "Results of the May run\n" + text,
    "title with separators": lambda text: "Run 7, bench 2; Ann\n\n" + text,
    "comments": lambda text: lines("# it's, \"odd\n#1st try\n" + text, 4, "# pause\n") + "// end",
    "code fence": lambda text: f"```csv\n{text}```\n",
    "blank rows": lambda text: "\n" + lines(text, 2, "\n  \n") + "\n\n",
}
TABLE_FORMS = {
    "padded title": lambda text: "Report,\n,\n" + text,
    "bare separators": lambda text: lines(text, 2, ",\n") + ",\n,\n",
    "export details": lambda text: "Instrument,X9\nRows,20\n\n" + text,
    "export details without a gap": lambda text: "Instrument:,X9\nRows:,20\n" + text,
    "units": lambda text: lines(text, 1, "(g),mg/L\n"),
    "headings above the names": lambda text: "Day one,\n" + text,
    "summary rows": lambda text: text + "Total,99\nMean,9\n",
    "notes column": lambda text: text.replace("\n", ",ok\n").replace("ok", "notes", 1),
    "pandas index": lambda text: "".join(
        f"{at - 1 if at else ''},{line}\n" for at, line in enumerate(text.splitlines())
    ),
    "stacked pandas index": lambda text: "".join(
        f"{at % 3 if at else ''},{line}\n" for at, line in enumerate(text.splitlines())
    ),
    "R row names": lambda text: "".join(
        f'"{at}",{line}\n' if at else f"{line}\n" for at, line in enumerate(text.splitlines())
    ),
    "named row names": lambda text: "".join(
        f"{at or 'rownames'},{line}\n" for at, line in enumerate(text.splitlines())
    ),
    "a pandas index saved twice": lambda text: "".join(
        f"{at - 1},{at - 1},{line}\n" if at else f",Unnamed: 0.1,{line}\n"
        for at, line in enumerate(text.splitlines())
    ),
    "id column": lambda text: "".join(
        f"{at * 7 if at else 'Subject ID'},{line}\n" for at, line in enumerate(text.splitlines())
    ),
}


@pytest.mark.parametrize("form", FORMS | TABLE_FORMS)
def test_wide_table(read, form):
    assert read((FORMS | TABLE_FORMS)[form](WIDE)) == SAMPLES


@pytest.mark.parametrize("form", FORMS | TABLE_FORMS)
@pytest.mark.parametrize("named", [{}, {"value": "MASS", "by": " Kind"}], ids=["found", "named"])
def test_long_table(read, form, named):
    assert read((FORMS | TABLE_FORMS)[form](LONG), **named) == SAMPLES


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("header", ["", "mass\n"], ids=["bare", "headed"])
def test_one_file_a_sample(read, form, header):
    files = [FORMS[form](header + text) for text in LISTS]
    # A bare "1.299,5" might be two columns.
    decimal = "comma" if form == "thousands points" and not header else None
    assert list(read(*files, decimal=decimal).values()) == list(SAMPLES.values())


@pytest.mark.parametrize("separator", [" ", ", ", ";", "\t"])
def test_a_list_on_one_line(read, separator):
    assert read(separator.join(["1.5", "2", "3"]), "4\n5") == {"a": [1.5, 2, 3], "b": [4, 5]}


@pytest.mark.parametrize(
    "word", ["", "NA", "N/A", "n/a", "#N/A", "NaN", "null", "None", "-", "–", ".", "?", "<NA>"]
)
def test_missing_values_are_counted(reading, word):
    for text, keywords in [
        (f"a,b\n{word},2.5\n1.5,3.5\n{word},4.5\n2.5,\n", {}),
        (f"v,g\n{word},a\n2.5,b\n1.5,a\n3.5,b\n{word},a\n2.5,a\n4.5,b\n", {"by": "g"}),
    ]:
        found = reading(text, **keywords)
        samples = [(s.name, s.values.tolist(), s.missing) for s in found.samples]
        assert samples == [("a", [1.5, 2.5], 2), ("b", [2.5, 3.5, 4.5], 0)]
        assert "(5 values, 2 missing: 2 in 'a')" in found.account[0]


def test_missing_values_as_pandas_writes_a_single_column(reading):
    assert reading('x\n1.5\n""\n2.5\n', "1\n2").samples[0].missing == 1


def test_more_spellings_of_missing(read, reading):
    text = "a,b\n1.5,nd\n-999.0,2.5\n3.5,4.5\n"
    assert read(text, missing=("ND", "-999")) == {"a": [1.5, 3.5], "b": [2.5, 4.5]}
    assert reading("ND\n1\n2\n", "3\n4", missing=("ND",)).samples[0].missing == 1


def test_a_code_page_is_guessed_aloud_or_named(reading, read):
    data = "до,после\n1.5,2.5\n3.5,4.5\n".encode("cp1251")
    assert "--encoding" in reading(data).account[1]
    assert read(data, encoding="cp1251") == {"до": [1.5, 3.5], "после": [2.5, 4.5]}


@pytest.mark.parametrize("header", ["# a b", "#a b", "# made today\n# a b"])
def test_names_in_a_comment(read, header):
    assert read(f"{header}\n1.5 2.5\n3.5 0.5\n") == {"a": [1.5, 3.5], "b": [2.5, 0.5]}


@pytest.mark.parametrize(
    "text",
    ["a b c\n1 9 5\n 4 3\n  7", "  a    b   c\n1.0  9.0   5\n     4.0   3\n           7\n"],
)
def test_short_first_columns_in_spaced_text(read, text):
    assert read(text) == {"a": [1], "b": [9, 4], "c": [5, 3, 7]}


@pytest.mark.parametrize(
    "text",
    [
        "Run 1   Run 2\n1.5     2\n3       1\n",
        "# three word comment\nOld run results\nRun 1  Run 2\n1.5  2\n3  1\n",
        "Run 1\tRun 2\n1.5\t2\n3\t1\n",
        "Gain,23.5\nWavelength,450\nwell,Run 1,Run 2\nA1,1.5,2\nA2,3,1\n",
        '"Run 1" "Run 2"\n"7" 1.5 2\n"3" 3 1\n',
    ],
    ids=["aligned", "below a title", "tabs", "below settings", "filtered R frame"],
)
def test_names_of_two_words(read, text):
    assert read(text) == {"Run 1": [1.5, 3], "Run 2": [2, 1]}


def test_the_named_columns_find_the_header(read):
    assert read("Operator,Ann\nRows,7\n" + LONG, value="mass", by="kind") == SAMPLES


def test_a_list_with_trailing_commas(read):
    assert read("15,\n25,\n", "1.5,\n2.5\n") == {"a": [15, 25], "b": [1.5, 2.5]}


@pytest.mark.parametrize("header", ["", "kind,r1,r2,r3,r4\n"])
def test_one_sample_a_row(read, reading, header):
    text = header + "Größe,1299.5,-3.25,4000,0.125\nb,7,1234567.75,-0.5,\n"
    with pytest.raises(ValueError, match="Pass --rows"):
        read(text)
    assert read(text, rows=True) == SAMPLES
    assert "none missing" in reading(text, rows=True).account[0]


def test_labels_that_look_like_comments_or_missing_values(read):
    text = "g,v\n#1,1.5\nNone,2.5\n#1,3.5\nNone,0.5\nmax,7\nmax,8\n"
    assert read(text) == {"#1": [1.5, 3.5], "None": [2.5, 0.5], "max": [7, 8]}


def test_a_group_named_like_a_unit_may_start_with_a_gap(reading):
    assert reading("g,v\nA,\nA,1.5\nB,2\nB,3\n").samples[0].missing == 1


def test_doses_as_column_names(read):
    assert list(read("control,10,20\n1.5,2.5,0.5\n3.5,1.5,2\n")) == ["control", "10", "20"]


def test_a_group_code_written_two_ways(read):
    text = "g,v\n1,5\n1.0,6\n１,4\n1.1,7\n1.10,8\n"
    assert read(text, by="g") == {"1": [5, 6, 4], "1.1": [7], "1.10": [8]}


def test_large_integers_keep_their_order(read):
    big = 1_700_000_000_000_000_001
    assert read(f"{big}\nNA\n5\n", f"{big + 1}\ninf\n") == {
        "a": [big, 5],
        "b": [big + 1, float("inf")],
    }


def test_a_last_row_for_south_dakota_is_data(read):
    assert read("state,a,b\nRI,4,2\nSC,1.5,7\nSD,3,5\n") == {"a": [4, 1.5, 3], "b": [2, 7, 5]}
