"""Rank tests by permutation.

Times are for one resample on one thread, unless a row says otherwise.
"""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from harness import Row, peak_megabytes, seconds, side_by_side
from scipy import stats

import samedist as sd

#: The targets are for AVX-512, and half as much for narrower vectors.
SHARE = 1 if sd.instruction_set() == "avx512" else 0.5
BALANCED, UNBALANCED, SMALL = (1000, 1000), (700, 1300), (50, 50)
RESAMPLES, PEER_RESAMPLES = 9999, 499


@cache
def samples(sizes: Sequence[int]) -> list[Any]:
    generator = np.random.default_rng(0)
    return [generator.normal(size=size) for size in sizes]


def permuting(
    test: Callable[..., Any], given: Sequence[Any], resamples: int = RESAMPLES, **options: Any
) -> Callable[[], object]:
    options = {"method": "permutation", "n_resamples": resamples, "workers": 1} | options
    return partial(test, *given, **options)


def ours(test: Callable[..., Any], given: Sequence[Any], resamples: int = RESAMPLES) -> float:
    return seconds(permuting(test, given, resamples)) / resamples


def against(
    peer: Callable[..., Any], sizes: Sequence[int], call: Callable[[], object]
) -> tuple[float, float]:
    """Return the time of one resample in a test of SciPy's, and in our call."""
    arguments = [samples(sizes)] if peer is stats.anderson_ksamp else samples(sizes)
    method = stats.PermutationMethod(n_resamples=PEER_RESAMPLES)
    with warnings.catch_warnings(action="ignore"):
        theirs, own = side_by_side(partial(peer, *arguments, method=method), call)
    return theirs / PEER_RESAMPLES, own / RESAMPLES


def against_scipy() -> Iterator[Row]:
    def row(test: Callable[..., Any], sizes: Sequence[int], target: float | None) -> Row:
        like = sizes if len(sizes) == 2 else BALANCED
        times = against(stats.anderson_ksamp, like, permuting(test, samples(sizes)))
        label = f"SciPy's Anderson–Darling / `{test.__name__}`, {' + '.join(map(str, sizes))}"
        return Row(label, *times, target and target * SHARE)

    for test in (sd.anderson_darling, sd.lehmann_rosenblatt, sd.smirnov):
        yield from (row(test, BALANCED, 1000), row(test, UNBALANCED, 500), row(test, SMALL, 500))
    yield from (row(test, BALANCED, 200) for test in (sd.zhang_k, sd.zhang_a, sd.zhang_c))
    yield from (row(test, BALANCED, None) for test in (sd.kuiper, sd.wasserstein, sd.bws))
    yield row(sd.anderson_darling, (667, 667, 666), 80)
    yield row(sd.anderson_darling, (400,) * 5, None)
    pair, baseline = samples(BALANCED), partial(against, stats.anderson_ksamp, BALANCED)
    tied = baseline(permuting(sd.anderson_darling, [sample.round(1) for sample in pair]))
    yield Row("The same / `anderson_darling`, 1000 + 1000 rounded to 0.1", *tied)
    panel = baseline(permuting(sd.compare, pair, method="auto"))
    yield Row("The same / the default `compare`, 1000 + 1000", *panel, 30 * SHARE)
    times = against(stats.mannwhitneyu, BALANCED, permuting(sd.mann_whitney, pair))
    yield Row("SciPy's Mann–Whitney / `mann_whitney`, 1000 + 1000", *times, 1000 * SHARE)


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
            times = side_by_side(peer, partial(test, x, y, method="asymptotic"))
        yield Row(f"SciPy / `{test.__name__}`, one asymptotic call, 30 + 30", *times, at_least=1)


def scaling() -> Iterator[Row]:
    pair = samples(BALANCED)
    for test in (sd.anderson_darling, sd.smirnov, sd.zhang_a):
        large = ours(test, samples((10**6, 10**6)), 9999 if test is not sd.zhang_a else 1999)
        label = f"`{test.__name__}` for each observation, 10⁶ + 10⁶ / 1000 + 1000"
        yield Row(label, large / 2e6, ours(test, pair) / 2e3, at_most=2)

    calls = (permuting(sd.anderson_darling, pair, 2_000_000, workers=n) for n in (1, 2))
    # Each core of a shared machine drifts on its own, so this ratio is the noisiest.
    times = side_by_side(*calls, rounds=25)
    yield Row("One thread / two threads, 2,000,000 resamples", *times, at_least=1.8)

    values = np.random.default_rng(0).integers(10, size=10**7).astype(float)
    tied = permuting(sd.anderson_darling, np.split(values, 2))
    yield Row(
        "One test / `numpy.sort`, 10⁷ observations of ten values",
        *side_by_side(tied, partial(np.sort, values)),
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
