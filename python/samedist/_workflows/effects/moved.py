"""The categories whose shares differ between samples, with family-wise control."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from samedist._engine.logarithms import from_log
from samedist._types import Integers


class Moved(NamedTuple):
    """A category whose share of one sample differs from its share of the others pooled."""

    label: Any
    sample: int
    share: float
    other_share: float
    #: The p-value, adjusted for all the categories and samples.
    adjusted: float

    @property
    def is_new(self) -> bool:
        """Whether only this sample has the category."""
        return self.other_share == 0

    @property
    def is_gone(self) -> bool:
        """Whether this sample lacks the category."""
        return self.share == 0


def moved_categories(table: Integers, labels: Sequence[Any], alpha: float) -> list[Moved]:
    """Return the categories that moved, by the size of the move, from counts by sample and label.

    Each gets Fisher's exact test, with the smaller tail doubled, and Holm's adjustment. Of two
    samples, the second is described. Categories too rare to be significant whatever their counts
    are not tested (Tarone, 1990), so they cost the others nothing.
    """
    sizes, widths = table.sum(axis=1).tolist(), table.sum(axis=0).tolist()
    total, log_pvalue = sum(sizes), cache(_log_fisher)
    samples = [1] if len(sizes) == 2 else range(len(sizes))
    cells = [(sample, place) for sample in samples for place in np.flatnonzero(widths).tolist()]
    # Two categories are one hypothesis.
    copies = 2 if np.count_nonzero(widths) == 2 else 1

    def least_possible(sample: int, place: int) -> float:
        size, width = sizes[sample], widths[place]
        ends = max(0, size + width - total), min(size, width)
        return min(log_pvalue(count, size, width, total) for count in ends)

    floors = np.array([least_possible(*cell) for cell in cells])
    families = np.arange(1, len(cells) + 1)
    able = np.searchsorted(np.sort(floors), np.log(alpha / families), side="right")
    family = int(families[np.argmax(able <= copies * families)])
    tested = [cells[at] for at in np.flatnonzero(floors <= math.log(alpha / family))]
    logs = [log_pvalue(int(table[i, j]), sizes[i], widths[j], total) for i, j in tested]

    found, adjusted = [], -math.inf
    for step, at in enumerate(np.argsort(logs).tolist()):
        adjusted = max(adjusted, logs[at] + math.log(math.ceil((len(tested) - step) / copies)))
        if adjusted > math.log(alpha):
            break
        sample, place = tested[at]
        count, size = int(table[sample, place]), sizes[sample]
        shares = count / size, (widths[place] - count) / (total - size)
        found.append(Moved(labels[place], sample, *shares, float(from_log(adjusted)[0])))
    return sorted(found, key=lambda one: (-abs(one.share - one.other_share), str(one.label)))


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
