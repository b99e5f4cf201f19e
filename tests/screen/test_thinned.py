"""Long tables, whose adjustment permutes only a few of their rows."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import samedist as sd

ROWS = 11_000


def tables(correlation, errors):
    """Return normal columns whose means differ by exactly so many standard errors."""
    generator = np.random.default_rng(1)
    shared, own = generator.normal(size=(2, ROWS, 1)), generator.normal(size=(2, ROWS, len(errors)))
    x, y = correlation**0.5 * shared + (1 - correlation) ** 0.5 * own
    return x, y + x.mean(axis=0) - y.mean(axis=0) + np.array(errors) * (2 / ROWS) ** 0.5


@pytest.mark.parametrize("correlation", [0.0, 0.9])
def test_rank_sums_are_adjusted_as_their_normal_limit_says(correlation):
    found = sd.screen(*tables(correlation, [2.5, 2.0, 1.0, 0.0]), test="mann_whitney")
    assert "512 rows" in " ".join(found.notes)
    of_ranks = 6 / np.pi * np.arcsin(correlation / 2)
    for place in range(3):
        count, z = 4 - place, stats.norm.isf(found.pvalue[place] / 2)
        law = stats.multivariate_normal(cov=of_ranks + (1 - of_ranks) * np.eye(count), seed=0)
        inside = law.cdf(np.full(count, z), lower_limit=np.full(count, -z))
        assert found.adjusted[place] == pytest.approx(1 - inside, rel=0.1)


def test_copies_cost_nothing_and_far_tails_get_holms_bound():
    x, y = tables(0, [2.5, 9.0])
    found = sd.screen(x[:, [0, 0, 0, 1]], y[:, [0, 0, 0, 1]])
    assert found.adjusted / found.pvalue == pytest.approx([1, 1, 1, 4])


def test_columns_that_the_kept_rows_barely_show_count_as_independent():
    x, y = np.zeros((2, ROWS, 3))
    x[:10], y[:26] = 1, 1
    found = sd.screen(x, y)
    assert found.adjusted == pytest.approx(1 - (1 - found.pvalue) ** 3, rel=0.02)


def test_an_executor_changes_nothing():
    x, y = tables(0.5, [2.5, 2.0, 1.0])
    with ThreadPoolExecutor(2) as threads:
        assert sd.screen(x.round(1), y.round(1), executor=threads) == sd.screen(
            x.round(1), y.round(1)
        )


@pytest.mark.parametrize(
    "options",
    [{"method": "asymptotic"}, {"test": "zhang_k"}, {"strata": [np.arange(ROWS) % 2] * 2}],
)
def test_named_methods_tests_without_a_limit_and_designs_permute_every_row(options):
    found = sd.screen(*tables(0.5, [1.0, 0.0]), n_resamples=99, **options)
    assert "512 rows" not in " ".join(found.notes)
