import csv
import io

import numpy as np
import pytest

import samedist as sd

NAMES = ["age", "=HYPERLINK(1)", "Größe"]


@pytest.fixture
def tables(folder):
    """Two tables, saved apart and as one, in which only the second column differs."""
    before = np.random.default_rng(5).normal(size=(30, 3)).round(2)
    after = before[::-1] + np.array([0.125, 2, -0.125])
    before[3, 0] = np.nan
    arms = {"before": before, "after": after}
    both = [["arm", *NAMES], *([arm, *row] for arm, rows in arms.items() for row in rows)]
    files = {"both": both} | {
        arm: [["id", *NAMES, "note"], *([at, *row, "ok"] for at, row in enumerate(rows))]
        for arm, rows in arms.items()
    }
    # The second file has another order and letter case.
    files["after"] = [row[::-1] for row in files["after"]]
    files["after"][0] = [name.title() if name == "age" else name for name in files["after"][0]]
    for name, rows in files.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    return [dict(zip(NAMES, rows.T, strict=True)) for rows in arms.values()]


@pytest.mark.parametrize("files", ["before.csv after.csv", "both.csv --by ARM"])
def test_json_is_the_library_screening(run, tables, files):
    outcome = run(f"screen {files} --json --seed 3 --resamples 999")
    assert outcome.json == sd.screen(*tables, rng=3, n_resamples=999).to_dict()
    assert outcome.json["differ"] == [False, True, False]
    assert "rows, 1 missing" in outcome.err
    assert "table 1 is 'before', table 2 is 'after'" in outcome.err


def test_text_lists_what_was_left_out(run, tables):
    status, out, _ = run("screen before.csv after.csv --fail-on-difference")
    assert status == 1
    assert "left out column 'id': it is an index" in out
    assert "left out column 'note': it holds text, such as 'ok' on line 2" in out
    assert out.endswith(f"{sd.screen(*tables)}\n")


@pytest.mark.parametrize("choice", ["--exclude '=hyperlink(1)'", "--columns age,größe"])
def test_choosing_columns(run, tables, choice):
    outcome = run(f"screen before.csv after.csv --json --fail-on-difference {choice}")
    assert outcome.json["names"] == ["age", "Größe"]


@pytest.mark.parametrize(
    ("options", "keywords"),
    [
        ("--test spacings", {"test": "spacings", "adjust": "holm"}),
        ("--test smirnov --adjust none", {"test": "smirnov", "adjust": None}),
    ],
)
def test_tests_and_adjustments(run, tables, options, keywords):
    found = run(f"screen both.csv --by arm --json {options}").json
    assert found == sd.screen(*tables, **keywords).to_dict()


def test_csv_keeps_names_as_text(run, tables, folder):
    run("screen before.csv after.csv -o found.csv")
    saved = (folder / "found.csv").read_bytes()
    assert saved.startswith(b"\xef\xbb\xbf")
    rows = list(csv.DictReader(io.StringIO(saved.decode("utf-8-sig"))))
    assert [row["name"] for row in rows] == ["age", "'=HYPERLINK(1)", "Größe"]
    assert [float(row["adjusted"]) for row in rows] == sd.screen(*tables).adjusted.tolist()


def test_a_column_that_one_table_lacks_does_not_stop_the_rest(run, tables):
    found = run("screen before.csv - --json", "age,other\n0.5,1\n-1,7\n0.25,3\n").json
    assert found["names"] == [*NAMES, "other"]
    assert [reason is None for reason in found["reasons"]] == [True, False, False, False]


@pytest.mark.parametrize("name", ["rownames", "Zeile"])
def test_a_column_that_counts_the_rows_is_not_tested(run, name):
    rows = (f"{at},{at * 7 % 11 / 4},{'AB'[at > 5]}\n" for at in range(1, 11))
    outcome = run("screen --by group --json", f"{name},weight,group\n" + "".join(rows))
    assert outcome.json["names"] == ["weight"]
    assert f"left out column '{name}': it is an index" in outcome.err


def test_columns_with_units(run, folder):
    (folder / "a.csv").write_text("at,n,wait,cost\n09:00:01,3,1.1 s,$5\n09:00:07,8,2 s,$7\n")
    other = "at,n,wait,cost\n17:00:01,8,1100 ms,5 €\n17:00:07,3,2000 ms,7 €\n"
    outcome = run("screen a.csv - --json", other)
    assert outcome.json["names"] == ["n", "wait"]
    assert outcome.json["superiority"] == [0.5, 0.5]
    assert "'at': it may hold times of day" in outcome.err
    assert "'cost' of 'a' is in '$', but 'cost' of 'stdin' is in '€'" in outcome.err


def test_a_job_does_not_pass_without_a_test(refused, tables):
    assert "no column could be tested" in refused("screen before.csv -", "age,x\nNA,1\nNA,5\n")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("before.csv", "two or more files"),
        ("before.csv after.csv --by id", "two or more files"),
        ("before.csv lemeshko.csv", "no column name in common"),
        ("before.csv after.csv --exclude agee", "no column 'agee'"),
        ("before.csv after.csv --test smirnov,kuiper", "one test"),
        ("before.csv after.csv --test spacings --adjust maxt", "spacings"),
        ("before.csv -", "standard input: line 3, column 'age': 'x' is not a number"),
    ],
)
def test_mistakes(refused, tables, line, message):
    assert message in refused(f"screen {line}", "age\n1\nx\n3\n")
