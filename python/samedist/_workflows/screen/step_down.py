"""Westfall and Young's step-down p-values, from permutations of whole rows."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from samedist._core import screen as core
from samedist._engine.problem import Observed
from samedist._engine.settings import Settings
from samedist._parallel.cutting import Span, cut, rounds_of_resamples, tasks_for
from samedist._parallel.mapping import Crew, crew, slots
from samedist._types import Floats, Integers
from samedist._workflows.screen import thinned
from samedist._workflows.screen.alone import examine
from samedist._workflows.screen.work import Work

#: "maxt" takes a null mean and deviation from `n_resamples` resamples, within these limits.
_FEWEST_FOR_MOMENTS, _MOST_FOR_MOMENTS = 1024, 4096

#: "minp" tabulates each null law from this many resamples for each column of the family. The
#: tables then reach as far into the tail as an adjusted p-value of 0.01 needs.
_TAIL_RESAMPLES_A_COLUMN = 100
#: The tables of all the laws may cost this many resamples, or else as many as the adjustment.
_TAIL_BUDGET = 10**8
#: One table's resamples are held and sorted at once.
_LONGEST_TAIL = 2**22

#: The most columns in a task, and the most resamples. Its answer has a bit for each pair.
_WIDEST, _LONGEST = 256, 2**16

#: The caller can join the runs of about this many workers. More must each take all the columns,
#: and join them themselves; then each prepares every column, at the cost of this many resamples.
_WORKERS_A_CALLER, _PREPARATION = 64, 800

#: With only one null law, any increasing scale gives the same answer.
_IDENTITY = np.array([0.0, 0.0, 1.0, 1.0])


class _Scales(NamedTuple):
    """The knots of the distinct scales, and which of them each column has."""

    knots: list[Floats]
    of: Integers

    def take(self, places: Integers) -> "_Scales":
        used, of = np.unique(self.of[places], return_inverse=True)
        return _Scales([self.knots[scale] for scale in used], of.astype(np.int64))


class _Run(NamedTuple):
    """Some columns, in ascending order of height."""

    columns: Integers
    heights: Floats
    scales: _Scales


#: Each resample's greatest height in a run, and the run's hits as bits.
_Maxima: TypeAlias = tuple[Floats, NDArray[np.uint64]]


class StepDown:
    """The adjustment of the columns that have no missing value."""

    def __init__(self, work: Work, workers: Crew[Work], settings: Settings) -> None:
        self._work, self._workers, self._settings = work, workers, settings
        #: What a reader should know of how the adjustment was made.
        self.notes: tuple[str, ...] = ()

    def check_width(self) -> None:
        """Refuse tables that are too wide for "minp", before any time goes into p-values."""
        if _TAIL_RESAMPLES_A_COLUMN * len(self._work.columns.names) ** 2 > _TAIL_BUDGET:
            found = examine(self._work, self._workers, self._settings, pvalues=False)
            first, of = _distinct(found.records["law"][found.whole])
            if len(first) > 1:
                _tail_resamples(len(of), len(first), self._settings.n_resamples)

    def thinned(self, columns: Integers, pvalue: Floats) -> Floats | None:
        """Return the adjusted p-values from a few of the rows, if the tables are long enough."""
        if not thinned.suits(self._work, len(columns)):
            return None
        self.notes = (thinned.NOTE,)
        return thinned.adjusted(self._work, self._workers, self._settings, columns, pvalue)

    def hits(
        self, adjust: str, columns: Integers, thresholds: Floats, laws: NDArray[np.uint64]
    ) -> Integers:
        """Return how many resamples count against each column, or against any stronger one."""
        scales = self._scales(adjust == "minp", columns, laws)
        heights = core.heights(scales, thresholds)
        order = np.argsort(heights, kind="stable")
        hits = self._count(columns[order], heights[order], scales.take(order))
        hits[order] = np.maximum.accumulate(hits[::-1])[::-1]
        return hits

    def _scales(self, tail: bool, columns: Integers, laws: NDArray[np.uint64]) -> _Scales:
        first, of = _distinct(laws)
        if len(first) == 1:
            return _Scales([_IDENTITY], of)
        asked = self._settings.n_resamples
        resamples = min(max(asked, _FEWEST_FOR_MOMENTS), _MOST_FOR_MOMENTS)
        if tail:
            resamples = _tail_resamples(len(columns), len(first), asked)
        table, examples = self._work.columns, columns[first]
        longest = min(table.block_width, _WIDEST)
        cuts = cut((0, len(examples)), tasks_for(self._settings.executor), longest=longest)
        tasks = [(examples[part], tail, resamples) for part in table.blocks(examples, cuts)]
        knots: list[Floats] = []
        with self._settings.running(len(examples), "null laws") as runtime:
            for part in self._workers.map(_tabulate, tasks):
                knots += part
                runtime.report(len(part))
        return _Scales(knots, of)

    def _count(self, columns: Integers, heights: Floats, scales: _Scales) -> Integers:
        table, settings = self._work.columns, self._settings
        widest = min(table.block_width, _WIDEST, len(columns))
        runs = [
            _Run(columns[part], heights[part], scales.take(np.arange(part.start, part.stop)))
            for part in table.blocks(columns, cut((0, len(columns)), longest=widest))
        ]
        workers, total = slots(settings.executor), settings.n_resamples
        hits = np.zeros(len(columns), dtype=np.int64)
        with settings.running(len(columns) * total, "scores") as runtime:
            # Choose the way that keeps more workers busy with resamples.
            if workers * total / (total + workers * _PREPARATION) > _WORKERS_A_CALLER:
                with crew(settings.executor, (self._work, runs)) as team:
                    for spans in self._rounds(workers, len(columns)):
                        for (start, stop), part in zip(
                            spans, team.map(_all_runs, spans), strict=True
                        ):
                            hits += part
                            runtime.report(len(columns) * (stop - start))
                return hits
            parts = -(-tasks_for(settings.executor) // len(runs))
            for spans in self._rounds(min(parts, 1 + total // _PREPARATION), widest):
                answers = self._workers.map(
                    _running_maxima, [(run, span) for span in spans for run in runs]
                )
                for span in spans:
                    hits += _join(self._work, runs, span, answers, runtime.report)
        return hits

    def _rounds(self, parts: int, columns: int) -> Iterator[list[Span]]:
        """Yield the resamples in at least about `parts` ranges, for tasks of this many columns."""
        cost = columns * sum(self._work.columns.lengths)
        return rounds_of_resamples((0, self._settings.n_resamples), parts, cost, _LONGEST)


def _join(
    work: Work,
    runs: list[_Run],
    span: Span,
    answers: Iterator[_Maxima],
    advance: Callable[[int], object] = lambda amount: None,
) -> Integers:
    """Count the hits in a range of resamples, carrying their maxima from run to run."""
    earlier, hits = np.full(span[1] - span[0], -np.inf), []
    for run in runs:
        highest, bits = next(answers)
        hits.append(core.hits(run.heights, bits, earlier, work.runtime))
        np.maximum(earlier, highest, out=earlier)
        advance(len(run.columns) * len(earlier))
    return np.concatenate(hits)


def _all_runs(shared: tuple[Work, list[_Run]], span: Span) -> Integers:
    work, runs = shared
    return _join(work, runs, span, (_running_maxima(work, (run, span)) for run in runs))


def _distinct(laws: NDArray[np.uint64]) -> tuple[Integers, Integers]:
    """Return the first column of each null law, and each column's law among those."""
    # Keys are odd, or 0 for a column whose law is its own.
    keys = np.where(laws == 0, 2 * np.arange(len(laws), dtype=np.uint64), laws)
    _, first, of = np.unique(keys, return_index=True, return_inverse=True)
    return first.astype(np.int64), of.astype(np.int64)


