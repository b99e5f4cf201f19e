"""Simulated level and power. Every simulation uses one seed for all its tests."""

import numpy as np
import pytest
from scipy import stats
from spacings import definition

import samedist as sd

RUNS = 3000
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
    ripples = sd.spacings(rng.uniform(size=(1500, 600)), definition.rippled(rng, (501, 600)))
    shift = sd.spacings(rng.normal(size=(1500, 600)), rng.normal(0.3, size=(501, 600)))
    assert np.mean(ripples.pvalue <= 0.05) == pytest.approx(0.98, abs=0.015)
    assert np.mean(shift.pvalue <= 0.05) == pytest.approx(0.35, abs=0.06)


def false_alarm_probability(alpha, steps):
    """Follow every binomial path of the exact rule until its e-value reaches 1 / alpha."""
    ratios, quiet = np.array([[1.1], [1.2], [1.5], [2], [3], [5]]), np.ones(1)
    for step in range(1, steps + 1):
        quiet = np.convolve(quiet, [0.5, 0.5])
        wealth = np.exp(np.arange(step + 1) * np.log(ratios) - step * np.log((1 + ratios) / 2))
        quiet[wealth.mean(axis=0) >= 1 / alpha] = 0
    return 1 - quiet.sum()


@pytest.mark.parametrize(("null", "rule"), [("continuous", "paper"), ("five-valued", "exact")])
def test_the_monitor_rarely_raises_a_false_alarm_in_1000_looks(null, rule):
    rng = np.random.default_rng(3)
    # A rejection at any step is final, so one update stands for a look after each of them.
    alarms = sum(
        sd.SpacingsMonitor(theta=1, rule=rule).update(*NULLS[null](rng, (2, 1001))).rejected
        for _ in range(400)
    )
    expected = false_alarm_probability(0.05, 1000)
    assert expected == pytest.approx(0.034, abs=0.001)
    assert stats.binomtest(alarms, 400, expected).pvalue > 0.01


def test_the_monitors_hits_are_binomial_under_ties():
    streams = np.random.default_rng(4).integers(5, size=(2000, 2, 41))
    hits = [sd.SpacingsMonitor(theta=1).update(x, y).statistic for x, y in streams]
    assert binomial_fit(hits, 40, 0.5) > 0.001


def test_streams_of_rare_events_do_not_share_the_draws_for_their_equal_beginnings():
    hits = []
    for first_event in range(300, 600):
        x = np.arange(600) == first_event
        hits.append(sd.SpacingsMonitor().update(x, np.zeros(201)).statistic)
    assert stats.ks_1samp(hits, stats.norm(100, 50**0.5).cdf).pvalue > 0.001
