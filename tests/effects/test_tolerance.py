"""The keyword `tolerance` in `compare`, `screen` and `contrasts`."""

import json
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from statsmodels.stats.multitest import multipletests

import samedist as sd

#: Normal shifts whose largest gaps are 0, 0.1 and 0.24.
SHIFTS = {"equivalent": 0.0, "undecided": 0.25, "different": 0.6}
SIZE, TOLERANCE = 2000, 0.1


def words(found):
    return " ".join(str(found).split())


@pytest.fixture(scope="module")
def tables():
    before, after = np.random.default_rng(0).normal(size=(2, len(SHIFTS), SIZE))
    return dict(zip(SHIFTS, before, strict=True)), {
        name: values + SHIFTS[name] for name, values in zip(SHIFTS, after, strict=True)
    }


@pytest.fixture(scope="module")
def reports(tables):
    compare = partial(sd.compare, tolerance=TOLERANCE, n_resamples=199)
    return {name: compare(*(table[name] for table in tables)) for name in SHIFTS}


@pytest.mark.parametrize(
    ("verdict", "sentence"),
    [
        ("equivalent", "The 2 samples are equivalent within the tolerance of 0.1"),
        ("undecided", "may differ by more or by less than the tolerance of 0.1"),
        ("different", "The 2 samples differ by more than the tolerance of 0.1"),
    ],
)
def test_compare_gives_each_verdict(tables, reports, verdict, sentence):
    report, gap = reports[verdict], stats.ks_2samp(*(table[verdict] for table in tables)).statistic
    assert (report.verdict, report.differ) == (verdict, verdict == "different")
    assert report.distance["estimate"] == pytest.approx(gap)
    assert report.distance["low"] <= 2 * stats.norm.cdf(SHIFTS[verdict] / 2) - 1
    assert report.distance["high"] >= 2 * stats.norm.cdf(SHIFTS[verdict] / 2) - 1
    assert sentence in words(report)
    assert sentence in report.to_html()


def test_the_pvalue_still_tests_for_any_difference(tables, reports):
    plain = sd.compare(*(table["undecided"] for table in tables), n_resamples=199)
    assert (plain.verdict, plain.distance) == ("different", None)
    assert reports["undecided"].pvalue == plain.pvalue
    assert "The samples do differ somewhat" in words(reports["undecided"])


def test_a_rare_but_large_change_is_pointed_out_within_the_tolerance():
    old, new = np.random.default_rng(1).lognormal(3, 0.4, size=(2, 20_000))
    new[:200] *= 6
    report = sd.compare(old, new, tolerance=0.05)
    assert report.verdict == "equivalent"
    assert "A change in fewer than 5% of the values is within the tolerance" in words(report)


def test_a_report_has_the_effect_sizes_of_its_focus(tables, reports):
    alone = sd.effect_sizes(*(table["different"] for table in tables))
    sizes = reports["different"].effect_sizes
    assert (sizes.hodges_lehmann, sizes.superiority) == (alone.hodges_lehmann, alone.superiority)
    assert "shift (Hodges-Lehmann)" in str(reports["different"])


@pytest.mark.parametrize(("adjust", "peer"), [("maxt", "holm"), ("bh", "fdr_bh"), ("by", "fdr_by")])
def test_screen_adjusts_each_verdict_across_the_columns(tables, reports, adjust, peer):
    found = sd.screen(
        *({**table, "flat": np.ones(SIZE)} for table in tables), tolerance=TOLERANCE, adjust=adjust
    )
    assert found.verdict.tolist() == [*SHIFTS, "undecided"]
    assert found.differ.tolist() == [False, False, True, False]
    for verdict in ("different", "equivalent"):
        alone = [report.distance[f"pvalue_{verdict}"] for report in reports.values()]
        expected = [*multipletests(alone, method=peer)[1], np.nan]
        assert getattr(found, f"adjusted_{verdict}") == pytest.approx(expected, nan_ok=True)
    assert "Of 3 columns, 1 differs by more than 0.1, 1 is equivalent and 1 is undecided" in words(
        found
    )


