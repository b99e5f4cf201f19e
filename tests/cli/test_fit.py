import csv
import io

import numpy as np
import pytest
from scipy import stats

import samedist as sd


def test_with_an_alternative(run):
    line = "fit lemeshko.csv --value sample1 --null normal --against 'norm(0, scale=1.2)' --json"
    sample = np.loadtxt("lemeshko.csv", delimiter=",", skiprows=1)[:, 0]
    assert run(line).json == sd.gof.l_test(sample, stats.norm(0, 1.2), null=stats.norm()).to_dict()


def test_without_an_alternative(run):
    (row,) = csv.DictReader(io.StringIO(run("fit low.txt --null 'uniform(-1, 7)' --csv").out))
    expected = sd.gof.max_correlation(np.arange(20) / 4, stats.uniform(-1, 7))
    assert (row["test"], float(row["pvalue"])) == ("max_correlation", expected.pvalue)


@pytest.mark.parametrize(
    ("options", "status", "verdict"),
    [
        ("--null 'uniform(-0.1, 5)'", 0, "No departure from uniform(-0.1, 5) was found"),
        ("--null 'norm(2, 20)'", 1, "The sample does not follow norm(2, 20) (p = "),
        ("--null 'uniform(-1, 5.1)'", 1, "it cannot give 3 of the 20 values"),
        ("--null 'uniform(0, 9)' --against scale", 1, "does not follow"),
    ],
)
def test_verdict(run, options, status, verdict):
    outcome = run(f"fit low.txt --fail-on-difference {options}")
    assert outcome.status == status
    assert verdict in outcome.out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "required: --null"),
        ("high.txt --null norm", "one file"),
        ("--null nrom", "did you mean norm"),
        ("--null ttest_ind", "no distribution"),
        ("--null gamma", "gamma(a, loc=0, scale=1)"),
        ("--null 'norm(0, -1)'", "out of its range"),
        ("--null 'norm(a)'", "finite numbers"),
        ("--null 'norm(0'", "cannot read"),
        ("--null 'poisson(3)'", "discrete"),
        ("--null norm --against norm", "null"),
    ],
)
def test_mistakes(refused, options, message):
    assert message in refused(f"fit low.txt {options}")
