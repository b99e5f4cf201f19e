"""The options that say what to read, in each command."""

import openpyxl
import pytest

SHEETS = {"before": [1.2, 1.6, 1.1], "after": [2.2, 2.6, 2.1]}


@pytest.fixture
def book(folder):
    book = openpyxl.Workbook()
    for name, values in SHEETS.items():
        sheet = book.create_sheet(name)
        for cell in ["ms", *values]:
            sheet.append([cell])
    book.save(folder / "book.xlsx")


@pytest.mark.parametrize("files", ["book.xlsx", "book.xlsx book.xlsx"])
def test_each_sheet_is_read(run, book, files):
    sheets = f"{files} --sheet before --sheet after --json"
    assert run(f"compare {sheets}").json["names"] == ["before", "after"]
    assert run(f"screen {sheets}").json["superiority"] == [0]


def test_fit_takes_one_sheet(run, refused, book):
    assert run("fit book.xlsx --sheet after --range 1:3 --null norm --json").json["sizes"] == [2]
    assert "once" in refused("fit book.xlsx --sheet before --sheet after --null norm")


def test_a_sheet_of_a_text_file(run):
    assert "--sheet does not apply" in run("compare low.txt high.txt --sheet a").out


def test_worded_answers(run):
    words = "arm,answer\n" + "A,low\nB,high\n" * 3 + "A,mid\nB,mid\n"
    numbers = words.replace("low", "1").replace("mid", "2").replace("high", "3")
    for command in ("compare --by arm --json", "screen --by arm --json"):
        assert run(f"{command} --order low,mid,high", words).json == run(command, numbers).json


def test_screen_says_how_to_read_words(refused):
    assert "--order" in refused("screen --by arm", "arm,answer\n" + "A,low\nB,high\n" * 3)


@pytest.mark.parametrize(
    "line",
    [
        "compare low.txt high.txt --value 1 --value 2",
        "compare michelson.csv --by run --by experiment",
        "compare low.txt high.txt -o a.json --output b.csv",
        "screen low.txt high.txt --test smirnov --test kuiper",
        "fit low.txt --null norm --null expon",
        "power norm norm --power 0.8 --power 0.9",
    ],
)
def test_a_choice_given_twice_is_refused(refused, line):
    assert "takes one value, but was given twice" in refused(line)


def test_a_setting_is_overridden_aloud(run):
    outcome = run("compare low.txt high.txt --json --value 1 --value 1 --alpha 0.1 --alpha 0.01")
    assert outcome.json["alpha"] == 0.01
    assert "--alpha was given twice" in outcome.err


def test_a_malformed_range(refused):
    assert "must be cells like B2:D20" in refused("compare low.txt high.txt --range 1-4")
