"""The monitor's evidence, its indifference to how data arrive, and its stored form."""

import copy
import datetime
import json
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from spacings import definition

import samedist as sd

RNG = np.random.default_rng(0)
X, Y = RNG.integers(40, size=360), RNG.integers(10, 25, size=121)


def outcome(monitor):
    return monitor.steps, monitor.statistic, monitor.evalue, monitor.pvalue, monitor.rejected_at


def fed(x=X, y=Y, **options):
    return sd.SpacingsMonitor(**options).update(x, y)


@pytest.mark.parametrize("theta", [Fraction(3), Fraction(7, 5), Fraction(2, 3)])
def test_evidence_follows_its_definition(theta):
    rng = np.random.default_rng(1)
    x, y = rng.normal(size=300), rng.normal(scale=0.1, size=250)
    hits, shares, _ = np.array(definition.steps(x, y, Fraction(2, 5), theta), dtype=float).T
    ratios = np.array([[1.1], [1.2], [1.5], [2], [3], [5]])
    evalues = np.cumprod(ratios**hits / (1 + (ratios - 1) * shares), axis=1).mean(axis=0)
    monitor = fed(x, y, alpha=0.1, theta=float(theta), p0=0.4, rule="paper")
    expected = len(hits), hits.sum(), evalues[-1], 1 / evalues.max(), np.argmax(evalues >= 10) + 1
    assert outcome(monitor) == pytest.approx(expected, rel=1e-9, abs=0)


def test_the_exact_rule_bets_against_p0():
    monitor = fed(p0=0.25)
    ratios = np.array([1.1, 1.2, 1.5, 2, 3, 5])
    evalue = np.mean(ratios**monitor.statistic / (0.75 + 0.25 * ratios) ** monitor.steps)
    assert monitor.evalue == pytest.approx(evalue)
    assert monitor.log10_evalue == pytest.approx(np.log10(evalue))


def test_a_step_waits_for_its_observations():
    monitor = sd.SpacingsMonitor(theta=1.5)
    assert outcome(monitor) == (0, 0, 1, 1, None)
    assert monitor.update(y_new=[1, 2, 3, 4]).steps == 0
    assert [monitor.update(x_new=2.5).steps for _ in range(6)] == [1, 1, 2, 3, 3, 3]
    assert monitor.sizes == (6, 4)


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(0, 70), st.integers(0, 30), st.booleans()), max_size=10))
def test_cutting_and_pickling_change_nothing(pieces):
    monitor, x, y = sd.SpacingsMonitor(), X, Y
    for x_count, y_count, reopen in pieces:
        monitor.update(x[:x_count], y[:y_count])
        x, y = x[x_count:], y[y_count:]
        monitor = pickle.loads(pickle.dumps(monitor)) if reopen else monitor
    assert monitor.update(x, y) == fed()


def test_a_rejection_is_final_and_the_pvalue_never_rises():
    monitor = fed()
    pvalue, rejected_at = monitor.pvalue, monitor.rejected_at
    rng = np.random.default_rng(2)
    monitor.update(rng.integers(40, size=30_000), rng.integers(40, size=10_000))
    assert monitor.evalue < 1
    assert monitor.rejected
    assert monitor.rejected_at == rejected_at
    assert monitor.pvalue <= pvalue < 0.05


def test_overwhelming_evidence_is_carried_by_the_logarithms():
    rng = np.random.default_rng(3)
    monitor = fed(rng.uniform(size=9000), rng.uniform(1, 2, size=3001))
    assert (monitor.evalue, monitor.pvalue) == (sys.float_info.max, sys.float_info.min)
    assert monitor.log10_evalue == pytest.approx(3000 * np.log10(5 / 3), rel=0.02)
    assert monitor.log10_pvalue == -monitor.log10_evalue


def test_equal_values_give_no_evidence():
    for seed in range(5):
        monitor = fed([0.0] * 300, [-0.0] * 101, alpha=0.9, rng=seed)
        assert outcome(monitor) == (0, 0, 1, 1, None)
        assert monitor.update([1, 0, 0], 0).steps == 101


def levels(values):
    return pd.Categorical.from_codes(values, [f"level {39 - n}" for n in range(40)], ordered=True)


