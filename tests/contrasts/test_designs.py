"""The design keywords reach each pair as they would reach its single test."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import samedist as sd

RNG = np.random.default_rng(1)
GROUP = np.tile(["a", "b", "c"], 36)
FRAME = pd.DataFrame(
    {
        "group": GROUP,
        "x": RNG.normal(0.6 * (GROUP == "c")).round(1),
        "y": RNG.poisson(0.7, 108).astype(float),
        "strata": RNG.choice(["north", "south", "east"], 108),
        "counts": RNG.integers(0, 4, 108),
        "clusters": [f"{name}{RNG.integers(7)}" for name in GROUP],
        "weights": RNG.uniform(0.5, 2, 108) * (np.arange(108) != 4),
    }
)
FRAME["site"] = [int(label[1]) % 2 for label in FRAME["clusters"]]
DESIGNS = [
    *({name: name} for name in ("strata", "counts", "clusters", "weights")),
    {"strata": "strata", "counts": "counts"},
    {"strata": "site", "clusters": "clusters"},
    {"paired": True},
    {"block_length": 3},
    {"block_length": "auto"},
]


def alone(test, pair, column, design):
    own = FRAME[FRAME["group"] == pair[0]]
    other = FRAME[FRAME["group"] != pair[0] if pair[1] is None else FRAME["group"] == pair[1]]
    keywords = {
        name: given if name in ("paired", "block_length") else [own[given], other[given]]
        for name, given in design.items()
    }
    return test(own[column], other[column], n_resamples=499, **keywords)


@pytest.mark.parametrize("design", DESIGNS, ids=str)
@pytest.mark.parametrize("test", [sd.mann_whitney, sd.anderson_darling], ids=["mw", "ad"])
@pytest.mark.parametrize("versus", ["pairs", "rest"])
@pytest.mark.filterwarnings("ignore:.*resamples")
def test_each_contrast_is_the_single_test(design, test, versus):
    options = {"by": "group", "versus": versus, "test": test, "n_resamples": 499, **design}
    if versus == "rest" and {"paired", "block_length"} & set(design):
        with pytest.raises(ValueError, match=f"{next(iter(design))} cannot be combined with"):
            sd.contrasts(data=FRAME, value="x", **options)
        return
    found = sd.contrasts(data=FRAME, value=["x", "y"], **options)
    for at, pair in enumerate(found.pairs):
        for place, column in enumerate("xy"):
            single = alone(test, pair, column, design)
            assert found.pvalue[at, place] == single.pvalue
            assert found.statistic[at, place] == single.statistic
            assert (found.size[at, place], found.other_size[at, place]) == single.sizes
            if test is sd.mann_whitney:
                assert found.superiority[at, place] == pytest.approx(single.details["superiority"])


@pytest.mark.parametrize("keyword", ["strata", "counts", "clusters", "weights"])
def test_a_name_an_array_or_one_array_a_group(keyword):
    options = {"test": "mann_whitney", "method": "asymptotic"}
    named = sd.contrasts(data=FRAME, value="x", by="group", **{keyword: keyword}, **options)
    parts = [part for _, part in FRAME.groupby("group")]
    samples, arrays = [part["x"] for part in parts], [part[keyword] for part in parts]
    nested = sd.contrasts(*samples, **{keyword: arrays}, **options)
    matrix = sparse.csr_array(FRAME[["x"]].to_numpy())
    by_row = sd.contrasts(data=matrix, by=GROUP, **{keyword: FRAME[keyword].tolist()}, **options)
    assert named.pvalue.tolist() == nested.pvalue.tolist() == by_row.pvalue[:, 0].tolist()


def test_the_columns_of_the_design_are_not_tested():
    found = sd.contrasts(data=FRAME[["group", "x", "y", "counts"]], by="group", counts="counts")
    assert found.names == ("x", "y")


@pytest.mark.parametrize("keyword", ["counts", "weights"])
def test_means_are_weighted(keyword):
    found = sd.contrasts(data=FRAME, value="x", by="group", **{keyword: keyword})
    own = FRAME[GROUP == "a"]
    assert found.mean[0] == pytest.approx(np.average(own["x"], weights=own[keyword]))


def test_a_subject_is_left_out_only_where_it_lacks_a_value():
    a, b, c = np.random.default_rng(2).normal(size=(3, 12))
    c[0] = np.nan
    found = sd.contrasts(a, b, c, paired=True, nan_policy="omit", test="mann_whitney")
    assert found.size.tolist() == [12, 11, 11]
    assert found.mean[1] == pytest.approx(a[1:].mean())
    assert found.pvalue[1] == sd.mann_whitney(a[1:], c[1:], paired=True).pvalue


def test_errors_name_the_cause():
    long = {"data": FRAME, "value": "x", "by": "group"}
    with pytest.raises(ValueError, match=r"cluster '(north|south|east)' occurs in more than one"):
        sd.contrasts(**long, clusters="strata")
    with pytest.raises(ValueError, match="negative weight"):
        sd.contrasts(**long, weights=-FRAME["weights"])
    with pytest.raises(ValueError, match="weights holds a missing value"):
        sd.contrasts(**long, weights=FRAME["weights"].where(FRAME.index > 0))
    with pytest.raises(ValueError, match="each of the 108 rows"):
        sd.contrasts(**long, strata=[0, 1])
    with pytest.raises(TypeError, match="column 'strata' must hold numbers"):
        sd.contrasts(**long, weights="strata")
    with pytest.raises(ValueError, match="paired and weights cannot be combined"):
        sd.contrasts(**long, paired=True, weights="weights")
    with pytest.raises(ValueError, match="'a' has 3 rows and 'b' has 2"):
        sd.contrasts({"a": [1, 2, 3], "b": [1, 2]}, paired=True)


def test_notes_describe_the_design():
    long = {"data": FRAME, "value": "x", "by": "group", "test": "mann_whitney"}
    assert sd.contrasts(**long).notes == ()
    assert "a group has 7" in str(sd.contrasts(**long, clusters="clusters"))
    assert "p-values are asymptotic" in sd.contrasts(**long, weights="weights").notes[0]
    walks = np.random.default_rng(3).normal(size=(3, 300)).cumsum(axis=1)
    assert 'block_length="auto"' in sd.contrasts(*walks).notes[0]


@pytest.mark.parametrize(
    ("sizes", "adjust", "expected"),
    [
        ([4] * 6, "holm", "There are too few observations .* below 0.42"),
        ([4] * 6, "bh", None),
        ([3, 3, 30], None, "1 of the 3 pairs has too few observations .* below 0.1\\.$"),
    ],
)
def test_pairs_that_can_never_differ_are_said_to(sizes, adjust, expected):
    separated = [100 * at + np.arange(size) for at, size in enumerate(sizes)]
    found = sd.contrasts(*separated, adjust=adjust)
    assert bool(found.notes) == (not found.differ.all()) == bool(expected)
    if expected:
        assert pd.Series(found.notes).str.match(expected).all()


def test_clusters_that_are_too_few():
    values, donors = np.arange(60.0), np.arange(60) // 10
    found = sd.contrasts(data=values, by=donors // 3, clusters=donors)
    assert found.pvalue[0] == pytest.approx(0.1)
    assert "too few clusters" in found.notes[0]
