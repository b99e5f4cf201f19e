"""The search for a sample size."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import special, stats

import samedist as sd
from samedist import gof
from samedist._workflows.power.search import Search

LAWS = [stats.norm(), stats.norm(1)]


@pytest.mark.parametrize("needed", [2, 3, 17, 128, 129, 99_000, 100_000])
def test_the_search_finds_the_crossing_of_a_curve_without_noise(needed):
    def curve(n, count):
        return special.ndtr(3 * math.sqrt(n / needed) - 2), 0.0

    n, (low, high) = Search(curve, special.ndtr(1), 2, 100_000, 10_000).run()
    assert low <= needed <= n <= min(high, needed * 1.006)


def test_the_interval_covers_the_size_that_theory_gives():
    def z_test(x, axis):
        return special.ndtr(-x.mean(axis) * math.sqrt(x.shape[axis]))

    needed = math.ceil(((special.ndtri(0.95) + special.ndtri(0.8)) / 0.4) ** 2)
    search = partial(sd.sample_size, z_test, stats.norm(0.4), n_simulations=300)
    low, high = np.transpose([search(rng=seed).interval for seed in range(30)])
    assert np.mean((low <= needed) & (needed <= high)) > 0.8
    assert np.median(high - low) < needed / 2.5


def test_the_answer_reaches_the_target_and_one_less_does_not():
    needed = sd.sample_size(
        "anderson_darling", LAWS, power=0.9, ratio=1.5, min_n=10, n_simulations=1000
    )
    n = needed.n
    assert needed.sizes == (n, math.ceil(1.5 * n))
    sizes = [(n - 1, math.ceil(1.5 * (n - 1))), needed.sizes]
    below, at = sd.power("anderson_darling", LAWS, sizes, n_simulations=1000).power[
        "anderson_darling"
    ]
    assert below < 0.9 <= at == needed.power
    assert f"needs n = {n} for power 0.9 at level 0.05" in str(needed)
    assert n in needed.to_frame("pandas")["n1"].tolist()


def test_a_test_that_is_blind_to_the_difference_has_no_size():
    laws = [stats.norm(), stats.norm(0, 2)]
    needed = sd.sample_size("mann_whitney", laws, max_n=1000)
    assert (needed.n, needed.interval, needed.sizes) == (None, None, (1000, 1000))
    assert needed.power < 0.15
    assert "does not reach power 0.8 at level 0.05 with n up to 1,000" in str(needed)


def test_separated_samples_need_just_enough_labellings():
    apart = [stats.uniform(), stats.uniform(2)]
    assert sd.sample_size("smirnov", apart, n_simulations=300).n == 4  # 2/70 <= 0.05 < 2/20
    assert sd.sample_size("smirnov", apart, n_simulations=300, min_n=9).n == 9


def test_goodness_of_fit():
    # Under F = x², -2 Σ ln x is Gamma(n).
    sizes = np.arange(1, 50)
    powers = stats.gamma.cdf(2 * stats.gamma.ppf(0.05, sizes), sizes)
    test = partial(gof.lehmann_test, alternative="greater")
    low, high = sd.sample_size(test, gof.lehmann(2), n_simulations=2000).interval
    assert low <= sizes[powers >= 0.8][0] <= high <= low + 2


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"power": 0.01}, ValueError, "power must be above alpha"),
        ({"power": 1}, ValueError, "power must lie strictly"),
        ({"test": ["smirnov", "kuiper"]}, ValueError, "one test, not 2"),
        ({"test": gof.max_correlation_design(5)}, TypeError, "design for one size"),
        ({"ratio": 0}, ValueError, "ratio must be positive"),
        ({"ratio": (1, 2, 3)}, ValueError, "ratio has 3 numbers"),
        ({"min_n": 10, "max_n": 5}, ValueError, "max_n must be at least 10"),
        ({"max_n": 10**9}, ValueError, "max_n must be at most"),
    ],
)
def test_bad_arguments_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        sd.sample_size(**{"test": "smirnov", "distributions": LAWS} | arguments)


def test_the_default_limit_allows_for_the_ratio():
    laws = [stats.norm(), stats.norm(9)]
    assert sd.sample_size("mann_whitney", laws, ratio=100, n_simulations=200).sizes == (2, 200)
