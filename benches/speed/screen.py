"""`screen` with adjust="maxt": cost against the single test, memory and scaling, on one thread."""

from collections.abc import Callable, Iterator

import numpy as np
from harness import Row, peak_megabytes, seconds, side_by_side

import samedist as sd

COLUMNS, ROWS, RESAMPLES = 20_000, 100, 9999

PROGRAM = f"""
import numpy as np, samedist as sd
sd.screen(*np.random.default_rng(0).normal(size=(2, {ROWS}, {COLUMNS})))
"""


def screening(columns: int, length: int, resamples: int) -> Callable[[], object]:
    x, y = np.random.default_rng(0).normal(size=(2, length, columns))
    return lambda: sd.screen(x, y, n_resamples=resamples, workers=1)


def rows() -> Iterator[Row]:
    x, y = np.random.default_rng(0).normal(size=(2, ROWS))
    options = {"method": "permutation", "n_resamples": 10**6, "workers": 1}
    single = seconds(lambda: sd.anderson_darling(x, y, **options)) / 10**6
    widest = seconds(screening(COLUMNS, ROWS, RESAMPLES))
    yield Row(
        f"One resample of 100 + 100: a column among {COLUMNS:,} under max-T / the single test",
        widest / COLUMNS / RESAMPLES * 1e9,
        single * 1e9,
        at_most=1,
        unit="ns",
    )
    yield Row(
        f"Peak memory of max-T on {COLUMNS:,} columns / (3 × the input + 200 MB)",
        peak_megabytes(PROGRAM),
        3 * 2 * ROWS * COLUMNS * 8 / 2**20 + 200,
        at_most=1,
        unit="MB",
    )
    narrower = seconds(screening(COLUMNS // 10, ROWS, RESAMPLES))
    yield Row("Max-T: 20,000 columns / 2,000", widest, narrower, at_most=13)
    base = screening(200, ROWS, RESAMPLES)
    taller = side_by_side(screening(200, 10 * ROWS, RESAMPLES), base)
    yield Row("Max-T on 200 columns: 1,000 rows a table / 100", *taller, at_most=13)
    longer = side_by_side(screening(200, ROWS, 10 * RESAMPLES), base)
    yield Row("Max-T on 200 columns: 99,990 resamples / 9,999", *longer, at_most=13)
