"""What a report keeps for its plots, against NumPy on the whole data."""

import json

import numpy as np
import pytest

import samedist as sd

PERCENTS = np.arange(1, 100)


def compare(*samples, **options):
    return sd.compare(*samples, tests=["smirnov"], method="permutation", n_resamples=99, **options)


def ecdf(sample, at):
    return np.searchsorted(np.sort(sample), at, side="right") / len(sample)


@pytest.mark.parametrize("decimals", [0, 9])
def test_shifts_are_differences_of_percentiles(decimals):
    rng = np.random.default_rng(0)
    samples = [rng.normal(0, 3, size).round(decimals) for size in (37, 1201, 403)]
    shifts = compare(*samples).curves["shift"]
    for at, own in enumerate(samples):
        rest = np.concatenate(samples[:at] + samples[at + 1 :])
        quantiles = [np.sort(s)[(PERCENTS * len(s) - 1) // 100] for s in (own, rest)]
        np.testing.assert_array_equal(shifts[at, 0], quantiles[0] - quantiles[1])
    assert (shifts[:, 1] <= shifts[:, 0]).all()
    assert (shifts[:, 0] <= shifts[:, 2]).all()


@pytest.mark.parametrize("decimals", [0, 9])
def test_shift_band_leaves_zero_only_where_the_gap_leaves_its_band(decimals):
    rng = np.random.default_rng(1)
    outcomes = []
    for seed in range(30):
        report = compare(*rng.normal([[0], [0.4]], 1, (2, 50)).round(decimals), rng=seed)
        _, lower, upper = report.curves["shift"][0]
        leaves = abs(report.effects["sample 1"]["gap"]) > report.curves["band"][0] + 1e-12
        outcomes.append((((lower > 0) | (upper < 0)).any(), leaves))
    assert set(outcomes) == {(False, False), (True, True)}


def test_shift_band_covers_a_true_shift():
    rng = np.random.default_rng(2)
    covered = 0
    for seed in range(100):
        report = compare(rng.normal(3, 1, 60), rng.normal(0, 1, 40), alpha=0.2, rng=seed)
        _, lower, upper = report.curves["shift"][0]
        covered += ((lower <= 3) & (upper >= 3)).all()
    assert 70 <= covered <= 93


@pytest.mark.parametrize("sizes", [(20_000, 20_000), (40_000, 15), (15, 40_000)])
def test_thinned_curves_miss_no_visible_step(sizes):
    rng = np.random.default_rng(3)
    samples = [rng.standard_cauchy(size) for size in sizes]
    curves = compare(*samples).curves
    assert len(curves["values"]) < 800
    pooled = np.concatenate(samples)
    drawn = curves["cdf"][:, np.searchsorted(curves["values"], pooled, side="right") - 1]
    for sample, cdf, steps in zip(samples, curves["cdf"], drawn, strict=True):
        np.testing.assert_array_equal(cdf, ecdf(sample, curves["values"]))
        assert np.abs(steps - ecdf(sample, pooled)).max() < 0.01


def test_counts_give_the_curves_of_the_repeated_values():
    values, counts = [[1, 2, 5], [2, 3]], [[4, 1, 7], [9, 2]]
    repeated = compare(*map(np.repeat, values, counts)).curves
    weighted = compare(*values, counts=counts).curves
    np.testing.assert_array_equal(weighted["shift"][:, 0], repeated["shift"][:, 0])


@pytest.mark.parametrize(
    ("unit", "scale", "places"),
    [
        ("M8[D]", "dates", [0, 3, 12]),
        ("M8[h]", "dates", [0, 0.125, 0.5]),
        ("M8[M]", "dates", [0, 90, 365]),
        ("M8[ns]", "order", [0, 1, 2]),
        ("M8[as]", "order", [0, 1, 2]),
        ("m8[m]", "seconds", [0, 180, 720]),
        ("m8[M]", "order", [0, 1, 2]),
    ],
)
def test_times_keep_their_distances_where_an_axis_can_show_them(unit, scale, places):
    report = compare(np.array([0, 3]).astype(unit), np.array([3, 12]).astype(unit))
    reopened = sd.Report.from_dict(json.loads(json.dumps(report.to_dict(), allow_nan=False)))
    assert reopened == report
    assert (reopened.curves["scale"], reopened.curves["values"].tolist()) == (scale, places)
