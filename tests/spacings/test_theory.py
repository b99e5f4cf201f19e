"""The limits against the paper's formulas and against simulation."""

import math

import numpy as np
import pytest
from scipy import integrate, stats
from spacings import definition

import samedist as sd
from samedist.theory import spacings_efficiency, spacings_limit, spacings_optimum, spacings_power

COUNTS = np.arange(8)


def rising(y):
    return 1 + 0.8 * (2 * y - 1)


def rising_cdf(y):
    return 0.2 * y + 0.8 * y**2


def draw_rising(rng, size):
    return (np.sqrt(0.04 + 3.2 * rng.uniform(size=size)) - 0.2) / 1.6


@pytest.mark.parametrize(
    "g",
    [rising, lambda y: 1 + 0.8 * math.sin(40 * math.pi * y), lambda y: 2.4 if y < 0.3 else 0.4],
    ids=["rising", "rippled", "step"],
)
def test_limits_match_the_papers_integrals(g):
    theta, p0, r = 2.5, 0.4, COUNTS

    def integrands(y):
        q = theta**r * g(y) ** 2 / (theta + g(y)) ** (r + 1)
        return np.array([q, (r + 1) * q * g(y) / (theta + g(y))])

    q, p = integrate.quad_vec(integrands, 0, 1, points=[0.3])[0]
    h = np.cumsum((r + 1) * q) / (1 + theta)
    k0 = np.count_nonzero(h <= p0) - 1
    l0 = (p0 - h[k0]) * (1 + theta) / (k0 + 2)
    limit = spacings_limit(g, theta=theta, p0=p0)
    assert np.array([limit.q(r), limit.p(r), limit.h(r)]) == pytest.approx(np.array([q, p, h]))
    p_bar = p[: k0 + 1].sum() + l0 * p[k0 + 1] / q[k0 + 1]
    assert (limit.k0, limit.l0, limit.p_bar) == pytest.approx((k0, l0, p_bar))


@pytest.mark.parametrize(("theta", "p0"), [(3, 0.5), (0.2, 0.3), (1, 0.25), (1000, 0.99)])
def test_under_the_null_the_region_is_hit_with_probability_p0(theta, p0):
    for density in (lambda y: 1, (stats.cauchy(), stats.cauchy())):
        limit = spacings_limit(density, theta=theta, p0=p0)
        assert limit.p_bar == pytest.approx(p0)
        assert limit.q(2) == pytest.approx(theta**2 / (1 + theta) ** 3)


def test_a_pair_of_distributions_reduces_to_a_density():
    # In each case F(Y), or 1 - F(Y), has density 3 y².
    expected = spacings_limit(lambda y: 3 * y**2).p_bar
    for density in (stats.beta(3, 1), (stats.expon(), stats.expon(scale=1 / 3))):
        assert spacings_limit(density).p_bar == pytest.approx(expected)
    coins = spacings_limit([stats.bernoulli(0.7), stats.bernoulli(0.28)])
    assert coins.p_bar == pytest.approx(spacings_limit(lambda y: 2.4 if y < 0.3 else 0.4).p_bar)


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs SciPy 1.15")
def test_new_style_distributions():
    new = spacings_limit((stats.Normal(), stats.Normal(mu=1, sigma=2)))
    assert new.p_bar == pytest.approx(spacings_limit((stats.norm(), stats.norm(1, 2))).p_bar)


def test_supports_that_differ():
    for pair in [(stats.uniform(), stats.uniform(2)), (stats.poisson(1), stats.norm())]:
        apart = spacings_limit(pair)
        assert (apart.k0, apart.p_bar, apart.q(0)) == (math.inf, 1, pytest.approx(1))
    assert spacings_power((stats.uniform(), stats.uniform(2)), 50) == 1
    rng = np.random.default_rng(0)
    result = sd.spacings(rng.uniform(size=150_000), rng.uniform(0.3, 1.3, size=50_001))
    overlapping = spacings_limit((stats.uniform(), stats.uniform(0.3)))
    assert result.statistic / 50_000 == pytest.approx(overlapping.p_bar, abs=0.008)


