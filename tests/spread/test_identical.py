"""One seed gives one result, wherever the work is done."""

import os
from functools import partial

import numpy as np
import pytest
from spread import tasks

import samedist as sd
from samedist._parallel import cutting
from samedist._pvalues import resamples
from samedist._workflows.screen import step_down


@pytest.fixture(scope="module")
def expected():
    return tasks.everything(workers=1)


def test_the_seed_matters(expected):
    others = tasks.everything(rng=12)
    assert others[0].pvalue != expected[0].pvalue
    assert not np.array_equal(others[4].adjusted, expected[4].adjusted)


def test_any_number_of_threads(expected):
    assert tasks.everything(workers=8) == expected


def test_spread_over_an_executor(executor, expected):
    assert tasks.everything(executor=executor) == expected


def test_a_large_cluster_joins_its_own_runs(fork, expected, monkeypatch):
    monkeypatch.setattr(step_down, "_WORKERS_A_CALLER", 0)
    monkeypatch.setattr(step_down, "_WIDEST", 7)
    assert tasks.everything(executor=fork) == expected


def test_called_inside_a_pool(executor, expected):
    calls = [executor.submit(partial(tasks.everything, workers=n)) for n in (2, 3)]
    assert [call.result() for call in calls] == [expected] * 2


def test_several_threads_share_one_process_pool(threads, fork, expected):
    calls = [threads.submit(tasks.everything, executor=fork) for _ in range(2)]
    assert [call.result() for call in calls] == [expected] * 2


def test_under_joblib(importable, expected):
    joblib = pytest.importorskip("joblib")
    from joblib.externals.loky import get_reusable_executor

    try:
        calls = (joblib.delayed(tasks.everything)() for _ in range(2))
        assert joblib.Parallel(2)(calls) == [expected] * 2
        assert tasks.everything(executor=get_reusable_executor(reuse=True)) == expected
    finally:
        get_reusable_executor(reuse=True).shutdown()


@pytest.mark.parametrize(
    "call",
    [
        lambda x, y, test, **options: test(x[:, 0], y[:, 0], method="permutation", **options),
        lambda x, y, test, **options: sd.screen(x, y, test=test, method="permutation", **options),
    ],
    ids=["single", "screen"],
)
def test_a_dask_worker_is_killed_during_the_run(dask, tmp_path, monkeypatch, call):
    x, y = np.random.default_rng(1).normal(size=(2, 30, 20))
    marker = tmp_path / "killed"
    test = partial(sd.score_test, scores=partial(tasks.scores_that_kill_once, marker, os.getpid()))
    # A single test's workers are sent its scores, and never call the function.
    monkeypatch.setattr(
        resamples, "_count", partial(tasks.count_that_kills_once, marker, os.getpid())
    )
    dask.wait_for_workers(2)
    assert call(x, y, test, executor=dask) == call(x, y, test)
    assert marker.exists()
    dask.wait_for_workers(2)


@pytest.mark.parametrize("stop_after", [None, 1, 7, 64, 500, 3000])
def test_stops_fall_on_the_same_resample_across_many_rounds(threads, monkeypatch, stop_after):
    monkeypatch.setattr(resamples, "_FIRST_ROUND", 1)
    monkeypatch.setattr(cutting, "_PLANNED", 2)
    monkeypatch.setattr(cutting, "_MOST_SCORED", 5000)
    x, y = np.random.default_rng(2).normal(size=(2, 20, 25))
    y += np.linspace(0, 1.5, 25)
    test = partial(sd.anderson_darling, x, y, method="permutation", n_resamples=4001)
    assert test(stop_after=stop_after, executor=threads) == test(stop_after=stop_after)


@pytest.mark.parametrize(
    ("columns", "ties", "task"),
    [(1, 9, "_count"), (40, 9, "_count"), (40, 1, "_estimate_block")],
)
def test_the_work_goes_to_the_executor(threads, monkeypatch, columns, ties, task):
    submitted, submit = [], threads.submit
    monkeypatch.setattr(threads, "submit", lambda *call: submitted.append(call) or submit(*call))
    x, y = np.random.default_rng(3).normal(size=(2, 30, columns)).round(ties)
    sd.anderson_darling(x, y, method="permutation", executor=threads)
    assert len(submitted) >= 3
    assert {call[0].__name__ for call in submitted} == {task}


def test_a_refusal_is_the_same_on_an_executor(threads):
    x, y = np.random.default_rng(4).normal(size=(2, 30, 10))
    with pytest.raises(ValueError, match="These would work"):
        sd.zhang_a(x, y, method="asymptotic", executor=threads)


def test_progress_is_shown(threads, capsys, expected):
    assert tasks.everything(executor=threads, progress=True) == expected
    shown = capsys.readouterr().err
    assert all(unit in shown for unit in ("resamples", "tests", "columns", "null laws", "scores"))
