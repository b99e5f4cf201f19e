"""What spreading max-T costs.

These are CPU times, from which docs/executors.md works out the scaling.
"""

import operator
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from harness import Row

import samedist as sd
from samedist._core import screen as core
from samedist._parallel.mapping import crew
from samedist._parallel.runtime import Runtime

#: The shape of a full task.
COLUMNS, RESAMPLES = 256, 65_536
TASKS = 100


def cpu(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def dask_seconds_a_task(*words: int) -> list[float]:
    """Return what the caller and scheduler spend on a task, for answers of these lengths."""
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, dashboard_address=None, **local) as cluster,
        Client(cluster) as client,
    ):

        def run(tasks: list[int]) -> None:
            with crew(client, [np.zeros(length) for length in words]) as workers:
                list(workers.map(operator.getitem, tasks))

        run([0])
        return [cpu(partial(run, [index] * TASKS)) / TASKS for index in range(len(words))]


def rows() -> Iterator[Row]:
    x, y = np.random.default_rng(0).normal(size=(2, 100, COLUMNS))

    def screen(resamples: int) -> float:
        return cpu(lambda: sd.screen(x, y, method="asymptotic", n_resamples=resamples, workers=1))

    screen(64)
    task = screen(RESAMPLES)
    yield Row("A max-T task / preparing its columns", task, screen(64))
    levels, bits = np.zeros(COLUMNS), np.zeros(COLUMNS * RESAMPLES // 64, dtype=np.uint64)
    joining = cpu(lambda: core.hits(levels, bits, np.zeros(RESAMPLES), Runtime(1)))
    yield Row("A max-T task / joining its answer to the others", task, joining)
    large, small = dask_seconds_a_task(RESAMPLES + len(bits), 20_000)
    yield Row("A max-T task / Dask's cost for a task with its 2.6 MB answer", task, large)
    yield Row("A max-T task / Dask's cost for a task with a 160 kB answer", task, small)
