"""Exact and default p-values, against SciPy's."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from harness import Row, seconds, side_by_side
from scipy import stats

import samedist as sd


def scipy_anderson_darling(x: np.ndarray, y: np.ndarray) -> object:
    with warnings.catch_warnings():
        # It warns whenever it clamps a p-value.
        warnings.simplefilter("ignore")
        return stats.anderson_ksamp([x, y])


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    yield from exact_rows(rng)
    x, y = rng.normal(size=(2, 1_000_000))
    for ours, peer in [
        (sd.smirnov, stats.ks_2samp),
        (sd.lehmann_rosenblatt, stats.cramervonmises_2samp),
        (sd.anderson_darling, scipy_anderson_darling),
    ]:
        yield Row(
            f"SciPy / `{ours.__name__}`, defaults, 10⁶ + 10⁶",
            *side_by_side(partial(peer, x, y), partial(ours, x, y)),
            at_least=3,
        )


def exact_rows(rng: np.random.Generator) -> Iterator[Row]:
    for ours, peer, sizes, target in [
        (sd.lehmann_rosenblatt, stats.cramervonmises_2samp, (40, 40), 20),
        (sd.smirnov, stats.ks_2samp, (9000, 10_000), None),
    ]:
        # The shift puts the p-value near 0.05.
        x, y = rng.normal(size=sizes[0]), rng.normal(3 / np.sqrt(sizes[0]), size=sizes[1])
        yield Row(
            f"SciPy / `{ours.__name__}`, exact, {sizes[0]:,} + {sizes[1]:,}",
            seconds(lambda peer=peer, x=x, y=y: peer(x, y, method="exact")),
            seconds(lambda ours=ours, x=x, y=y: ours(x, y, method="exact")),
            at_least=target,
        )
