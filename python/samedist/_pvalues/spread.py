"""The p-values of a batch, with blocks of columns spread over an executor."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from samedist._engine.problem import Data, Observed, Problem
from samedist._engine.settings import BY_OBSERVATION, Settings
from samedist._engine.test import Test
from samedist._parallel.cutting import cut, tasks_for, widest_block
from samedist._parallel.mapping import crew, slots
from samedist._parallel.runtime import Runtime
from samedist._pvalues.choice import BY_NAME, estimate
from samedist._pvalues.estimates import Estimates


class _Batch(NamedTuple):
    test: Test
    data: Data
    settings: Settings


def spread_estimate(observed: Observed, settings: Settings) -> Estimates:
    """Return what `estimate` does, with a block of columns a task if there are enough."""
    if not _by_blocks(observed, settings):
        return estimate(observed, settings)
    data, columns = observed.problem.data, len(observed.problem)
    longest = widest_block(sum(row.shape[1] for row in data.rows))
    blocks = cut((0, columns), tasks_for(settings.executor), longest=longest)
    # The data hold the design, in arrays that are sure to pickle.
    left_out: dict[str, Any] = dict.fromkeys(BY_OBSERVATION)
    own = replace(settings.for_tasks(), **left_out)
    found = Estimates(columns)
    with (
        settings.running(columns, "tests") as runtime,
        crew(settings.executor, _Batch(observed.test, data, own)) as team,
    ):
        for (start, stop), part in zip(blocks, team.map(_estimate_block, blocks), strict=True):
            found.records[start:stop] = part.records
            runtime.report(stop - start)
    return found


def _by_blocks(observed: Observed, settings: Settings) -> bool:
    # The beta-III models cost nothing, and their warnings must reach the caller.
    if settings.executor is None or settings.method == "beta3":
        return False
    if BY_NAME[settings.method].obstacle(observed, settings):
        return False
    # Columns with one null law share its resamples, which are then the better thing to spread.
    shared = settings.method == "permutation"
    units = len(np.unique(observed.core.law_of())) if shared else len(observed.problem)
    return units >= max(2, slots(settings.executor))


def _estimate_block(batch: _Batch, block: tuple[int, int]) -> Estimates:
    data, runtime = batch.data.part(slice(*block)), Runtime(batch.settings.workers)
    return estimate(Observed(batch.test, Problem(data, runtime)), batch.settings)
