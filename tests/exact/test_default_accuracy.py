"""Default p-values are values and not bounds, are accurate, and fall as the evidence grows."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from exact import accuracy
from exact.accuracy import MANY_SAMPLE_TESTS, TIES, TWO_SAMPLE_TESTS, quietly
from scipy import stats

import samedist as sd

FAR_TAILS = json.loads((Path(__file__).parents[1] / "data/far_tails.json").read_text())["cases"]
EVERY_TEST = [(name, 2) for name in TWO_SAMPLE_TESTS] + [(name, 3) for name in MANY_SAMPLE_TESTS]


def named(name, samples):
    return (TWO_SAMPLE_TESTS if samples == 2 else MANY_SAMPLE_TESTS)[name]


def quantiles(size):
    return stats.norm.ppf((np.arange(size) + 0.5) / size)


@pytest.mark.parametrize(
    "case", FAR_TAILS, ids=lambda case: f"{case['test']}-{case['log10_pvalue']}"
)
def test_far_tails(case):
    laws = enumerate(zip(case["sizes"], case["scales"], case["shifts"], strict=True))
    samples = [quantiles(size) * scale + shift + 1e-7 * i for i, (size, scale, shift) in laws]
    result = getattr(sd, case["test"])(*samples)
    assert result.statistic == pytest.approx(case["statistic"], rel=1e-8)
    error = abs(result.log10_pvalue - case["log10_pvalue"]) * math.log(10)
    if len(samples) == 2:
        assert error < 0.1
    elif case["log10_pvalue"] >= -12:
        assert result.relative_error <= 0.1
        assert error < 3 * math.hypot(result.relative_error, case["relative_error"])
    else:
        assert error < math.log(2)


@pytest.mark.parametrize(("name", "samples"), EVERY_TEST)
def test_random_cases_match_an_independent_pvalue(name, samples):
    test, generator, compared = named(name, samples), np.random.default_rng([1, *name.encode()]), 0
    for _ in range(4):
        case = accuracy.random_case(
            generator, samples, 300 if samples == 2 else 60, 28 // samples**2 + 2
        )
        result = quietly(test, *case.samples)
        if right := accuracy.truth(test, case.samples, result, effort=625):
            own = 0.1 if samples == 2 else 3 * max(result.relative_error, 0.02)
            assert abs(accuracy.log_error(result, right)) < own + 3 * right.relative_error, (
                case.label
            )
            compared += 1
    assert compared >= 2


def assert_falling(results):
    """Each p-value is a value. It rises only by its stated error, and at last it is far lower."""
    assert all(math.isfinite(result.relative_error) for result in results)
    for weaker, stronger in itertools.pairwise(results):
        allowed = 3 * math.hypot(weaker.relative_error, stronger.relative_error) + 1e-9
        assert accuracy.log_error(stronger, weaker) <= allowed, (weaker, stronger)
    assert results[-1].log10_pvalue < results[0].log10_pvalue - 5


def differing(name, sizes, effect, ties):
    """Return evenly spread samples, the first of which is shifted or, for Mood's scores, wider."""
    samples = [quantiles(size) + 1e-7 * i for i, size in enumerate(sizes)]
    samples[0] = samples[0] * (1 + effect) if name == "mood scores" else samples[0] + effect
    return [TIES[ties](sample) for sample in samples]


#: BWS is left out under the ties that blind it.
ORDERED = [
    (name, samples, ties)
    for name, samples in EVERY_TEST
    for ties in ("untied", "rounded", "85% zeros")
    if name != "bws" or ties == "untied"
]


@pytest.mark.parametrize(("name", "samples", "ties"), ORDERED)
def test_p_falls_as_the_shift_grows(name, samples, ties):
    sizes = (150, 400, 90)[:samples]
    data = (differing(name, sizes, shift, ties) for shift in (0.2, 0.4, 0.8, 1.6, 3.2))
    assert_falling([quietly(named(name, samples), *each) for each in data])


@pytest.mark.parametrize(("name", "samples", "ties"), ORDERED)
def test_p_falls_as_the_samples_grow(name, samples, ties):
    data = (differing(name, [size] * samples, 0.5, ties) for size in (60, 300, 1500, 7500, 40_000))
    assert_falling([quietly(named(name, samples), *each) for each in data])


def test_zhang_a_falls_with_n_for_shifted_ranks():
    assert_falling(
        [sd.zhang_a(np.arange(n) + 0.1 * n + 0.5, np.arange(n)) for n in (3000, 10_000, 30_000)]
    )


@pytest.mark.parametrize("name", sorted(TWO_SAMPLE_TESTS.keys() - {"mood scores"}))
@pytest.mark.parametrize("size", [400, 30_000])
def test_separated_samples_are_within_a_twentieth_in_the_logarithm(name, size):
    result = TWO_SAMPLE_TESTS[name](np.arange(size), size + np.arange(size))
    labellings = math.lgamma(2 * size + 1) - 2 * math.lgamma(size + 1)
    assert result.log10_pvalue * math.log(10) == pytest.approx(-labellings, rel=0.05)


