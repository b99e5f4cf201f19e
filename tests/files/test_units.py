"""Columns with one unit throughout, and words on an ordinal scale."""

import pytest

AMOUNTS = {
    "percent": (["45%", "47.5 %", "-3%"], [45, 47.5, -3]),
    "percent with a comma": (["45,5%", "47%", "0,25%"], [45.5, 47, 0.25]),
    "dollars": (["$1,200.50", "-$3", "$ 15"], [1200.5, -3, 15]),
    "euros": (["1.200,50 €", "3 €", "15€"], [1200.5, 3, 15]),
    "a currency code": (["CHF 12.5", "CHF 3", "CHF 1'000"], [12.5, 3, 1000]),
    "mass": (["1.5 mg", "2mg", "0"], [1.5, 2, 0]),
    "one time unit": (["950 ms", "1200 ms", "7ms"], [950, 1200, 7]),
    "several time units": (["1100 ms", "1.1 s", "2 min"], [1100, 1100, 120_000]),
    "clock": (["0:01:02.125", "1:00:00", "25:00:01"], [62.125, 3600, 90_001]),
    "pandas": (["0 days 00:00:01.500000", "1 days 00:00:00", "0 days 00:02:00"], [1.5, 86400, 120]),
    "parts": (["1h 30m", "2m5s", "45s"], [5400, 125, 45]),
}


@pytest.mark.parametrize("kind", AMOUNTS)
def test_a_column_with_one_unit_is_read(read, kind):
    cells, values = AMOUNTS[kind]
    wide = "Results\n\na;b\n" + "".join(
        f"{a};{b}\n" for a, b in zip(cells, cells[::-1], strict=True)
    )
    assert read(wide + "NA;\n") == {"a": values, "b": values[::-1]}
    long = "g;v;age\n" + "".join(f"{g};{c};{len(c)}.5\n" for g in "ab" for c in cells)
    assert read(long.replace(".5\n", "\n"), value="v", by="g") == {"a": values, "b": values}
    listed = "v\n" + "\n".join(cells)
    assert read(listed, listed) == {"a": values, "b": values}


def test_the_unit_is_told(reading):
    assert "column 'a' is in '%'" in reading("a,b\n45%,51%\n47%,56%\n").account[1]


def test_a_bare_list_of_durations(read):
    found = read("950 ms\n1.2 s\n800 ms\n", "1.1 s\n0.95 s\n")
    assert found == {"a": [950, 1200, 800], "b": [1100, 950]}


def test_a_summary_of_amounts(read):
    text = "id,a,b\n1,45%,51%\n2,47%,56%\n3,41%,60%\n4,44%,58%\nKeskiarvo,44.25%,56.25%\n"
    assert read(text) == {"a": [45, 47, 41, 44], "b": [51, 56, 60, 58]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n$4,5 €\n$7,6 €\n", r"'a' is in '\$', but 'b' is in '€'"),
        ("a,b\n45%,5%\n0.47,6%\n41%,9%\n", "line 3, column 'a': '0.47' is not a number in '%'"),
        ("a,b\n5 mg,5 mg\n2 g,6 mg\n7 mg,9 mg\n", "line 3, .*'2 g' .* the same unit"),
        ("a;b\n$1,200;$5\n$1,300;$7\n", "--decimal"),
    ],
)
def test_units_that_differ_are_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_percentages_and_bare_numbers_are_not_compared(read):
    with pytest.raises(ValueError, match="'a' is in '%', but 'b' has no unit"):
        read("45%\n47%\n", "0.45\n0.47\n")


def test_amounts_beside_plain_numbers_are_labels(read):
    assert read("dose,v\n10 mg,1\n10 mg,3\n20 mg,4\n20 mg,2\n") == {
        "10 mg": [1, 3],
        "20 mg": [4, 2],
    }
    assert list(read("at,a,b\n09:00:00,1,7\n09:05:00,4,2\n09:07:00,3,8\n")) == ["a", "b"]


def test_a_number_and_a_dose_are_two_cells(read):
    text = "Rows:,4\n\nv,dose\n3,10 mg\n5,10 mg\n9,20 mg\n4,20 mg\n"
    assert read(text) == {"10 mg": [3, 5], "20 mg": [9, 4]}


ANSWERS = "arm,answer\nA,Agree\nA,neutral\nA,Agree\nB,Disagree\nB,NA\nB,Disagree\n"


@pytest.mark.parametrize("keywords", [{}, {"by": "arm"}, {"by": "arm", "value": "answer"}])
def test_words_need_an_order(read, keywords):
    with pytest.raises(ValueError, match=r"--order.*'Agree', 'neutral', 'Disagree'") as error:
        read(ANSWERS, **keywords)
    assert "--missing" not in str(error.value)
    found = read(ANSWERS, order=("Disagree,Neutral,Agree",), **keywords)
    assert found == {"A": [3, 2, 3], "B": [1, 1]}


@pytest.mark.parametrize(
    ("order", "low", "middle", "high"),
    [
        (("None,Mild,Severe",), "None", "Mild", "Severe"),
        (("0,1-2,3+",), "0", "1-2", "3+"),
        (("No", "Yes, a little", "Yes, a lot"), "No", "Yes, a little", "Yes, a lot"),
    ],
)
def test_a_scale_with_awkward_words(read, order, low, middle, high):
    text = f"x;y;z\n{low};{high};{low}\n{middle};{high};{low}\n{low};{middle};{low}\n"
    assert read(text, order=order) == {"x": [1, 2, 1], "y": [3, 3, 2], "z": [1, 1, 1]}


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ("Disagree,Agree", "line 3, column 'answer': 'neutral' is not in --order"),
        ("Agree,Neutral,agree", "different words"),
    ],
)
def test_a_faulty_order(read, order, message):
    with pytest.raises(ValueError, match=message):
        read(ANSWERS, order=(order,))
