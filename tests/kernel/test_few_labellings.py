"""The default counts where there are no more labellings than resamples."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import samedist as sd


def test_an_outlying_point_against_thousands_gets_the_least_pvalue():
    crowd = np.random.default_rng(0).normal(size=(5000, 10))
    result = sd.energy(np.full((1, 10), 5.0), crowd, multivariate=True)
    assert (result.method, result.pvalue) == ("exact", 1 / 5001)


@pytest.mark.parametrize("order", [1, -1])
def test_a_single_point_is_ranked_by_its_sum_of_distances(order):
    points = np.random.default_rng(1).normal(size=(700, 3)).round(0)
    sums = cdist(points, points).sum(axis=1)
    result = sd.energy(*(points[:1], points[1:])[::order], multivariate=True, n_resamples=99)
    within = cdist(points[1:], points[1:]).mean()
    assert result.statistic == pytest.approx(699 / 700 * (2 * sums[0] / 699 - within))
    assert result.method == "exact"
    assert result.pvalue == pytest.approx(np.mean(sums >= sums[0] - 1e-9))


@pytest.mark.parametrize("test", [sd.log_kernel, sd.energy, sd.zech_aslan, sd.mmd])
def test_the_number_of_resamples_decides(test):
    points = np.random.default_rng(2).normal(size=(120, 2))
    x, y, labellings = points[:2], points[2:], 120 * 119 // 2
    counted = test(x, y, multivariate=True, n_resamples=labellings - 1)
    assert counted.method == "exact"
    assert counted.pvalue == test(x, y, multivariate=True, method="exact").pvalue
    assert test(x, y, multivariate=True, n_resamples=labellings - 2).method == "permutation"


@pytest.mark.parametrize("test", [sd.anderson_darling, sd.mmd])
def test_labellings_are_counted_within_strata(test):
    x, y = np.random.default_rng(3).normal(size=(2, 200))
    # Only twelve pairs can exchange their labels.
    strata = [np.minimum(np.arange(200), 12), np.where(np.arange(200) < 12, np.arange(200), 13)]
    result = test(x, y, strata=strata)
    assert result.method == "exact"
    assert result.pvalue == test(x, y, strata=strata, method="exact").pvalue
