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

EMBEDDINGS = """
import numpy as np, samedist as sd
sd.mmd(*np.random.default_rng(0).normal(size=(2, 200_000, 64)), multivariate=True, workers=1)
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


def many_samples(rng: np.random.Generator) -> Iterator[Row]:
    """With a cost in proportion to the number of samples, each ratio is that of the numbers."""
    options = OPTIONS | {"n_resamples": 999}
    for test, shape in [(sd.log_kernel, ()), (sd.mmd, ()), (sd.energy, ()), (sd.energy, (10,))]:
        pooled, multivariate = rng.normal(size=(2000, *shape)), bool(shape)
        cost = {
            count: seconds(
                partial(test, *np.split(pooled, count), multivariate=multivariate, **options), 0.4
            )
            for count in (5, 100)
        }
        where = " in 10 dimensions" * multivariate
        label = f"`{test.__name__}`, 2,000 points{where}: 100 samples / 5"
        yield Row(label, cost[100], cost[5], at_most=20)
    values = rng.normal(size=3000)
    cut = np.split(values, np.cumsum(np.arange(5, 75)))
    yield Row(
        "`log_kernel`, 3,000 points: 71 samples of different sizes / 5 of one",
        seconds(partial(sd.log_kernel, *cut, **options), 0.4),
        seconds(partial(sd.log_kernel, *np.split(values, 5), **options), 0.4),
        at_most=71 / 5,
    )


def numpy_mmd(x: np.ndarray, y: np.ndarray) -> float:
    """Return the statistic alone, from the whole kernel matrix. Sizes are equal."""
    pooled, size = np.concatenate([x, y]), len(x)
    scale = np.median(np.linalg.norm(pooled - np.median(pooled, axis=0), axis=1))
    halves = (pooled**2).sum(axis=1) / (2 * scale**2)
    matrix = pooled @ pooled.T / scale**2
    matrix -= halves
    matrix -= halves[:, None]
    np.exp(matrix, out=matrix)
    within = matrix[:size, :size].sum() + matrix[size:, size:].sum() - 2 * size
    return float(within / (size * (size - 1)) - 2 * matrix[:size, size:].mean())


def embeddings() -> Iterator[Row]:
    mmd = partial(sd.mmd, multivariate=True, workers=1)
    x, y = np.random.default_rng(0).normal(size=(2, 3000, 64))
    theirs = seconds(partial(numpy_mmd, x, y))
    for name, shift in [("null", 0), ("p near 0.01", 0.018), ("clearly different", 0.1)]:
        yield Row(
            f"Default `mmd`, 3,000 + 3,000 in 64 dimensions, {name} / NumPy's statistic alone",
            seconds(partial(mmd, x, y + shift)),
            theirs,
            at_most=1,
        )
    x, y = np.random.default_rng(0).normal(size=(2, 200_000, 64))
    # The same shift is less clear in a tenth of the points.
    for name, shifts in [
        ("null", (0, 0)),
        ("p near 0.01", (0.0017, 0.0095)),
        ("clearly different", (0.1, 0.1)),
    ]:
        yield Row(
            f"`mmd`, 256 landmarks, 64 dimensions, {name}: 200,000 + 200,000 / a tenth",
            seconds(partial(mmd, x, y + shifts[0]), budget=10),
            seconds(partial(mmd, x[:20_000], y[:20_000] + shifts[1], landmarks=256)),
            at_most=13,
        )
    yield Row(
        "`mmd`, 200,000 + 200,000 in 64 dimensions: peak memory with the data / 2 GB",
        peak_megabytes(EMBEDDINGS),
        2000,
        at_most=1,
        unit="MB",
    )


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
        yield from many_samples(np.random.default_rng(1))
        yield from embeddings()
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
