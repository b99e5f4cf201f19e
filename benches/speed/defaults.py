"""Default calls on data that differ, in units of SciPy's default call on the same data.

Each row is the worst or the median cell of a grid of sizes, shifts and ties, on one thread.
"""

import itertools
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from harness import Row, side_by_side
from scipy import stats

import samedist as sd

SHIFTS = (0, 0.1, 0.5, 3)
TIES = {
    "untied": lambda values: values,
    "rounded": lambda values: values.round(1),
    "90% zeros": lambda values: np.maximum(values - stats.norm.ppf(0.9), 0),
}
SCORES = {
    "mann_whitney": sd.mann_whitney,
    **{f"{name} scores": partial(sd.score_test, scores=name) for name in ("normal", "mood")},
}
LIGHT = ("smirnov", "kuiper", "lehmann_rosenblatt", "anderson_darling", "wasserstein", "dts")
HEAVY = ("zhang_k", "zhang_a", "zhang_c", "bws")
MANY = ("kruskal_wallis", "smirnov", "lehmann_rosenblatt", "anderson_darling", *HEAVY[:3])


class Cell(NamedTuple):
    """One test on one data set."""

    test: str
    size: int
    data: str
    seconds: float
    unit: float


def shortest(call: Callable[[], object]) -> float:
    """Return the shortest of three calls, or of fewer once they have taken a fifth of a second."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 0.2:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def grid(tests: dict, peer: Callable, samples: int, sizes: Sequence[int]) -> Iterator[Cell]:
    for size, shift, (ties, tie) in itertools.product(sizes, SHIFTS, TIES.items()):
        values = np.random.default_rng(size).normal(size=(samples, size))
        values[0] += shift
        data, label = list(tie(values)), f"{samples} × {size:,}, {ties}, shift {shift}"
        unit = shortest(partial(peer, *data))
        for name, test in tests.items():
            yield Cell(name, size, label, shortest(partial(test, *data, workers=1)), unit)


def summary(label: str, cells: Sequence[Cell], target: float) -> Iterator[Row]:
    ordered = sorted(cells, key=lambda cell: cell.seconds / cell.unit)
    median, worst = ordered[len(ordered) // 2], ordered[-1]
    over = sum(cell.seconds > target * cell.unit for cell in cells)
    yield Row(f"{label}: the median of {len(cells)} cells", median.seconds, median.unit)
    where = f"`{worst.test}`, {worst.data}; {over} over the target"
    yield Row(f"The worst of them ({where})", worst.seconds, worst.unit, at_most=target)


def two_sample_rows() -> Iterator[Row]:
    tests = SCORES | {name: getattr(sd, name) for name in LIGHT + HEAVY}
    cells = list(grid(tests, stats.mannwhitneyu, 2, (30, 100, 300, 1000, 10**4, 10**5, 10**6)))
    for label, names, is_large, target in [
        ("Score tests, n up to 10⁴", SCORES, False, 5),
        ("Other tests, n up to 10⁴", LIGHT + HEAVY, False, 20),
        ("Zhang's tests and BWS, n = 10⁵ and 10⁶", HEAVY, True, 2),
        ("All other tests, n = 10⁵ and 10⁶", (*SCORES, *LIGHT), True, 1),
    ]:
        chosen = [c for c in cells if c.test in names and (c.size >= 10**5) == is_large]
        yield from summary(f"{label} / `mannwhitneyu`", chosen, target)


def many_sample_rows() -> Iterator[Row]:
    tests = {name: getattr(sd, name) for name in MANY}
    for samples, sizes in [(3, (30, 100, 1000, 10**4, 10**6)), (12, (30, 100, 1000, 10**5))]:
        cells = list(grid(tests, stats.kruskal, samples, sizes))
        yield from summary(f"{samples} samples, n up to {sizes[-1]:,} / `kruskal`", cells, 100)


def batch_rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    means = np.exp(rng.normal(-2, 1.5, 500))

    def genes(factor: np.ndarray) -> np.ndarray:
        depth = np.exp(rng.normal(0, 0.3, (3000, 1)))
        counts = rng.poisson(means * factor * depth * rng.gamma(2, 0.5, (3000, 500)))
        return np.log1p(counts / depth).astype(np.float32)

    tables = genes(np.ones(500)), genes(np.where(np.arange(500) < 50, 2, 1))
    for test, target in [("mann_whitney", 3), ("anderson_darling", 1)]:
        ours = partial(sd.screen, *tables, test=test, adjust="bh", workers=1)
        yield Row(
            f"`mannwhitneyu` / `screen` by `{test}`: 500 sparse genes, 3,000 + 3,000 cells",
            *side_by_side(partial(stats.mannwhitneyu, *tables), ours),
            at_least=target,
        )
    x, y = rng.gamma(2, size=(2, 120, 300))
    for label, scales in [
        ("a tenth scaled", np.r_[np.ones(270), np.linspace(1, 1.8, 30)]),
        ("all scaled", np.linspace(1, 1.8, 300)),
    ]:
        pair = x.round(1), (y * scales).round(1)
        yield Row(
            f"`mann_whitney` / `mannwhitneyu`: 300 rounded columns of 120 + 120, {label}",
            *side_by_side(
                partial(sd.mann_whitney, *pair, workers=1), partial(stats.mannwhitneyu, *pair)
            ),
            at_most=2,
        )


def rows() -> Iterator[Row]:
    with warnings.catch_warnings(action="ignore"):  # BWS warns of the zeros.
        yield from two_sample_rows()
        yield from many_sample_rows()
        yield from batch_rows()