def _tail_resamples(columns: int, laws: int, n_resamples: int) -> int:
    needed = _TAIL_RESAMPLES_A_COLUMN * columns
    if needed > _LONGEST_TAIL or needed * laws > max(_TAIL_BUDGET, columns * n_resamples):
        enough = _TAIL_RESAMPLES_A_COLUMN * laws
        more = f", or n_resamples of at least {enough:,}" if needed <= _LONGEST_TAIL else ""
        raise ValueError(
            f'the tables are too wide for adjust="minp": their {columns:,} columns have {laws:,} '
            f"different null laws, and the tail of each would need {needed:,} resamples. "
            f'Use adjust="maxt" or "holm"{more}'
        )
    return max(needed, min(max(n_resamples, _MOST_FOR_MOMENTS), _LONGEST_TAIL))


def _score(work: Work, columns: Integers) -> Observed:
    return work.score(work.columns.read(columns))[0]


def _tabulate(work: Work, task: tuple[Integers, bool, int]) -> list[Floats]:
    columns, tail, resamples = task
    seed = work.settings.seed
    return core.scales(_score(work, columns).core, tail, seed, resamples, work.runtime)


def _running_maxima(work: Work, task: tuple[_Run, Span]) -> _Maxima:
    run, span = task
    observed, seed = _score(work, run.columns), work.settings.seed
    data = observed.problem.data
    return core.running_maxima(observed.core, data, run.scales, seed, span, work.runtime)
