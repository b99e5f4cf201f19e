"""Batches of 20,000 tests of 100 + 100 observations, against SciPy, on one thread."""

import warnings
from collections.abc import Iterator

import numpy as np
from harness import Row, seconds, side_by_side
from scipy import stats

import samedist as sd

COLUMNS = 20_000

#: SciPy's loops take the same time for every column, so they are timed on this many.
LOOPED = 1000


def rows() -> Iterator[Row]:
    x, y = np.random.default_rng(0).normal(size=(2, 100, COLUMNS))

    def anderson_loop() -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # SciPy warns whenever it clamps a p-value.
            for column in range(LOOPED):
                stats.anderson_ksamp([x[:, column], y[:, column]])

    yield Row(
        f"Anderson–Darling, {COLUMNS:,} columns: a loop over SciPy's / samedist",
        seconds(anderson_loop) * COLUMNS / LOOPED,
        seconds(lambda: sd.anderson_darling(x, y, workers=1), 3),
        at_least=15,
    )
    yield Row(
        f"Smirnov, {COLUMNS:,} columns: SciPy with axis / samedist",
        seconds(lambda: stats.ks_2samp(x, y, axis=0)),
        seconds(lambda: sd.smirnov(x, y, workers=1)),
        at_least=10,
    )
    yield Row(
        f"Mann–Whitney, {COLUMNS:,} columns: SciPy with axis / samedist",
        *side_by_side(
            lambda: stats.mannwhitneyu(x, y, axis=0), lambda: sd.mann_whitney(x, y, workers=1)
        ),
        at_least=3,
    )
    yield Row(
        "Anderson–Darling batch: 20,000 columns / 2,000",
        seconds(lambda: sd.anderson_darling(x, y, workers=1), 2),
        seconds(lambda: sd.anderson_darling(x[:, :2000], y[:, :2000], workers=1)),
        at_most=13,
    )
