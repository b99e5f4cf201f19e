"""Grids, results, executors and arguments."""

import json
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest
from scipy import stats

import samedist as sd
from samedist import gof

LAWS = [stats.norm(), stats.norm(1)]
quick = partial(sd.power, n_simulations=100)


def shifted(effect):
    return {"control": stats.norm(), "treated": stats.norm(effect)}


@pytest.mark.parametrize(
    ("given", "sizes"),
    [
        (5, (5, 5)),
        ((5, 6), (5, 6)),
        ([5, 6], (5, 6)),
        (np.array([5, 6]), (5, 6)),
        (range(5, 7), ((5, 5), (6, 6))),
        ([5, 6, 7], ((5, 5), (6, 6), (7, 7))),
        ([5, (6, 7)], ((5, 5), (6, 7))),
    ],
)
def test_sizes(given, sizes):
    study = quick("zhang_a", LAWS, given)
    assert study.sizes == sizes
    assert np.shape(study.power["zhang_a"]) == np.shape(sizes)[:-1]


def test_each_point_of_a_grid_is_the_study_of_that_point():
    tests, sizes = ["smirnov", "energy"], [(8, 9), (20, 15), (6, 30)]
    grid = quick(tests, shifted, sizes, effects=[0.5, 1], method="simulated")
    assert grid.power["energy"].shape == (2, 3)
    rows = grid.to_frame("pandas").to_dict("records")
    assert len(rows) == 12
    for row in rows:
        point = quick(
            row["test"], shifted(row["effect"]), (row["n1"], row["n2"]), method="simulated"
        )
        assert (point.power, point.stderr) == tuple(
            {row["test"]: row[c]} for c in ("power", "stderr")
        )


def test_printing():
    apart = {"low": stats.uniform(), "high\x1b": stats.uniform(2)}
    assert str(quick("smirnov", apart, (10, 1000))).splitlines() == [
        "Power at level 0.05, from 100 simulations",
        r"Distributions: low, high\x1b",
        "Sizes: 10 + 1,000",
        "",
        "test     power  stderr  method",
        "smirnov  1.000   0.000  distribution-free",
    ]
    assert str(quick("smirnov", shifted, range(3, 5), effects=[50])).splitlines()[2:5] == [
        "effect  sizes  smirnov",
        "    50  3 + 3    0.000",
        "    50  4 + 4    1.000",
    ]


@pytest.mark.parametrize(
    "make",
    [
        lambda: quick({"inf": "smirnov"}, LAWS, 5),
        lambda: quick("smirnov", shifted, [5, 6, 7], effects=[0, 1]),
        lambda: sd.sample_size("smirnov", LAWS, n_simulations=100),
        lambda: sd.sample_size("smirnov", LAWS, max_n=3),
    ],
)
def test_results_are_stored_and_frozen(make):
    result = make()
    restored = type(result).from_dict(json.loads(json.dumps(result.to_dict(), allow_nan=False)))
    assert restored == result == pickle.loads(pickle.dumps(result))
    assert (str(restored), repr(restored)) == (str(result), repr(result))
    with pytest.raises(AttributeError):
        result.power = 1


def test_a_fresh_seed_is_recorded():
    study = quick("zhang_a", LAWS, [8, 10, 12], rng=None)
    assert quick("zhang_a", LAWS, [8, 10, 12], rng=study.seed) == study


def test_threads_executors_and_progress_change_nothing(capsys):
    tests = ["zhang_a", "energy", partial(sd.mann_whitney, method="asymptotic")]
    laws = [stats.norm(), stats.beta(2, 3)]
    run = partial(sd.power, tests, laws, 9, n_simulations=1100, n_resamples=99, randomize=True)
    expected = run(workers=1)
    assert run(workers=3, progress=True) == expected
    assert "simulations" in capsys.readouterr().err
    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(1, get_context("spawn")) as process:
        assert run(executor=threads) == run(executor=process) == expected
        search = partial(sd.sample_size, "energy", laws, method="simulated", n_simulations=100)
        assert search(executor=process) == search()
        with pytest.raises(TypeError, match="every worker may repeat"):
            quick("smirnov", [stats.norm(), lambda size: np.ones(size)], 5, executor=threads)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"tests": "smirnoff"}, ValueError, "did you mean 'smirnov'"),
        ({"tests": "kuiper", "distributions": LAWS * 2}, ValueError, "kuiper takes two samples"),
        ({"tests": "compare", "distributions": LAWS[:1]}, ValueError, "at least two"),
        ({"tests": lambda x, y: "no"}, TypeError, "must return a p-value"),
        ({"tests": lambda x, y: np.nan}, ValueError, "nan, which is not a p-value"),
        ({"tests": lambda x, y, axis: 0.5}, TypeError, "for each sample along axis"),
        ({"tests": gof.max_correlation_design(5)}, ValueError, "one distribution, not 2"),
        ({"distributions": []}, ValueError, "distributions is empty"),
        ({"sizes": None}, TypeError, "sizes is needed"),
        ({"sizes": (5, 6, 7)}, ValueError, "for a grid of sizes, pass a list"),
        ({"sizes": 0}, ValueError, "sizes must be at least 1"),
        ({"sizes": 2.5}, TypeError, "sizes must be a whole number"),
        ({"sizes": 10**9}, ValueError, "sizes must add up to at most"),
        ({"effects": [1]}, TypeError, "must be a function from an effect"),
        ({"distributions": shifted}, ValueError, "effects"),
        ({"distributions": shifted, "effects": []}, ValueError, "effects must be a sequence"),
        ({"alpha": 1}, ValueError, "alpha must lie strictly"),
        ({"alpha": 1e-9, "sizes": 50}, ValueError, "alpha must be at least"),
        ({"n_simulations": 10**12}, ValueError, "n_simulations must be at most"),
        ({"method": "exact"}, ValueError, "method must be one of"),
        ({"null": stats.norm()}, ValueError, 'only with method="simulated"'),
        ({"method": "permutation", "n_resamples": 10}, ValueError, "cannot reject"),
        ({"randomize": "yes"}, TypeError, "randomize must be True or False"),
    ],
)
def test_bad_arguments_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        quick(**{"tests": "smirnov", "distributions": LAWS, "sizes": 5} | arguments)
