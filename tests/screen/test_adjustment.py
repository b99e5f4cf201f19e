"""Adjusted p-values against their definitions."""

import itertools
from functools import partial

import numpy as np
import pytest
from scipy import stats
from screen.simulation import tables

import samedist as sd
from samedist._parallel import cutting
from samedist._workflows.screen import step_down

RESAMPLES = 200_000
#: Four standard errors.
SAMPLING = 2 / np.sqrt(RESAMPLES)


def labellings(labels, strata):
    """Return every distinct way to permute the labels within the strata, the given one first."""
    groups = [np.flatnonzero(strata == stratum) for stratum in np.unique(strata)]
    ways = []
    for group in groups:
        candidates = np.array(list(itertools.product(set(labels), repeat=len(group))))
        ways.append(candidates[(np.sort(candidates) == np.sort(labels[group])).all(axis=1)])
    every = np.array([np.concatenate(parts) for parts in itertools.product(*ways)])
    every = every[:, np.argsort(np.concatenate(groups))]
    return every[np.argsort((every != labels).any(axis=1), kind="stable")]


def cramer_von_mises(values, every, strata):
    """Return the statistic by labelling and column, straight from its definition."""
    below = (values[:, None] <= values[None]).astype(float)
    total = 0
    for sample in np.unique(every):
        member = every == sample
        size = member[0].sum()
        expected = np.array([member[0, strata == stratum].mean() for stratum in strata])
        gaps = np.einsum("br,rsc->bsc", (member - expected) / size, below)
        total = total + size * (gaps**2).mean(axis=1)
    return total


def westfall_young(statistics, adjust):
    if adjust == "maxt":
        levels = (statistics - statistics.mean(axis=0)) / statistics.std(axis=0)
    else:
        levels = -stats.rankdata(-statistics.round(10), "max", axis=0)
    adjusted, so_far = np.empty(levels.shape[1]), 0
    order = np.argsort(-levels[0])
    for step, column in enumerate(order):
        reached = levels[:, order[step:]].max(axis=1) >= levels[0, column] - 1e-9
        adjusted[column] = so_far = max(so_far, reached.mean())
    return adjusted


def compare_with_enumeration(values, sizes, strata, adjust, tolerance):
    labels = np.repeat(np.arange(len(sizes)), sizes)
    statistics = cramer_von_mises(values, labellings(labels, strata), strata)
    split = partial(np.split, indices_or_sections=np.cumsum(sizes)[:-1])
    found = sd.screen(
        *split(values),
        test="lehmann_rosenblatt",
        adjust=adjust,
        strata=split(strata),
        method="permutation",
        n_resamples=RESAMPLES,
    )
    np.testing.assert_allclose(found.statistic, statistics[0], atol=1e-12)
    own = (statistics >= statistics[0] - 1e-9).mean(axis=0)
    np.testing.assert_allclose(found.pvalue, own, atol=SAMPLING)
    np.testing.assert_allclose(found.adjusted, westfall_young(statistics, adjust), atol=tolerance)


@pytest.mark.parametrize("sizes", [(5, 5), (3, 7), (3, 4, 3)])
@pytest.mark.parametrize("stratified", [False, True])
@pytest.mark.parametrize(
    "pattern",
    [
        range(10),
        [0, 0, 1, 1, 1, 2, 3, 3, 4, 5],
        [0, 0, 0, 0, 0, 0, 0, 1, 2, 2],
        [-2, -1, 0, 0, 0, 0, 0, 0, 1, 2],
        [0, 1, 1, 2, 3, 3, 3, 3, 3, 3],
    ],
    ids=["untied", "tied", "sparse", "sparse-middle", "sparse-top"],
)
def test_columns_with_one_law_match_enumeration(sizes, stratified, pattern):
    rng = np.random.default_rng(1)
    strata = np.arange(10) % 2 * stratified
    values = np.tile(np.array(pattern, dtype=float)[:, None], 5)
    for column, stratum in itertools.product(range(1, 5), np.unique(strata)):
        rows = np.flatnonzero(strata == stratum)
        values[rows, column] = values[
            rows[np.argsort(rows + rng.normal(0, 2 * column, len(rows)))], 0
        ]
    compare_with_enumeration(values, sizes, strata, "maxt", SAMPLING)


@pytest.mark.parametrize("adjust", ["maxt", "minp"])
def test_columns_with_different_laws_match_enumeration(adjust):
    values = np.vstack(tables(2, 7, 4, 3, 1.0, correlation=0.3))
    # The scales are estimated, which may reorder resamples whose levels nearly agree.
    compare_with_enumeration(values, (7, 7), np.zeros(14), adjust, 0.015)


@pytest.mark.parametrize("most", [4, 5000])
@pytest.mark.parametrize("stratified", [False, True])
@pytest.mark.parametrize("samples", [2, 3])
def test_counts_act_as_repeated_rows(most, stratified, samples):
    rng = np.random.default_rng(4)
    values = [rng.integers(3, size=(8, 4))] * samples
    rates = rng.uniform(0.3, 1, size=8) * most
    counts = [rng.poisson(rates) * (np.arange(8) != 2) for _ in values]
    strata = [np.arange(8) % 2 * stratified] * samples
    screen = partial(sd.screen, method="permutation", n_resamples=3000 if most > 4 else 20_000)
    found = screen(*values, counts=counts, strata=strata)
    rows, sites = (
        [np.repeat(a, n, 0) for a, n in zip(x, counts, strict=True)] for x in (values, strata)
    )
    expanded = screen(*rows, strata=sites)
    np.testing.assert_array_equal(found.pvalue, expanded.pvalue)
    np.testing.assert_array_equal(found.effect, expanded.effect)
    np.testing.assert_array_equal(found.sizes, expanded.sizes)
    np.testing.assert_allclose(found.adjusted, expanded.adjusted, atol=3 / found.n_resamples**0.5)


