"""Summaries of data that are easy to describe wrongly."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng
from scipy import stats

import samedist as sd

DATA = Path(__file__).with_name("data")


def quickly(*samples, **options):
    return sd.compare(*samples, method="permutation", n_resamples=199, workers=1, **options)


def words(report):
    return " ".join(str(report).split())


def kinds(report, name=None):
    return [way["kind"] for way in report.findings[name or report.focus]["ways"]]


def test_slow_requests_are_an_upper_tail_with_its_start_and_size():
    rng = default_rng(0)
    old, new = rng.lognormal(3, 0.4, (2, 20_000))
    new[rng.choice(20_000, 200, replace=False)] *= 6
    report = quickly({"old": old, "new": new})
    assert kinds(report) == ["upper tail"]
    assert "slight" not in words(report)
    start, end = re.search(r"p99 rose from ([\d.]+) to ([\d.]+\d)", words(report)).groups()
    assert [float(start), float(end)] == pytest.approx(np.quantile([old, new], 0.99, axis=1), 1e-3)
    (differing,) = report.findings["old"]["ranges"]
    assert np.median(old) < differing["low"] < np.quantile(old, 0.99) < differing["at"]


def test_outliers_are_found_in_the_sample_that_has_them():
    exact = 0
    for seed in range(30):
        samples = default_rng(seed).normal(size=(4, 500))
        samples[3, :15] += 8
        report = quickly(*samples)
        assert report.focus == "sample 4"
        assert kinds(report)[0] in ("upper tail", "tails")
        exact += report.standouts == ("sample 4",) and kinds(report) == ["upper tail"]
    assert exact >= 27


def test_a_small_wide_sample_differs_in_spread_and_seldom_in_location():
    found = []
    for seed in range(200):
        rng = default_rng(seed)
        found.append(quickly(rng.normal(size=200), 4 * rng.normal(size=20)).differences)
    assert sum("spread" in ways for ways in found) >= 194
    assert sum("location" in ways for ways in found) <= 10


def test_rates_are_given_with_their_ratio():
    report = quickly({"A": np.arange(2000) < 20, "B": np.arange(2000) < 90})
    assert 'The rate of 1 is 4.5% in "B", against 1% in "A": 4.5 times as often.' in words(report)
    assert not re.search("slight|wide|median", words(report))


def test_rare_counts_are_not_called_slight():
    counts = [[3960, 36, 4], [3840, 140, 20]]
    assert "slight" not in words(quickly([0, 1, 2], [0, 1, 2], counts=counts))


def test_ratings_have_their_ties_counted():
    text = words(quickly(pd.read_csv(DATA / "likert.csv")))
    assert (
        '"New" is higher than one from "Old" 45.9% of the time, lower 26.9% and equal 27.2%' in text
    )
    assert "Old 300 5.7% 15% 40.3% 29.3% 9.7%" in text


def test_more_zeros_are_told_from_larger_values():
    values = stats.gamma(3).ppf((np.arange(300) + 0.5) / 300)
    usual, more_zeros = np.r_[values, [0] * 100], np.r_[values, [0] * 300]
    assert kinds(quickly(usual, more_zeros)) == ["zeros"]
    assert '50% of "sample 2" is 0, against 25% of' in words(quickly(usual, more_zeros))
    larger = quickly(usual, np.r_[values + 1, [0] * 100])
    assert kinds(larger) == ["location"]
    assert re.search("Leaving out the zeros, the median .*: 1 higher", words(larger))


def test_thirty_sites_have_a_calibrated_band_and_two_that_stand_out():
    report = quickly(data=pd.read_csv(DATA / "thirty.csv"), value="pH", by="site")
    assert set(report.standouts) == set(report.findings) == {"Site 7", "Site 21"}
    # In 2,000 shuffles, the largest gap of any site passes 0.34 one time in twenty.
    assert report.curves["band"] == pytest.approx(0.34, abs=0.015)
    assert "`sd.contrasts` or `samedist contrasts`" in words(report)


def test_samples_that_all_differ_are_not_set_against_a_few():
    report = quickly(*(np.arange(20.0) + 30 * at for at in range(8)))
    assert list(report.findings) == [report.focus]
    assert "The differences involve most of the samples" in words(report)


def test_three_against_three_can_never_reach_the_level():
    text = words(sd.compare(pd.read_csv(DATA / "three.csv")))
    assert text.startswith("The samples are too small to show a difference (p = 0.1,")
    assert "3 against 3 can never reach the level 0.05" in text


@pytest.mark.parametrize("tests", [None, ["mann_whitney"]])
def test_the_least_pvalue_is_the_least_of_any_labelling(tests):
    values = np.arange(7) ** 1.2
    reports = [
        sd.compare(values[list(chosen)], np.delete(values, chosen), tests=tests)
        for chosen in [(0, 1, 2), (4, 5, 6), (2, 3, 4), (0, 1, 6), (0, 5, 6)]
    ]
    assert {report.least_pvalue for report in reports} == {2 / 35}
    assert min(report.pvalue for report in reports) == pytest.approx(2 / 35)


def test_a_test_that_counts_no_labellings_has_no_least_pvalue():
    report = sd.compare([1.0, 2.0], [2.5, 4.0], tests={"t": stats.ttest_ind})
    assert str(report).startswith("No difference was found")


def test_durations_are_written_as_a_person_would():
    hours = pd.to_timedelta(np.arange(41) * 6 + 84, unit="h").as_unit("ns")
    text = words(quickly({"a": hours, "b": hours + pd.Timedelta(days=3)}))
    assert 'The median of "b" is 11 d 12 h, against 8 d 12 h for "a": 3 d longer.' in text
    assert "nanoseconds" not in text


def test_times_keep_their_zone():
    times = pd.date_range("2024-07-01 09:00", periods=41, freq="10min", tz="America/New_York")
    text = words(quickly({"a": times, "b": times + pd.Timedelta(hours=2)}))
    assert "2024-07-01 14:20 EDT, against 2024-07-01 12:20 EDT" in text
    assert "2 h later" in text


def test_mixed_precision_is_pointed_out_and_nothing_else_is_claimed():
    values = default_rng(0).normal(5, 0.3, 2000).round(1)
    report = quickly(values.astype(np.float32), values)
    assert report.differ
    assert '"sample 1" seems to have been stored in single precision' in words(report)
    assert (kinds(report), "spread" in words(report)) == ([], False)
    assert not quickly(np.arange(50), values).notes
