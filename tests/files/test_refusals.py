"""What is ambiguous or wrong gets a message with the place, the cause and the remedy."""

import gzip

import pytest

from samedist._files import source
from samedist._files.inputs import Selection
from samedist._files.options import Options
from samedist._files.samples import read_samples

NOISE = [0.52, 0.13, 0.97, 0.44, 0.61, 0.28, 0.75, 0.39]


def table(header, *columns):
    return (
        header
        + "\n"
        + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n\n# note\n3,oops\n", "line 5, column 'b': 'oops' is not a number"),
        ("a,b\nabout 1,2\n3,4\n5,7\n", "line 2, column 'a': 'about 1' is not"),
        ("a,b\nx,y\n3,4\n5,7\n8,1\n", "line 2, column 'a': 'x' .* --header 2"),
        ("a,b\r1,2\r#DIV/0!,\r4,9\r", "line 3, column 'a': '#DIV/0!'"),
        ("a,b\n1,2\n3,4\na,b\n5,6\n7,1\n", "line 4, column 'a': 'a'"),
        ("a,b,c\n1,2,<0.1\n4,3,<0.1\n2,9,0.3\n", "line 2, column 'c': '<0.1' .*1 more"),
        ("g,v\nA,oops\nA,1\nB,2\nB,3\n", "line 2, column 'v': 'oops'"),
        ("g,v\n\nA,oops\nA,1\nB,2\nB,3\n", "line 3, column 'v': 'oops'"),
        ("g,v\nA,1\nB,2\n\ng,v\nA,4\nB,3\nA,6\n", "line 5, column 'v': 'v'"),
        ("a,b\n1,2\n3,\x1b[2J\n4,1\n", r"'\\x1b\[2J'"),
        ("<0.1;#REF!\n1.5;2\n3;1\n", "line 1, column 1: '<0.1'"),
        ("oops;2.53\n1.5;2\n3;1\n", "line 1, column 1: 'oops' .* --header 1"),
        ("a,b\nx,y\nx,z\n", "no column holds numbers; the columns are 'a', 'b'"),
        ("a,b\n1,2\n3,1e999\n4,1\n", "'1e999' is not a number"),
        ("a,b\n1,5,2,5\n3,5,4,25\n", "line 2 has 4 cells, but line 1 names 2 columns"),
        ("a,b,c\n12%,15,3\n13%,17,4.5\n", "'a' is in '%', but 'b' has no unit"),
        ("a,b\n1,2\n3,4,5\n", "line 3 has 3 cells, but line 1 names 2 columns"),
        ('a,b\n1,2\n3,"4\n5,6\n', "line 3 opens a quote"),
        ("a;b\n1.5;2\n1,5;3\n", "mixes decimal points .*line 2.* decimal commas .*line 3"),
        ("a b c\n1 2 3\n4 5\n", "line 3 has 2 cells of 3.*NA"),
        ("g,v\nA,1\n,2\n,3\nB,4\n,5\n,6\n", "column 'g'"),
        ("a,b\n1.5,4\n3,1\n2,7\n6.5,12\n", "line 5 .* may be a summary.*--range 1:4;"),
        ("a\n1\n2\n", "needs two samples, but only column 'a'"),
        ("g,v\nA,1\nA\0,2\n", "line 3 holds a NUL"),
        ("a,b\n", "no data below"),
        ("", "no data"),
        ("\n# nothing\n", "no data"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (b"\xff\xfea\0,", "not utf-16"),
        (gzip.compress(b"1,2\n" * 99, mtime=0)[:-9], "damaged or cut short"),
        ("1," * 100_001, "limit of 100,000 columns"),
        ("," * 60_000 + "\n1,2" * 2000, "limit of 100,000,000 cells"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_bad_tables(read, text, message):
    with pytest.raises(ValueError, match=f"a.csv: .*{message}"):
        read(text)


@pytest.mark.parametrize("line", [1, 2, 3, 5])
@pytest.mark.parametrize("header", ["", "mass\n"])
def test_a_bad_cell_in_a_list_is_never_lost(reading, header, line):
    cells = ["1.5", "2.5", "0.5", "3.5", "4.5"]
    cells[line - 1] = "approx 2"
    text = header + "\n".join(cells)
    if line == 1 and not header:
        assert "column 'approx 2'" in reading(text, "1\n2").account[0]
    else:
        with pytest.raises(ValueError, match=f"line {line + bool(header)}, .*'approx 2' is not"):
            reading(text, "1\n2")


@pytest.mark.parametrize(
    ("text", "option", "answers"),
    [
        ("a;b\n1.234;7\n2.500;5\n", "decimal", {"point": [1.234, 2.5], "comma": [1234, 2500]}),
        ("a\tb\n1,234\t7\n2,500\t5\n", "decimal", {"point": [1234, 2500], "comma": [1.234, 2.5]}),
        ("a\tb\n1.234\t7\n987\t5\n", "decimal", {"point": [1.234, 987], "comma": [1234, 987]}),
        (table("1,2", NOISE[:4], NOISE[4:]), "header", {1: NOISE[:4], 0: [1, *NOISE[:4]]}),
        ("2019;2020\n5;3\n8;4\n6;9\n", "header", {1: [5, 8, 6], 0: [2019, 5, 8, 6]}),
    ],
)
def test_an_option_settles_an_ambiguous_table(read, text, option, answers):
    with pytest.raises(ValueError, match=f"line [12].*--{option}"):
        read(text)
    for answer, first_sample in answers.items():
        assert next(iter(read(text, **{option: answer}).values())) == first_sample


def test_one_number_or_two_a_line(read):
    text = "4,5\n2,25\n9,7\n"
    with pytest.raises(ValueError, match=r"line 1: '4,5' .*--separator none .*--separator comma"):
        read(text)
    assert read(text, separator=",") == {"column 1": [4, 2, 9], "column 2": [5, 25, 7]}
    for settled in ({"separator": "\0"}, {"decimal": "comma"}):
        assert read(text, "1\n2", **settled)["a"] == [4.5, 2.25, 9.7]


def test_the_rest_of_the_table_settles_the_decimal_mark(reading):
    found = reading("a;b\n1.234;0,5\n2.500;7\n")
    assert found.samples[0].values.tolist() == [1234, 2500]
    assert "'1.234' on line 2 has a thousands separator" in found.account[1]


def test_a_contradicted_decimal_mark(read):
    with pytest.raises(ValueError, match="'1,5' on line 2 contradicts --decimal point"):
        read("a;b\n1,5;2\n", decimal="point")


@pytest.mark.parametrize(
    ("name", "column", "remedy"),
    [
        ("k", [1, 1, 1, 1, 2, 2, 2, 2], "--value y --by k"),
        ("k", [0, 1, 1, 0, 1, 0, 0, 1], "--value y --by k"),
        ("my dose", [0.5, 1, 0.5, 1, 0.5, 1, 0.5, 1], "--value y --by 'my dose'"),
        ("k", range(1, 9), "--exclude k"),
        ("k", range(1990, 1998), "--exclude k"),
        ("time", [0, 0.1, 0.21, 0.3, 0.42, 0.5, 0.6, 0.7], "--exclude time"),
    ],
)
def test_an_index_or_group_column_is_no_sample(read, name, column, remedy):
    text = table(f"{name},y", column, NOISE)
    with pytest.raises(ValueError, match=f"column '{name}' looks like .*{remedy}"):
        read(text)
    assert read(text, columns=[f"{name},y"]) == {name: list(column), "y": NOISE}


@pytest.mark.parametrize(
    "columns",
    [
        ([1, 3, 2, 5, 3, 1, 2, 3], [4, 5, 5, 3, 2, 4, 5, 1]),
        ([0, 0, 0, 0, 0, 1], [0, 1, 1, 1, 1, 1]),
        ([1, 1, 1, 1], [1, 1, 1, 9]),
        (range(20), range(100, 120)),
        (sorted(NOISE), sorted(value + 1 for value in NOISE)),
    ],
    ids=["ratings", "binary", "constant", "ranges", "sorted"],
)
def test_samples_that_resemble_codes_are_samples(read, columns):
    assert list(read(table("a,b", *columns)).values()) == list(map(list, columns))


def test_a_group_column_beside_several_measurements(read):
    text = table("kind,x,y", "AABBAABB", NOISE, NOISE[::-1])
    with pytest.raises(ValueError, match=r"column 'kind' looks like groups.*--value"):
        read(text)
    assert read(text, value="x")["A"] == [0.52, 0.13, 0.61, 0.28]
    assert list(read(text, value="3", by="1", groups=["b,a"])) == ["B", "A"]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"value": "z", "by": "g"}, "no column 'z'; the columns are 'g', 'x', 'y'"),
        ({"value": "g", "by": "G"}, "both name column 'g'"),
        ({"by": "g"}, "choose one of 'x', 'y' with --value"),
        ({"by": "g", "value": "x", "groups": ["A,C"]}, "no group 'C'; the groups are 'A', 'B'"),
        ({"by": "g", "columns": ["x,y"]}, "not both"),
        ({"header": 40}, "--header 40"),
        ({"encoding": "klingon"}, "not a known text encoding"),
    ],
)
def test_bad_choices(read, keywords, message):
    with pytest.raises(ValueError, match=message):
        read(table("g,x,y", "AABBAABB", NOISE, NOISE), **keywords)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("g,v\nA,1\nA,2\n,9\nB,3\nB,5\n", "no group for 1 row, from line 4"),
        ("g,v\nA,1\nA,2\na,3\na,5\n", "differ only in letter case: 'A', 'a'"),
        ("g,v\nA,1\nA,2\nA.,3\nA.,5\n", "differ only in punctuation: 'A', 'A.'"),
        ("g,v\nA,1\nA,2\nNA,3\nNA,5\n", "--missing NA"),
        ("g,v\nA,1\nA,2\nB,3\nB,5\nEnd of data\n", "no values: 'End of data'"),
        (
            "g,v\n" + "D,3\nD,5\n" * 3 + "A,1\nB,2\nC,9\n",
            "3 of the 4 groups of column 'g' have one",
        ),
        ("0.5,1.5\n4.5,1\n3,2\n", "no column names, so line 1 is data"),
        ('a,b,c\n1.5,2,ok\n2.5,3,"\n3.5,1,"\n7,4,\n', "cell on line 3 takes in the lines below"),
        ("Old kind New kind\n1.5 2\n3 1\n", "skipped a title (line 1: 'Old kind New kind')"),
        ("a,b,c\n1,4,\n3,1,\n", "left out column 'c': it has no values"),
    ],
)
def test_doubts_are_told(reading, text, note):
    assert note in "\n".join(reading(text).account)


