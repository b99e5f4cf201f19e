"""The cost of far-tail p-values, against SciPy's permutations."""

import warnings
from collections.abc import Iterator

import numpy as np
from harness import Row, seconds
from scipy import stats

import samedist as sd


def rows() -> Iterator[Row]:
    """Time one p-value near 1e-50, and what refinement adds to a wide batch."""
    x = stats.norm.ppf((np.arange(1000) + 0.5) / 1000)
    samples = x + 0.7, x

    def permute() -> object:
        with warnings.catch_warnings(action="ignore"):
            return stats.anderson_ksamp(samples, method=stats.PermutationMethod(9999, batch=500))

    yield Row(
        "Anderson–Darling near 1e-50, 1,000 + 1,000: SciPy's 9,999 permutations over the tail",
        seconds(permute),
        seconds(lambda: sd.anderson_darling(*samples, method="tail", workers=1)),
        at_least=5,
    )

    a, b = np.random.default_rng(0).normal(size=(2, 100, 20_000))
    yield Row(
        "Z_A on 20,000 null columns of 100 + 100: the default over permutations alone",
        seconds(lambda: sd.zhang_a(a, b, workers=1)),
        seconds(lambda: sd.zhang_a(a, b, method="permutation", workers=1)),
    )
