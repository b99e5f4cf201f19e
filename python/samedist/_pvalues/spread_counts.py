"""Permutation counts, with ranges of resamples spread over an executor."""

from typing import Any, NamedTuple

import numpy as np

from samedist._engine.problem import Data, Pooled, Scored
from samedist._engine.settings import Settings
from samedist._engine.test import Definition
from samedist._parallel.mapping import Crew, crew, ranges, slots
from samedist._parallel.runtime import Runtime, seed_word
from samedist._parallel.settings import for_tasks, progress_bar
from samedist._types import Integers

#: The core draws this many resamples at a time.
LANES = 64

#: A task scores at most about this many values: a few seconds' work.
MOST_SCORED = 2**33

#: Tasks are planned this many a worker at a time, so memory does not grow with the resamples.
_PLANNED = 64

#: With `stop_after`, the first round scores about this many values, and later ones double them.
_FIRST_ROUND = 2**24


class _Tests:
    """Observed statistics. The core's objects do not pickle, so a worker scores the data again."""

    def __init__(self, scored: Scored, seed: int, runtime: Runtime) -> None:
        self.scored, self.seed, self.runtime = scored, seed, runtime

    def __reduce__(self) -> tuple[Any, ...]:
        return _rescore, (self.scored.definition, self.scored.pooled.data, self.seed, self.runtime)


def _rescore(definition: Definition, data: Data, seed: int, runtime: Runtime) -> _Tests:
    return _Tests(Scored(definition, Pooled(data, runtime), runtime), seed, runtime)


class _Task(NamedTuple):
    tests: Integers
    resamples: tuple[int, int]
    stop_after: int | None


def _count(shared: _Tests, task: _Task) -> tuple[Integers, Integers]:
    tests, resamples, stop_after = task
    return shared.scored.core.permute(tests, shared.seed, resamples, stop_after, shared.runtime)


def spread_counts(scored: Scored, tests: Integers, settings: Settings) -> tuple[Integers, Integers]:
    """Return each test's hits and resamples used, exactly as one process would count them."""
    executor, total, enough = settings.executor, settings.n_resamples, settings.stop_after
    laws = np.unique(scored.core.law_of()[tests])
    # Heavy ties are drawn as counts, at about the cost of a thousand values a block.
    cost = max(1, int(np.minimum(scored.pooled.totals, 1024 * scored.pooled.blocks)[laws].sum()))
    longest = max(LANES, MOST_SCORED // cost)
    hits, used = np.zeros((2, len(tests)), dtype=np.int64)
    shared = _Tests(scored, seed_word(settings.rng), Runtime(for_tasks(settings).workers))
    with (
        progress_bar(settings, len(laws) * total, "resamples") as advance,
        crew(executor, shared) as team,
    ):
        start, running = 0, np.arange(len(tests))
        while start < total and len(running):
            workers = slots(executor)
            length = _PLANNED * workers * longest
            if enough:
                length = min(length, max(start, enough, _FIRST_ROUND // cost, workers * LANES))
            stop = min(total, start + -(-length // LANES) * LANES)
            spans = ranges(executor, stop, start=start, step=LANES, longest=longest)
            tasks = [_Task(tests[running], span, enough) for span in spans]
            counts = []
            for task, count in zip(tasks, team.map(_count, tasks), strict=True):
                counts.append(count[0])
                advance(len(laws) * (task.resamples[1] - task.resamples[0]))
            totals = hits[running] + np.cumsum([np.zeros_like(running), *counts], axis=0)
            hits[running], used[running] = totals[-1], stop
            if enough:
                stopped = totals[-1] >= enough
                used[running[stopped]] = _stops(
                    team, tests[running[stopped]], spans, enough - totals[:, stopped]
                )
                hits[running[stopped]] = enough
                running = running[~stopped]
            start = stop
    return hits, used


def _stops(
    team: Crew[_Tests], tests: Integers, spans: list[tuple[int, int]], lacking: Integers
) -> Integers:
    """Find the resample at which each test stops, by counting again in the range that holds it.

    `lacking` has a row for each range, and a last: the hits that each test still needed before it.
    """
    last = (lacking > 0).sum(axis=0) - 1
    needs = np.column_stack([last, lacking[last, np.arange(len(tests))]])
    distinct, kinds = np.unique(needs, axis=0, return_inverse=True)
    groups = [np.flatnonzero(kinds.ravel() == kind) for kind in range(len(distinct))]
    tasks = [
        _Task(tests[group], spans[span], hits)
        for group, (span, hits) in zip(groups, distinct.tolist(), strict=True)
    ]
    stops = np.empty(len(tests), dtype=np.int64)
    for group, task, (_, used) in zip(groups, tasks, team.map(_count, tasks), strict=True):
        stops[group] = task.resamples[0] + used
    return stops
