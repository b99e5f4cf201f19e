"""Small designs against brute force."""

import itertools
from typing import NamedTuple

import numpy as np
import pytest
from designs import scenarios
from designs.definitions import (
    FROM_CURVES,
    TWO_SAMPLES,
    Curves,
    energy,
    extremity,
    rank_sums,
    relabellings,
    share_reaching,
    split,
)
from every_test import ALL_TESTS, RANK_TESTS
from scipy import stats

import samedist as sd

pytestmark = [
    pytest.mark.filterwarnings("ignore:the (clusters|blocks) are too few"),
    pytest.mark.filterwarnings("ignore:heavy ties"),
]
ECDF_AND_SCORE_TESTS = [*RANK_TESTS, sd.wasserstein, sd.dts]
ONE = {"method": "permutation", "n_resamples": 1}


class Case(NamedTuple):
    values: np.ndarray
    labels: np.ndarray
    units: np.ndarray
    strata: np.ndarray

    @property
    def keywords(self):
        given = {"strata": self.strata} if self.strata.any() else {}
        given |= {"clusters": self.units} if len(set(self.units)) < len(self.units) else {}
        return {name: split(rows, self.labels) for name, rows in given.items()}

    def each_labelling(self):
        return relabellings(self.labels, self.units, self.strata)


def case(labels, strata, rows, decimals):
    """Return data whose units have these labels, strata and numbers of rows."""
    units = np.repeat(np.arange(len(labels)), rows)
    labels, strata = np.array(labels)[units], np.array(strata)[units]
    noise = np.random.default_rng(len(units)).normal(size=len(units))
    return Case((noise + 0.8 * labels + strata).round(decimals), labels, units, strata)


CASES = {
    "strata": case([0, 0, 0, 1, 0, 1, 1, 1, 1, 0], [0] * 4 + [1] * 5 + [2], 1, 5),
    "tied strata": case([0, 0, 0, 1, 1, 0, 1, 1, 1], [0] * 5 + [1] * 4, 1, 0),
    "three in strata": case([0, 0, 1, 2, 0, 1, 2, 2], [0] * 4 + [1] * 4, 1, 1),
    "clusters": case([0, 0, 0, 1, 1, 1], [0] * 6, [2, 5, 3, 9, 4, 2], 5),
    "equal clusters": case([0, 0, 0, 1, 1, 1, 1], [0] * 7, 3, 5),
    "tied clusters": case([0, 0, 0, 1, 1, 1, 1], [0] * 7, [2, 5, 3, 9, 4, 2, 7], 0),
    "three of clusters": case([0, 0, 1, 1, 2], [0] * 5, [2, 5, 3, 6, 4], 1),
    "clusters in strata": case([0, 0, 1, 0, 1, 1, 1], [0] * 3 + [1] * 4, [2, 5, 3, 6, 4, 2, 3], 1),
}


def combinations(cases, tests):
    return [
        (name, test)
        for name in cases
        for test in tests
        if "three" not in name or getattr(test, "__name__", test) not in TWO_SAMPLES
    ]


def assert_counts(test, samples, keywords, expected):
    assert test(*samples, **keywords, method="exact").pvalue == pytest.approx(expected)
    sampled = test(*samples, **keywords, method="permutation")
    assert sampled.pvalue == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(("name", "test"), combinations(CASES, FROM_CURVES))
def test_a_centred_statistic_equals_its_definition(name, test):
    data, (function, definition) = CASES[name], FROM_CURVES[test]
    curves = [Curves.of_labels(data.values, own, data.strata) for own in data.each_labelling()]
    samples = split(data.values, data.labels)
    assert function(*samples, **data.keywords).statistic == pytest.approx(definition(curves[0]))
    expected = share_reaching([extremity(test, definition(c), c.sizes) for c in curves])
    assert_counts(function, samples, data.keywords, expected)


@pytest.mark.parametrize("test", [sd.lehmann_rosenblatt, sd.zhang_c, sd.bws, sd.dts])
def test_the_other_statistics_count_the_labellings_within_strata(test):
    data = CASES["tied strata"]
    each = [data._replace(labels=own) for own in data.each_labelling()]
    null = [test(*split(it.values, it.labels), **it.keywords, **ONE) for it in each]
    expected = share_reaching([extremity(test.__name__, r.statistic, r.sizes) for r in null])
    assert_counts(test, split(data.values, data.labels), data.keywords, expected)


