"""The design options give what the library's keywords give."""

import numpy as np
import pandas as pd
import pytest

import samedist as sd

QUICK = "--resamples 999 --json"


@pytest.fixture
def cells(folder):
    """A long table with a missing value, also as a file for each arm."""
    generator = np.random.default_rng(1)
    donor = np.repeat(np.arange(12), 5)
    table = pd.DataFrame(
        {
            "arm": np.where(donor % 2, "drug", "control"),
            "site": np.where(donor < 5, "north", "south"),
            "donor": [f"d{number}" for number in donor],
            "w": generator.uniform(1, 2, 60).round(3),
            "y": generator.normal(0.5 * (donor % 2)).round(4),
        }
    )
    table.loc[7, "y"] = np.nan
    table.to_csv("cells.csv", index=False)
    for arm, rows in table.groupby("arm"):
        rows.drop(columns="arm").to_csv(f"{arm}.csv", index=False)
    return table


DESIGNS = [
    ("--strata site", {"strata": "site"}),
    ("--clusters donor", {"clusters": "donor"}),
    ("--clusters donor --strata site", {"clusters": "donor", "strata": "site"}),
    ("--weights w", {"weights": "w"}),
    ("--paired", {"paired": True}),
    ("--block-length 4", {"block_length": 4}),
    ("--block-length auto", {"block_length": "auto"}),
]


@pytest.mark.parametrize("files", ["cells.csv --by arm", "control.csv drug.csv"])
@pytest.mark.parametrize(("options", "keywords"), DESIGNS)
def test_each_option_is_its_keyword(run, cells, files, options, keywords):
    keywords = keywords | {"n_resamples": 999, "nan_policy": "omit"}
    report = sd.compare(data=cells, value="y", by="arm", **keywords)
    assert run(f"compare {files} --value y {options} {QUICK}").json["pvalue"] == report.pvalue

    tables = [rows for _, rows in cells.groupby("arm")]
    screening = sd.screen(*(rows.reset_index(drop=True) for rows in tables), **keywords)
    found = run(f"screen {files} --columns y {options} {QUICK}").json
    assert found["pvalue"] == [screening.pvalue[screening.names.index("y")]]


def test_a_design_column_is_not_a_measurement(run, cells):
    line = f"cells.csv --by arm --weights w {QUICK}"
    assert run(f"compare {line}").json == run(f"compare {line} --value y").json
    assert run(f"screen {line}").json["names"] == ["y"]
    assert "column 'w' gives each row's weight" in run(f"compare {line}").err


BEFORE, AFTER = [3, 9, np.nan, 14, 20, 31, 45, 52, 60], [4, 11, 12, 17, 24, 36, 51, 59, np.nan]


def cell(value):
    return "" if np.isnan(value) else str(value)


@pytest.mark.parametrize("files", ["wide.csv", "rows.csv --rows", "before.txt after.txt"])
def test_a_missing_value_keeps_its_subject_s_place(run, folder, files):
    lines = (f"{cell(x)},{cell(y)}\n" for x, y in zip(BEFORE, AFTER, strict=True))
    (folder / "wide.csv").write_text("before,after\n" + "".join(lines))
    rows = (f"{n},{','.join(map(cell, v))}\n" for n, v in (("before", BEFORE), ("after", AFTER)))
    (folder / "rows.csv").write_text("".join(rows))
    (folder / "before.txt").write_text("\n".join(map(cell, BEFORE)))
    (folder / "after.txt").write_text("\n".join(map(cell, AFTER)) + "NA")
    columns = "--columns before,after" if files == "wide.csv" else ""
    line = f"compare {files} {columns} --paired --tests mann_whitney --method exact --json"
    # Seven complete subjects all rose.
    assert run(line).json["pvalue"] == pytest.approx(2 / 2**7)


@pytest.mark.parametrize("command", ["compare --value y", "screen"])
def test_subjects_in_different_orders_are_not_paired(run, refused, command):
    rows = [("a", "ann", 1.5), ("a", "bo", 7.5), ("b", "bo", 8.5), ("b", "ann", 2.5)]
    text = "arm,who,y\n" + "".join(f"{arm},{who},{y}\n" for arm, who, y in rows)
    assert "or pass --strata who" in refused(f"{command} --by arm --paired", text)
    assert run(f"{command} --by arm --paired --exclude who", text).status == 0
    assert "'a' has 2 and 'b' has 3" in refused(f"{command} --by arm --paired", text + "b,cy,3\n")


@pytest.mark.parametrize("command", ["compare --value y", "screen"])
@pytest.mark.parametrize(
    ("options", "last", "message"),
    [
        ("--weights w", "b,4,-1,q", "'-1' on line 5, but a weight must be finite and not negative"),
        ("--weights w", "b,4,,q", "column 'w' gives no weight for 1 row, from line 5"),
        ("--weights c", "b,4,1,q", "column 'c'"),
        ("--clusters c", "b,4,1,", "column 'c' gives no cluster for 1 row, from line 5"),
        ("--clusters c", "b,4,1,p", "'p' occurs in more than one sample"),
        ("--strata arm", "b,4,1,q", "--by and --strata both name column 'arm'"),
        ("--strata sight", "b,4,1,q", "sight"),
        ("--paired --weights w", "b,4,1,q", "--paired and --weights cannot be combined"),
        ("--block-length 0", "b,4,1,q", "must be auto or a whole number of at least 1"),
    ],
)
def test_a_bad_design_is_refused_by_name(refused, command, options, last, message):
    text = f"arm,y,w,c\na,1.5,1,p\na,2.5,2,p\nb,3.5,1,q\n{last}\n"
    assert message in refused(f"{command} --by arm {options}", text)


def test_a_row_that_is_a_sample_has_no_design_column(refused):
    text = "name,p,q,w\na,1,2,1\nb,3,4,1\n"
    assert "a row cannot be a sample" in refused("compare --rows --weights w", text)
