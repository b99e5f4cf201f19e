"""`effect_sizes` against R, statsmodels and the definitions."""

import datetime
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from effects.laws import PAIRS, coverage
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import samedist as sd

PEERS = json.loads((Path(__file__).parents[1] / "data" / "effect_sizes.json").read_text())["cases"]
each_peer = pytest.mark.parametrize("case", PEERS, ids=lambda c: f"{len(c['x'])}+{len(c['y'])}")
RNG = np.random.default_rng(0)
X, Y = RNG.normal(1, 2, size=80).round(1), RNG.normal(size=120).round(1)


def every_effect(sizes):
    return [sizes.hodges_lehmann, sizes.superiority, sizes.gap, sizes.quantile_shift(0.3)]


@each_peer
@pytest.mark.parametrize("equal_spread", [False, True])
def test_the_shift_and_its_interval_equal_r(case, equal_spread):
    x, y, (estimate, *interval) = case["x"], case["y"], case["wilcox_test"]
    found = sd.effect_sizes(x, y, confidence=case["confidence"], equal_spread=equal_spread)
    assert found.hodges_lehmann[1:] == pytest.approx(interval, abs=1e-8)
    if max(len(x), len(y)) < 50:
        assert found.hodges_lehmann.estimate == pytest.approx(estimate, abs=1e-8)
    # From 50 on, R seeks a root, and may stop anywhere between the two middle differences.
    differences = np.subtract.outer(x, y)
    low, high = (np.quantile(differences, 0.5, method=end) for end in ("lower", "higher"))
    assert low - 1e-8 <= estimate <= high + 1e-8
    assert found.hodges_lehmann.estimate == pytest.approx((low + high) / 2)


@each_peer
def test_superiority_agrees_with_statsmodels(case):
    found = sd.effect_sizes(case["x"], case["y"], confidence=case["confidence"]).superiority
    estimate, *interval = case["rank_compare_2indep"]
    assert found.estimate == pytest.approx(estimate, abs=1e-9)
    # Its interval is symmetric, and Wilson's differs from that by a term in 1/n.
    assert found[1:] == pytest.approx(interval, abs=1.2 / min(len(case["x"]), len(case["y"])))


