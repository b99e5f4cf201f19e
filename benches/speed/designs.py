"""The cost of a resample under each study design, against plain rows, on one thread."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from harness import Row, seconds

import samedist as sd


def one_resample(test: Callable[..., Any], *samples: Any, **design: Any) -> float:
    """Time two numbers of resamples, so that sorting and preparing the data cancel."""

    def call(resamples: int) -> Callable[[], object]:
        return lambda: test(
            *samples, **design, method="permutation", n_resamples=resamples, workers=1
        )

    few = seconds(call(64), 0.3)
    many = 1024
    while seconds(call(many), few) < 3 * few + 0.02:
        many *= 4
    return (seconds(call(many), 0.5) - few) / (many - 64)


def rows() -> Iterator[Row]:
    generator = np.random.default_rng(0)
    plain, cells = generator.normal(size=(2, 1000)), generator.normal(size=(2, 50_000))
    equal = np.arange(100_000).reshape(2, -1) // 5000
    unequal = np.sort(generator.integers(10, size=(2, 50_000))) + np.array([[0], [10]])
    weights = list(generator.lognormal(0, 0.5, (2, 1000)))
    sites = [np.arange(1000) >= 600, np.arange(1000) >= 400]
    for test in (sd.anderson_darling, sd.mann_whitney, sd.smirnov, sd.zhang_a, sd.zhang_c):
        name, unit = f"`{test.__name__}`", one_resample(test, *plain)
        needs_only_units = test in (sd.anderson_darling, sd.mann_whitney)
        for kind, clusters in (("5,000", equal), ("about 5,000", unequal)):
            yield Row(
                f"{name}: 20 clusters of {kind} rows / 1,000 + 1,000 plain rows",
                one_resample(test, *cells, clusters=list(clusters)),
                unit,
                at_most=1 if needs_only_units else None,
            )
        weighted = one_resample(test, *plain, weights=weights)
        yield Row(f"{name}: weighted / plain, 1,000 + 1,000", weighted, unit, at_most=5)
        yield Row(f"{name}: two strata / plain", one_resample(test, *plain, strata=sites), unit)
        yield Row(f"{name}: paired / plain", one_resample(test, *plain, paired=True), unit)