@pytest.mark.parametrize("adjust", ["maxt", "minp"])
@pytest.mark.parametrize("test", ["anderson_darling", partial(sd.score_test, scores="raw")])
def test_neither_blocks_nor_the_order_of_columns_change_the_result(monkeypatch, adjust, test):
    x, y = tables(5, 12, 70, 10, 1.0)
    screen = partial(sd.screen, test=test, adjust=adjust, method="permutation", n_resamples=1000)
    whole = screen(x, y)
    np.testing.assert_array_equal(screen(x[:, ::-1], y[:, ::-1]).adjusted[::-1], whole.adjusted)
    monkeypatch.setattr(cutting, "_MOST_HELD", 200)
    monkeypatch.setattr(step_down, "_LONGEST", 192)
    monkeypatch.setattr(cutting, "_PLANNED", 2)
    assert screen(x, y) == whole


@pytest.mark.parametrize("alternative", ["less", "greater"])
@pytest.mark.parametrize("adjust", ["maxt", "minp"])
def test_a_one_sided_test_finds_only_its_own_direction(alternative, adjust):
    x, y = tables(6, 30, 8, 0, 0)
    y[:, 1] += 8
    y[:, 5] -= 8
    found = sd.screen(x, y, test=partial(sd.mann_whitney, alternative=alternative), adjust=adjust)
    assert np.flatnonzero(found.differ).tolist() == [1 if alternative == "less" else 5]


def test_the_classical_rules():
    x, y = tables(7, 20, 12, 5, 1.0)
    screen = partial(sd.screen, x, y, test="mann_whitney", method="asymptotic")
    pvalue = screen(adjust=None).adjusted
    np.testing.assert_allclose(pvalue, stats.mannwhitneyu(x, y).pvalue)
    holm = [max(min(1, p * (pvalue >= p).sum()) for p in pvalue[pvalue <= own]) for own in pvalue]
    np.testing.assert_allclose(screen(adjust="holm").adjusted, holm)
    for rule in ("bh", "by"):
        expected = stats.false_discovery_control(pvalue, method=rule)
        np.testing.assert_allclose(screen(adjust=rule).adjusted, expected)


@pytest.mark.parametrize("adjust", ["maxt", "minp", "holm", "bh", "by", None])
def test_an_adjusted_pvalue_lies_between_the_columns_own_and_one(adjust):
    x, y = tables(8, 15, 8, 4, 1.5, correlation=0.999)
    found = sd.screen(x, y, adjust=adjust, n_resamples=99)
    assert ((found.pvalue <= found.adjusted) & (found.adjusted <= 1)).all()
    alone = sd.screen(x[:, :1], y[:, :1], adjust=adjust, n_resamples=99)
    assert alone.adjusted == alone.pvalue


@pytest.mark.parametrize("adjust", ["maxt", "minp"])
def test_holm_takes_over_beyond_the_resamples(adjust):
    x, y = np.random.default_rng(9).normal(size=(2, 20, 10))
    y[:, 0] += 100
    found = sd.screen(x, y, test="smirnov", method="exact", adjust=adjust)
    assert found.adjusted[0] == pytest.approx(10 * 1.4509e-11, rel=1e-4, abs=0)


def test_columns_with_missing_values_join_by_bonferroni():
    x, y = tables(10, 25, 10, 10, 0.8)
    x[0, 8] = y[3, 9] = np.nan
    found, complete = sd.screen(x, y), sd.screen(x[:, :8], y[:, :8])
    assert found.bonferroni.tolist() == [False] * 8 + [True] * 2
    np.testing.assert_allclose(found.adjusted[8:], np.minimum(1, 10 * found.pvalue[8:]))
    np.testing.assert_allclose(found.adjusted[:8], np.minimum(1, complete.adjusted * 10 / 8))
    assert "2 columns with missing values by Bonferroni" in " ".join(str(found).split())
    assert not sd.screen(x, y, adjust="holm").bonferroni.any()


def test_minp_reaches_small_pvalues_in_a_wide_table():
    x, y = np.random.default_rng(11).normal(size=(2, 20, 1500))
    # Copies of one value give a few columns other null laws.
    x[1, :5], x[2, :2] = x[0, :5], x[0, :2]
    y[:, 0] += 3
    found = sd.screen(x, y, adjust="minp", method="permutation", n_resamples=499)
    assert found.adjusted[0] <= 0.01
    assert found.differ.sum() == 1


def test_minp_refuses_more_laws_than_it_can_tabulate():
    x, y = np.random.default_rng(12).normal(size=(2, 20, 1500)).round(1)
    with pytest.raises(ValueError, match=r'too wide.*"maxt".*n_resamples of at least 150,000'):
        sd.screen(x, y, adjust="minp")


@pytest.mark.parametrize("adjust", ["maxt", "minp"])
def test_a_statistic_that_no_permutation_changes_harms_no_other(adjust):
    x, y = tables(13, 20, 3, 1, 2.0)
    x[:, 2] = y[:, 2] = 0
    x[0, 2] = 1
    found = sd.screen(x, y, adjust=adjust)
    assert found.adjusted[2] == 1
    assert found.adjusted[0] < 0.01
