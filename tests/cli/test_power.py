import csv
import io

import numpy as np
import pytest
from scipy import stats

import samedist as sd

SHIFT = "power norm 'norm(1)' --simulations 300"
SHIFTED = [stats.norm(), stats.norm(1)]


@pytest.mark.parametrize(
    ("option", "sizes"),
    [
        ("12", (12, 12)),
        ("8,16", (8, 16)),
        ("8 16", [(8, 8), (16, 16)]),
        ("5,8,16", [(5, 5), (8, 8), (16, 16)]),
    ],
)
def test_json_is_the_library_study(run, option, sizes):
    study = run(f"{SHIFT} --sizes {option} --tests smirnov --seed 2 --json").json
    assert study == sd.power("smirnov", SHIFTED, sizes, n_simulations=300, rng=2).to_dict()


def test_csv_has_a_row_for_each_test_and_size(run):
    line = f"{SHIFT} --sizes 8 10,20 --tests smirnov,spacings --simulations 30"
    rows = list(csv.DictReader(io.StringIO(run(f"{line} --csv").out)))
    assert [(row["n1"], row["n2"]) for row in rows] == [("8", "8"), ("10", "20")] * 2
    powers = run(f"{line} --json").json["power"]
    assert [float(row["power"]) for row in rows] == powers["smirnov"] + powers["spacings"]


def test_sample_size(run):
    line = f"{SHIFT} --power 0.9 --alpha 0.1 --test mann_whitney"
    needed = sd.sample_size("mann_whitney", SHIFTED, power=0.9, alpha=0.1, n_simulations=300)
    assert run(line).out == f"{needed}\n"
    assert next(csv.DictReader(io.StringIO(run(f"{line} --csv").out)))["n"] == str(needed.n)


def test_pilot_data(run):
    options = "--sizes 6 --simulations 50 --json"
    pilots = {"low": np.arange(20) / 4, "high": np.arange(100, 120) / 4}
    expected = sd.power("anderson_darling", pilots, 6, n_simulations=50).to_dict()
    assert run(f"power low.txt high.txt {options}").json == expected
    assert run(f"power low.txt 'norm(99)' {options} --tests compare").json["power"]["compare"] == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "a distribution for each sample"),
        ("norm", "a distribution for each sample"),
        ("norm absent.csv", "absent.csv: cannot be read"),
        ("norm nrom", "did you mean norm"),
        ("norm norm --sizes 0", "whole number"),
        ("norm norm --sizes 1e9", "at most"),
        ("norm norm --sizes 9 --power 0.9", "not allowed with"),
        ("norm norm --power 80", "between 0 and 1"),
        ("norm norm --tests smirnov,kuiper", "pass --sizes"),
    ],
)
def test_mistakes(refused, line, message):
    assert message in refused(f"power {line}")
