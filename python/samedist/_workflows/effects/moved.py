"""The categories whose shares differ between samples, with family-wise control."""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from samedist._data.samples import Samples
from samedist._engine.logarithms import from_log
from samedist._engine.problem import Data, Observed, Problem
from samedist._engine.settings import Settings
from samedist._pvalues.choice import estimate
from samedist._tests.categories import PEARSON
from samedist._types import Floats, Integers

#: Under a design each category costs a permutation test, so only the commonest are tested.
_MOST_PERMUTED = 30

#: Each gets enough resamples for this many to fall in the tail that Bonferroni's rule asks for,
#: up to a limit that only a tiny level meets.
_RESAMPLES_IN_THE_TAIL, _MOST_RESAMPLES = 10, 10**5


class Moved(NamedTuple):
    """A category whose share differs, and a sample that shows it. Of two, that is the second."""

    sample: int
    category: int
    #: The p-value, adjusted by Holm's rule.
    adjusted: float


def by_fishers_test(table: Integers, alpha: float) -> list[Moved]:
    """Test each sample against the rest in each category, from the counts of independent rows.

    The p-value is the smaller tail doubled. Categories too rare to be significant whatever their
    counts are not tested (Tarone, 1990), so they cost the others nothing.
    """
    sizes, widths = table.sum(axis=1).tolist(), table.sum(axis=0).tolist()
    total, log_pvalue = sum(sizes), cache(_log_fisher)
    samples = [1] if len(sizes) == 2 else range(len(sizes))
    cells = [(sample, place) for sample in samples for place in np.flatnonzero(widths).tolist()]
    copies = _copies(widths)

    @cache
    def least_possible(size: int, width: int) -> float:
        ends = max(0, size + width - total), min(size, width)
        return min(log_pvalue(count, size, width, total) for count in ends)

    floors = np.array([least_possible(sizes[i], widths[j]) for i, j in cells])
    families = np.arange(1, len(cells) + 1)
    able = np.searchsorted(np.sort(floors), np.log(alpha / families), side="right")
    family = int(families[np.argmax(able <= copies * families)])
    tested = [cells[at] for at in np.flatnonzero(floors <= math.log(alpha / family))]
    logs = [log_pvalue(int(table[i, j]), sizes[i], widths[j], total) for i, j in tested]
    return _step_down(tested, np.array(logs), copies, alpha)


def by_permutation(
    samples: Samples, scheme: Data, apart: Floats, alpha: float, settings: Settings
) -> list[Moved]:
    """Test each common category against all the others, under a design.

    `apart` says by sample and category how far the share is from that of the other samples.
    """
    pooled = np.concatenate(samples.arrays)
    widths = np.bincount(pooled[~np.isnan(pooled)].astype(np.intp))
    tested = np.argsort(-widths, kind="stable")[: min(np.count_nonzero(widths), _MOST_PERMUTED)]
    resamples = min(math.ceil(_RESAMPLES_IN_THE_TAIL * len(tested) / alpha), _MOST_RESAMPLES)
    quiet = replace(settings.for_tasks(), method="permutation", n_resamples=resamples)
    quiet, cells, logs = replace(quiet, stop_after=None), [], []
    for category in tested.tolist():
        rows = [np.where(np.isnan(own), np.nan, own == category)[None] for own in samples.arrays]
        problem = Problem(scheme.holding(rows, settings.block_length), quiet.runtime)
        logs.append(math.log(estimate(Observed(PEARSON, problem), quiet).pvalue[0]))
        cells.append((1 if len(rows) == 2 else int(apart[:, category].argmax()), category))
    return _step_down(cells, np.array(logs), _copies(widths), alpha)


def _copies(widths: ArrayLike) -> int:
    """Return how many categories make one hypothesis: if there are only two, both do."""
    return 2 if np.count_nonzero(widths) == 2 else 1


def _step_down(
    cells: list[tuple[int, int]], logs: Floats, copies: int, alpha: float
) -> list[Moved]:
    """Apply Holm's rule to the logarithms of p-values, which may be too small for floats."""
    order = np.argsort(logs, kind="stable")
    remaining = np.ceil(np.arange(len(cells), 0, -1) / copies)
    adjusted = from_log(np.maximum.accumulate(logs[order] + np.log(remaining)))[0]
    found = zip(order.tolist(), adjusted.tolist(), strict=True)
    return [Moved(cells[at][0], cells[at][1], pvalue) for at, pvalue in found if pvalue <= alpha]


def _log_fisher(count: int, size: int, width: int, total: int) -> float:
    """Return ln of twice the hypergeometric tail beyond `count`, on its side of the mean."""
    if count * total < size * width:
        count, size = width - count, total - size
    cells = count, size - count, width - count, total - size - width + count
    margins = size, total - size, width, total - width
    log_first = sum(math.lgamma(n + 1) for n in margins) - sum(
        math.lgamma(n + 1) for n in (*cells, total)
    )
    # Ten standard deviations on, the terms are negligible.
    a, b, c, d = cells
    steps = np.arange(min(b, c, 30 + int(10 * math.sqrt(min(cells)))), dtype=np.float64)
    ratios = (b - steps) * (c - steps) / ((a + 1 + steps) * (d + 1 + steps))
    return min(0.0, math.log(2) + log_first + math.log1p(np.cumprod(ratios).sum()))
