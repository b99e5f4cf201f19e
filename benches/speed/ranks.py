"""Rank tests by permutation.

Times are for one resample on one thread, unless a row says otherwise.
"""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from harness import Row, peak_megabytes, seconds
from scipy import stats

import samedist as sd

#: The targets are for AVX-512, and half as much for narrower vectors.
SHARE = 1 if sd.instruction_set() == "avx512" else 0.5
BALANCED, UNBALANCED, SMALL = (1000, 1000), (700, 1300), (50, 50)


@cache
def samples(sizes: Sequence[int]) -> list[Any]:
    generator = np.random.default_rng(0)
    return [generator.normal(size=size) for size in sizes]


def ours(
    test: Callable[..., Any], given: Sequence[Any], resamples: int = 9999, **options: Any
) -> float:
    options = {"method": "permutation", "n_resamples": resamples, "workers": 1} | options
    return seconds(lambda: test(*given, **options)) / resamples


@cache
def scipy_permutations(test: Callable[..., Any], sizes: Sequence[int]) -> float:
    method, given = stats.PermutationMethod(n_resamples=999), samples(sizes)
    arguments = [given] if test is stats.anderson_ksamp else given
    with warnings.catch_warnings(action="ignore"):
        return seconds(lambda: test(*arguments, method=method), budget=2) / 999


def against_scipy() -> Iterator[Row]:
    def row(
        test: Callable[..., Any],
        sizes: Sequence[int],
        target: float | None,
        like: Sequence[int] = (),
    ) -> Row:
        peer = scipy_permutations(stats.anderson_ksamp, like or sizes)
        label = f"SciPy's Anderson–Darling / `{test.__name__}`, {' + '.join(map(str, sizes))}"
        return Row(label, peer, ours(test, samples(sizes)), target and target * SHARE)

    for test in (sd.anderson_darling, sd.lehmann_rosenblatt, sd.smirnov):
        yield from (row(test, BALANCED, 1000), row(test, UNBALANCED, 500), row(test, SMALL, 500))
    yield from (row(test, BALANCED, 200) for test in (sd.zhang_k, sd.zhang_a, sd.zhang_c))
    yield from (row(test, BALANCED, None) for test in (sd.kuiper, sd.wasserstein, sd.bws))
    yield row(sd.anderson_darling, (667, 667, 666), 80, like=BALANCED)
    yield row(sd.anderson_darling, (400,) * 5, None, like=BALANCED)
    baseline, pair = scipy_permutations(stats.anderson_ksamp, BALANCED), samples(BALANCED)
    tied = ours(sd.anderson_darling, [sample.round(1) for sample in pair])
    yield Row("The same / `anderson_darling`, 1000 + 1000 rounded to 0.1", baseline, tied)
    panel = ours(sd.compare, pair, method="auto")
    yield Row("The same / the default `compare`, 1000 + 1000", baseline, panel, 30 * SHARE)
    peer, own = scipy_permutations(stats.mannwhitneyu, BALANCED), ours(sd.mann_whitney, pair)
    yield Row("SciPy's Mann–Whitney / `mann_whitney`, 1000 + 1000", peer, own, 1000 * SHARE)


def small_calls() -> Iterator[Row]:
    x, y = samples((30, 30))
    peers = {
        sd.anderson_darling: lambda: stats.anderson_ksamp([x, y]),
        sd.lehmann_rosenblatt: lambda: stats.cramervonmises_2samp(x, y, method="asymptotic"),
        sd.smirnov: lambda: stats.ks_2samp(x, y, method="asymp"),
        sd.mann_whitney: lambda: stats.mannwhitneyu(x, y, method="asymptotic"),
        sd.kruskal_wallis: lambda: stats.kruskal(x, y),
    }
    for test, peer in peers.items():
        with warnings.catch_warnings(action="ignore"):
            times = [
                seconds(call, 0.5) for call in (peer, partial(test, x, y, method="asymptotic"))
            ]
        yield Row(f"SciPy / `{test.__name__}`, one asymptotic call, 30 + 30", *times, at_least=1)


def scaling() -> Iterator[Row]:
    pair = samples(BALANCED)
    for test in (sd.anderson_darling, sd.smirnov, sd.zhang_a):
        large = ours(test, samples((10**6, 10**6)), 9999 if test is not sd.zhang_a else 1999)
        label = f"`{test.__name__}` for each observation, 10⁶ + 10⁶ / 1000 + 1000"
        yield Row(label, large / 2e6, ours(test, pair) / 2e3, at_most=2)

    one, two = (ours(sd.anderson_darling, pair, 500_000, workers=n) for n in (1, 2))
    yield Row("One thread / two threads", one, two, at_least=1.8)

    values = np.random.default_rng(0).integers(10, size=10**7).astype(float)
    tied = 9999 * ours(sd.anderson_darling, np.split(values, 2))
    yield Row(
        "One test / `numpy.sort`, 10⁷ observations of ten values",
        tied,
        seconds(partial(np.sort, values)),
    )

    if os.path.exists("/proc/self/status"):
        program = (
            "from samedist import anderson_darling\n"
            "anderson_darling(range(50), range(3, 53), method='permutation', n_resamples={})"
        )
        memory = [peak_megabytes(program.format(resamples)) for resamples in (10**8, 10**4)]
        yield Row("Peak memory, 10⁸ / 10⁴ resamples", *memory, at_most=1.05, unit="MB")


def rows() -> Iterator[Row]:
    yield from against_scipy()
    yield from small_calls()
    yield from scaling()
