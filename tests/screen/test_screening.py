import dataclasses
import json
import pickle
from pathlib import Path

import narwhals as nw
import numpy as np
import pytest

import samedist as sd

ROWS = np.arange(10.0)


@pytest.fixture(scope="module")
def found():
    x = {"inf": ROWS, 7: ROWS, "hole\x1b[2J": [np.nan, *ROWS[1:]], "flat": ROWS * 0, "old": ROWS}
    y = {"inf": ROWS + 20, 7: ROWS + 0.5, "hole\x1b[2J": ROWS + 3.5, "flat": ROWS * 0}
    return sd.screen(x, y, test="smirnov", method="exact")


def test_it_prints(found):
    assert str(found).splitlines() == PRINTED.strip().splitlines()
    assert repr(found) == "Screening(test='smirnov', adjust='maxt', columns=5, differing=1)"


PRINTED = r"""
1 of 3 columns differs (smirnov, family-wise error rate 0.05).

column       statistic   p-value  adjusted  effect  table 2
inf                  1  1.08e-05  3.25e-05   1.000  higher   *
hole\x1b[2J        0.4     0.294     0.883   0.400
7                  0.1         1         1   0.100

left out  reason
flat      constant
old       missing from table 2

Adjusted by Westfall and Young's max-T, from 9,999 resamples (seed 0); 1 column with
missing values by Bonferroni's rule. The effect is the largest gap between distribution
functions, from 0 to 1.
"""


def test_long_lists_are_cut_short():
    x = np.hstack([np.tile(ROWS[:, None], 12), np.zeros((10, 13))])
    text = str(sd.screen(x, x, adjust="bh"))
    assert text.startswith("No difference was found in 12 columns (anderson_darling, false disc")
    assert "... and 2 more" in text
    assert "... and 3 more" in text
    assert str(sd.screen(x[:, 12:], x[:, 12:])).startswith("No column could be tested.")


def test_it_survives_json_and_pickling(found):
    restored = sd.Screening.from_dict(json.loads(json.dumps(found.to_dict(), allow_nan=False)))
    assert restored == found == pickle.loads(pickle.dumps(found))
    assert restored.names == found.names
    assert str(restored) == str(found)


def test_the_first_stored_form_still_loads(found):
    stored = json.loads((Path(__file__).parent / "screening_version_1.json").read_text())
    assert str(sd.Screening.from_dict(stored)) == str(found)


def test_it_is_frozen(found):
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.alpha = 0.1
    with pytest.raises(ValueError, match="read-only"):
        found.adjusted[0] = 0


def test_the_seed_replays_it():
    x, y = np.random.default_rng(0).normal(size=(2, 20, 5))
    first = sd.screen(x, y, rng=None)
    assert sd.screen(x, y, rng=first.seed) == first


@pytest.mark.parametrize("backend", ["pandas", "polars", "pyarrow"])
def test_to_frame(found, backend):
    frame = nw.from_native(found.to_frame(backend))
    assert frame["name"].to_list() == list(map(str, found.names))
    np.testing.assert_array_equal(frame["adjusted"].to_numpy(), found.adjusted)
    assert frame["n1"].to_list() == [10, 10, 9, 10, 0]
    assert frame["reason"].drop_nulls().to_list() == ["constant", "missing from table 2"]
