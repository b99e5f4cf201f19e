"""Equal values, and statistics that are equal in exact arithmetic."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from every_test import ALL_TESTS, RANK_TESTS

import samedist as sd


@pytest.mark.parametrize("method", ["auto", "permutation", "exact"])
@pytest.mark.parametrize("test", ALL_TESTS)
def test_all_values_equal(test, method):
    result = test(np.zeros(50), np.zeros(100), method=method)
    assert result.pvalue == 1
    assert np.isfinite(result.statistic)


@pytest.mark.parametrize("method", ["auto", "permutation", "asymptotic"])
def test_equal_proportions_of_two_values(method):
    assert tuple(sd.lehmann_rosenblatt([0, 1] * 50, [0, 1] * 100, method=method)) == (0, 1)


@pytest.mark.parametrize("method", ["exact", "permutation"])
@pytest.mark.parametrize("test", [test for test in ALL_TESTS if test is not sd.bws])
def test_equally_extreme_resamples_count(test, method):
    assert test([1, 1, 1, 1], [1, 1, 1, 9], method=method).pvalue == 1


@pytest.mark.parametrize("offset", [0, 1000])
def test_rounding_does_not_split_equal_sums(offset):
    x = [offset + 0.1, offset + 0.2, offset + 0.3]
    options = {"scores": "raw", "alternative": "greater"}
    assert sd.score_test(x, x[::-1], **options).pvalue == pytest.approx(0.7)
    sampled = sd.score_test(x, x[::-1], method="permutation", **options)
    assert sampled.pvalue == pytest.approx(0.7, abs=0.02)


@pytest.mark.parametrize(("offset", "unit"), [(0, 0.1), (1000, 0.1), (1e15, 1), (0, 1e300)])
def test_areas_tie_as_in_exact_arithmetic(offset, unit):
    pooled = [1, 2, 4, 4, 5, 7, 8, 11, 12]

    def area(first):
        second = [value for i, value in enumerate(pooled) if i not in first]
        own = [pooled[i] for i in first]
        shares = [(sum(v <= t for v in own), sum(v <= t for v in second)) for t in range(13)]
        return sum(abs(Fraction(a, 4) - Fraction(b, 5)) for a, b in shares)

    areas = [area(first) for first in itertools.combinations(range(9), 4)]
    values = offset + unit * np.array(pooled, dtype=float)
    result = sd.wasserstein(values[[0, 2, 3, 6]], values[[1, 4, 5, 7, 8]], method="exact")
    assert result.statistic == pytest.approx(unit * float(area((0, 2, 3, 6))))
    assert result.pvalue == pytest.approx(np.mean([a >= area((0, 2, 3, 6)) for a in areas]))


@pytest.mark.parametrize("test", RANK_TESTS)
def test_the_observed_split_is_counted(test):
    result = test(range(30), range(100, 130), method="permutation", n_resamples=100)
    assert result.pvalue == 1 / 101
    assert result.pvalue_interval == (0, pytest.approx(1 - 0.005 ** (1 / 100)))


def test_millions_of_equal_values():
    ones, zeros = (1_000_000, 1_003_000), (2_000_000, 1_997_000)
    x, y = (np.repeat([0, 1], counts) for counts in zip(zeros, ones, strict=True))
    total, tied = 6_000_000, sum(ones) * sum(zeros)
    cross = ones[0] * zeros[1] - ones[1] * zeros[0]
    expected = Fraction((total - 1) * cross**2, 3_000_000**2 * tied)
    result = sd.kruskal_wallis(x, y, method="asymptotic")
    assert result.statistic == pytest.approx(float(expected), rel=1e-12)


@pytest.mark.parametrize("test", ALL_TESTS)
def test_the_order_of_observations_changes_nothing(test):
    generator = np.random.default_rng(4)
    x, y = generator.integers(12, size=40), generator.integers(14, size=55)
    shuffled = (generator.permutation(x), generator.permutation(y))
    assert test(x, y, method="permutation") == test(*shuffled, method="permutation")