@pytest.mark.parametrize("shift", [0, 0.5, 3])
@pytest.mark.parametrize("test", FROM_CURVES)
def test_large_samples_keep_the_definition(test, shift):
    samples, design = scenarios.sites(np.random.default_rng(2), shift, size=500)
    labels, strata = np.repeat([0, 1], 500), np.concatenate(design["strata"])
    function, definition = FROM_CURVES[test]
    expected = definition(Curves.of_labels(np.concatenate(samples), labels, strata))
    assert function(*samples, **design, **ONE).statistic == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("name", CASES)
def test_rank_sums_are_centred_and_standardised(name):
    data = CASES[name]
    null = [rank_sums(data.values, own, data.strata) for own in data.each_labelling()]
    samples = split(data.values, data.labels)
    assert_counts(sd.kruskal_wallis, samples, data.keywords, share_reaching(null))


@pytest.mark.parametrize("dimension", [1, 3])
@pytest.mark.parametrize("name", CASES)
def test_the_energy_statistic_equals_its_definition(name, dimension):
    data = CASES[name]
    points = np.column_stack([data.values, np.cos(data.values), data.values**2])[:, :dimension]
    null = [energy(points, own, data.strata) for own in data.each_labelling()]
    samples, keywords = split(points, data.labels), data.keywords | {"multivariate": True}
    assert sd.energy(*samples, **keywords).statistic == pytest.approx(null[0])
    assert_counts(sd.energy, samples, keywords, share_reaching(null))


_UNSTRATIFIED = ["clusters", "equal clusters", "tied clusters", "three of clusters"]
_NOT_SCORES = [t for t in ALL_TESTS if t not in (sd.mann_whitney, sd.kruskal_wallis, sd.score_test)]


@pytest.mark.parametrize(("name", "test"), combinations(_UNSTRATIFIED, _NOT_SCORES))
def test_clusters_exchange_the_plain_statistic(name, test):
    data = CASES[name]
    plain = [test(*split(data.values, own), **ONE) for own in data.each_labelling()]
    samples = split(data.values, data.labels)
    assert test(*samples, **data.keywords).statistic == pytest.approx(plain[0].statistic)
    expected = share_reaching([extremity(test.__name__, r.statistic, r.sizes) for r in plain])
    assert_counts(test, samples, data.keywords, expected)


@pytest.mark.parametrize("test", ALL_TESTS)
def test_many_clusters_of_one_row_are_plain_rows(test):
    x, y = np.random.default_rng(3).normal(size=(2, 400)).round(2)
    plain = test(x[:300], y + 0.1, method="permutation", n_resamples=4000)
    alone = [np.arange(300), np.arange(300, 700)]
    found = test(x[:300], y + 0.1, clusters=alone, method="permutation", n_resamples=4000)
    assert found.statistic == pytest.approx(plain.statistic)
    assert found.pvalue == pytest.approx(plain.pvalue, abs=0.04)


@pytest.mark.parametrize("test", ALL_TESTS)
def test_mirror_images_tie_in_large_clusters(test):
    generator = np.random.default_rng(4)
    clusters = [np.repeat(np.arange(3), [900, 2000, 1500]) + first for first in (0, 3)]
    x, y = (generator.normal(own >= 3) for own in clusters)
    assert test(x, y, clusters=clusters).pvalue == pytest.approx(0.1)


