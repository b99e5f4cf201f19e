"""Unordered categories in `compare` and `screen`."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import stats

import samedist as sd

BEFORE = ["card"] * 120 + ["cash"] * 70 + ["voucher"] * 10
AFTER = ["card"] * 130 + ["cash"] * 36 + ["voucher"] * 13 + ["<b>phone"] * 21


def words(found):
    return " ".join(str(found).split())


def tables(rows=200):
    rng = np.random.default_rng(0)
    return [
        {
            "id": [f"{name}{row}" for row in range(rows)],
            "amount": rng.normal(size=rows),
            "payment": labels * (rows // len(labels)),
            "region": rng.choice(["north", "south", "east"], rows).tolist(),
        }
        for name, labels in (("a", BEFORE), ("b", AFTER))
    ]


@pytest.mark.parametrize("convert", [list, np.array, pd.Categorical, pl.Series, pa.array])
def test_compare_names_the_categories_that_moved_or_are_new(convert):
    report = sd.compare({"before": convert(BEFORE), "after": convert(AFTER)})
    assert report.pvalue == pytest.approx(sd.chi_square(BEFORE, AFTER).pvalue)
    moves = {
        move["label"]: (move["other_share"], move["share"]) for move in report.categories["moved"]
    }
    assert moves == {"cash": (0.35, 0.18), "<b>phone": (0.0, 0.105)}
    assert (report.categories["new"], report.categories["gone"]) == (("<b>phone",), ())
    assert '"cash" is 18% of "after", against 35% of "before"' in words(report)


def test_a_moved_category_has_fishers_pvalue_adjusted():
    moves = sd.compare(BEFORE, AFTER).categories["moved"]
    adjusted = {move["label"]: move["adjusted"] for move in moves}
    assert adjusted["<b>phone"] == pytest.approx(4 * stats.fisher_exact([[0, 200], [21, 179]])[1])
    assert adjusted["cash"] == pytest.approx(3 * stats.fisher_exact([[70, 130], [36, 164]])[1])


def test_categories_that_did_not_move_are_seldom_named():
    rng, labels = np.random.default_rng(1), np.array(list("abcdefghijkl"))
    chances = 1 / np.arange(1, 13)
    changed = np.array([0.6, 0.9, *chances[2:]])
    wrong = 0
    for _ in range(200):
        samples = [rng.choice(labels, 600, p=own / own.sum()) for own in (chances, changed)]
        wrong += any(
            move["label"] > "b" for move in sd.compare(*samples, n_resamples=99).categories["moved"]
        )
    assert wrong <= 0.05 * 200


def test_under_strata_the_shares_are_compared_within_them():
    # "x" is commoner in the second sample at both sites, and rarer in it as a whole.
    first = ["x"] * 240 + ["y"] * 160 + ["x"] * 10 + ["y"] * 90
    second = ["x"] * 80 + ["y"] * 20 + ["x"] * 120 + ["y"] * 280
    strata = [[0] * 400 + [1] * 100, [0] * 100 + [1] * 400]
    moved = sd.compare(first, second, strata=strata).categories["moved"][0]
    assert moved["label"] == "x"
    assert moved["share"] - moved["other_share"] == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        ((["1.5", "2", "2"], ["2", "3", "3"]), {}, "numbers as text"),
        ([table["id"] for table in tables()], {}, "seldom repeat"),
        ((BEFORE, AFTER), {"tests": "smirnov"}, "chi_square tests those"),
    ],
)
def test_labels_that_were_not_meant_as_categories_are_refused(samples, options, message):
    with pytest.raises(TypeError, match=message):
        sd.compare(*samples, **options)


@pytest.mark.parametrize("convert", [dict, pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize("adjust", ["maxt", "minp", "holm"])
def test_screen_puts_them_in_the_same_family(convert, adjust):
    before, after = tables()
    found = sd.screen(convert(before), convert(after), categories=True, adjust=adjust)
    assert found.differ.tolist() == [False, False, True, False]
    assert "identifiers" in found.reasons[0]
    for at, name in ((2, "payment"), (3, "region")):
        assert found.pvalue[at] == pytest.approx(sd.chi_square(before[name], after[name]).pvalue)
    assert found.adjusted[2] == pytest.approx(3 * found.pvalue[2])
    assert found.categories[2] == sd.compare(BEFORE, AFTER).categories
    assert 'New in table 2: "<b>phone"' in words(found)


def test_long_tables_take_them_too():
    found = sd.screen(*tables(12_000), categories=True)
    assert found.differ.tolist() == [False, False, True, False]


def test_without_the_keyword_the_summary_names_it():
    found = sd.screen(*tables())
    assert np.isnan(found.pvalue).tolist() == [True, False, True, True]
    assert "pass categories=True" in words(found)


def test_they_are_stored_drawn_and_escaped():
    for found in (sd.compare(BEFORE, AFTER), sd.screen(*tables(), categories=True)):
        opened = type(found).from_dict(json.loads(json.dumps(found.to_dict(), allow_nan=False)))
        assert (opened, str(opened)) == (found, str(found))
        page = opened.to_html()
        assert "&lt;b&gt;phone" in page
        assert "<b>phone" not in page
