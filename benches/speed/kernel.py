"""The kernel tests, against NumPy's matrix product, dcor and hyppo. One thread each."""

import importlib.util
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from harness import Row, peak_megabytes, seconds
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

import samedist as sd

RESAMPLES = 9999
OPTIONS = {"method": "permutation", "n_resamples": RESAMPLES, "workers": 1}

LARGE = """
import numpy as np, samedist as sd
sd.log_kernel(*np.random.default_rng(0).standard_cauchy((2, 100_000)), method="permutation")
"""


def numpy_pvalue(x: np.ndarray, y: np.ndarray) -> float:
    """Form the kernel matrix once, and score every resample in one product. Sizes are equal."""
    pooled = np.concatenate([x, y])
    if pooled.ndim == 1:
        pooled = pooled / np.median(np.abs(pooled - np.median(pooled)))
        matrix = np.log1p(np.subtract.outer(pooled, pooled) ** 2)
    else:
        matrix = cdist(pooled, pooled)
    signs = np.tile(np.repeat([1.0, -1.0], len(x)), (RESAMPLES + 1, 1))
    np.random.default_rng(0).permuted(signs[1:], axis=1, out=signs[1:])
    scores = -np.einsum("ij,ij->i", signs @ matrix, signs)
    return float(np.mean(scores >= scores[0]))


def scaled_up(test: Callable[[int], object]) -> float:
    """Return the time that a slow peer would take for all resamples, from runs of 1 and 5."""
    test(1)  # It may compile on first use.
    few, more = (seconds(partial(test, resamples), budget=0.5) for resamples in (1, 5))
    return few + (more - few) * (RESAMPLES - 1) / 4


def peers(x: np.ndarray, y: np.ndarray, ours: float) -> Iterator[Row]:
    label = "{} (time scaled up from 5 resamples) / `energy`, 10 dimensions"
    if importlib.util.find_spec("dcor"):
        from dcor.homogeneity import energy_test

        theirs = scaled_up(lambda count: energy_test(x, y, num_resamples=count))
        yield Row(label.format("dcor"), theirs, ours)
    if importlib.util.find_spec("hyppo"):
        from hyppo.ksample import Energy

        with warnings.catch_warnings(action="ignore"):  # It warns of so few resamples.
            theirs = scaled_up(lambda count: Energy().test(x, y, reps=count, auto=False))
        yield Row(label.format("hyppo"), theirs, ours)


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    with threadpool_limits(1):
        for name, draw, target in [("normal", rng.normal, 20), ("Cauchy", rng.standard_cauchy, 5)]:
            x, y = draw(size=(2, 1000))
            yield Row(
                f"NumPy / `log_kernel`, 1,000 + 1,000 {name}, 9,999 resamples",
                seconds(partial(numpy_pvalue, x, y), budget=3),
                seconds(partial(sd.log_kernel, x, y, **OPTIONS)),
                at_least=target,
            )
        x, y = rng.normal(size=(2, 1000, 10))
        ours = seconds(partial(sd.energy, x, y, multivariate=True, **OPTIONS), budget=3)
        yield Row(
            "NumPy / `energy`, 1,000 + 1,000 in 10 dimensions, 9,999 resamples",
            seconds(partial(numpy_pvalue, x, y), budget=3),
            ours,
            at_least=2,
        )
        yield from peers(x, y, ours)
    large, small = (rng.standard_cauchy((2, size)) for size in (100_000, 10_000))
    yield Row(
        "`log_kernel`, Cauchy: 100,000 + 100,000 / 10,000 + 10,000",
        seconds(partial(sd.log_kernel, *large, **OPTIONS)),
        seconds(partial(sd.log_kernel, *small, **OPTIONS)),
        at_most=20,
    )
    yield Row(
        "`log_kernel`, 100,000 + 100,000 Cauchy: peak memory / 1 GB",
        peak_megabytes(LARGE),
        1000,
        at_most=1,
        unit="MB",
    )
