"""Default `compare`, and many samples, on one thread."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from harness import Row, borderline, side_by_side
from numpy.typing import NDArray
from scipy import stats

import samedist as sd

SIZES = (30, 100, 300, 1000, 3000, 10_000, 100_000, 500_000)
CASES = ("null", "borderline", "clear")


def samples(count: int, size: int, case: str) -> NDArray[np.float64]:
    """Return normal samples, every other one shifted: not at all, to p near 0.01, or by 1 SD."""
    noise = np.random.default_rng(size).normal(size=(count, size))
    shifted = np.arange(count)[:, None] % 2
    if case != "borderline":
        return noise + shifted * (case == "clear")
    # The panel's p-value is a few times that of its test of location.
    shift = borderline(lambda by: stats.kruskal(*noise + by * shifted).pvalue, 0.003)
    return noise + shift * shifted


def comparing(count: int, size: int, case: str) -> tuple[partial[sd.Report], str]:
    call = partial(sd.compare, *samples(count, size, case), workers=1)
    return call, f"{call().pvalue:.1g}"


def two_samples() -> Iterator[Row]:
    for size in SIZES:
        for case in CASES:
            ours, pvalue = comparing(2, size, case)
            yield Row(
                f"`compare` / `mannwhitneyu`, 2 × {size:,}, {case} (p = {pvalue})",
                *side_by_side(ours, partial(stats.mannwhitneyu, *ours.args), rounds=3),
                at_most=5 if size >= 500_000 else 100,
            )


def many_samples() -> Iterator[Row]:
    for case in CASES:
        few, many, most = (comparing(*shape, case) for shape in ((5, 400), (100, 20), (1000, 20)))
        for label, more, fewer, target in (
            ("100 × 20 / 5 × 400", many, few, 4),
            ("1,000 × 20 / 100 × 20", most, many, 15),
        ):
            yield Row(
                f"`compare`, {label}, {case} (p = {more[1]} and {fewer[1]})",
                *side_by_side(more[0], fewer[0], rounds=1),
                at_most=target,
            )


def permutations() -> Iterator[Row]:
    for count in (2, 3, 5, 20, 100, 500):
        data, resamples = samples(count, 2000 // count, "null"), 200_000 // count
        options = {"method": "permutation", "n_resamples": resamples, "workers": 1}
        tests = (
            partial(test, *data, **options) for test in (sd.kruskal_wallis, sd.anderson_darling)
        )
        times = (time / resamples for time in side_by_side(*tests))
        label = (
            f"One permutation of 2,000 in {count} samples: `kruskal_wallis` / `anderson_darling`"
        )
        yield Row(label, *times, at_most=1)


def rows() -> Iterator[Row]:
    yield from two_samples()
    yield from many_samples()
    yield from permutations()
