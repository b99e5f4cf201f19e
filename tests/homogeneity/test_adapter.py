"""`compare`, `screen` and `power` treat partials and users' functions alike."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

import samedist as sd

X, Y = np.random.default_rng(1).normal([[0], [0.5]], size=(2, 40))
LAWS = [stats.norm(), stats.norm(0.5)]

WORKFLOWS = {
    "compare": lambda test, **options: sd.compare(X, Y, tests={"t": test}, **options).pvalue,
    "screen": lambda test, **options: sd.screen(
        X[:, None], Y[:, None], test=test, adjust=None, **options
    ).pvalue[0],
    "power": lambda test, **options: sd.power(
        {"t": test}, LAWS, 40, n_simulations=20, **options
    ).power["t"],
}


@pytest.mark.parametrize("workflow", ["compare", "screen"])
@pytest.mark.parametrize(
    "fixed", [{"method": "asymptotic"}, {"method": "permutation", "n_resamples": 99, "rng": 5}]
)
def test_a_partials_common_keywords_replace_the_calls(workflow, fixed):
    test = partial(sd.anderson_darling, **fixed)
    assert WORKFLOWS[workflow](test, rng=1, n_resamples=500) == test(X, Y).pvalue


def test_a_member_with_its_own_keywords_joins_a_panel_by_bonferroni():
    test = partial(sd.mann_whitney, method="asymptotic")
    report = sd.compare(X, Y, tests=["smirnov", test])
    assert report.adjusted["mann_whitney"] == pytest.approx(2 * test(X, Y).pvalue)


@pytest.mark.parametrize("workflow", WORKFLOWS)
def test_a_function_gets_a_seed_that_follows_the_calls(workflow):
    def seeds(rng):
        seen = []
        WORKFLOWS[workflow](lambda x, y, rng: seen.append(rng) or 0.5, rng=rng)
        return seen

    assert all(isinstance(seed, int) for seed in seeds(3))
    assert seeds(3) == seeds(3) != seeds(4)


@pytest.mark.parametrize("workflow", WORKFLOWS)
def test_a_function_that_draws_from_rng_gets_a_generator(workflow):
    def drawing(x, y, rng=np.random.default_rng()):  # noqa: B008
        return rng.random()

    def seeding(x, y, rng):
        return np.random.default_rng(rng).random()

    assert WORKFLOWS[workflow](drawing, rng=3) == WORKFLOWS[workflow](seeding, rng=3)


@pytest.mark.parametrize("workflow", WORKFLOWS)
def test_a_functions_own_defaults_are_left_alone(workflow):
    def test(x, y, workers=4, nan_policy="own"):
        return 0.001 if (workers, nan_policy) == (4, "own") else 0.9

    assert WORKFLOWS[workflow](test) == (1 if workflow == "power" else 0.001)


@pytest.mark.parametrize("workflow", ["compare", "screen"])
def test_a_function_gets_the_design_or_refuses_it(workflow):
    def test(x, y, strata):
        return sd.mann_whitney(x, y, strata=strata, method="asymptotic")

    sites = [["a", "b"] * 20] * 2
    assert WORKFLOWS[workflow](test, strata=sites) == test(X, Y, sites).pvalue
    with pytest.raises(ValueError, match="does not take counts"):
        WORKFLOWS[workflow](test, strata=sites, counts=[[2] * 40] * 2)


@pytest.mark.parametrize("laws", [LAWS, [stats.poisson(2), stats.poisson(2.8)]])
def test_a_study_of_compare_decides_as_compare_does(laws):
    """The two draw other resamples, so a p-value at the level may go either way."""

    def called(x, y, rng):
        return sd.compare(x, y, rng=rng)

    study = sd.power(["compare", called], laws, 30, n_simulations=100, n_resamples=9999)
    assert 0.2 < study.power["called"] < 0.6
    assert study.power["compare"] == pytest.approx(study.power["called"], abs=0.025)
