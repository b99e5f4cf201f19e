"""The step-down adjustment of long tables, from permutations of a few of their rows.

Each column's own p-value comes from all the rows. The adjustment needs only the joint null law of
those p-values, which for long tables is that of the limit, and no longer depends on their length.
So it is taken from a random subset of the rows.
"""

from dataclasses import replace

import numpy as np

from samedist._core import screen as core
from samedist._engine.settings import Settings
from samedist._parallel.cutting import cut, tasks_for
from samedist._parallel.mapping import Crew
from samedist._types import Floats, Integers
from samedist._workflows.screen.work import Work

#: The rows that are kept of each table. They give the columns' correlations to within about 0.03.
_ROWS = 512

NOTE = (
    "Each p-value is from all the rows. The adjustment takes the dependence between the columns "
    f"from {_ROWS} rows of each long table."
)

#: Shorter tables are permuted whole, which is exact and takes at most this many times as long.
_LEAST_THINNING = 20

#: The resamples must show the joint law as far into the tail as an adjusted p-value of 0.02 needs.
_RESAMPLES_A_COLUMN = 50

#: If fewer kept rows than this differ from a column's median, they say too little of how it depends
#: on the others. It is then taken as independent of them, which overstates the adjustment.
_FEWEST_INFORMATIVE = 100

#: A scale that leaves the statistics as they are.
_UNSCALED = ([np.array([0.0, 0.0, 1.0, 1.0])], np.zeros(1, dtype=np.int64))


def suits(work: Work, columns: int) -> bool:
    """Say whether so many columns of these tables are adjusted in this way."""
    test, settings, lengths = work.test.declaration, work.settings, work.columns.lengths
    # The dependence of other statistics keeps changing with the length, or hangs on a few rows.
    has_limit = test and test.limit_law and not (test.needs_values or test.user_scores)
    return bool(
        has_limit
        and not settings.design_keywords()
        and settings.method == "auto"
        and sum(lengths) >= _LEAST_THINNING * sum(min(length, _ROWS) for length in lengths)
        and _RESAMPLES_A_COLUMN * columns <= settings.n_resamples + 1
    )


def adjusted(
    work: Work, workers: Crew[Work], settings: Settings, columns: Integers, pvalue: Floats
) -> Floats:
    """Return Westfall and Young's min-P adjustment of these columns' p-values."""
    total, table = settings.n_resamples, work.columns
    cuts = cut((0, len(columns)), tasks_for(settings.executor), longest=table.block_width)
    ranks: list[Integers] = []
    with settings.running(len(columns), "columns") as runtime:
        for part in workers.map(_ranks, [columns[part] for part in table.blocks(columns, cuts)]):
            ranks += part
            runtime.report(len(part))
    order, least = np.argsort(-pvalue, kind="stable"), np.full(total, total)
    shares = np.empty(len(columns))
    for count, place in enumerate(order.tolist(), 1):
        np.minimum(least, ranks[place], out=least)
        reaching = np.cumsum(np.bincount(least, minlength=total + 1)) / total
        # Below the first rank the resamples say nothing, and Holm's factor holds.
        by_rank = np.interp(max(pvalue[place] * total, 1), np.arange(total + 1), reaching)
        shares[place] = min(by_rank, count * pvalue[place])
    shares[order[::-1]] = np.maximum.accumulate(shares[order[::-1]])
    return shares


def _ranks(work: Work, block: Integers) -> list[Integers]:
    """Return each resample's rank in each of these columns, from 1 for the most extreme."""
    seed, total = work.settings.seed, work.settings.n_resamples
    samples, generator = work.columns.read(block), np.random.default_rng(seed)
    kept = [generator.choice(n, min(n, _ROWS), replace=False) for n in work.columns.lengths]
    ranks = []
    for row, column in enumerate(block.tolist()):
        arrays = tuple(
            array[row, rows][None] for array, rows in zip(samples.arrays, kept, strict=True)
        )
        values, extremities = np.sort(np.hstack(arrays)[0]), np.zeros(total)
        if np.count_nonzero(values != values[len(values) // 2]) >= _FEWEST_INFORMATIVE:
            observed = work.score(replace(samples, arrays=arrays))[0]
            extremities, _ = core.running_maxima(
                observed.core, observed.problem.data, _UNSCALED, seed, (0, total), work.runtime
            )
        # Ties are broken at random, so that the ranks are uniform and share no order by accident.
        shuffled = np.random.default_rng([seed, column]).permutation(total)
        own = np.empty(total, dtype=np.int64)
        own[shuffled[np.argsort(-extremities[shuffled], kind="stable")]] = np.arange(1, total + 1)
        ranks.append(own)
    return ranks
