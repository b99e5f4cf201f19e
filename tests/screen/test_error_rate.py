import numpy as np
import pytest
from scipy.stats import binom
from screen.simulation import rejections, tables

import samedist as sd

QUICK = {"method": "permutation", "n_resamples": 199}


@pytest.mark.parametrize("adjust", ["maxt", "minp"])
def test_the_family_wise_error_is_at_the_level(adjust):
    runs, alpha, shifted = 150, 0.3, 2
    false = rejections(adjust, runs, alpha, 12, 8, shifted, 3.0, **QUICK)[:, shifted:]
    low, high = binom.interval(0.998, runs, alpha)
    assert low <= false.any(axis=1).sum() <= high


def test_resampling_finds_more_than_holm_among_correlated_columns():
    found = {
        adjust: rejections(adjust, 40, 0.05, 20, 24, 8, 0.9, method="permutation", n_resamples=1999)
        for adjust in ("holm", "maxt", "minp")
    }
    true = {adjust: differ[:, :8].sum() for adjust, differ in found.items()}
    assert min(true["maxt"], true["minp"]) > 1.15 * true["holm"] > 0


def test_strata_remove_a_confounder():
    rng = np.random.default_rng(0)
    sites = [np.repeat([0, 1], sizes) for sizes in ((45, 15), (15, 45))]
    x, y = (rng.normal(size=(60, 20)) + 4 * site[:, None] for site in sites)
    y[:, 3] += 1.5
    assert sd.screen(x, y, **QUICK).differ.sum() > 15
    found = sd.screen(x, y, test="mann_whitney", strata=sites, **QUICK)
    assert np.flatnonzero(found.differ).tolist() == [3]


@pytest.mark.parametrize("adjust", ["maxt", "minp"])
def test_copies_of_a_column_cost_nothing(adjust):
    x, y = tables(3, 25, 2, 2, 0.5)
    once = sd.screen(x, y, adjust=adjust)
    copied = sd.screen(np.tile(x, 20), np.tile(y, 20), adjust=adjust)
    np.testing.assert_array_equal(copied.adjusted, np.tile(once.adjusted, 20))
