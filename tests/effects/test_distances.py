"""The tests of a distance against a tolerance, and its confidence limits."""

import itertools

import numpy as np
import pytest
from effects.laws import at_the_tolerance, problem_of, verdict_rates
from scipy import optimize, stats

from samedist._workflows.effects.tolerance import Margin

each_kind = pytest.mark.parametrize("nominal", [False, True])


def distances(problem, tolerance, nominal=False):
    return Margin(tolerance, 0.05).distances(problem, nominal=nominal)


def draws(samples, columns=60, size=150):
    rng = np.random.default_rng(samples)
    shifts = np.linspace(0, 2, columns)[:, None] * rng.random((samples, 1, 1))
    return (3 * (rng.normal(size=(samples, columns, size)) + shifts)).round()


@each_kind
@pytest.mark.parametrize("samples", [2, 4])
def test_the_estimate_is_the_largest_distance_of_any_pair(nominal, samples):
    rows = draws(samples)
    shares = (rows[..., None] == np.unique(rows)).mean(axis=2)
    apart = np.array([a - b for a, b in itertools.combinations(shares, 2)])
    each = np.abs(apart).sum(axis=2) / 2 if nominal else np.abs(apart.cumsum(axis=2)).max(axis=2)
    found = distances(problem_of(*rows), 0.1, nominal)
    assert found.estimate == pytest.approx(each.max(axis=0))
    assert ((found.low <= found.estimate) & (found.estimate <= found.high)).all()


@each_kind
def test_several_samples_are_equivalent_if_every_pair_is(nominal):
    rows = draws(3)
    whole = distances(problem_of(*rows), 0.4, nominal)
    pairs = itertools.combinations(rows, 2)
    each = [distances(problem_of(*pair), 0.4, nominal) for pair in pairs]
    for name in ("high", "pvalue_equivalent"):
        worst = np.max([getattr(pair, name) for pair in each], axis=0)
        assert getattr(whole, name) == pytest.approx(worst, rel=1e-3)


@each_kind
@pytest.mark.parametrize("tolerance", [0.05, 0.25, 0.4])
def test_the_limits_are_the_tolerances_at_which_the_verdict_changes(nominal, tolerance):
    found = distances(problem_of(*draws(2, 200, 400)), tolerance, nominal)
    assert np.array_equal(found.low > tolerance, found.pvalue_different <= 0.05)
    assert np.array_equal(found.high < tolerance, found.pvalue_equivalent <= 0.05)


def test_two_large_rates_get_about_the_likelihood_ratio_test():
    events, size, tolerance = np.array([3300, 3000]), 10_000, 0.02
    problem = problem_of([0, 1], [0, 1], counts=[[size - count, count] for count in events])

    def loss(rate):
        return -stats.binom.logpmf(events, size, [rate + tolerance, rate]).sum()

    least = optimize.minimize_scalar(loss, bounds=(0.2, 0.4)).fun
    deviate = np.sqrt(2 * (least + stats.binom.logpmf(events, size, events / size).sum()))
    found = distances(problem, tolerance).pvalue_different[0]
    assert stats.norm.isf(found / 2) == pytest.approx(deviate, abs=0.03)


@pytest.mark.parametrize("name", at_the_tolerance(0.1))
def test_at_the_tolerance_each_verdict_is_rare(name):
    laws, nominal = at_the_tolerance(0.15)[name]
    rates = verdict_rates(laws, [300] * len(laws), 0.15, 600, np.random.default_rng(0), nominal)
    # 5%, and two standard errors.
    assert max(rates) <= 0.068


def test_one_law_is_found_equivalent_and_a_wide_gap_different():
    rng, normal = np.random.default_rng(1), stats.norm()
    assert verdict_rates([normal] * 2, (5000, 5000), 0.05, 100, rng)[1] >= 0.9
    assert verdict_rates([normal, stats.norm(0.25)], (5000, 5000), 0.05, 100, rng)[0] >= 0.9
