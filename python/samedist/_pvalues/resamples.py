"""Ranges of resamples, scored in this process or on an executor, with the same outcome."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from samedist._core import engine
from samedist._engine.problem import Observed, Problem
from samedist._engine.settings import Settings
from samedist._parallel.cutting import Span, rounds_of_resamples, tasks_for
from samedist._parallel.mapping import Crew, crew
from samedist._types import Floats, Integers

#: With `stop_after`, the first round on an executor scores about this many values, and each later
#: one doubles the resamples so far.
_FIRST_ROUND = 2**24


class _Statistics:
    """What a worker is sent. The core's objects do not pickle, so it pools the data again."""

    def __init__(self, members: Sequence[Observed], settings: Settings) -> None:
        self.members = [(member.problem.data, member.specs) for member in members]
        self.seed, self.runtime = settings.seed, settings.for_tasks().runtime
        self.pinned = settings.method != "auto"

    @cached_property
    def cores(self) -> list[engine.Observed]:
        distinct = {id(data): data for data, _ in self.members}
        pooled = {key: Problem(data, self.runtime).core for key, data in distinct.items()}
        return [engine.Observed(pooled[id(d)], specs, self.runtime) for d, specs in self.members]


@contextmanager
def panel_scorer(
    members: Sequence[Observed], settings: Settings
) -> Iterator[Callable[[Span], Floats]]:
    """Provide a function from a range of resamples to their scores, by member and resample."""
    with settings.running(settings.n_resamples, "resamples") as runtime:
        if settings.executor is None:
            cores = [member.core for member in members]
            pinned = settings.method != "auto"
            yield lambda span: engine.resample(cores, settings.seed, span, pinned, runtime)
            return
        cost = len(members) * int(members[0].problem.core.resample_costs()[0])

        def score(span: Span) -> Floats:
            parts = []
            for spans in rounds_of_resamples(span, tasks_for(settings.executor), cost):
                for part in workers.map(_score, spans):
                    parts.append(part)
                    runtime.report(part.shape[1])
            return np.hstack(parts)

        with crew(settings.executor, _Statistics(members, settings)) as workers:
            yield score


def _score(sent: _Statistics, span: Span) -> Floats:
    return engine.resample(sent.cores, sent.seed, span, sent.pinned, sent.runtime)


def count_hits(
    observed: Observed, columns: Integers, settings: Settings
) -> tuple[Integers, Integers]:
    """Return how many resamples were at least as extreme as each column's data, and of how many."""
    total, enough = settings.n_resamples, settings.stop_after
    spread = settings.executor is not None and len(columns)
    laws = np.unique(observed.core.law_of()[columns]) if spread or settings.progress else ()
    with settings.running(len(laws) * total, "resamples") as runtime:
        if not spread:
            return observed.core.permute(columns, settings.seed, (0, total), enough, runtime)
        cost = int(observed.problem.core.resample_costs()[laws].sum())
        parts, first = tasks_for(settings.executor), _FIRST_ROUND // cost if enough else total
        hits, used = np.zeros((2, len(columns)), dtype=np.int64)
        start, running = 0, np.arange(len(columns))
        with crew(settings.executor, _Statistics([observed], settings)) as workers:
            while start < total and len(running):
                whole = (start, min(total, start + max(start, first, parts * engine.LANES)))
                spans = next(rounds_of_resamples(whole, parts, cost))
                lacking = None if enough is None else enough - hits[running]
                more, used[running] = _count_round(workers, columns[running], spans, lacking)
                hits[running] += more
                runtime.report(len(laws) * (spans[-1][1] - start))
                start, running = spans[-1][1], running[hits[running] != enough]
    return hits, used


def _count_round(
    workers: Crew[_Statistics], columns: Integers, spans: list[Span], lacking: Integers | None
) -> tuple[Integers, Integers]:
    """Count hits in consecutive ranges, up to the number that each column lacks, if it has one.

    Return the hits, and the resample at which each count ended.
    """
    counted = workers.map(_count, [(columns, span, None) for span in spans])
    before = np.cumsum([np.zeros_like(columns), *(hits for hits, _ in counted)], axis=0)
    ends = np.full(len(columns), spans[-1][1], dtype=np.int64)
    if lacking is None:
        return before[-1], ends
    # A column that has enough is counted again in its last range, to find where it stops.
    last_span = (before < lacking).sum(axis=0) - 1
    alike: dict[tuple[Span, int], list[int]] = {}
    for place in np.flatnonzero(last_span < len(spans)).tolist():
        needed = int(lacking[place] - before[last_span[place], place])
        alike.setdefault((spans[last_span[place]], needed), []).append(place)
    recounted = workers.map(_count, [(columns[places], *key) for key, places in alike.items()])
    for ((span, _), places), (_, used) in zip(alike.items(), recounted, strict=True):
        ends[places] = span[0] + used
    return np.minimum(before[-1], lacking), ends


def _count(sent: _Statistics, task: tuple[Integers, Span, int | None]) -> tuple[Integers, Integers]:
    columns, span, stop_after = task
    return sent.cores[0].permute(columns, sent.seed, span, stop_after, sent.runtime)
