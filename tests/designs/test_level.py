"""Level and power in simulated studies. benches/accuracy/designs.py measures them closely."""

from functools import partial

import numpy as np
import pytest
from designs import scenarios
from designs.scenarios import rejections

import samedist as sd

QUICK = {"method": "permutation", "n_resamples": 99, "workers": 1}
RUNS = 400
#: Two and a half standard errors.
MARGIN = 2.5 * np.sqrt(0.05 * 0.95 / RUNS)


@pytest.mark.filterwarnings("ignore:a (series is too short|few weights dominate)")
@pytest.mark.parametrize("test", [sd.anderson_darling, sd.mann_whitney])
@pytest.mark.parametrize(
    ("scenario", "level"),
    [
        (scenarios.sites, 0.05),
        (scenarios.pairs, 0.05),
        (scenarios.donors, 0.05),
        (scenarios.donors_at_sites, 0.05),
        (scenarios.series, 0.075),
        (scenarios.surveys, 0.065),
        (scenarios.reweighted, 0.065),
    ],
)
def test_the_level_holds(test, scenario, level):
    assert 0.015 < rejections(test, scenario, 0, RUNS, 1, **QUICK) <= level + MARGIN


@pytest.mark.filterwarnings("ignore:a few weights dominate")
@pytest.mark.parametrize("test", [sd.zhang_a, sd.zhang_c, sd.zhang_k, sd.dts])
def test_tests_of_the_tails_keep_the_level_under_importance_weights(test):
    # Without a least tail, Zhang's tests reject about 0.095.
    assert 0.03 < rejections(test, scenarios.reweighted, 0, 1200, 4, **QUICK) < 0.075


@pytest.mark.parametrize("test", [sd.smirnov, sd.anderson_darling, sd.zhang_a])
def test_unbalanced_strata_keep_their_power(test):
    assert rejections(test, scenarios.sites, 0.8, 100, 2, **QUICK) > 0.9


def test_compare_has_nearly_the_power_of_signed_ranks():
    power = partial(rejections, scenario=scenarios.pairs, shift=0.8, runs=150, seed=3, workers=1)
    assert power(sd.compare, n_resamples=499) >= power(sd.mann_whitney) - 0.15


def opposed_sites(size=200):
    """The first sample is higher at both sites, but mostly from the lower one."""
    return scenarios.sites(np.random.default_rng(0), 1.5, share=0.8, apart=5, size=size)


@pytest.mark.parametrize("test", [sd.smirnov, sd.anderson_darling, sd.mann_whitney, sd.compare])
def test_a_shift_within_opposed_sites_is_found(test):
    samples, design = opposed_sites()
    assert test(*samples, **design).pvalue < 1e-6


def test_screen_finds_a_shift_within_opposed_sites():
    samples, design = opposed_sites()
    noise = np.random.default_rng(1).normal(5 * np.array(design["strata"]))
    tables = [np.column_stack(columns) for columns in zip(samples, noise, strict=True)]
    found = sd.screen(*tables, **design)
    assert found.differ.tolist() == [True, False]
    assert found.pvalue[0] < 1e-6
    # With the same mix of sites, half of all pairs of values are from one site: ½ Φ(1.5/√2) + ¼.
    assert found.superiority[0] == pytest.approx(0.678, abs=0.03)
