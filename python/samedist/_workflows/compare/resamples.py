"""Scores of a panel on ranges of resamples, in this process or on an executor."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from samedist._core import engine
from samedist._engine.problem import Data, Pooled, Scored
from samedist._engine.settings import Settings
from samedist._engine.test import Spec
from samedist._parallel import crew, ranges
from samedist._parallel.runtime import Runtime, resolve_workers, running, seed_word
from samedist._parallel.settings import for_tasks
from samedist._types import Floats


@contextmanager
def resampler(
    members: Sequence[Scored], settings: Settings
) -> Iterator[Callable[[int, int], Floats]]:
    """Provide a function from a range of resamples to their scores, by member and resample."""
    seed, executor = seed_word(settings.rng), settings.executor
    with running(settings.workers, settings.progress, settings.n_resamples, "resamples") as runtime:
        if executor is None:
            cores = [member.core for member in members]
            yield lambda start, end: engine.resample(cores, seed, (start, end), runtime)
            return
        sent = tuple((m.pooled.data, m.definition.specs(m.pooled)) for m in members)
        with crew(executor, _Panel(sent, seed, for_tasks(settings).workers)) as workers:

            def resample(start: int, end: int) -> Floats:
                parts = []
                for part in workers.map(_resample, ranges(executor, end, start=start, step=64)):
                    parts.append(part)
                    if runtime.advance:
                        runtime.advance(part.shape[1])
                return np.hstack(parts)

            yield resample


@dataclass(frozen=True)
class _Panel:
    """What a worker is sent. Members that share data share one object, which is pickled once."""

    members: tuple[tuple[Data, Sequence[Spec]], ...]
    seed: int
    workers: int | None

    @cached_property
    def cores(self) -> list[engine.Observed]:
        runtime = Runtime(resolve_workers(self.workers))
        distinct = {id(data): data for data, _ in self.members}
        pools = {key: Pooled(data, runtime).core for key, data in distinct.items()}
        return [engine.Observed(pools[id(data)], specs, runtime) for data, specs in self.members]


def _resample(panel: _Panel, resamples: tuple[int, int]) -> Floats:
    runtime = Runtime(resolve_workers(panel.workers))
    return engine.resample(panel.cores, panel.seed, resamples, runtime)