def test_a_huge_smirnov_gap_matches_the_reflection_formula():
    n, gap = 300_000, 40_000
    result = sd.smirnov(np.arange(n), np.arange(n) + gap - 0.5)
    right = 2 * math.lgamma(n + 1) - math.lgamma(n - gap + 1) - math.lgamma(n + gap + 1)
    assert result.log10_pvalue * math.log(10) == pytest.approx(right + math.log(2), rel=0.01)


def test_kruskal_wallis_on_five_levels():
    counts = [(37, 80, 167, 73, 43), (16, 51, 115, 114, 54), (12, 42, 86, 124, 86)]
    result = sd.kruskal_wallis(*[range(5)] * 3, counts=counts)
    assert result.pvalue == pytest.approx(6.7e-16, rel=0.25, abs=0)


def test_compare_counts_the_labellings_of_tiny_samples():
    samples = [7, 3, 40], [1, 1, 2], [0, 0, 0]
    report = sd.compare(*samples)
    assert report.results["location"].pvalue == pytest.approx(6 / 1680)
    assert (report.n_resamples, report.upper_bound) == (0, False)
    assert "Every way to assign" in " ".join(str(report).split())
    for name in ("smirnov", "anderson_darling", "zhang_a", "log_kernel"):
        exact = getattr(sd, name)(*samples, method="exact").pvalue
        assert report.results[name].pvalue == pytest.approx(exact)


@pytest.mark.parametrize("strata", [None, [[0, 0, 1, 1], [0, 1, 0, 1]]])
def test_a_counted_panel_equals_its_definition(strata):
    values, tests = np.array([0.3, 1.0, 2.2, 5.0, 1.0, 4.1, 6.0, 9.0]), ["smirnov", "zhang_a"]
    sites = np.concatenate(strata) if strata else np.zeros(8)
    least = []
    for first in itertools.combinations(range(8), 4):
        parts = np.array(first), np.setdiff1d(range(8), first)
        if sites[parts[0]].sum() == sites[:4].sum():
            design = {"strata": [sites[part] for part in parts], "method": "exact"}
            least.append(
                min(
                    getattr(sd, name)(*(values[part] for part in parts), **design).pvalue
                    for name in tests
                )
            )
    report = sd.compare(values[:4], values[4:], tests=tests, strata=strata)
    assert report.pvalue == pytest.approx(np.mean(np.array(least) <= least[0] + 1e-12))


def test_compare_takes_its_members_values():
    samples = quantiles(300) + 0.8, quantiles(300)
    report = sd.compare(*samples)
    for name in ("smirnov", "anderson_darling", "zhang_a", "zhang_c", "kuiper"):
        assert report.results[name].pvalue == getattr(sd, name)(*samples).pvalue < 1e-9


@pytest.mark.parametrize("test", [sd.wasserstein, sd.dts])
@pytest.mark.parametrize("spread", [3, 30])
@pytest.mark.parametrize("seed", range(3))
def test_outliers_on_many_scales_do_not_spoil_an_area(test, spread, seed):
    generator = np.random.default_rng(seed)
    x, y = np.exp(spread * generator.normal(size=34)), np.exp(generator.normal(size=44))
    right = test(x, y, method="permutation", stop_after=10_000, n_resamples=10**6)
    assert abs(accuracy.log_error(test(x, y), right)) < 0.1 + 2 * right.relative_error


@pytest.mark.parametrize("test", [sd.wasserstein, sd.dts])
@pytest.mark.parametrize("sizes", [(103, 103), (80, 150)])
@pytest.mark.parametrize("shift", [0.5, 1, 1.6])
def test_an_area_on_a_rating_scale_allows_for_its_ripples(test, sizes, shift):
    samples = differing("", sizes, shift, "six levels")
    right = test(*samples, method="tail", n_resamples=100_000)
    assert abs(accuracy.log_error(test(*samples), right)) < 0.1


@pytest.mark.parametrize("shift", [0.5, 3])
@pytest.mark.parametrize("test", [sd.wasserstein, sd.dts, sd.lehmann_rosenblatt])
def test_far_out_the_depth_grows_in_proportion_to_the_samples(test, shift):
    """As large deviations require. Most values are 0, so the others leave the steps short."""
    rates = []
    for size in (50_000, 100_000, 1_000_000):
        x = stats.norm.ppf((np.arange(size) + 0.5) / size) - stats.norm.ppf(0.9)
        result = test(np.maximum(x + shift, 0), np.maximum(x, 0))
        assert result.method == "lattice"
        rates.append(result.log10_pvalue / size)
    assert rates[:2] == pytest.approx([rates[2]] * 2, rel=0.05)


@pytest.mark.parametrize("test", [sd.zhang_a, sd.wasserstein, sd.anderson_darling])
def test_huge_counts_of_a_few_levels_keep_their_depth(test):
    """One table then has nearly all the weight of a rough lattice, and its variance is 0."""
    levels, shares = (
        [range(6)] * 2,
        np.array([[1, 1, 2, 7, 66, 723], [108, 167, 219, 159, 111, 36]]),
    )
    rates = [test(*levels, counts=shares * size).log10_pvalue / size for size in (50, 300, 10_000)]
    assert rates[0] < -100
    assert rates[1:] == pytest.approx([rates[0]] * 2, rel=0.05)
