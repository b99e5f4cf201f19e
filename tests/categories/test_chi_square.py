"""`chi_square` against SciPy and enumeration, for any labels and designs."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from categories.contingency import divergence, enumerated, of_table, random_table
from designs.definitions import departures, relabellings, share_reaching, split
from scipy import stats

import samedist as sd

each_statistic = pytest.mark.parametrize("statistic", ["pearson", "g"])
X, Y = list("aaaabbbcad"), list("bbbccccccdde")


@each_statistic
@pytest.mark.parametrize("shape", [(2, 2), (2, 9), (5, 4), (30, 3)])
def test_the_statistic_and_the_limit_law_equal_scipy(statistic, shape):
    table = random_table(np.random.default_rng(0), *shape, 3000, 0.1)
    power = {"pearson": "pearson", "g": "log-likelihood"}[statistic]
    expected = stats.chi2_contingency(table, correction=False, lambda_=power)
    found = of_table(table, statistic, method="asymptotic")
    assert tuple(found) == pytest.approx(expected[:2], rel=1e-9)
    assert found.details == {"categories": shape[1], "df": expected.dof}


@each_statistic
@pytest.mark.parametrize("shape", [(2, 2, 90), (2, 6, 40), (3, 3, 30), (4, 3, 16)])
def test_exact_and_permutation_p_values_equal_enumeration(statistic, shape):
    rng = np.random.default_rng(1)
    for strength in (0, 0.7, 2):
        table = random_table(rng, *shape, strength)
        expected = np.exp(enumerated(table, statistic))
        assert of_table(table, statistic, method="exact").pvalue == pytest.approx(expected)
        sampled = of_table(table, statistic, method="permutation").pvalue
        assert sampled == pytest.approx(expected, abs=4 * np.sqrt(expected / 9999) + 1e-4)


def test_rounding_does_not_separate_tables_with_equal_g():
    table = [[1, 0, 1], [1, 2, 2], [3, 3, 0], [3, 0, 0]]
    assert of_table(table, "g").pvalue == pytest.approx(0.18827006327)


def test_equal_samples_of_two_categories_give_fishers_test():
    table = [[18, 7], [9, 16]]
    assert of_table(table).pvalue == pytest.approx(stats.fisher_exact(table).pvalue)


@each_statistic
def test_small_default_p_values_agree_with_another_estimator(statistic):
    table = [[40, 35, 30, 28, 25, 22, 20, 18, 9, 3, 2], [9, 14, 15, 20, 29, 32, 40, 41, 20, 9, 3]]
    found, other = (of_table(table, statistic, method=method) for method in ("auto", "tail"))
    assert (found.method, found.pvalue < 1e-7) == ("tables", True)
    assert np.log(found.pvalue / other.pvalue) == pytest.approx(0, abs=0.2)


@pytest.mark.parametrize(
    ("table", "statistic", "log_pvalue"),
    [
        # What `enumerated` gives, in several seconds each.
        ([[420, 150, 90, 30], [5300, 600, 300, 40]], "pearson", -77.56309),
        ([[420, 150, 90, 30], [5300, 600, 300, 40]], "g", -109.30871),
        ([[200, 10, 4], [150, 30, 9], [100, 40, 25]], "pearson", -28.62165),
        ([[200, 10, 4], [150, 30, 9], [100, 40, 25]], "g", -29.11504),
    ],
)
def test_the_far_tail_agrees_with_enumeration(table, statistic, log_pvalue):
    found = of_table(table, statistic)
    assert found.method == "tables"
    assert abs(found.log10_pvalue * np.log(10) - log_pvalue) < 3 * found.relative_error < 0.4


def test_the_p_value_falls_as_the_evidence_grows():
    table = np.array([[30, 25, 20, 15, 6, 4], [20, 25, 25, 17, 8, 5]])
    logs = [of_table(table * scale).log10_pvalue for scale in (1, 3, 10, 100, 1000, 30_000)]
    assert (np.diff(logs) < 0).all()
    assert logs[-1] < -10_000


@each_statistic
def test_the_level_holds_with_rare_categories_where_the_limit_law_fails(statistic):
    chances = 1 / np.arange(1, 61)
    rng, chances = np.random.default_rng(2), chances / chances.sum()
    sizes = (10, 200) if statistic == "pearson" else (60, 60)
    samples = [rng.choice(60, (size, 500), p=chances) for size in sizes]
    default, limit = (
        np.mean(sd.chi_square(*samples, statistic=statistic, **options).pvalue <= 0.05)
        for options in ({"n_resamples": 999}, {"method": "asymptotic"})
    )
    assert 0.02 < default < 0.075 < limit


@pytest.mark.parametrize(
    "convert",
    [
        tuple,
        iter,
        np.array,
        pd.Series,
        pd.Categorical,
        pl.Series,
        lambda labels: pl.Series(labels, dtype=pl.Categorical),
        lambda labels: pa.array(labels).dictionary_encode(),
        lambda labels: labels[::-1],
    ],
)
def test_any_container_matches_a_list(convert):
    assert sd.chi_square(convert(X), Y) == sd.chi_square(X, Y)


@pytest.mark.parametrize("rename", [lambda s: -ord(s), lambda s: (s, 1), str.encode, str.upper])
def test_the_names_of_the_categories_decide_nothing(rename):
    renamed = [list(map(rename, labels)) for labels in (X, Y)]
    assert sd.chi_square(*renamed, method="permutation") == sd.chi_square(
        X, Y, method="permutation"
    )


def test_a_column_of_a_batch_gets_what_it_gets_alone():
    x, y = np.random.default_rng(3).choice(list("abcdefghijkl"), (2, 200, 4))
    y[:90, 0], x[:, 1], y[:, 1] = "a", "k", "k"
    together = sd.chi_square(x, y, workers=2)
    alone = [sd.chi_square(x[:, column], y[:, column], workers=1).pvalue for column in range(4)]
    assert together.pvalue.tolist() == alone
    assert alone[1] == 1


def test_missing_labels():
    assert sd.chi_square([*X, None, np.nan], Y, nan_policy="omit") == sd.chi_square(X, Y)
    assert np.isnan(sd.chi_square([*X, None], Y, nan_policy="propagate").pvalue)
    with pytest.raises(ValueError, match="sample 1 holds 1 missing"):
        sd.chi_square([*X, None], Y)


@pytest.mark.parametrize(
    ("samples", "options", "error", "words"),
    [
        ((X, Y), {"statistic": "yates"}, ValueError, "statistic"),
        ((X, X), {"statistic": "g", "weights": [range(10)] * 2}, ValueError, "with weights"),
        (([1, 2], ["1", "2"]), {}, TypeError, "none could match"),
        (({"a": 3}, {"a": 4}), {}, TypeError, "counts"),
        (([{}], [{}]), {}, TypeError, "sample 1"),
        (([], Y), {}, ValueError, "sample 1 is empty"),
        (("abc", Y), {}, TypeError, "sample 1"),
    ],
)
def test_bad_input_is_refused_by_name(samples, options, error, words):
    with pytest.raises(error, match=words):
        sd.chi_square(*samples, **options)


def test_there_is_no_null_law_without_the_categories_counts():
    with pytest.raises(ValueError, match="chi_square is not one"):
        sd.null_distribution("chi_square", (5, 5))


def centred(categories, labels, strata, statistic):
    """Return the statistic of counts that depart from n·p as the data depart within the strata."""
    members = categories == np.unique(categories)[:, None]
    expected = np.outer(members.mean(axis=1), np.bincount(labels))
    excess = members @ departures(labels, strata)
    within = np.maximum(excess, -expected)
    beyond = (excess**2 - within**2) / expected - 2 * within * (statistic == "g")
    return (divergence(expected + within, expected, statistic) + beyond).sum()


@each_statistic
@pytest.mark.filterwarnings("ignore:the clusters are too few")
@pytest.mark.parametrize(
    ("labels", "strata", "rows"),
    [
        ([0, 0, 0, 0, 1, 0, 1, 1, 1, 1], [0] * 5 + [1] * 5, 1),
        ([0, 0, 1, 2, 0, 1, 2, 2], [0] * 4 + [1] * 4, 1),
        ([0, 0, 0, 1, 1, 1, 1], [0] * 7, [2, 5, 3, 9, 4, 2, 7]),
        ([0, 0, 1, 0, 1, 1, 1], [0] * 3 + [1] * 4, [2, 5, 3, 6, 4, 2, 3]),
    ],
    ids=["strata", "three in strata", "clusters", "clusters in strata"],
)
def test_strata_and_clusters_equal_enumeration(statistic, labels, strata, rows):
    units = np.repeat(np.arange(len(labels)), rows)
    labels, strata = np.array(labels)[units], np.array(strata)[units]
    categories = np.random.default_rng(4).binomial(3, 0.25 + 0.2 * labels + 0.2 * strata)
    null = [
        centred(categories, own, strata, statistic) for own in relabellings(labels, units, strata)
    ]
    design = {"strata": split(strata, labels)}
    design |= {"clusters": split(units, labels)} if rows != 1 else {}
    found = sd.chi_square(*split(categories, labels), statistic=statistic, **design)
    assert tuple(found) == pytest.approx((null[0], share_reaching(null)))


def test_pairs_of_two_categories_give_mcnemars_exact_test():
    before, after = np.repeat([list("yynn"), list("ynyn")], [2, 9, 2, 1], axis=1)
    found = sd.chi_square(before, after, paired=True, method="exact")
    assert found.pvalue == pytest.approx(stats.binomtest(2, 11).pvalue)


def test_strata_undo_simpsons_paradox():
    labels, sites = [list("abab")] * 2, [[0, 0, 1, 1]] * 2
    counts = [[160, 40, 10, 40], [40, 10, 40, 160]]
    assert sd.chi_square(*labels, counts=counts).pvalue < 1e-10
    assert sd.chi_square(*labels, counts=counts, strata=sites).pvalue == 1


def test_weights_undo_a_biased_sample():
    x, y = np.repeat(list("abc"), [300, 200, 100]), np.repeat(list("abc"), [200, 200, 200])
    weights = [np.repeat([2, 3, 6], [300, 200, 100]), np.ones(600)]
    assert sd.chi_square(x, y).pvalue < 1e-10
    assert tuple(sd.chi_square(x, y, weights=weights)) == pytest.approx((0, 1), abs=1e-6)