@pytest.mark.parametrize("test", ["mann_whitney", "wasserstein"])
@pytest.mark.parametrize("layout", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("versus", ["pairs", "rest"])
def test_each_contrast_is_judged_as_its_two_samples_are(test, layout, versus):
    groups = np.arange(900) % 3
    table = np.random.default_rng(2).poisson(1 + np.outer(groups, [0, 0.2, 1]))
    options = {"tolerance": 0.15, "n_resamples": 19}
    found = sd.contrasts(
        data=layout(table), by=groups, versus=versus, test=test, adjust=None, **options
    )
    assert set(found.verdict.flat) == set(SHIFTS)
    for at, (group, other) in enumerate(found.pairs):
        others = groups != int(group) if other is None else groups == int(other)
        alone = sd.screen(table[groups == int(group)], table[others], adjust=None, **options)
        for name in ("effect_low", "effect_high", "adjusted_different", "adjusted_equivalent"):
            assert getattr(found, name)[at] == pytest.approx(getattr(alone, name))


def test_contrasts_adjust_the_verdicts_and_leave_out_what_is_missing(tables):
    groups = {"control": tables[0]["equivalent"], **tables[1], "holed": [np.nan, 1.0]}
    options = {"control": "control", "tolerance": TOLERANCE, "nan_policy": "propagate"}
    found, plain = sd.contrasts(groups, **options), sd.contrasts(groups, adjust=None, **options)
    assert found.verdict.tolist() == [*SHIFTS, "undecided"]
    expected = [*multipletests(plain.adjusted_equivalent[:3], method="holm")[1], np.nan]
    assert found.adjusted_equivalent == pytest.approx(expected, nan_ok=True)
    assert "Of 3 pairs, 1 differs by more than 0.1, 1 is equivalent" in words(found)
    assert found.to_frame("pandas")["verdict"].tolist() == found.verdict.tolist()
    labels = [label.get_text() for label in sd.plots.contrasts(found).get_yticklabels()]
    assert labels == [f"{name} vs control" for name in reversed(SHIFTS)]


WORKFLOWS = {
    "compare": lambda x, y, **options: sd.compare(x, y, n_resamples=99, **options),
    "screen": lambda x, y, **options: sd.screen({"v": x}, {"v": y}, **options),
    "contrasts": sd.contrasts,
}
each_workflow = pytest.mark.parametrize("run", WORKFLOWS.values(), ids=WORKFLOWS)


@each_workflow
def test_counts_stand_for_repeats(run):
    counts = [[700, 250, 50], [450, 400, 150]]
    counted = run([0, 1, 2], [0, 1, 2], counts=counts, tolerance=0.2)
    repeated = run(*(np.repeat([0, 1, 2], own) for own in counts), tolerance=0.2)
    name = "distance" if isinstance(counted, sd.Report) else "adjusted_different"
    assert getattr(counted, name) == getattr(repeated, name)
    assert np.all(counted.verdict == "different")


@each_workflow
def test_the_verdict_is_stored(run, tables):
    found = run(*(table["equivalent"] for table in tables), tolerance=TOLERANCE)
    stored = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    for opened in (type(found).from_dict(stored), pickle.loads(pickle.dumps(found))):
        assert (opened, str(opened)) == (found, str(found))
        assert np.all(opened.verdict == "equivalent")
        assert "equivalent" in opened.to_html()


@each_workflow
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tolerance": 1.5}, "tolerance"),
        ({"tolerance": 0.1, "alpha": 0.6}, "alpha must be below 0.5"),
        ({"tolerance": 0.1, "paired": True}, "tolerance cannot be combined with paired"),
        ({"tolerance": 0.1, "block_length": 2}, "tolerance cannot be combined with block_length"),
        *(
            ({"tolerance": 0.1, name: [[1, 1, 2, 2], [3, 3, 4, 4]]}, f"combined with {name}")
            for name in ("strata", "clusters", "weights")
        ),
    ],
)
def test_what_a_tolerance_cannot_go_with_is_refused(run, options, message):
    with pytest.raises(ValueError, match=message):
        run([1, 2, 3, 4], [2, 3, 4, 5], **options)


def test_categories_are_judged_by_their_total_variation_distance():
    before = pd.Series(["a", "b", "c", "d"] * 2500)
    after = pd.Series(["a", "a", "c", "c", "b", "d", "a", "c"] * 1250)
    report = sd.compare(before, after, tolerance=0.2)
    found = sd.screen({"v": before}, {"v": after}, tolerance=0.3, categories=True)
    assert (report.distance["estimate"], found.effect[0]) == pytest.approx((0.25, 0.25))
    assert (report.verdict, found.verdict[0]) == ("different", "equivalent")