@pytest.mark.parametrize("test", ALL_TESTS)
def test_blocks_are_clusters_of_neighbours(test):
    x, y = np.random.default_rng(5).normal(size=(2, 50))
    x[7], clusters = np.nan, [np.arange(50) // 8, 10 + np.arange(43) // 8]
    found = test(x, y[:43], block_length=8, nan_policy="omit")
    expected = test(x, y[:43], clusters=clusters, nan_policy="omit")
    assert tuple(found) == tuple(expected)
    assert (found.details["block_length"], found.details["blocks"].tolist()) == (8, [7, 6])


@pytest.mark.parametrize("test", [t for t in _NOT_SCORES if t in ECDF_AND_SCORE_TESTS])
def test_pairs_are_swapped_under_the_plain_statistic(test):
    x, y = np.random.default_rng(6).normal([[0], [0.7]], size=(2, 7)).round(1)
    swaps = np.array(list(itertools.product([False, True], repeat=7)))
    plain = [test(np.where(s, y, x), np.where(s, x, y), **ONE).statistic for s in swaps]
    assert test(x, y, paired=True).statistic == pytest.approx(plain[0])
    expected = share_reaching([extremity(test.__name__, each, (7, 7)) for each in plain])
    assert_counts(test, (x, y), {"paired": True}, expected)


def test_three_paired_samples_are_shuffled_within_subjects():
    table = np.random.default_rng(7).normal([0, 0.5, 1.5], size=(4, 3)).round(0)
    orders = itertools.product(itertools.permutations(range(3)), repeat=4)
    tables = [np.take_along_axis(table, np.array(order), axis=1) for order in orders]
    friedman = [(stats.rankdata(each, axis=1).sum(axis=0) ** 2).sum() for each in tables]
    assert_counts(sd.kruskal_wallis, table.T, {"paired": True}, share_reaching(friedman))
    plain = sd.anderson_darling(*np.moveaxis(tables, 2, 0), axis=1, **ONE).statistic
    assert_counts(sd.anderson_darling, table.T, {"paired": True}, share_reaching(plain))


@pytest.mark.parametrize(("name", "test"), combinations(["two", "three"], FROM_CURVES))
def test_weighted_observations_get_random_signs(name, test):
    generator = np.random.default_rng(8)
    labels = np.arange(11) % (3 if name == "three" else 2)
    values, given = generator.normal(labels).round(1), generator.uniform(1, 1.5, 11)
    effective = np.bincount(labels, given) ** 2 / np.bincount(labels, given**2)
    masses = given * (effective / np.bincount(labels, given))[labels]
    members = np.eye(len(effective))[labels] - effective / effective.sum()

    def curves(signs):
        signed = np.array(signs)[:, None] * members
        charges = masses[:, None] * (signed - np.average(signed, axis=0, weights=masses))
        return Curves(values, masses, effective, charges)

    function, definition = FROM_CURVES[test]
    null = [definition(curves(signs)) for signs in itertools.product([1, -1], repeat=11)]
    found = function(*split(values, labels), weights=split(given, labels))
    assert found.details["effective_sizes"] == pytest.approx(effective)
    # Zhang's statistics count an extreme value as at least one observation.
    tolerance = 0.03 if "zhang" in test else 1e-9
    assert found.statistic == pytest.approx(null[0], rel=tolerance)
    expected = share_reaching([extremity(test, each, effective) for each in null])
    assert found.pvalue == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("decimals", [0, 5])
@pytest.mark.parametrize("test", ECDF_AND_SCORE_TESTS)
def test_equal_weights_give_the_plain_statistic(test, decimals):
    x, y = np.random.default_rng(9).normal(size=(2, 200)).round(decimals)
    plain = test(x, y[:150], method="permutation")
    found = test(x, y[:150], weights=[np.full(200, 1e-200), np.full(150, 7)])
    assert found.statistic == pytest.approx(
        plain.statistic, rel=0.01 if test in (sd.score_test, sd.kruskal_wallis) else 1e-7
    )
    assert found.pvalue == pytest.approx(plain.pvalue, abs=0.08)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("scores", ["rank", "ansari", "raw"])
@pytest.mark.parametrize("seed", range(4))
def test_sums_within_strata_are_convolved(seed, scores, alternative):
    generator = np.random.default_rng(seed)
    strata, labels = np.repeat([0, 1, 2, 3], [14, 9, 12, 2]), generator.integers(2, size=37)
    values = generator.normal(0.4 * labels).round(seed % 2)
    ranks = stats.rankdata(values, "ordinal")
    each = {"rank": ranks, "ansari": np.abs(ranks - 19), "raw": 10 * values}[scores]
    each = np.array([each[values == value].mean() for value in values])
    sums = {0.0: 1}
    for stratum in range(4):
        own, chosen = each[strata == stratum], (labels[strata == stratum] == 0).sum()
        totals = [sum(c) - chosen * own.mean() for c in itertools.combinations(own, chosen)]
        grown = {}
        for total, ways in zip(*np.unique(np.round(totals, 9), return_counts=True), strict=True):
            for before, count in sums.items():
                key = round(before + total, 8)
                grown[key] = grown.get(key, 0) + count * int(ways)
        sums = grown
    means = np.array([each[strata == stratum].mean() for stratum in strata])
    orient = {"two-sided": abs, "less": np.negative, "greater": np.positive}[alternative]
    observed = orient((each - means)[labels == 0].sum())
    reaching = sum(count for total, count in sums.items() if orient(total) >= observed - 1e-6)
    found = sd.score_test(
        *split(values, labels),
        scores=scores,
        alternative=alternative,
        strata=split(strata, labels),
        method="exact",
    )
    assert found.pvalue == pytest.approx(reaching / sum(sums.values()), rel=1e-12)
