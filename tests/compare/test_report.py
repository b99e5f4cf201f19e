"""What a report says, and its stored form."""

import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats

import samedist as sd

QUANTILES = (np.arange(400) + 0.5) / 400
NORMAL = stats.norm.ppf(QUANTILES)


def words(report):
    return " ".join(str(report).split())


@pytest.mark.parametrize(
    ("other", "ways"),
    [
        (NORMAL + 0.5, {"location"}),
        (NORMAL + 8, {"location"}),
        (NORMAL * 2, {"spread"}),
        (NORMAL * 2 + 1, {"location", "spread"}),
        (NORMAL, set()),
    ],
)
def test_says_in_what_way(other, ways):
    assert set(sd.compare(NORMAL, other, method="permutation").differences) == ways


def test_skew_is_a_difference_of_shape():
    skewed = stats.expon.ppf((np.arange(2000) + 0.5) / 2000)
    skewed -= np.median(skewed)
    assert "shape" in sd.compare(skewed, -skewed, n_resamples=199, method="permutation").differences


def test_effects_match_their_definitions():
    generator = np.random.default_rng(2)
    x, y, z = (generator.poisson(mean, size=n) for mean, n in [(20, 31), (20, 44), (27, 25)])
    report = sd.compare(x, y, z)
    effect, rest = report.effects["sample 3"], np.concatenate([x, y])
    gap = stats.ks_2samp(z, rest)
    # The largest gap occurs twice, and SciPy's choice between the two depends on rounding.
    at = max(range(60), key=lambda v: abs(3 * np.sum(z <= v) - np.sum(rest <= v)))
    assert report.focus == "sample 3"
    assert dict(effect) == pytest.approx(
        {
            "lower_quartile": np.quantile(z, 0.25),
            "median": np.median(z),
            "upper_quartile": np.quantile(z, 0.75),
            "shift": np.median(z) - np.median(rest),
            "superiority": stats.mannwhitneyu(z, rest).statistic / (25 * 75),
            "spread_ratio": stats.iqr(z) / stats.iqr(rest),
            "gap": gap.statistic * gap.statistic_sign,
            "gap_at": at,
            "share_below": np.mean(z <= at),
        }
    )
    assert 'Sample "sample 3" stands out' in words(report)


def test_a_significant_but_slight_shift_is_called_slight():
    x = stats.norm.ppf((np.arange(10**6) + 0.5) / 10**6)
    report = sd.compare(x, x + 0.01, tests=["anderson_darling", "mann_whitney"])
    assert report.pvalue < 1e-9
    assert "The difference is slight" in words(report)
    assert report.effects["sample 2"]["shift"] == pytest.approx(0.01)


def test_the_band_is_smirnovs_critical_value():
    x, y = NORMAL, NORMAL[3:] + 0.001
    band = sd.compare(x, y).curves["band"]
    assert band == pytest.approx(1.358 * np.sqrt(1 / 400 + 1 / 397), rel=0.03)


def test_names_cannot_steer_a_terminal():
    text = str(sd.compare({"a\x1b[2J": range(9), "b\n": range(20, 29)}))
    assert "\x1b" not in text
    assert r"a\x1b[2J" in text


@pytest.mark.parametrize(
    "samples",
    [
        {"inf": [-np.inf, 1, 2, 3], "nan": [np.inf] * 9},
        {"a": np.arange(9).astype("M8[D]"), "b": np.arange(7, 30).astype("M8[D]")},
        {"a": [2**62 + i for i in range(9)], "b": [2**62 + i for i in range(7, 30)]},
        {"a": [0, 0], "b": [0]},
        {"a": [-1e308] * 8 + [0], "b": [1e308] * 9},
        {"a": NORMAL, "b": NORMAL + 0.1, "c": NORMAL * 1.1},
    ],
)
def test_round_trips(samples):
    report = sd.compare(samples, n_resamples=999)
    from_json = sd.Report.from_dict(json.loads(json.dumps(report.to_dict(), allow_nan=False)))
    for copy in (from_json, pickle.loads(pickle.dumps(report))):
        assert copy == report
        assert str(copy) == str(report)


def test_version_1_opens_and_prints():
    stored = json.loads(Path(__file__).with_name("report_version_1.json").read_text())
    report = sd.Report.from_dict(stored)
    added = {"format_version": 2, "relative_error": None}
    results = {label: result | added for label, result in stored["results"].items()}
    kept = {name: report.to_dict()[name] for name in stored}
    assert kept == stored | {"format_version": 2, "results": results}
    released = Path(__file__).with_name("report_version_1.txt").read_text()
    # Version 1 did not store the chance of a tie, so its superiority is now worded to include them.
    expected = " ".join(released.split()).replace("(50% if alike)", "(a tie counts half)")
    assert re.sub(r"Next .*?`\. ", "", words(report)) == expected
    assert len(report.plot().axes) == report.to_html().count("<img") == 4
    pyplot.close("all")


@pytest.mark.parametrize("backend", [None, "polars", "pyarrow"])
def test_frame_has_a_row_a_test(backend):
    report = sd.compare(range(9), range(3, 15))
    assert np.asarray(report.to_frame(backend)["adjusted"]).tolist() == list(
        report.adjusted.values()
    )


def test_a_reports_mappings_are_read_only_but_can_be_saved():
    report = sd.compare(range(9), range(3, 15))
    with pytest.raises(TypeError, match="read-only"):
        report.adjusted["smirnov"] = 0
    assert json.loads(json.dumps(report.effects)) == report.effects
    assert pickle.loads(pickle.dumps(report.adjusted)) == report.adjusted
