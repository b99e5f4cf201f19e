"""Default `screen` on 20 columns of 100,000 + 100,000, against a loop over SciPy. One thread."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from harness import Row, borderline, side_by_side
from numpy.typing import NDArray
from scipy import stats

import samedist as sd

COLUMNS, ROWS, CHANGED = 20, 100_000, 3


def looped(x: NDArray[np.float64], y: NDArray[np.float64]) -> None:
    for column in range(COLUMNS):
        stats.ks_2samp(x[:, column], y[:, column])


def rows() -> Iterator[Row]:
    x, y = np.random.default_rng(0).normal(size=(2, ROWS, COLUMNS))
    near = borderline(lambda by: sd.anderson_darling(x[:, 0], y[:, 0] + by).pvalue, 0.01 / COLUMNS)
    for case, shift, changed in (("null", 0, 0), ("borderline", near, 1), ("clear", 0.5, CHANGED)):
        after = y + shift * (np.arange(COLUMNS) < changed)
        ours = partial(sd.screen, x, after, workers=1)
        label = f"`screen` / `ks_2samp`, {case} (least adjusted p = {ours().adjusted.min():.1g})"
        yield Row(label, *side_by_side(ours, partial(looped, x, after)), at_most=1)
