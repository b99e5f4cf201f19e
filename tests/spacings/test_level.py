"""Simulated level and power. Every simulation uses one seed for all its tests."""

import numpy as np
import pytest
from scipy import stats

import samedist as sd
from spacings import definition

RUNS = 4000
NULLS = {
    "continuous": lambda rng, shape: rng.normal(size=shape),
    "sorted": lambda rng, shape: np.sort(rng.normal(size=shape), axis=0),
    "five-valued": lambda rng, shape: rng.integers(5, size=shape),
    "sorted five-valued": lambda rng, shape: np.sort(rng.integers(5, size=shape), axis=0),
}


def null_results(null, sizes, **options):
    rng = np.random.default_rng(1)
    return sd.spacings(*(NULLS[null](rng, (size, RUNS)) for size in sizes), **options)


def binomial_fit(hits, steps, p0):
    law = stats.binom(steps, p0)
    edges = np.unique(law.ppf(np.linspace(0.005, 0.995, 40)))
    observed = np.bincount(np.searchsorted(edges, hits), minlength=len(edges) + 1)
    return stats.chisquare(observed, len(hits) * np.diff([0, *law.cdf(edges), 1])).pvalue


@pytest.mark.parametrize("null", NULLS)
@pytest.mark.parametrize(("sizes", "p0"), [((150, 51), 1 / 2), ((30, 47), 1 / 3)])
def test_hits_are_binomial_and_the_level_holds(null, sizes, p0):
    result = null_results(null, sizes, p0=p0)
    assert binomial_fit(result.statistic, min(sizes) - 1, p0) > 0.001
    assert np.mean(result.pvalue <= 0.05) < 0.055


@pytest.mark.parametrize("null", ["continuous", "five-valued"])
def test_hits_are_binomial_in_the_order_given(null):
    assert binomial_fit(null_results(null, (20, 61), shuffle=False).statistic, 60, 0.5) > 0.001


def test_sorted_data_need_the_shuffle():
    assert np.mean(null_results("sorted", (150, 51), shuffle=False).pvalue <= 0.05) > 0.3


@pytest.mark.parametrize("null", ["continuous", "sorted five-valued"])
def test_level_of_the_papers_rule(null):
    result = null_results(null, (150, 51), rule="paper")
    assert np.mean(result.pvalue <= 0.05) == pytest.approx(0.05, abs=0.011)
    assert np.mean(result.details["paper_pvalue"] <= 0.05) < 0.03


def test_power_against_ripples_and_against_a_shift():
    rng = np.random.default_rng(2)
    ripples = sd.spacings(rng.uniform(size=(1500, 1000)), definition.rippled(rng, (501, 1000)))
    shift = sd.spacings(rng.normal(size=(1500, 1000)), rng.normal(0.3, size=(501, 1000)))
    assert np.mean(ripples.pvalue <= 0.05) == pytest.approx(0.98, abs=0.015)
    assert np.mean(shift.pvalue <= 0.05) == pytest.approx(0.35, abs=0.06)


@pytest.mark.parametrize(("null", "rule"), [("continuous", "paper"), ("five-valued", "exact")])
def test_the_monitor_rarely_raises_a_false_alarm_in_1000_looks(null, rule):
    rng = np.random.default_rng(3)
    # A rejection at any step is final, so one update stands for a look after each of them.
    monitors = (
        sd.SpacingsMonitor(alpha=0.2, theta=1, rule=rule).update(*NULLS[null](rng, (2, 1001)))
        for _ in range(500)
    )
    assert 0.1 < np.mean([monitor.rejected for monitor in monitors]) <= 0.2


def test_the_monitors_hits_are_binomial_under_ties():
    streams = np.random.default_rng(4).integers(5, size=(2000, 2, 41))
    hits = [sd.SpacingsMonitor(theta=1).update(x, y).statistic for x, y in streams]
    assert binomial_fit(hits, 40, 0.5) > 0.001
