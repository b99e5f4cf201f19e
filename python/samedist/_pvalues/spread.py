"""The p-values of a batch, with blocks of tests spread over an executor."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from samedist._engine.problem import Data, Pooled, Scored
from samedist._engine.settings import Settings
from samedist._engine.test import Definition
from samedist._parallel.mapping import crew, ranges, slots
from samedist._parallel.runtime import Runtime
from samedist._parallel.settings import for_tasks, progress_bar
from samedist._pvalues.estimates import Estimates
from samedist._pvalues.methods import estimate, obstacle

#: A block holds at most about this many values.
_BLOCK_VALUES = 2**20


class _Batch(NamedTuple):
    definition: Definition
    data: Data
    settings: Settings


def spread_estimate(scored: Scored, settings: Settings) -> Estimates:
    """Return what `estimate` does, with a block of tests a task where there are enough of them."""
    if not _by_blocks(scored, settings):
        return estimate(scored, settings)
    data, tests = scored.pooled.data, len(scored.pooled)
    longest = max(1, _BLOCK_VALUES // sum(row.shape[1] for row in data.rows))
    blocks = ranges(settings.executor, tests, longest=longest)
    own = replace(for_tasks(settings), counts=data.counts, strata=data.strata)
    found = Estimates(tests)
    with (
        progress_bar(settings, tests, "tests") as advance,
        crew(settings.executor, _Batch(scored.definition, data, own)) as team,
    ):
        for (start, stop), part in zip(blocks, team.map(_estimate_block, blocks), strict=True):
            for name, values in vars(part).items():
                getattr(found, name)[start:stop] = values
            advance(stop - start)
    return found


def _by_blocks(scored: Scored, settings: Settings) -> bool:
    # The beta-III models cost nothing, and their warnings must reach the caller.
    if settings.executor is None or settings.method == "beta3":
        return False
    if obstacle(settings.method, scored, settings):
        return False
    # Tests with one null law share its resamples, which are then the better thing to spread.
    shared = settings.method == "permutation"
    units = len(np.unique(scored.core.law_of())) if shared else len(scored.pooled)
    return units >= max(2, slots(settings.executor))


def _estimate_block(batch: _Batch, block: tuple[int, int]) -> Estimates:
    data = replace(batch.data, rows=tuple(row[slice(*block)] for row in batch.data.rows))
    runtime = Runtime(batch.settings.workers)
    return estimate(Scored(batch.definition, Pooled(data, runtime), runtime), batch.settings)