def test_simulated_spacings_converge_to_the_limits():
    limit, rng, errors = spacings_limit(rising), np.random.default_rng(1), []
    assert limit.p_bar == pytest.approx(0.5727, abs=5e-5)
    for n in (2000, 200_000):
        weights, cuts = definition.weights_and_cuts(rng.uniform(size=3 * n), draw_rising(rng, n))
        q_n = np.bincount(weights - 1) / (n + 1)
        p_n = np.bincount(weights - 1, np.diff(rising_cdf(np.r_[0, cuts, 1])))
        hit = [float(definition.exact_hit_probability(weights, r + 1, 0.5)) for r in COUNTS]
        gaps = q_n[COUNTS] - limit.q(COUNTS), p_n[COUNTS] - limit.p(COUNTS)
        errors.append(np.abs([*gaps[0], *gaps[1], p_n[COUNTS] @ hit - limit.p_bar]).max())
    assert errors[1] < min(0.003, errors[0] / 3)


def test_the_hit_rate_converges_to_p_bar():
    rng = np.random.default_rng(2)
    result = sd.spacings(rng.uniform(size=300_000), draw_rising(rng, 100_001))
    assert result.statistic / 100_000 == pytest.approx(0.5727, abs=0.005)


def test_taking_the_lowest_intervals_can_make_the_test_inconsistent():
    rng = np.random.default_rng(3)
    x, y = rng.uniform(size=50_001), draw_rising(rng, 50_001)
    paper, exact = (sd.spacings(x, y, p0=0.02, rule=rule) for rule in ("paper", "exact"))
    assert paper.statistic / 50_000 < 0.017
    p_bar = spacings_limit(rising, theta=1, p0=0.02).p_bar
    assert 0.02 < exact.statistic / 50_000 == pytest.approx(p_bar, abs=0.002)


def test_power_is_formula_3_5():
    assert spacings_power(lambda y: 1, 100, alpha=0.01) == pytest.approx(0.01)
    z = (math.sqrt(200) * (0.5 - 0.5727) + 1.6449 * 0.5) / math.sqrt(0.5727 * 0.4273)
    assert spacings_power(rising, 200) == pytest.approx(stats.norm.sf(z), abs=1e-3)


def test_corrected_table_3_1():
    table = [(1 + theta) / spacings_efficiency(theta, 1 / 3) ** 2 for theta in (1, 2, 3, 4)]
    assert table == pytest.approx([94.04, 56.49, 51.91, 52.93], abs=0.005)
    assert 4 / spacings_efficiency() ** 2 == pytest.approx(34.59, abs=0.005)


@pytest.mark.parametrize(("theta", "p0"), [(1, 1 / 3), (3, 0.5), (0.5, 0.1), (20, 0.9)])
def test_efficiency_is_the_curvature_of_p_bar(theta, p0):
    # h = 2y - 1 has ∫h² = 1/3.
    p_bar = spacings_limit(lambda y: 1 + 0.002 * (2 * y - 1), theta=theta, p0=p0).p_bar
    assert 3 * (p_bar - p0) / 0.002**2 == pytest.approx(spacings_efficiency(theta, p0), rel=1e-4)


def test_best_settings():
    assert spacings_optimum()[:2] == pytest.approx((0.722, 2.853), abs=5e-4)
    for theta in (0.1, 3, 40):
        rivals = (spacings_optimum(theta=theta, p0=p0) for p0 in np.linspace(0.01, 0.99, 99))
        assert 1 <= min(r.cost for r in rivals) / spacings_optimum(theta=theta).cost < 1.1
    rivals = (spacings_optimum(theta=theta, p0=0.5) for theta in np.linspace(1, 8, 141))
    assert 1 <= min(r.cost for r in rivals) / spacings_optimum(p0=0.5).cost < 1.01


@pytest.mark.parametrize(
    ("density", "error", "message"),
    [
        (lambda y: 3 * y, ValueError, "must integrate to 1"),
        (lambda y: 4 * y - 1, ValueError, "not negative"),
        ((stats.norm(), stats.norm(0, -1)), ValueError, "valid parameters"),
        ((stats.norm(), stats.norm([0, 1])), ValueError, "single distributions"),
        ((stats.norm(), stats.gamma), TypeError, "density"),
        ([0.5, 1.5], TypeError, "density must be a function"),
    ],
)
def test_bad_densities_are_named(density, error, message):
    with pytest.raises(error, match=message):
        spacings_limit(density)


def test_counts_must_be_whole_and_not_negative():
    limit = spacings_limit(rising)
    with pytest.raises(TypeError, match="r must be a whole number"):
        limit.q(1.5)
    with pytest.raises(ValueError, match="r must be at least 0"):
        limit.p([1, -1])
