"""How the cost of the shortest-spacings test grows with the data."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from harness import Row, seconds

import samedist as sd


def growth(label: str, test: Callable[..., object], at_most: float | None = None) -> Row:
    rng = np.random.default_rng(0)
    large, small = (
        seconds(partial(test, rng.normal(size=3 * total // 4), rng.normal(size=total // 4)), 2)
        for total in (10**6, 10**5)
    )
    return Row(f"{label}: 10^6 observations over 10^5", large, small, at_most=at_most)


def rows() -> Iterator[Row]:
    yield growth("spacings", sd.spacings, at_most=15)
    yield growth("spacings, the paper's rule", partial(sd.spacings, rule="paper"))
    yield growth("SpacingsMonitor", lambda x, y: sd.SpacingsMonitor().update(x, y))
