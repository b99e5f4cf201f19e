import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from samedist._laws import chi_square_sum
from samedist._laws.quadratic import quadratic_limit
from samedist._laws.tied import quadratic_log_sf, spectrum

every_form = pytest.mark.parametrize(
    ("weighting", "midrank"),
    list(itertools.product(["anderson_darling", "cramer_von_mises"], [False, True])),
)


def definition(widths, weighting, midrank):
    """Return the matrix that takes block counts to cumulative ones, and each block's weight."""
    widths = np.asarray(widths, dtype=float)
    total = widths.sum()
    cumulate = np.tri(len(widths)) - midrank * np.eye(len(widths)) / 2
    if weighting == "cramer_von_mises":
        return cumulate, widths / total
    pooled = cumulate @ widths
    spread = pooled * (total - pooled) - midrank * total * widths / 4
    return cumulate, widths * (total - midrank) / np.where(spread > 0, spread, np.inf)


@every_form
def test_the_mean_is_that_of_all_labellings(weighting, midrank):
    widths, first = [3, 1, 2, 1, 3], 4
    blocks = np.repeat(range(5), widths)
    counts = np.array([np.bincount(c, minlength=5) for c in itertools.combinations(blocks, first)])
    cumulate, weights = definition(widths, weighting, midrank)
    statistics = sum(
        size * ((sample / size - np.divide(widths, 10)) @ cumulate.T) ** 2 @ weights
        for sample, size in ((counts, first), (widths - counts, 10 - first))
    )
    assert spectrum(widths, weighting, midrank)[0].sum() == pytest.approx(statistics.mean())


def test_two_blocks_give_the_chi_square_test():
    x = np.array([0.5, 4, 300])
    found = quadratic_log_sf(x, [70, 30], 4, "anderson_darling", True)
    assert_allclose(found, stats.chi2.logsf(x, 3), rtol=1e-10)


PATTERNS = {
    "few": [5, 1, 1, 40, 2, 7],
    "untied": [1] * 500,
    "zero-inflated": [10**7] + [1] * 500,
    "censored": [1] * 500 + [10**7],
    "heaped": np.where(np.arange(500) % 9, 1, 300),
    "irregular": np.random.default_rng(1).zipf(1.7, 500),
}


@every_form
@pytest.mark.parametrize("pattern", PATTERNS)
def test_the_tail_matches_the_full_covariance_matrix(pattern, weighting, midrank):
    widths = np.asarray(PATTERNS[pattern])
    shares = widths / widths.sum()
    cumulate, weights = definition(widths, weighting, midrank)
    factor = np.sqrt(weights)[:, None] * (cumulate - (cumulate @ shares)[:, None]) * np.sqrt(shares)
    eigenvalues = np.linalg.eigvalsh(factor @ factor.T) * widths.sum() / (widths.sum() - 1)
    x = eigenvalues.sum() * np.array([2, 4, 20, 1000])
    found = quadratic_log_sf(x, widths, 3, weighting, midrank)
    tolerance = 1e-10 if pattern == "few" else 2e-4
    assert_allclose(found, chi_square_sum.log_sf(x, eigenvalues, 2), rtol=tolerance)


@every_form
def test_many_narrow_blocks_give_the_untied_law(weighting, midrank):
    law = quadratic_limit(weighting, 5)
    x = law.mean * np.array([1, 3, 100])
    found = quadratic_log_sf(x, np.full(200_000, 2), 5, weighting, midrank)
    assert_allclose(found, law.log_sf(x), rtol=2e-4)


@every_form
def test_a_statistic_of_zero_has_probability_one(weighting, midrank):
    for widths in ([150], [1, 1], [150, 150], [1] * 1000):
        assert quadratic_log_sf(0.0, widths, 2, weighting, midrank) == 0
