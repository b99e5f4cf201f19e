"""Westfall and Young's step-down p-values, from permutations of whole rows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from samedist._core import screen as core
from samedist._homogeneity.scored import Scored
from samedist._input.options import Settings
from samedist._input.runtime import seed_word
from samedist._screen.alone import examine
from samedist._screen.work import Work
from samedist._spread import Crew, ranges, slots
from samedist._spread.settings import progress_bar
from samedist._spread.tallies import LANES, MOST_SCORED
from samedist._types import Floats, Integers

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
#: The tasks for this many resamples are planned at a time.
_ROUND = 2**20

#: With only one null law, any increasing scale gives the same answer.
_IDENTITY = np.array([0.0, 0.0, 1.0, 1.0])


class _Scales(NamedTuple):
    """The knots of the distinct scales, and which of them each column has."""

    knots: list[Floats]
    of: Integers

    def take(self, places: Integers) -> "_Scales":
        used, of = np.unique(self.of[places], return_inverse=True)
        return _Scales([self.knots[scale] for scale in used], of.astype(np.int64))


class _Tile(NamedTuple):
    """Some columns, in ascending order of level, and a range of resamples."""

    columns: Integers
    scales: _Scales
    resamples: tuple[int, int]


class StepDown:
    """The adjustment of the columns that have no missing value."""

    def __init__(self, work: Work, workers: Crew[Work], settings: Settings) -> None:
        self._work, self._workers, self._settings = work, workers, settings

    def check_width(self) -> None:
        """Refuse tables that are too wide for "minp", before any time goes into p-values."""
        if _TAIL_RESAMPLES_A_COLUMN * len(self._work.columns.names) ** 2 > _TAIL_BUDGET:
            found = examine(self._work, self._workers, self._settings, pvalues=False)
            first, of = _distinct(found.records["law"][found.whole])
            if len(first) > 1:
                _tail_resamples(len(of), len(first), self._settings.n_resamples)

    def hits(
        self, adjust: str, columns: Integers, thresholds: Floats, laws: NDArray[np.uint64]
    ) -> Integers:
        """Return how many resamples count against each column, or against any stronger one."""
        scales = self._scales(adjust == "minp", columns, laws)
        levels = core.levels(scales, thresholds)
        order = np.argsort(levels, kind="stable")
        hits = self._count(columns[order], levels[order], scales.take(order))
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
        cuts = ranges(self._settings.executor, len(examples), longest=longest)
        tasks = [(examples[part], tail, resamples) for part in table.blocks(examples, cuts)]
        knots: list[Floats] = []
        with progress_bar(self._settings, len(examples), "null laws") as advance:
            for part in self._workers.map(_tabulate, tasks):
                knots += part
                advance(len(part))
        return _Scales(knots, of)

    def _count(self, columns: Integers, levels: Floats, scales: _Scales) -> Integers:
        table, settings = self._work.columns, self._settings
        widest = min(table.block_width, _WIDEST, len(columns))
        parts = list(table.blocks(columns, ranges(None, len(columns), longest=widest)))
        runs = [(columns[part], scales.take(np.arange(part.start, part.stop))) for part in parts]
        hits = np.zeros(len(columns), dtype=np.int64)
        with progress_bar(settings, len(columns) * settings.n_resamples, "scores") as advance:
            for spans in self._rounds(len(parts), widest * sum(table.lengths)):
                tiles = [_Tile(*run, span) for span in spans for run in runs]
                answers = self._workers.map(_reach, tiles)
                for start, stop in spans:
                    earlier = np.full(stop - start, -np.inf)
                    for part in parts:
                        highest, bits = next(answers)
                        hits[part] += core.hits(levels[part], bits, earlier, self._work.runtime)
                        np.maximum(earlier, highest, out=earlier)
                        advance((part.stop - part.start) * (stop - start))
        return hits

    def _rounds(self, runs: int, values_a_run: int) -> Iterator[list[tuple[int, int]]]:
        """Yield ranges of resamples. They are cut finer only if the runs leave workers idle."""
        total, executor = self._settings.n_resamples, self._settings.executor
        wanted = 1 if executor is None else -(-4 * slots(executor) // runs)
        longest = min(_LONGEST, max(MOST_SCORED // values_a_run, 8 * LANES), -(-total // wanted))
        length = max(_ROUND, wanted * _LONGEST)
        for start in range(0, total, length):
            yield ranges(None, min(start + length, total), start=start, step=LANES, longest=longest)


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


def _score(work: Work, columns: Integers) -> Scored:
    assert work.test.definition is not None
    return work.score(work.test.definition, work.columns.read(columns))[0]


def _tabulate(work: Work, task: tuple[Integers, bool, int]) -> list[Floats]:
    columns, tail, resamples = task
    seed = seed_word(work.settings.rng)
    return core.scales(_score(work, columns).core, tail, seed, resamples, work.runtime)


def _reach(work: Work, tile: _Tile) -> tuple[Floats, NDArray[np.uint64]]:
    scored, seed = _score(work, tile.columns), seed_word(work.settings.rng)
    data = (scored.pooled.data.rows, work.counts, work.strata)
    return core.reach(scored.core, data, tile.scales, seed, tile.resamples, work.runtime)
