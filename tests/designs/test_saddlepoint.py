"""The saddlepoint within strata and pairs, against exact counts of the same labellings."""

import numpy as np
import pytest
from scipy import stats

import samedist as sd
from samedist._engine.problem import Data, Observed, Problem
from samedist._engine.settings import Settings
from samedist._pvalues.approximation import Approximation
from samedist._tests.scores import _declare_mann_whitney

#: Each stratum's two sizes.
STRATA = {
    "few": [(30, 10), (12, 40), (25, 25)],
    "middling": [(6, 8)] * 14,
    "tiny": [(1, 3), (2, 2), (3, 1), (1, 1)] * 20,
    "mixed": [(20, 30), (1, 15), (0, 4), (7, 7), *[(1, 2)] * 20],
    "pairs": [(1, 1)] * 200,
}
VALUES = {
    "untied": lambda values: values,
    "five levels": lambda values: values.round().clip(-2, 2),
    "sparse": lambda values: np.maximum(values - 0.5, 0),
    "binary": lambda values: 1.0 * (values > 0),
}


@pytest.mark.parametrize("design", STRATA)
@pytest.mark.parametrize("values", VALUES)
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_from_the_centre_to_the_far_tail(design, values, alternative):
    rng = np.random.default_rng(7)
    strata = [np.repeat(range(len(sizes)), sizes) for sizes in np.transpose(STRATA[design])]
    shifts = np.linspace(-0.1, 1.3, 6)[:, None] * (-1 if alternative == "less" else 1)
    x, y = (
        rng.normal(np.sin(labels)) + shifts * sign
        for labels, sign in zip(strata, (1, 0), strict=True)
    )
    rows = [VALUES[values](sample) for sample in (x, y)]
    keywords = {"paired": True} if design == "pairs" else {"strata": strata}
    exact = sd.mann_whitney(*rows, axis=1, alternative=alternative, method="exact", **keywords)

    settings = Settings.checked("mann_whitney", keywords)
    problem = Problem(Data.of(rows, settings), settings.runtime)
    observed = Observed(_declare_mann_whitney(alternative), problem)
    found = Approximation("saddlepoint", ("scores",)).estimate(observed, problem.columns, settings)
    miss = np.abs(found.depth + np.log(exact.pvalue))
    assert exact.pvalue[-1] < 1e-4
    assert (miss <= 1.5 * found.error + 0.01).all()
    assert np.median(miss) < 0.03
    assert values not in ("untied", "binary") or miss.max() < 0.05


def test_large_strata_get_a_far_tail_by_default():
    """Binary data, for which the count of ones is a sum of hypergeometric counts."""
    sizes, ones = [(3000, 1000), (1500, 4000), (2000, 2000)], [(1500, 300), (500, 900), (900, 700)]
    x, y = (
        np.concatenate([np.arange(n[at]) < k[at] for n, k in zip(sizes, ones, strict=True)])
        for at in (0, 1)
    )
    strata = [np.repeat(range(3), own) for own in np.transpose(sizes)]
    found = sd.mann_whitney(x, y, strata=strata, alternative="greater")
    law = np.ones(1)
    for n, k in zip(sizes, ones, strict=True):
        law = np.convolve(law, stats.hypergeom(sum(n), sum(k), n[0]).pmf(range(sum(k) + 1)))
    assert found.method == "saddlepoint"
    assert found.pvalue < 1e-40
    assert found.pvalue == pytest.approx(law[x.sum() :].sum(), rel=0.01, abs=0)


def test_many_pairs_get_a_far_tail_by_default():
    """Equal differences make the signed-rank test the sign test."""
    rises = np.arange(20_000) < 11_000
    found = sd.mann_whitney(1.0 * rises, 1.0 - rises, paired=True)
    assert found.method == "saddlepoint"
    assert found.pvalue == pytest.approx(2 * stats.binom(20_000, 0.5).sf(10_999), rel=0.01, abs=0)


def test_scores_off_any_grid_with_an_outlier():
    differences = np.append(np.random.default_rng(1).normal(0.8, size=17), 40)
    signs = 1 - 2 * (np.arange(2**18)[:, None] >> np.arange(18) & 1)
    right = np.mean(np.abs(signs @ differences) >= differences.sum() - 1e-9)
    found = sd.score_test(differences, np.zeros(18), scores="raw", paired=True)
    assert found.pvalue == pytest.approx(right, rel=found.relative_error + 1e-9)
