"""The options --tolerance and --categories."""

import csv
import io

import numpy as np
import pandas as pd
import pytest

import samedist as sd


@pytest.fixture
def orders(folder):
    rng, rows = np.random.default_rng(0), 6000
    is_new = np.arange(rows) >= rows // 2
    frame = pd.DataFrame(
        {
            "year": np.where(is_new, "new", "old"),
            "amount": (rng.normal(size=rows) + 0.2 * is_new).round(3),
            "payment": np.where(rng.random(rows) < 0.3 + 0.08 * is_new, "=card", "cash"),
        }
    )
    frame.to_csv(folder / "orders.csv", index=False)
    return frame


@pytest.mark.parametrize(
    "command",
    [
        "compare orders.csv --by year --value amount",
        "compare orders.csv --by year --value payment --categories",
        "contrasts orders.csv --by year --value amount",
        "screen orders.csv --by year --categories",
    ],
)
@pytest.mark.usefixtures("orders")
def test_a_job_fails_only_on_a_difference_that_matters(run, command):
    for tolerance, status, verdict in ((0.01, 1, "different"), (0.15, 0, "equivalent")):
        outcome = run(f"{command} --tolerance {tolerance} --fail-on-difference --csv")
        assert outcome.status == status
        assert next(csv.DictReader(io.StringIO(outcome.out)))["verdict"] == verdict
    assert run(f"{command} --fail-on-difference").status == 1


def test_labels_get_the_librarys_answer(run, orders):
    expected = sd.compare(data=orders, value="payment", by="year")
    found = sd.Report.from_dict(
        run("compare orders.csv --by year --value payment --categories --json").json
    )
    assert (found.pvalue, found.categories) == (expected.pvalue, expected.categories)
    screened = run("screen orders.csv --by year --categories --json").json
    assert sd.Screening.from_dict(screened).pvalue[1] == expected.pvalue


@pytest.mark.usefixtures("orders")
def test_the_option_is_named_where_it_would_help(run, refused):
    assert "pass --categories" in run("screen orders.csv --by year").out
    assert "name the labels" in refused("compare orders.csv --categories")
    assert "cannot be combined" in refused("screen orders.csv --by year --tolerance 0.1 --paired")


def test_labels_that_are_absent_or_look_mistyped_are_pointed_out(run, refused):
    command = "compare - --by g --value v --categories"
    assert "has labels in 0" in refused(command, "g,v\na,\na,\nb,\nb,\n")
    outcome = run(command, "g,v\na,cash\na,card\na,card\nb,Cash\nb,NA\nb,card\n")
    assert "labels that differ only in letter case: 'cash', 'Cash'" in outcome.out
    assert "'NA' counts as a label" in outcome.out
