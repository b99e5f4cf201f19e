"""Each way of deciding a simulation, against enumeration, theory or the tests themselves."""

import itertools
from collections import namedtuple
from functools import partial

import numpy as np
import pytest
from scipy import stats

import samedist as sd
from samedist import gof

NORMAL = stats.norm()
SHIFTED = [NORMAL, stats.norm(0.7)]
APART = [stats.uniform(), stats.uniform(2)]


def assert_near(study, expected):
    for label, power in study.power.items():
        assert abs(power - expected) < 3.5 * study.stderr[label], label


def test_own_function_has_the_power_of_theory():
    beyond = stats.nct(38, 0.7 * np.sqrt(10)).sf(stats.t(38).isf(0.05))
    test = partial(stats.ttest_ind, alternative="less")
    assert_near(sd.power(test, SHIFTED, 20), beyond)


@pytest.mark.parametrize(
    "test",
    [
        sd.anderson_darling,
        sd.kuiper,
        sd.zhang_c,
        sd.kruskal_wallis,
        partial(sd.mann_whitney, alternative="less"),
        partial(sd.smirnov, alternative="greater"),
        partial(sd.score_test, scores="klotz"),
    ],
)
def test_small_samples_get_just_the_decisions_of_the_exact_test(test):
    tests = {"once": test, "each": partial(test, method="exact")}
    study = sd.power(tests, SHIFTED, (5, 7), alpha=0.1, n_simulations=500)
    assert study.method == {"once": "distribution-free", "each": "function"}
    assert study.power["once"] == study.power["each"] > 0


def test_three_small_samples_are_enumerated():
    tests = {"once": sd.zhang_a, "each": partial(sd.zhang_a, method="exact")}
    study = sd.power(tests, [NORMAL, *SHIFTED], (2, 3, 4), alpha=0.1, n_simulations=500)
    assert study.power["once"] == study.power["each"] > 0


def test_a_pvalue_equal_to_alpha_rejects():
    # Separated samples of 3 have p = 2/20.
    for alpha, randomize, expected in [(0.1, False, 1), (0.099, False, 0), (0.04, True, 0.4)]:
        study = sd.power("smirnov", APART, 3, alpha=alpha, randomize=randomize, n_simulations=20)
        assert study.power["smirnov"] == pytest.approx(expected)


def test_an_atom_next_to_the_level_does_not_depend_on_the_seed():
    # P(D >= 19/100) is 0.0539, which 2,000 random labellings cannot tell from 0.054.
    tests = {"once": "smirnov", "each": partial(sd.smirnov, method="exact")}
    for alpha, seed in itertools.product([0.0538, 0.054], range(3)):
        laws = [NORMAL, stats.norm(0.35)]
        study = sd.power(tests, laws, 100, alpha=alpha, n_simulations=200, rng=seed)
        assert study.power["once"] == study.power["each"]


@pytest.mark.parametrize("method", ["auto", "permutation", "simulated"])
@pytest.mark.parametrize("law", [NORMAL, stats.poisson(1)], ids=["untied", "tied"])
def test_randomised_tests_have_the_exact_level(law, method):
    options = {"alpha": 0.2, "n_simulations": 2500, "n_resamples": 63, "randomize": True}
    study = sd.power(["smirnov", "energy", "compare"], [law, law], 10, method=method, **options)
    assert_near(study, 0.2)


def test_a_panel_of_rank_tests_gets_one_critical_value():
    panel = partial(sd.compare, tests=["smirnov", "zhang_a", "mann_whitney"])
    null = sd.power(panel, [NORMAL, NORMAL], (15, 20), alpha=0.2, randomize=True)
    assert null.method["compare"] == "distribution-free"
    assert_near(null, 0.2)
    tests = {"once": panel, "each": partial(panel, method="permutation")}
    study = sd.power(tests, SHIFTED, (15, 20), n_simulations=1500)
    assert study.power["once"] == pytest.approx(study.power["each"], abs=0.025)


def test_ties_that_were_not_announced_are_permuted():
    def coin(rng, size):
        return rng.integers(2, size=size)

    # The untied critical value would almost never reject.
    study = sd.power("smirnov", [coin, coin], 40, alpha=0.2, randomize=True, n_simulations=2000)
    assert study.method["smirnov"] == "permutation"
    assert_near(study, 0.2)


