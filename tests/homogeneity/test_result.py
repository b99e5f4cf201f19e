"""The result object and its stored form."""

import dataclasses
import json
import pickle

import numpy as np
import pytest

import samedist as sd

HOLED = np.array([[1.0, np.nan], [2, 3], [4, 1]])
RESULTS = [
    sd.anderson_darling(range(30), range(5, 45), method="permutation"),
    sd.anderson_darling([1], [2]),
    sd.smirnov(range(1000), range(1000, 2000)),
    sd.mann_whitney(HOLED, HOLED + 1, nan_policy="propagate", method="permutation"),
    sd.mann_whitney(HOLED[:, 1], [1, 2], nan_policy="propagate"),
]


@pytest.mark.parametrize("result", RESULTS)
def test_round_trips(result):
    from_json = sd.Result.from_dict(json.loads(json.dumps(result.to_dict(), allow_nan=False)))
    for copy in (from_json, pickle.loads(pickle.dumps(result))):
        assert copy == result
        assert str(copy) == str(result)
        np.testing.assert_array_equal(tuple(copy), tuple(result))


def test_is_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        RESULTS[0].pvalue = 0.5
    with pytest.raises(TypeError):
        RESULTS[0].details["standardized"] = 0
    with pytest.raises(ValueError, match="read-only"):
        RESULTS[3].pvalue[0] = 0.5


def test_prints_a_pvalue_below_the_floats():
    assert str(RESULTS[2]) == "smirnov: statistic = 1, p = 9.76e-601 (exact; sizes 1000 + 1000)"


def test_version_1_opens():
    stored = {
        "kind": "Result",
        "format_version": 1,
        "test": "zhang_a",
        "statistic": 3.1,
        "pvalue": 0.01,
        "log10_pvalue": -2.0,
        "method": "permutation",
        "sizes": [20, 30],
        "n_resamples": 9999,
        "pvalue_interval": [0.007, 0.013],
        "seed": 0,
        "details": {"standardized": None},
    }
    result = sd.Result.from_dict(stored)
    assert (result.sizes, result.pvalue_interval) == ((20, 30), (0.007, 0.013))
    assert result.to_dict() == stored | {"format_version": 2, "relative_error": None}
    assert sd.Result.from_dict(stored | {"method": "exact"}).relative_error == 0
    with pytest.raises(ValueError, match="format_version 99"):
        sd.Result.from_dict(stored | {"format_version": 99})
    with pytest.raises(ValueError, match="lacks the field 'pvalue'"):
        sd.Result.from_dict({key: value for key, value in stored.items() if key != "pvalue"})
