import csv
import functools
import io
import math

import numpy as np
import pytest
from scipy import stats

import samedist as sd

MICHELSON = "compare michelson.csv --value speed --by experiment"


def michelson():
    experiment, speed = np.loadtxt("michelson.csv", delimiter=",", skiprows=1).T
    return {str(number): speed[experiment == number] for number in range(1, 6)}


def test_text_says_what_was_read_and_found(run):
    status, out, err = run(MICHELSON)
    assert (status, err) == (0, "")
    read = "column 'speed', grouped by column 'experiment' (100 values, none missing)"
    assert out == f"Read michelson.csv: {read}.\n\n{sd.compare(michelson())}\n"


def test_json_is_the_library_report(run):
    outcome = run(f"{MICHELSON} --json --seed 7 --resamples 5e2 --level 0.1 --method permutation")
    expected = sd.compare(michelson(), rng=7, n_resamples=500, alpha=0.1, method="permutation")
    columns = {"value": "speed", "by": "experiment"}
    assert outcome.json == expected.to_dict() | {"source": expected.to_dict()["source"] | columns}
    # R's kSamples gives this statistic.
    assert outcome.json["results"]["anderson_darling"]["statistic"] == pytest.approx(12.752, 1e-4)
    assert "100 values, none missing" in outcome.err


def test_csv_has_the_overall_row_and_each_test(run):
    report = run(f"{MICHELSON} --json").json
    overall, *rows = csv.DictReader(io.StringIO(run(f"{MICHELSON} --csv").out))
    assert (overall["test"], float(overall["pvalue"])) == ("overall", report["pvalue"])
    assert {row["test"]: float(row["adjusted"]) for row in rows} == report["adjusted"]


def test_a_numeric_group_column_is_pointed_out(refused):
    assert "--value speed --by experiment" in refused("compare michelson.csv")


def test_files_columns_and_standard_input_agree(run, folder):
    by_file = run("compare low.txt --json high.txt").json
    assert by_file["names"] == ["low", "high"]
    low, high = ((folder / name).read_text().split() for name in ("low.txt", "high.txt"))
    table = "low,high\n" + "".join(f"{a},{b}\n" for a, b in zip(low, high, strict=True))
    assert run("compare - --json", table).json == run("compare --json", table).json == by_file
    assert run("compare - high.txt --json", " ".join(low)).json["pvalue"] == by_file["pvalue"]


def test_every_test_is_usable_by_name(run):
    names = [name for name in sd.__all__ if name in sd._engine.registry.FUNCTIONS]
    assert {"spacings", "log_kernel", "kolmogorov_smirnov"} <= set(names)
    report = run(f"compare low.txt high.txt --json --resamples 99 --tests {','.join(names)}").json
    assert list(report["results"]) == names


def test_tests_with_options(run):
    labels = ["score_test(scores=mood)", "spacings(p0=1/3, shuffle=false)", "Mann-Whitney"]
    report = run(f"{MICHELSON} --groups 1,2 --json --tests '{','.join(labels)}'").json
    tests = {
        labels[0]: functools.partial(sd.score_test, scores="mood"),
        labels[1]: functools.partial(sd.spacings, p0=1 / 3, shuffle=False),
        "mann_whitney": "mann_whitney",
    }
    expected = sd.compare({key: michelson()[key] for key in "12"}, tests=tests)
    assert sd.Report.from_dict(report) == expected


def test_a_method_of_one_test(run):
    report = run("compare low.txt high.txt --tests smirnov --method asymptotic --json").json
    assert report["results"]["smirnov"]["method"] == "asymptotic"
    assert report["pvalue"] == pytest.approx(stats.kstwobign.sf(math.sqrt(10)), rel=1e-9)


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("low.txt high.txt", 0),
        ("low.txt high.txt --fail-on-difference", 1),
        ("low.txt high.txt --fail-on-difference --alpha 1e-30 --tests smirnov", 0),
        # The log-kernel test has only a bound, which cannot settle this level.
        ("low.txt high.txt --fail-on-difference --alpha 1e-30", 2),
        ("low.txt low.txt --fail-on-difference", 0),
    ],
)
def test_exit_status(run, line, status):
    assert run(f"compare {line}").status == status


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("absent.csv", "absent.csv: cannot be read"),
        (".", "cannot be read"),
        ("", "standard input: there are no data"),
        ("- -", "only once"),
        ("low.txt", "needs two samples"),
        ("low.txt high.txt --by g", "with several files"),
        ("lemeshko.csv --alpha 5", "between 0 and 1"),
        ("lemeshko.csv --resamples 0", "whole number"),
        ("lemeshko.csv --resamples 1e9", "--resamples must be at most"),
        ("lemeshko.csv --seed -1", "--seed"),
        ("lemeshko.csv --threads nan", "--threads"),
        ("lemeshko.csv --separator ab", "--separator"),
        ("lemeshko.csv --tests smirnof", "did you mean 'smirnov'"),
        ("lemeshko.csv --tests kuiper", "two samples"),
        ("lemeshko.csv --tests 'smirnov(1)'", "name each option"),
        ("lemeshko.csv --tests 'smirnov(side=less)'", "no option 'side'"),
        ("lemeshko.csv --tests 'score_test(scores=x)'", "scores must be"),
        ("lemeshko.csv --tests '__import__(\"os\").getcwd()'", "cannot read"),
        ("lemeshko.csv --method exact", "needs --tests"),
        ("lemeshko.csv --tests zhang_a --method beta3", "cannot use --method beta3"),
        ("lemeshko.csv --json --csv", "not allowed with"),
        ("lemeshko.csv --jsno", "unknown option --jsno"),
    ],
)
def test_mistakes(refused, line, message):
    assert message in refused(f"compare {line}")


def test_names_cannot_drive_the_terminal(run):
    table = "\x1b[2Ja,b\u202e\n1,5\n4,2\nNA,7\n"
    for form in ("", "--csv", "--json"):
        status, out, err = run(f"compare {form}", table)
        assert status == 0
        assert not {"\x1b", "\u202e"} & set(out + err)
        assert r"\x1b[2Ja" in out + err
