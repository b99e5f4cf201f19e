"""Designs, against the paper's formulas written out with n × n matrices."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

from samedist import gof

NODES, WEIGHTS = np.polynomial.legendre.leggauss(60)
NODES, WEIGHTS = (NODES + 1) / 2, WEIGHTS / 2
Z = stats.norm.isf(0.025)


def cosine(j, t):
    return np.sqrt(2) * np.cos(j * np.pi * t) if j else np.ones_like(t)


def legendre(j, t):
    return np.sqrt(2 * j + 1) * special.eval_sh_legendre(j, t)


def sine(j, t):
    return np.sqrt(2) * np.sin((j + 0.5) * np.pi * t)


def walsh(j, t):
    return (-1.0) ** sum((j >> bit & 1) * np.floor(t * 2 ** (bit + 1)) for bit in range(4))


def cell_integrals(phi, n, p):
    points = (np.arange(n)[:, None] + NODES) / n
    return np.column_stack([phi(j, points) @ WEIGHTS / n for j in range(p + 1)])


def naive_power(design, phi):
    """Returns Ψ as a function of the weights, from equations (3), (6), (8) and (12)."""
    n, orders, i = design.n, np.arange(design.p + 1), np.arange(1, design.n + 1)
    cells = cell_integrals(phi, n, design.p)

    def series(t):
        return sum(gamma * phi(k, t) for k, gamma in enumerate(design.fourier))

    def integrand(t):
        slope = (series(t + 1e-6) - series(t - 1e-6)) / 2e-6
        return np.array([phi(j, t) * slope for j in orders])

    means = stats.beta.pdf(NODES, i[:, None], n + 1 - i[:, None]) @ (WEIGHTS * series(NODES))
    shift = (means - i / (n + 1)) @ cells
    ordered = ((n + 1) * np.minimum.outer(i, i) - np.outer(i, i)) / ((n + 2) * (n + 1) ** 2)
    null = cells.T @ ordered @ cells
    below = np.outer(NODES, NODES)
    inner = (integrand(below) * below) @ WEIGHTS * NODES
    half = (integrand(NODES) * (1 - NODES) * WEIGHTS) @ inner.T
    shrink = np.sinc(orders / (2 * n) * (design.basis == "cosine"))
    alternative = (half + half.T) * np.outer(shrink, shrink) / n

    def power(weights):
        spread = np.sqrt(weights @ alternative @ weights)
        a, b = shift @ weights / spread, Z * np.sqrt(weights @ null @ weights) / spread
        return special.ndtr(a - b) + special.ndtr(-a - b)

    return power, shift


@pytest.mark.parametrize(
    ("against", "basis", "n", "p", "known"),
    [
        (gof.compressed(0.05), "cosine", 20, 8, 0.189),
        (gof.wedge(0.25), "legendre", 10, 4, 0.804),
        (gof.bimodal(0.35), "cosine", 20, 4, None),
        (gof.bimodal(0.45), "legendre", 20, 4, None),
        (gof.lehmann(0.75), "cosine", 50, 3, None),
        (stats.beta(2, 3), "legendre", 5, 4, None),
        (stats.beta(1.2, 1.5), sine, 30, 4, None),
    ],
)
def test_no_other_start_finds_better_weights(against, basis, n, p, known):
    design = gof.design(against, n, basis=basis, p=p)
    power, _ = naive_power(design, {"cosine": cosine, "legendre": legendre}.get(basis, basis))
    assert design.approximate_power == pytest.approx(power(design.weights), abs=1e-7)
    starts = np.random.default_rng(0).normal(size=(4, p + 1))
    rivals = [-optimize.minimize(lambda w: -power(w), start).fun for start in starts]
    assert design.approximate_power >= max(rivals) - 1e-7
    if known:
        assert design.approximate_power == pytest.approx(known, abs=5e-4)


@pytest.mark.parametrize("delta", [0.35, 0.45])
def test_the_degenerate_case_shifts_no_mean(delta):
    design = gof.design(gof.bimodal(delta), basis="cosine")
    _, shift = naive_power(design, cosine)
    assert abs(shift @ design.weights) < 1e-9 < np.linalg.norm(shift)


def test_given_weights_are_kept_and_rated():
    weights = np.array([0, -2.0, 0, 1])
    design = gof.design(gof.wedge(2), weights=weights)
    assert (design.weights.tolist(), design.p, design.basis) == ([0, -2, 0, 1], 3, "legendre")
    assert design.approximate_power == pytest.approx(naive_power(design, legendre)[0](weights))
    assert weights.flags.writeable


@pytest.mark.parametrize(
    ("basis", "phi"), [("cosine", cosine), ("legendre", legendre), (sine, sine), (walsh, walsh)]
)
def test_components_and_statistic_follow_the_definition(basis, phi):
    x = np.random.default_rng(1).normal(size=(16, 3))
    cells = cell_integrals(phi, 16, 4)
    expected = np.sort(special.ndtr(x), axis=0).T @ cells
    assert_allclose(gof.components(x, stats.norm(), basis=basis), expected, atol=1e-9)
    design = gof.design(n=16, null=stats.norm(), basis=basis, weights=[1, 2, 3, 4, 5])
    assert_allclose(design.coefficients, cells @ design.weights, atol=1e-9)
    assert_allclose(design.statistic(x), expected @ design.weights, atol=1e-8)
    assert_allclose(design.test(x).statistic, design.statistic(x), atol=1e-14)


def test_a_basis_given_as_a_function_matches_its_name():
    named, given = (gof.design(gof.lehmann(3), basis=basis) for basis in ("legendre", legendre))
    assert_allclose(given.weights, named.weights, atol=1e-7)
    assert gof.bahadur_efficiency(gof.wedge(2), basis=cosine) == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize(
    ("against", "null"),
    [
        (stats.weibull_max(1, scale=0.5), stats.weibull_max(1)),
        (lambda t: special.ndtri(np.sqrt(t)), stats.norm),
        (stats.powerlaw(2, 3, 5), lambda t: 3 + 5 * t),
        (np.sqrt, None),
    ],
)
def test_only_the_probability_scale_matters(against, null):
    found, expected = gof.design(against, null=null), gof.design(gof.lehmann(2))
    assert_allclose(found.weights, expected.weights, atol=1e-7)


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs SciPy 1.15")
def test_new_style_distributions():
    new = gof.design(stats.Normal(mu=1, sigma=2), null=stats.Normal())
    assert_allclose(new.weights, gof.design(stats.norm(1, 2), null=stats.norm()).weights, atol=1e-7)
    if hasattr(stats, "Binomial"):
        with pytest.raises(ValueError, match="null is discrete"):
            gof.design("scale", null=stats.Binomial(n=5, p=0.5))


@pytest.mark.parametrize("against", [stats.norm(100), stats.norm(0, 1e-9), stats.norm(0, 1e9)])
def test_an_alternative_with_no_variance_left_is_still_detected(against):
    design = gof.design(against, null=stats.norm())
    assert design.rejects(against.rvs((20, 200), random_state=0)).mean() > 0.9


def test_a_slight_departure_that_the_series_misses_is_a_poor_fit():
    def ripple(t):
        return t + 0.02 * np.sin(12 * np.pi * t)

    with pytest.warns(gof.PoorFitWarning, match="q = 5") as caught:
        assert gof.design(ripple).fit < 0.2
    assert caught[0].filename == __file__
    assert gof.design(ripple, 100, p=20, q=25).fit > 0.95


def test_a_large_design_needs_little_memory_and_has_its_level():
    against = gof.wedge(1.02)
    tracemalloc.start()
    design = gof.design(against, n=100_000)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 30e6
    assert design.method == "asymptotic"
    assert design.approximate_power == pytest.approx(
        special.ndtr(np.sqrt(100_000 * gof.bahadur_slope(against)) - Z), abs=0.01
    )
    scores = design.test(np.random.default_rng(0).random((100_000, 15))).details["z"]
    assert stats.kstest(scores, "norm").pvalue > 0.01


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"against": None}, TypeError, "against"),
        ({"against": gof.lehmann(1)}, ValueError, "same distribution"),
        ({"against": stats.t(3), "null": stats.t(3)}, ValueError, "same distribution"),
        ({"against": "shift"}, ValueError, "against must be"),
        ({"against": lambda t: 1 - t}, ValueError, "no quantile function"),
        ({"against": lambda t: 0.5}, ValueError, "one value for each"),
        ({"against": float}, TypeError, "against"),
        ({"against": [0.1, 0.2]}, TypeError, "against must be"),
        ({"n": 4}, ValueError, "n = 4 is too small: .* at least 5 observations"),
        ({"n": 41, "p": 40}, ValueError, "too small"),
        ({"n": 10**9}, ValueError, "n must be at most"),
        ({"n": 2.5}, TypeError, "n must"),
        ({"p": -1}, ValueError, "p must"),
        ({"q": 0}, ValueError, "q must"),
        ({"alpha": 1}, ValueError, "alpha"),
        ({"limits": "exact"}, ValueError, "limits"),
        ({"weights": [0, 0]}, ValueError, "weights"),
        ({"null": stats.poisson(3)}, ValueError, "null is discrete"),
        ({"null": stats.poisson(3).ppf}, ValueError, "null is discrete"),
        ({"null": lambda t: np.floor(5 * t)}, ValueError, "null is discrete"),
        ({"null": stats.norm.cdf}, TypeError, "null is a cdf"),
        ({"null": "norm"}, TypeError, "null must be"),
        ({"null": stats.gamma}, TypeError, "lacks its parameters"),
        ({"null": stats.norm(0, -1)}, ValueError, "invalid parameters"),
        ({"null": stats.norm([0, 1])}, ValueError, "arrays"),
        ({"basis": "fourier"}, ValueError, "basis must be"),
        ({"basis": lambda j, t: t**j}, ValueError, "not orthonormal"),
    ],
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        gof.design(**{"against": "scale"} | options)


@pytest.mark.parametrize(
    ("family", "value"),
    [(gof.lehmann, 0), (gof.wedge, -1), (gof.compressed, 0.5), (gof.bimodal, 0)],
)
def test_bad_family_parameters(family, value):
    with pytest.raises(ValueError, match="must be"):
        family(value)