EPOCH = datetime.datetime(2024, 1, 1, tzinfo=datetime.UTC)
SAME_ORDER = {
    "int64": lambda v: v + (2**63 - 40),
    "negative int64": lambda v: v + -(2**63),
    "uint64": lambda v: v.astype(np.uint64) + np.uint64(2**64 - 40),
    "across a rounding boundary": lambda v: v + (2**62 + 500),
    "big integers": lambda v: [2**100 + int(n) for n in v],
    "decimals": lambda v: [1 + Decimal(int(n)) / 10**25 for n in v],
    "long doubles": lambda v: 1 + v * np.finfo(np.longdouble).eps,
    "infinities": lambda v: np.select([v == 0, v == 39], [-np.inf, np.inf], v),
    "nanoseconds": lambda v: np.datetime64("2024-01-01", "ns") + v,
    "distant microseconds": lambda v: np.datetime64("9000-01-01", "us") + v,
    "months": lambda v: np.datetime64("2024-01") + v,
    "attoseconds": lambda v: (v + 2**62).astype("timedelta64[as]"),
    "datetimes": lambda v: [EPOCH + datetime.timedelta(microseconds=int(n)) for n in v],
    "categories": levels,
}


@pytest.mark.parametrize("convert", SAME_ORDER.values(), ids=SAME_ORDER)
def test_values_are_ordered_exactly_also_after_storage(convert):
    monitor = fed(convert(X[:200]), convert(Y[:50]))
    reopened = sd.SpacingsMonitor.from_dict(
        json.loads(json.dumps(monitor.to_dict(), allow_nan=False))
    )
    assert outcome(reopened.update(convert(X[200:]), convert(Y[50:]))) == outcome(fed())


def test_pieces_may_differ_in_type_and_unit():
    assert outcome(fed(X * 1024 + 2**62, Y * 1024.0 + 2**62)) == outcome(fed())
    x, y = (np.datetime64("2024-01") + v for v in (X, Y))
    assert outcome(fed(x, y.astype("datetime64[ns]"))) == outcome(fed())


def test_a_monitor_stored_by_the_first_release_reopens_and_carries_on():
    stored = json.loads((Path(__file__).parent / "monitors_version_1.json").read_text())
    for case in stored["cases"]:
        monitor = sd.SpacingsMonitor.from_dict(case["monitor"])
        assert {name: monitor.to_dict()[name] for name in case["monitor"]} == case["monitor"]
        monitor.update(*(np.array(case[name], dtype=case["dtype"]) for name in ("x_new", "y_new")))
        assert [monitor.statistic, monitor.log10_evalue] == case["afterwards"]


def test_a_copy_is_independent_and_keeps_a_drawn_seed():
    monitor = fed(rng=np.random.default_rng(1))
    twin = copy.copy(monitor).update(X, Y)
    assert monitor.sizes == (360, 121)
    assert twin == fed(rng=monitor.seed).update(X, Y)


def test_damaged_data_are_refused():
    with pytest.raises(ValueError, match="damaged"):
        sd.SpacingsMonitor.from_dict(fed().to_dict() | {"statistic": 3})


def test_two_threads_may_feed_one_stream_each():
    monitor = sd.SpacingsMonitor()

    def feed(name, values):
        for value in values:
            monitor.update(**{name: value})

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(feed, ("x_new", "y_new"), (X, Y)))
    assert monitor == fed()


def test_missing_values_can_be_left_out():
    monitor = sd.SpacingsMonitor().update([None, *X], [*Y, np.nan], nan_policy="omit")
    assert monitor.update(np.nan, nan_policy="omit") == fed()


@pytest.mark.parametrize(
    ("y_new", "error", "message"),
    [
        ([1.0, np.nan], ValueError, "y_new holds a missing value"),
        ([[1, 2], [3, 4]], ValueError, "y_new must be one-dimensional"),
        (np.datetime64("2024-01-01"), TypeError, "y_new holds dates, but .* are numbers"),
        ("12", TypeError, "y_new must be a sequence"),
        ([10**400], ValueError, "y_new holds a number beyond"),
        ([Decimal("1e400")], ValueError, "y_new holds a number beyond"),
    ],
)
def test_a_refused_update_changes_nothing(y_new, error, message):
    for monitor in (sd.SpacingsMonitor(), fed()):
        before = monitor.to_dict()
        with pytest.raises(error, match=message):
            monitor.update([1, 2, 3], y_new)
        assert monitor.to_dict() == before


def test_categories_must_not_change():
    with pytest.raises(TypeError, match="x_new holds ordered categories"):
        fed(levels(X), levels(Y)).update(pd.Categorical(["low"], ordered=True))


@pytest.mark.parametrize("option", [{"alpha": 0}, {"theta": 0}, {"theta": 1e9}, {"rule": None}])
def test_bad_options_are_named(option):
    with pytest.raises(ValueError, match=f"{next(iter(option))} must"):
        sd.SpacingsMonitor(**option)