@pytest.mark.parametrize(
    ("cell", "remedy", "drops_it"),
    [
        ("no data", "--missing='no data'", True),
        ("#DIV/0!", "--missing='#DIV/0!'", True),
        ("<0.1", "detection limit", False),
        ("ND", "detection limit", False),
        ("3.5*", "Correct it$", False),
        ("45%", "the same unit, or none", False),
        ("2024-01-31", "Dates are not compared", False),
        ("2:30", "h:mm:ss", False),
    ],
)
def test_the_remedy_fits_the_cell(read, cell, remedy, drops_it):
    with pytest.raises(ValueError, match=f"line 3, column 'a'.*{remedy}") as error:
        read(table("a,b", [1.5, cell, 2.5, 4], NOISE[:4]))
    assert ("--missing" in str(error.value)) == drops_it


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("a,b\n1,2\n3,4\n7,1\n\nSource: survey of 2020\nrevised,twice\n", "1:5"),
        ("a,b\n1,2\n3,4\na,b\n7,1\n", "1:3,5:5"),
        ("a,b\n1,2\n3,4\n7,1\nchecked,twice\nTotal,7\nMean,2.33\n", "1:4"),
    ],
    ids=["footnotes", "repeated names", "words above a summary"],
)
def test_a_suggested_range_gives_the_table(read, text, cells):
    with pytest.raises(ValueError, match=f"--range {cells}$"):
        read(text)
    assert read(text, ranges=[cells]) == {"a": [1, 3, 7], "b": [2, 4, 1]}


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('{\n "results": [\n  1.5,\n  2.5\n ]\n}\n', "JSON"),
        ('{"a": 1, "b": 2}\n' * 200, "JSON"),
        ("[1, 2, 3]\n[4, 5, 6]\n", "JSON"),
        ("<!DOCTYPE html>\n<p>Please sign in</p>", "HTML or XML"),
        (b"ARROW1\0\0\xff\xff", "Arrow"),
        (b"$FL2@(#) SPSS DATA FILE\0", "an SPSS file"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_other_formats_are_named(read, content, name):
    with pytest.raises(ValueError, match=f"the file is {name}.*save the table as CSV"):
        read(content)


def test_brackets_alone_are_not_json(read):
    assert read("[Results]\n[a],[b]\n1,4\n3,1\n") == {"[a]": [1, 3], "[b]": [4, 1]}


@pytest.mark.parametrize("wanted", ["latncy_ms", "Latency"])
def test_a_near_name_is_offered(read, wanted):
    header = ",".join([*(f"x{at}" for at in range(20)), "latency_ms"])
    with pytest.raises(ValueError, match="did you mean 'latency_ms'"):
        read(table(header, *[NOISE] * 21), value=wanted, by="x1")


@pytest.mark.parametrize("labels", [[f"P{at}" for at in range(8)], NOISE[::-1]])
def test_groups_of_one_value_are_refused(read, labels):
    with pytest.raises(ValueError, match="every group of column 'id' has one value"):
        read(table("id,v", labels, NOISE), value="v", by="id")


def test_repeated_names_stay_apart(read):
    assert read("a,a\n1,4\n3,1\n") == {"a (column 1)": [1, 3], "a (column 2)": [4, 1]}


def test_size_limit(read, tmp_path, monkeypatch):
    with (tmp_path / "sparse.csv").open("wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 1 GiB"):
        read_samples([file.name], Selection(), Options())
    monkeypatch.setattr(source, "MAX_BYTES", 1000)
    with pytest.raises(ValueError, match="limit of 1 GiB"):
        read(gzip.compress(b"1,2\n" * 1000))


def test_too_many_groups(read):
    with pytest.raises(ValueError, match="1,001 different labels"):
        read(table("g,v", range(1001), range(1001)), value="v", by="g")
