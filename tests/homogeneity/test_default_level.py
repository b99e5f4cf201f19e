"""Under the null hypothesis, default calls reject at most as often as their level."""

import numpy as np
import pytest
from every_test import K_SAMPLE_RANK_TESTS, RANK_TESTS
from scipy import stats

import samedist as sd

DESIGNS = {
    "continuous": (lambda g, shape: g.normal(size=shape), (60, 70)),
    "tied": (lambda g, shape: g.integers(5, size=shape), (90, 60)),
    "sparse": (lambda g, shape: g.exponential(size=shape) * (g.random(shape) < 0.1), (150, 150)),
    "unbalanced": (lambda g, shape: g.normal(size=shape), (5, 400)),
    "three samples": (lambda g, shape: g.normal(size=shape), (10, 20, 40)),
}


def check_level(pvalues, least_share=0.1):
    runs = len(pvalues)
    for level in (0.01, 0.05, 0.2):
        assert np.count_nonzero(pvalues <= level) <= stats.binom.isf(1e-4, runs, level)
    # A test that never rejected would pass the lines above.
    assert np.mean(pvalues <= 0.2) > least_share


def draw(design, seed, *shape):
    law, sizes = DESIGNS[design]
    generator = np.random.default_rng(seed)
    return [law(generator, (size, *shape)) for size in sizes]


@pytest.mark.parametrize(
    ("test", "design"),
    [
        (test, design)
        for design, (_, sizes) in DESIGNS.items()
        for test in (
            [*RANK_TESTS, sd.wasserstein, sd.dts] if len(sizes) == 2 else K_SAMPLE_RANK_TESTS
        )
    ],
)
def test_single_tests(test, design):
    # Columns with one null law share its work, so many more of them are affordable.
    shared = design not in ("tied", "sparse") and test not in (sd.wasserstein, sd.dts)
    check_level(test(*draw(design, 1, 4000 if shared else 400)).pvalue)


@pytest.mark.parametrize("design", DESIGNS)
def test_compare(design):
    reports = (sd.compare(*draw(design, run), n_resamples=499, rng=run) for run in range(250))
    check_level(np.array([report.pvalue for report in reports]))


@pytest.mark.parametrize("adjust", ["maxt", "holm", "bh"])
@pytest.mark.parametrize("design", DESIGNS)
def test_screen(design, adjust):
    options = {"adjust": adjust, "n_resamples": 499}
    found = (sd.screen(*draw(design, run, 4), rng=run, **options) for run in range(120))
    check_level(np.array([screening.adjusted.min() for screening in found]), least_share=0.07)
