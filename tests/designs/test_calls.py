"""The design keywords in batches, workflows and executors, and what they say and refuse."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from designs import scenarios
from every_test import ALL_TESTS

import samedist as sd

STUDIES = {
    "strata": partial(scenarios.sites, size=40),
    "paired": scenarios.pairs,
    "clusters": partial(scenarios.donors, rows=((2, 6), (2, 6))),
    "clusters in strata": scenarios.donors_at_sites,
    "blocks": partial(scenarios.series, correlation=0.5, size=200),
    "weights": partial(scenarios.surveys, variation=0.4),
}
FEW = {"n_resamples": 499}
X, Y = np.random.default_rng(0).normal(size=(2, 12))
ONES, FOURS = np.ones(12), np.arange(12) // 3
DESIGNS = {
    "strata": [FOURS, FOURS],
    "counts": [ONES, ONES],
    "paired": True,
    "clusters": [FOURS, FOURS + 4],
    "block_length": 3,
    "weights": [ONES, ONES],
}


def screen_one(*samples, **keywords):
    return sd.screen(*(sample[:, None] for sample in samples), **keywords)


def tables(study):
    """Return two tables whose columns are untied, rounded and incomplete, and their design."""
    samples, design = STUDIES[study](np.random.default_rng(1), 0.3)
    columns = [np.column_stack([own, own.round(), -own]) for own in samples]
    columns[0][3, 2] = np.nan
    return columns, design


@pytest.mark.parametrize("test", [sd.anderson_darling, sd.zhang_k, sd.mann_whitney])
@pytest.mark.parametrize("study", STUDIES)
def test_a_column_gets_the_same_pvalue_however_it_is_run(study, test):
    (x, y), design = tables(study)
    options = design | FEW | {"nan_policy": "omit"}
    alone = [test(x[:, at], y[:, at], **options, workers=1).pvalue for at in range(3)]
    assert test(x, y, **options, workers=2).pvalue.tolist() == alone
    assert sd.screen(x, y, test=test, **options).pvalue.tolist() == alone
    with ThreadPoolExecutor(2) as executor:
        assert test(x, y, **options, executor=executor).pvalue.tolist() == alone
        assert test(x[:, 0], y[:, 0], **options, executor=executor).pvalue == alone[0]


@pytest.mark.parametrize("study", STUDIES)
def test_workflows_are_the_same_on_an_executor(study):
    (x, y), design = tables(study)
    with ThreadPoolExecutor(2) as executor:
        for call in (partial(sd.screen, x, y), partial(sd.compare, x[:, 0], y[:, 0])):
            spread = call(**design, **FEW, executor=executor)
            assert spread.to_dict() == call(**design, **FEW).to_dict()


@pytest.mark.parametrize("study", [name for name in STUDIES if name != "blocks"])
def test_max_t_charges_nothing_for_copies_of_a_column(study):
    (x, y), design = tables(study)
    found = sd.screen(x[:, [0] * 5], y[:, [0] * 5], **design, method="permutation")
    assert found.adjusted == pytest.approx(found.pvalue, abs=0.02)


@pytest.mark.parametrize("test", [sd.smirnov, sd.anderson_darling, sd.zhang_a, sd.mann_whitney])
@pytest.mark.parametrize("study", ["strata", "clusters", "weights"])
def test_a_default_pvalue_never_understates_the_tail(study, test):
    for shift in (0.9, 1.2, 3):
        samples, design = STUDIES[study](np.random.default_rng(2), shift)
        sampled = test(*samples, **design, method="permutation", n_resamples=50_000)
        assert test(*samples, **design, n_resamples=99).pvalue >= 0.7 * sampled.pvalue_interval[0]


def test_paired_times_are_their_numbers():
    (x, y), design = scenarios.pairs(np.random.default_rng(3), 0.5)
    x, y = (100 * x).round(), (100 * y).round()
    expected = sd.mann_whitney(x, y, **design).pvalue
    for unit in ("m8[s]", "M8[D]"):
        times = (own.astype(int).astype(unit) for own in (x, y))
        assert sd.mann_whitney(*times, **design).pvalue == expected


COMBINED = {("strata", "counts"), ("strata", "clusters")}


@pytest.mark.parametrize("pair", sorted(set(itertools.combinations(DESIGNS, 2)) - COMBINED))
def test_other_combinations_are_refused_by_name(pair):
    keywords = {name: DESIGNS[name] for name in pair}
    for call in (sd.smirnov, sd.compare, screen_one):
        with pytest.raises(ValueError, match=f"{pair[0]} and {pair[1]} cannot be combined"):
            call(X, Y, **keywords)


@pytest.mark.parametrize("test", [sd.log_kernel, sd.energy, sd.mmd])
@pytest.mark.parametrize("keyword", ["paired", "weights"])
def test_kernel_tests_refuse_pairs_and_weights(test, keyword):
    with pytest.raises(ValueError, match=keyword):
        test(X, Y, **{keyword: DESIGNS[keyword]})


def but_last(array, value):
    return [*array[:-1], value]


@pytest.mark.parametrize("call", [sd.anderson_darling, sd.compare, screen_one])
@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"weights": [ONES, but_last(ONES, -2)]}, r"weights\[1\] holds a negative weight, -2"),
        ({"weights": [ONES, but_last(ONES, np.nan)]}, r"weights\[1\] holds a missing value"),
        ({"weights": [ONES, but_last(ONES, np.inf)]}, "an infinite weight"),
        ({"weights": [ONES, 0 * ONES]}, "only zeros"),
        ({"weights": [ONES, ONES[1:]]}, "one element for each of its sample's 12 observations"),
        ({"weights": [ONES]}, "one array for each of the 2 samples, not 1"),
        ({"clusters": [FOURS, but_last(FOURS + 4, None)]}, "every observation needs a cluster"),
        ({"clusters": [FOURS, FOURS[1:] + 4]}, "one element for each"),
        ({"clusters": [FOURS, FOURS + 3]}, "cluster 3 occurs in more than one sample.*strata"),
        ({"clusters": DESIGNS["clusters"], "strata": [np.arange(12) % 2] * 2}, "than one stratum"),
        ({"block_length": 0}, "block_length"),
        ({"block_length": "long"}, 'must be "auto" or a positive integer'),
    ],
)
def test_bad_designs_are_refused(call, keywords, message):
    with pytest.raises(ValueError, match=message):
        call(X, Y, **keywords)


@pytest.mark.parametrize("call", [sd.anderson_darling, sd.compare, screen_one])
def test_pairs_need_equal_lengths(call):
    with pytest.raises(ValueError, match="paired"):
        call(X, Y[1:], paired=True)


def test_reordered_indexes_get_a_warning():
    x, y = pd.Series(X), pd.Series(Y)
    for keywords in ({"weights": [x * 0 + 1, (y * 0 + 1)[::-1]]}, {"paired": True}):
        with pytest.warns(RuntimeWarning, match="in another order"):
            sd.smirnov(x, y[::-1] if "paired" in keywords else y, **keywords)


@pytest.mark.parametrize("test", ALL_TESTS)
def test_three_clusters_a_side_are_too_few(test):
    thirds = np.arange(12) // 4
    with pytest.warns(RuntimeWarning, match=r"too few .* 3 \+ 3, no p-value can be below 0.1"):
        assert test(X, Y + 9, clusters=[thirds, thirds + 3]).pvalue == pytest.approx(0.1)


def test_dominant_weights_get_a_warning():
    with pytest.warns(RuntimeWarning, match="a few weights dominate sample 2"):
        found = sd.anderson_darling(X, Y, weights=[ONES, but_last(ONES, 11)])
    assert found.details["effective_sizes"] == pytest.approx([12, 22**2 / (11 + 11**2)])
    assert "asymptotic" in str(found)
    with pytest.raises(ValueError, match="with weights, every p-value is asymptotic"):
        sd.anderson_darling(X, Y, weights=[ONES, ONES], method="exact")


def test_blocks_grow_with_the_autocorrelation():
    def chosen(correlation):
        samples, design = scenarios.series(np.random.default_rng(4), 0, correlation)
        return sd.mann_whitney(*samples, **design).details["block_length"]

    assert chosen(0) < 4 < chosen(0.5) < 30 < chosen(0.9)


def test_only_real_autocorrelation_gets_the_hint():
    (x, y), _ = scenarios.series(np.random.default_rng(5), 0, 0.7)
    (note,) = screen_one(x, y).notes
    assert 'block_length="auto"' in note
    long = scenarios.series(np.random.default_rng(5), 0, 0.7, size=3000)[0]
    assert "in one sample's first 2,000 rows" in screen_one(*long).notes[0]
    shuffled = np.random.default_rng(6).permuted([x, y], axis=1)
    for samples in (shuffled, np.sort([x, y]), np.sort(np.round([x, y]))[:, ::-1]):
        assert screen_one(*samples).notes == ()
