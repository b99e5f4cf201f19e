"""Under the null hypothesis, every test rejects at most as often as its level."""

import math

import numpy as np
import pytest
from every_test import K_SAMPLE_RANK_TESTS, RANK_TESTS
from scipy import stats

import samedist as sd

RUNS = 800
DESIGNS = {
    "continuous": (lambda g, n: g.normal(size=n), (30, 30)),
    "heavily tied": (lambda g, n: g.integers(3, size=n), (40, 25)),
    "zero-inflated": (lambda g, n: g.exponential(size=n) * (g.random(n) < 0.2), (50, 50)),
    "unbalanced": (lambda g, n: g.normal(size=n), (3, 200)),
    "three samples": (lambda g, n: g.poisson(4, size=n), (5, 20, 60)),
}


def pvalues(test, design):
    draw, sizes = DESIGNS[design]
    generator = np.random.default_rng(20)
    options = {"method": "permutation", "n_resamples": 99}
    # A few data sets a call save much of the calls' own time, and barely add to the noise.
    shape = () if test is sd.compare else (8,)
    found = (
        test(*(draw(generator, (n, *shape)) for n in sizes), rng=run, **options).pvalue
        for run in range(RUNS // math.prod(shape))
    )
    return np.ravel(list(found))


@pytest.mark.parametrize(
    ("test", "design"),
    [
        (test, design)
        for design, (_, sizes) in DESIGNS.items()
        for test in [
            *([*RANK_TESTS, sd.wasserstein, sd.dts] if len(sizes) == 2 else K_SAMPLE_RANK_TESTS),
            sd.compare,
        ]
    ],
)
def test_level(test, design):
    found = pvalues(test, design)
    for level in (0.05, 0.2):
        assert np.count_nonzero(found <= level) <= stats.binom.isf(1e-4, RUNS, level)
    # A test that never rejected would pass the line above.
    assert np.mean(found <= 0.2) > 0.07


def test_stopping_early_keeps_the_level():
    generator = np.random.default_rng(3)
    options = {"method": "permutation", "n_resamples": 499, "stop_after": 5}
    found = np.array(
        [
            sd.zhang_a(*generator.normal(size=(2, 20)), rng=run, **options).pvalue
            for run in range(3000)
        ]
    )
    for level in (0.01, 0.05, 0.25):
        assert np.mean(found <= level) == pytest.approx(level, abs=3.5 * (level / 3000) ** 0.5)
