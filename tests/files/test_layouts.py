"""Preambles, replicates under one name, and the cells that the user names."""

import pytest

from samedist._files.ranges import CellRange

BATCHES = {"1": [10.3, 10.1, 10.4], "2": [11.2, 11.6, 11.1]}
BODY = "".join(f"{batch:>12}{value:>13}\n" for batch in BATCHES for value in BATCHES[batch])
SHORT_PREAMBLE = "Certified Residual\nStandard Deviation  0.5\n\n"
LONG_PREAMBLE = """\
Dataset Name:   Weights     (weights.dat)

File Format:    ASCII
                Certified Values   (lines 9 to 14)

Data:           1 Factor
                2 Treatments
                6 Observations
                Observed Data

Model:          3 Parameters (mu,tau_1, ... , tau_2)

Source of          Sums of       Mean
Variation    df    Squares       Squares     F Statistic

Between Batch  1 1.60166E+00 1.60166E+00 3.43214E+01
Within Batch   4 1.86666E-01 4.66666E-02

               Certified Residual
               Standard Deviation  2.16024E-01

"""


@pytest.mark.parametrize("preamble", [SHORT_PREAMBLE, LONG_PREAMBLE], ids=["short", "long"])
@pytest.mark.parametrize("tag", ["Data:", "     "])
@pytest.mark.parametrize("gives_header", [False, True])
def test_a_preamble_with_numbers(reading, preamble, tag, gives_header):
    header = preamble.count("\n") + 1 if gives_header else None
    found = reading(f"{preamble}{tag}  Batch   Weight\n{BODY}", value="2", by="1", header=header)
    assert {sample.name: sample.values.tolist() for sample in found.samples} == BATCHES
    assert "column 'Weight', grouped by column 'Batch'" in found.account[0]
    assert "above the table (line 1" in found.account[1]


def test_settings_above_a_table_without_names(read):
    found = read("Gain:,23\nRows:,2\n\n4.5,4.3\n5.2,4.8\n")
    assert found == {"column 1": [4.5, 5.2], "column 2": [4.3, 4.8]}


def test_lines_above_the_given_header_have_no_say(read):
    assert read('5" disk;1;2\n3;4;5\n"7;8;9\na,b\n1,4\n3,1\n', header=4) == {
        "a": [1, 3],
        "b": [4, 1],
    }


def test_a_given_header_that_does_not_fit(read):
    with pytest.raises(ValueError, match="--header 1: that line has 4 words for 2 columns"):
        read("Old kind New kind\n1.5 2\n3 1\n", header=1)


@pytest.mark.parametrize(
    "header",
    [
        "Control,,,Drug,,",
        "Control,Control,Control,Drug,Drug,Drug",
        "Control,Unnamed: 1,Unnamed: 2,Drug,Unnamed: 4,Unnamed: 5",
        "Control,,,Drug,,\nY1,Y2,Y3,Y1,Y2,Y3",
    ],
)
def test_replicates_are_pooled_on_request(read, header):
    text = f"{header}\n1.2,1.4,1.1,2.5,2.9,2.2\n1.3,1.6,1.0,2.4,2.7,2.8\n1.5,1.25,1.7,2.1,2.6,3.0\n"
    with pytest.raises(ValueError, match="pool them with --columns Control,Drug"):
        read(text)
    assert read(text, columns=["Control,Drug"]) == {
        "Control": [1.2, 1.3, 1.5, 1.4, 1.6, 1.25, 1.1, 1.0, 1.7],
        "Drug": [2.5, 2.4, 2.1, 2.9, 2.7, 2.6, 2.2, 2.8, 3.0],
    }
    assert list(read(text, columns=["1,4"]).values()) == [[1.2, 1.3, 1.5], [2.5, 2.4, 2.1]]
    assert len(read(text, text, value="drug")["a"]) == 9


def test_headings_leave_other_names_as_they_are(read):
    text = ",May,,June,,\ng,x,y,x,y,z\nA,1,2,3,4,5\nA,2,3,4,5,1\nB,7,1,2,5,9\nB,3,1,2,5,8\n"
    assert read(text, value="z", by="g") == {"A": [5, 1], "B": [9, 8]}


def test_empty_columns_between_samples_are_no_replicates(read):
    assert read("a,,b,\n1,,4,\n3,,1,\n") == {"a": [1, 3], "b": [4, 1]}


SHEET = "Trial 7,,,,\nold,new,,dose,mass\n1.5,4,,10,7\n3,1,,20,9\n9,9,,,\n2,7,,,\n"


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({"ranges": ["A2:B4"]}, {"old": [1.5, 3], "new": [4, 1]}),
        ({"ranges": ["$a$2:$b$4,A6:B6"]}, {"old": [1.5, 3, 2], "new": [4, 1, 7]}),
        ({"ranges": ["D:E"]}, {"dose": [10, 20], "mass": [7, 9]}),
        ({"ranges": ["A5:B"], "header": 2}, {"old": [9, 2], "new": [9, 7]}),
        ({"ranges": ["A3:A4", "E3:E4"]}, {"A3:A4": [1.5, 3], "E3:E4": [7, 9]}),
    ],
)
def test_ranges(read, keywords, expected):
    assert read(SHEET, **keywords) == expected


def test_a_range_beside_the_data(read):
    with pytest.raises(ValueError, match="no data in the cells of --range"):
        read(SHEET, ranges=["H1:K9"])


@pytest.mark.parametrize("text", ["", "0:4", "5:2", "C:A", "A1:B2,C1:D2", "1-4", "Sheet1!A1"])
def test_malformed_ranges(text):
    with pytest.raises(ValueError, match="is not a range"):
        CellRange.parse(text)
