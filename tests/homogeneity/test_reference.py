"""Published and enumerated values."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import samedist as sd

TESTS = Path(__file__).parents[1]
EXAMPLES = TESTS.parent / "examples"
LEMESHKO = np.loadtxt(EXAMPLES / "lemeshko.csv", delimiter=",", skiprows=1).T
ROWS = list(csv.DictReader((TESTS / "data/lemeshko_statistics.csv").read_text().splitlines()[1:]))
CASES = json.loads((TESTS / "data/enumerated_ties.json").read_text())["cases"]
DETAILS = {
    "ad_standardized": (sd.anderson_darling, "standardized"),
    "smirnov_scaled": (sd.smirnov, "scaled"),
    "smirnov_modified": (sd.smirnov, "modified"),
}


def statistic(name, samples):
    test, detail = DETAILS.get(name) or (getattr(sd, name), None)
    result = test(*samples, method="permutation", n_resamples=1)
    return result.details[detail] if detail else result.statistic


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['statistic']}-{row['samples']}")
def test_lemeshkos_statistics(row):
    samples = LEMESHKO[[int(number) - 1 for number in row["samples"].split("+")]]
    ordinal = samples.ravel().argsort(kind="stable").argsort().reshape(samples.shape)
    for given, column in [(samples, "tie_aware"), (ordinal, "ties_broken_in_order")]:
        assert statistic(row["statistic"], given) == pytest.approx(float(row[column]), abs=1e-8)


@pytest.mark.parametrize(
    ("case", "name"),
    [(case, name) for case in CASES for name in case if name not in ("samples", "log_kernel")],
)
def test_tied_cases(case, name):
    test, expected = getattr(sd, name), case[name]
    for method in ("exact", "auto"):
        result = test(*case["samples"], method=method)
        assert result.statistic == pytest.approx(expected["statistic"], abs=1e-10)
        assert result.pvalue == pytest.approx(expected["exact_pvalue"], abs=1e-10)
    sampled = test(*case["samples"], method="permutation", n_resamples=40_000).pvalue
    assert sampled == pytest.approx(expected["exact_pvalue"], abs=4 * 0.5 / 200)


def test_michelson_agrees_with_ksamples():
    speeds = np.loadtxt(EXAMPLES / "michelson.csv", delimiter=",", skiprows=1)[:, 1].reshape(5, 20)
    result = sd.anderson_darling(*speeds, method="permutation", n_resamples=1_000_000)
    assert result.statistic == pytest.approx(12.752, abs=5e-4)
    assert result.pvalue == pytest.approx(0.00015, rel=0.3)


@pytest.mark.parametrize("test", [sd.anderson_darling, sd.lehmann_rosenblatt])
def test_only_the_midrank_variant_survives_negation(test):
    x, y = np.array([0, 0, 0, 1, 2, 2]), np.array([0, 1, 1, 2, 2, 2, 2, 3])
    assert test(x, y).statistic != pytest.approx(test(-x, -y).statistic, rel=1e-3)
    assert tuple(test(x, y, variant="midrank")) == pytest.approx(
        tuple(test(-x, -y, variant="midrank"))
    )


def test_two_sided_scores_count_distance_from_the_mean():
    assert sd.mann_whitney([0] * 11 + [1], [0, 1, 1]).pvalue == pytest.approx(37 / 455)
