"""The coverage of the far-tail estimators' intervals: ``python benches/accuracy/tail.py``."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

import samedist as sd

Test = Callable[..., sd.Result]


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


if __name__ == "__main__":
    coverage()
