"""Measure the far-tail estimators: ``python benches/accuracy/tail.py coverage|errors [size]``."""

import itertools
import math
import sys
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

import samedist as sd

Test = Callable[..., sd.Result]
NORMAL_QUANTILE = stats.norm.ppf(0.995)


def quantiles(size: int) -> NDArray[np.float64]:
    """Return an evenly spread normal sample."""
    return np.asarray(stats.norm.ppf((np.arange(size) + 0.5) / size))


def coverage() -> None:
    """Print how often each estimator's 99% interval holds the exact p-value."""
    two = quantiles(9) + 2.6, quantiles(11)
    three = [0, 1, 1, 3], [2, 3, 5, 6], [5, 7, 8, 8, 9]
    cases: list[tuple[str, Test, tuple[ArrayLike, ...], int]] = [
        ("Tilted walk: Z_A, 9 + 11", sd.zhang_a, two, 1000),
        ("Tilted arcs: Kuiper, 9 + 11", sd.kuiper, two, 1000),
        ("Splitting: Anderson–Darling, 4 + 4 + 5, tied", sd.anderson_darling, three, 100),
    ]
    print("| Test | True p | Covered | Mean over truth |\n|---|---|---|---|")
    for label, test, samples, seeds in cases:
        truth = test(*samples, method="exact").pvalue
        runs = [test(*samples, method="tail", n_resamples=2500, rng=seed) for seed in range(seeds)]
        covered = sum(low <= truth <= high for low, high in (run.pvalue_interval for run in runs))
        ratios = np.array([run.pvalue for run in runs]) / truth
        print(
            f"| {label} | {truth:.1e} | {covered} of {seeds} | {ratios.mean():.3f} |",
            flush=True,
        )


def errors(largest: int = 10_000) -> None:
    """Print the largest standard error that default calls report, over tests, ties and shifts."""
    sizes = [(5, 40), (40, 40), (5, 1000), (300, 300), (100, 1000)]
    sizes += [(5, 10_000), (100, 10_000), (1000, 10_000), (10_000, 10_000)]
    print("| Sizes | Calls | Smallest p | Largest s.e. | Longest CPU s |\n|---|---|---|---|---|")
    for first, second in (pair for pair in sizes if pair[1] <= largest):
        rows = []
        tests = sd.zhang_a, sd.zhang_c, sd.kuiper
        for test, grid, z in itertools.product(tests, (1e-9, 0.5), (3.5, 8.5)):
            shift = z * math.sqrt(1 / first + 1 / second)
            x, y = np.round((quantiles(first) + shift) / grid), np.round(quantiles(second) / grid)
            start = time.process_time()
            result = test(x, y)
            if result.method == "tail":
                low, high = result.pvalue_interval
                error = math.log(high / low) / (2 * NORMAL_QUANTILE) if low else math.inf
                rows.append((result.pvalue, error, time.process_time() - start))
        pvalues, spreads, seconds = zip(*rows, strict=True)
        print(
            f"| {first:,} + {second:,} | {len(rows)} | {min(pvalues):.0e} "
            f"| {max(spreads):.1%} | {max(seconds):.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    {"coverage": coverage, "errors": errors}[sys.argv[1]](*map(int, sys.argv[2:]))