def test_power_for_tied_data_matches_enumeration():
    n, chances = 10, (0.2, 0.7)
    expected = 0.0
    for ones in itertools.product(range(n + 1), repeat=2):
        tables = stats.hypergeom(2 * n, sum(ones), n)
        if tables.cdf(ones[0]) <= 0.05:
            expected += np.prod(stats.binom.pmf(ones, n, chances))
    test = partial(sd.mann_whitney, alternative="less")
    laws = [stats.bernoulli(chance) for chance in chances]
    assert_near(sd.power(test, laws, n, n_simulations=1500, n_resamples=9999), expected)


@pytest.mark.parametrize("test", [sd.log_kernel, sd.compare])
def test_stopping_early_agrees_with_the_whole_test(test):
    def whole(x, y, rng):
        return test(x, y, method="permutation", n_resamples=999, rng=rng)

    study = sd.power({"early": test, "whole": whole}, SHIFTED, 20, n_simulations=75)
    assert study.power["early"] == pytest.approx(study.power["whole"], abs=0.045)


def test_simulated_critical_values_are_those_of_the_null_given():
    test, wide = partial(sd.log_kernel, scale=1), stats.norm(0, 3)
    options = {"method": "simulated", "n_simulations": 1500}
    assert_near(sd.power(test, [wide, wide], 10, **options), 0.05)
    assert sd.power(test, [wide, wide], 10, null=NORMAL, **options).power["log_kernel"] > 0.12


def test_the_standard_error_covers_the_critical_value_too():
    options = {"method": "simulated", "alpha": 0.1, "n_simulations": 250}
    test = partial(sd.score_test, scores="raw")
    studies = [sd.power(test, SHIFTED, 10, rng=seed, **options) for seed in range(150)]
    powers, errors = np.transpose(
        [(s.power["score_test"], s.stderr["score_test"]) for s in studies]
    )
    assert powers.std() / errors.mean() == pytest.approx(1, abs=0.17)
    assert errors.mean() > 1.1 * np.sqrt(powers.mean() * (1 - powers.mean()) / 250)


def test_all_tests_see_the_same_samples_and_each_simulation_has_its_own_seed():
    seen, seeds = [], []

    def vandal(x, y, rng):
        seen.append(x.copy())
        seeds.append(rng)
        x[:] = 0
        return True

    def witness(x, y, axis):
        assert (x == seen[-len(x) :]).all()
        return np.zeros(len(x), dtype=bool)

    study = sd.power([vandal, witness], SHIFTED, 3, n_simulations=1500)
    assert study.power == {"vandal": 1, "witness": 0}
    assert len(set(seeds)) == len(np.unique(seen, axis=0)) == 1500


def test_a_test_has_the_same_power_alone_as_among_others():
    together = sd.power(["energy", "zhang_k", "spacings"], SHIFTED, 12, n_simulations=200)
    for test, power in together.power.items():
        assert sd.power(test, SHIFTED, 12, n_simulations=200).power[test] == power


def test_a_design_is_run_at_the_level_of_the_study():
    design = gof.design(gof.wedge(2), n=10, alpha=0.05)
    for alpha in (0.05, 0.3):
        assert_near(sd.power(design, stats.uniform(), alpha=alpha, n_simulations=3000), alpha)


def test_scores_by_function_and_multivariate_points():
    cubes = partial(sd.score_test, scores=lambda values: values**3)
    assert sd.power(cubes, APART, 6, n_simulations=10).power["score_test"] == 1
    laws = [stats.multivariate_normal([0, 0]), stats.multivariate_normal([0, 9])]
    energy = partial(sd.energy, multivariate=True, n_resamples=99)
    assert sd.power(energy, laws, 8, n_simulations=10).power["energy"] == 1
    with pytest.raises(ValueError, match="multivariate=True"):
        sd.power("energy", laws, 8)


def test_a_pair_is_read_and_a_whole_number_is_refused():
    assert sd.power(lambda x, y: (9.0, 0.01), APART, 3, n_simulations=5).power["<lambda>"] == 1
    named = namedtuple("Pair", "score p")(9.0, 0.01)
    assert sd.power(lambda x, y: named, APART, 3, n_simulations=5).power["<lambda>"] == 1
    with pytest.raises(TypeError, match="as a float"):
        sd.power(lambda x, y: 1, APART, 3, n_simulations=5)
