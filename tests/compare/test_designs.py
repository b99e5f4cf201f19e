"""Descriptions within strata, pairs, clusters, series and weights."""

import itertools

import numpy as np
import pytest
from numpy.random import default_rng
from scipy import signal

import samedist as sd

SITES = [np.repeat([0, 1], sizes) for sizes in ([80, 20], [20, 80])]
DONORS = np.repeat(np.arange(8), 25)


def quickly(*samples, **options):
    return sd.compare(*samples, method="permutation", n_resamples=499, workers=1, **options)


def words(found):
    return " ".join(str(found).split())


def at_sites():
    rng = default_rng(0)
    return rng.normal(5 * SITES[0] + 1.5), rng.normal(5 * SITES[1])


def test_a_sample_that_is_higher_at_both_sites_is_called_higher():
    x, y = at_sites()
    assert np.median(x) < np.median(y)
    report = quickly(x, y, strata=SITES)
    within = [(x[SITES[0] == site], y[SITES[1] == site]) for site in (0, 1)]
    shift = np.mean([np.median(own) - np.median(other) for own, other in within])
    assert f'the median of "sample 1" is typically {shift:.3g} higher' in words(report)
    assert "lower" not in words(report).partition("sample size")[0]
    effect = report.effects["sample 1"]
    assert effect["shift"] == pytest.approx(shift)
    wins = [np.mean(own[:, None] > other) for own, other in within]
    assert effect["superiority"] == pytest.approx(np.mean(wins))
    assert (report.curves["shift"][0, 0] > 0).all()


def test_a_screening_has_the_direction_within_strata():
    tables = [{"level": values} for values in at_sites()]
    found = sd.screen(*tables, strata=SITES, n_resamples=199)
    assert "lower *" in words(found)
    assert "compared within strata" in words(found)


def test_pairs_are_described_by_their_differences():
    rng = default_rng(1)
    before = rng.normal(0, 10, 40)
    after = before + rng.normal(1, 1, 40)
    report = quickly({"before": before, "after": after}, paired=True)
    assert report.effects["after"]["shift"] == pytest.approx(np.median(after - before))
    assert f'"after" is higher than "before" {100 * np.mean(after > before):g}%' in words(report)
    assert "The difference is large" in words(report)
    assert report.curves["paired"][1, 24] == np.sort(after - before)[9]


def test_weights_give_the_effects_of_repeated_values():
    rng = default_rng(2)
    samples, weights = rng.normal([[0], [1]], 1, (2, 200)), rng.integers(1, 4, (2, 200))
    weighted = quickly(*samples, weights=list(weights / 7)).effects["sample 1"]
    repeated = quickly(*map(np.repeat, samples, weights)).effects["sample 1"]
    for name in ("superiority", "gap", "gap_at", "share_below"):
        assert weighted[name] == pytest.approx(repeated[name])
    median = np.quantile(np.repeat(samples[0], weights[0]), 0.5, method="inverted_cdf")
    assert weighted["median"] == median


def test_the_band_within_strata_is_the_critical_value_of_the_gap_that_is_drawn():
    strata, values = np.array([0] * 5 + [1] * 6), default_rng(3).normal(size=11)
    reports = []
    for first, second in itertools.product(
        itertools.combinations(range(5), 4), itertools.combinations(range(5, 11), 2)
    ):
        own = np.isin(np.arange(11), first + second)
        design = {"strata": [strata[own], strata[~own]], "tests": ["smirnov"], "alpha": 0.3}
        reports.append(sd.compare(values[own], values[~own], **design))
    for report in reports:
        leaves = abs(report.effects["sample 1"]["gap"]) > report.curves["band"][0] + 1e-9
        assert leaves == report.differ
    assert {report.differ for report in reports} == {False, True}


def test_bands_and_ranges_allow_for_clusters():
    rng, clusters = default_rng(4), [DONORS + 8 * at for at in range(3)]
    left, named = 0, 0
    for _ in range(40):
        samples = [rng.normal(rng.normal(size=8)[DONORS]) for _ in range(3)]
        # A test that always rejects makes the summary say all that it would.
        report = quickly(*samples, clusters=clusters, tests={"sure": lambda *x, clusters: 1e-9})
        gaps = [abs(effect["gap"]) for effect in report.effects.values()]
        left += any(gaps > report.curves["band"])
        named += any(finding["ranges"] for finding in report.findings.values())
    assert max(left, named) <= 5
    assert (report.curves["band"] > 1.5 * quickly(*samples).curves["band"]).all()


@pytest.mark.parametrize("design", ["strata", "clusters", "weights", "paired"])
def test_the_order_of_the_rows_changes_no_limit(design):
    rng = default_rng(5)
    samples, order = rng.normal([[0], [0], [1]], 1, (3, 200)), rng.permutation(200)
    labels = {"strata": [DONORS] * 3, "weights": rng.uniform(1, 2, (3, 200))}
    labels["clusters"] = [DONORS + 8 * at for at in range(3)]
    bands = []
    for rows in (np.arange(200), order):
        given = design == "paired" or [own[rows] for own in labels[design]]
        bands.append(
            quickly(*samples[:, rows], tests=["smirnov"], **{design: given}).curves["band"]
        )
    assert bands[0] == pytest.approx(bands[1])


def series():
    return signal.lfilter([1], [1, -0.8], default_rng(6).normal(size=(2, 200)))


@pytest.mark.parametrize("workflow", ["compare", "screen"])
@pytest.mark.parametrize(
    ("design", "note"),
    [
        ({"clusters": [DONORS % 3, DONORS % 3 + 3]}, "too few to reach the level 0.05"),
        (
            {"weights": [1 + DONORS % 2] * 2},
            "effective sizes are 180 + 180, and p-values are asymp",
        ),
        ({"block_length": 20}, "Blocks of 20 rows"),
        ({}, "Pass block_length="),
    ],
)
def test_design_notes_are_shown_once_in_text_and_html(workflow, design, note):
    samples = series() if workflow == "compare" else series()[..., None]
    found = getattr(sd, workflow)(*samples, n_resamples=199, method="permutation", **design)
    assert words(found).count(note) == found._repr_html_().count(note) == 1


def test_importance_weights_seldom_get_a_range_named_by_chance():
    rng, named = np.random.default_rng(1), 0
    for _ in range(300):
        shifted, plain = rng.normal(0.5, 1, 400), rng.normal(size=300)
        weights = [np.exp(-0.5 * shifted), np.ones(300)]
        # A test that always rejects makes the report look for ranges every time.
        report = sd.compare(shifted, plain, weights=weights, tests=lambda x, y, weights: 1e-9)
        named += bool(report.findings["sample 1"]["ranges"])
    assert named <= 0.07 * 300