VALUES = st.one_of(st.integers(-4, 4), st.floats(-1e300, 1e300), st.floats(-1, 1))


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(VALUES, min_size=1, max_size=40), st.lists(VALUES, min_size=1, max_size=40))
def test_estimates_equal_their_definitions_and_lie_within_their_limits(x, y):
    x, y = np.array(x, float), np.array(y, float)
    found, differences, pooled = sd.effect_sizes(x, y), np.subtract.outer(x, y), np.append(x, y)
    assert found.hodges_lehmann.estimate == pytest.approx(np.median(differences))
    assert found.superiority.estimate == pytest.approx(np.mean(np.sign(differences) + 1) / 2)
    gaps = stats.ecdf(x).cdf.evaluate(pooled) - stats.ecdf(y).cdf.evaluate(pooled)
    assert found.gap.estimate == pytest.approx(np.abs(gaps).max(), abs=1e-12)
    shift, rounding = np.quantile(x, 0.3) - np.quantile(y, 0.3), 1e-12 * np.abs(pooled).max()
    assert found.quantile_shift(0.3).estimate == pytest.approx(shift, abs=rounding)
    assert all(low <= estimate <= high for estimate, low, high in every_effect(found))


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, n: rng.normal(size=n),
        lambda rng, n: rng.standard_cauchy(n) ** 5,
        lambda rng, n: rng.poisson(30, n),
        lambda rng, n: rng.exponential(size=n) * (rng.random(n) < 0.45),
        lambda rng, n: rng.normal(size=n) + 1e9 * rng.integers(2, size=n),
    ],
    ids=["normal", "wild", "counts", "mostly zeros", "two clumps"],
)
def test_selection_finds_the_order_statistics_of_all_the_differences(draw):
    rng = np.random.default_rng(1)
    x, y = draw(rng, 701), 2 * draw(rng, 901)
    ordered = np.sort(np.subtract.outer(x, y), axis=None)
    deviation = np.sqrt(len(ordered) * (701 + 901 + 1) / 12)
    rank = int(np.ceil(len(ordered) / 2 - 0.5 - stats.norm.isf(0.025) * deviation))
    expected = ordered[[len(ordered) // 2, rank - 1, -rank]]
    assert sd.effect_sizes(x, y, equal_spread=True).hodges_lehmann == tuple(expected)


@pytest.mark.parametrize("name", ["spread 4", "nearly separated", "ratings", "medians at edges"])
def test_intervals_cover(name):
    # Three standard errors below 95%. benches/accuracy/effects.py measures this closely.
    assert coverage(PAIRS[name], (20, 60), 400, np.random.default_rng(0)).min() > 0.917


def test_only_the_default_interval_allows_for_a_small_sample_with_a_large_spread():
    x, y = 4 * stats.norm.ppf(np.arange(1, 21) / 21), stats.norm.ppf(np.arange(1, 101) / 101)
    classical = sd.effect_sizes(x, y, equal_spread=True).hodges_lehmann
    assert sd.effect_sizes(x, y).hodges_lehmann.high > 1.3 * classical.high


def test_separated_samples_still_get_an_interval():
    estimate, low, high = sd.effect_sizes(range(100, 120), range(20)).superiority
    assert estimate == high == 1
    assert low == pytest.approx(stats.binomtest(20, 20).proportion_ci().low)


def test_a_quantile_beyond_the_data_has_no_limits():
    assert sd.effect_sizes(X, Y).quantile_shift(0.999)[1:] == (-np.inf, np.inf)


def test_exchanging_the_samples_mirrors_the_effects():
    forth, back = sd.effect_sizes(X, Y), sd.effect_sizes(Y, X)
    assert back.gap == pytest.approx(forth.gap)
    for total, one, other in zip((0, 1, None, 0), *map(every_effect, (forth, back)), strict=True):
        if total is not None:
            assert (total - np.array(other))[[0, 2, 1]] == pytest.approx(one)


def test_more_confidence_widens_every_interval():
    narrow, wide = (every_effect(sd.effect_sizes(X, Y, confidence=c)) for c in (0.8, 0.99))
    assert all(b.low < a.low and a.high < b.high for a, b in zip(narrow, wide, strict=True))


def test_counts_stand_for_repeats():
    (x, n), (y, m) = (np.unique(sample, return_counts=True) for sample in (X, Y))
    assert sd.effect_sizes(x, y, counts=[n, m]) == sd.effect_sizes(X, Y)


def test_missing_values():
    holed = np.append(X, np.nan)
    assert sd.effect_sizes(holed, Y, nan_policy="omit") == sd.effect_sizes(X, Y)
    assert np.isnan(every_effect(sd.effect_sizes(holed, Y, nan_policy="propagate"))).all()
    with pytest.raises(ValueError, match="x holds 1 missing value"):
        sd.effect_sizes(holed, Y)


def test_equal_infinities_tie():
    found = sd.effect_sizes([1, np.inf, np.inf], [np.inf, np.inf, np.inf])
    assert (found.hodges_lehmann.estimate, found.quantile_shift(0.75).estimate) == (0, 0)


def test_huge_integers_keep_their_differences():
    x, y = (10 * X).round().astype(np.int64), (10 * Y).round().astype(np.int64)
    found = sd.effect_sizes(x + 2**60, y + 2**60)
    assert np.array(every_effect(found)) == pytest.approx(
        np.array(every_effect(sd.effect_sizes(x, y)))
    )


@pytest.mark.parametrize(
    "convert",
    [
        lambda minutes: minutes.astype("m8[m]"),
        lambda minutes: np.datetime64("2024-01-01") + minutes.astype("m8[m]"),
        lambda minutes: [datetime.time(12 + m // 60, m % 60) for m in minutes.tolist()],
    ],
    ids=["durations", "dates", "times of day"],
)
def test_shifts_of_times_are_durations(convert):
    x, y = (10 * X).round().astype(np.int64), (10 * Y).round().astype(np.int64)
    found = sd.effect_sizes(convert(x), convert(y))
    minutes = np.array(found.hodges_lehmann) / np.timedelta64(1, "m")
    assert tuple(minutes) == sd.effect_sizes(x, y).hodges_lehmann
    assert f"{minutes[0]:g} min" in str(found)
    assert pickle.loads(pickle.dumps(found)).hodges_lehmann == found.hodges_lehmann


def test_ordered_categories_have_no_shifts():
    scale = pd.CategoricalDtype(["low", "middle", "high"], ordered=True)
    x, y = pd.Series(["high", "middle"] * 9, dtype=scale), pd.Series(["low", "middle"], dtype=scale)
    found = sd.effect_sizes(x, y)
    assert (found.superiority.estimate, found.gap.estimate) == (0.875, 0.5)
    assert np.isnan([found.hodges_lehmann, found.quantile_shift(0.5)]).all()
    assert "shift" not in str(found)


def test_a_stored_result_keeps_the_percentiles():
    found = sd.effect_sizes(X, Y)
    stored = sd.EffectSizes.from_dict(json.loads(json.dumps(found.to_dict(), allow_nan=False)))
    assert stored == found == pickle.loads(pickle.dumps(found))
    assert (str(stored), every_effect(stored)) == (str(found), every_effect(found))
    shift = np.quantile(X, 1 / 3) - np.quantile(Y, 1 / 3)
    assert found.quantile_shift(1 / 3).estimate == pytest.approx(shift)
    with pytest.raises(ValueError, match="needs the samples"):
        stored.quantile_shift(1 / 3)


def test_the_text_and_the_page_show_the_same_numbers():
    found = sd.effect_sizes(X, Y)
    for end in found.superiority:
        assert f"{end:.3g}" in str(found)
        assert f"{end:.3g}" in found.to_html()


@pytest.mark.parametrize(
    ("x", "options", "error", "words"),
    [
        (X, {"confidence": 95}, ValueError, "confidence"),
        (X, {"equal_spread": "yes"}, TypeError, "equal_spread"),
        (np.ones((3, 2)), {}, ValueError, "x must have one dimension"),
        ([], {}, ValueError, "x is empty"),
        (["a", "b"], {}, TypeError, "x must hold numbers"),
        (X, {"counts": [[1], [1]]}, ValueError, "counts"),
    ],
)
def test_bad_input_is_refused_by_name(x, options, error, words):
    with pytest.raises(error, match=words):
        sd.effect_sizes(x, Y, **options)
