"""Batches, kinds of input, seeds and refusals."""

import json
import pickle
import signal
from fractions import Fraction

import numpy as np
import pytest

import samedist as sd

RNG = np.random.default_rng(0)
X, Y = RNG.integers(40, size=90), RNG.integers(40, size=31)


def test_order_of_observations_and_of_unequal_samples_is_irrelevant():
    result, swapped = sd.spacings(X, Y), sd.spacings(np.sort(Y), X[::-1])
    assert tuple(swapped) == tuple(result)
    assert (result.sizes, result.details["swapped"]) == ((90, 31), False)
    assert (swapped.sizes, swapped.details["swapped"]) == ((31, 90), True)


@pytest.mark.parametrize("shuffle", [True, False])
@pytest.mark.parametrize(
    "convert",
    [
        lambda v: v + 2**62,
        lambda v: v.astype("datetime64[ns]") + np.timedelta64(2**61, "ns"),
        lambda v: np.select([v == 0, v == 39], [-np.inf, np.inf], v),
        lambda v: v.astype(">f4"),
    ],
)
def test_only_the_order_counts(convert, shuffle):
    assert sd.spacings(convert(X), convert(Y), shuffle=shuffle) == sd.spacings(
        X, Y, shuffle=shuffle
    )


@pytest.mark.parametrize("options", [{}, {"rule": "paper"}, {"shuffle": False}])
def test_each_column_of_a_batch_gets_the_result_that_it_gets_alone(options):
    x, y = np.random.default_rng(1).normal(size=(2, 400, 7)).round(1)
    x[::2, 1] = y[::3, 2] = np.nan
    x[:, 3] = y[:, 3] = 1
    y[:, 4] += 100
    y[:, 5] += 3
    batch = sd.spacings(x, y, nan_policy="omit", workers=3, **options)
    assert batch == sd.spacings(x.T, y.T, axis=1, nan_policy="omit", workers=1, **options)
    for column in range(7):
        alone = sd.spacings(*(v[~np.isnan(v)] for v in (x[:, column], y[:, column])), **options)
        for name in ("statistic", "pvalue", "log10_pvalue", "method"):
            assert getattr(batch, name)[column] == getattr(alone, name)
        assert tuple(sizes[column] for sizes in batch.sizes) == alone.sizes
        assert {name: value[column] for name, value in batch.details.items()} == alone.details


def test_missing_values():
    table = np.column_stack([X, np.where(X > 35, np.nan, X), np.full(90, np.nan)])
    with pytest.raises(ValueError, match=r"x holds .* missing"):
        sd.spacings(table, Y)
    for policy, missing in [("propagate", [False, True, True]), ("omit", [False, False, True])]:
        result = sd.spacings(table, Y, nan_policy=policy)
        assert np.isnan(result.pvalue).tolist() == missing
        assert result.pvalue[0] == sd.spacings(X, Y).pvalue
    assert np.isnan(sd.spacings(table[:, 1], Y, nan_policy="propagate").pvalue)


def test_batches_of_any_shape():
    assert sd.spacings(X.reshape(15, 2, 3), Y[:30].reshape(10, 1, 3)).pvalue.shape == (2, 3)
    assert sd.spacings(np.empty((5, 0)), np.empty((4, 0))).pvalue.shape == (0,)
    assert sd.spacings(X.reshape(9, 10), Y, axis=None) == sd.spacings(X, Y)


def test_the_seed_replays_the_result_and_matters():
    result = sd.spacings(X, Y, rng=np.random.default_rng(5))
    assert sd.spacings(X, Y, rng=result.seed) == result
    assert len({sd.spacings(X, Y, rng=seed).statistic for seed in range(20)}) > 3


def test_results_survive_storage():
    for result in (sd.spacings(X, Y), sd.spacings(X.reshape(45, 2), Y, rule="paper")):
        text = json.dumps(result.to_dict(), allow_nan=False)
        assert sd.Result.from_dict(json.loads(text)) == pickle.loads(pickle.dumps(result)) == result


def test_progress_counts_tests(capsys):
    sd.spacings(X.reshape(45, 2), Y, progress=True)
    assert "tests" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"p0": 1}, ValueError, "p0 must lie strictly between"),
        ({"p0": 1e-9}, ValueError, "p0 must be at least"),
        ({"p0": "1/2"}, TypeError, "p0 must be a number"),
        ({"p0": Fraction(0.1)}, ValueError, "p0 must have a denominator"),
        ({"rule": "lowest"}, ValueError, "rule must be one of"),
        ({"shuffle": "no"}, TypeError, "shuffle must be True or False"),
        ({"y": []}, ValueError, "y is empty"),
        ({"n_resamples": 99}, TypeError, "n_resamples"),
    ],
)
def test_bad_input_is_named(options, error, message):
    with pytest.raises(error, match=message):
        sd.spacings(**{"x": X, "y": Y} | options)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
@pytest.mark.parametrize("monitored", [False, True])
def test_ctrl_c_stops_a_long_call(monitored):
    x, y = np.random.default_rng(0).uniform(size=(2, 3 * 10**6))
    run = sd.SpacingsMonitor(theta=1).update if monitored else sd.spacings
    options = {} if monitored else {"rule": "paper", "shuffle": False}
    places = []

    def interrupt_within_one_call(signal_number, frame):
        # A call that never looks for signals lets this run only once, as it returns.
        places.append((frame.f_code, frame.f_lasti))
        if places.count(places[-1]) == 4:
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGVTALRM, interrupt_within_one_call)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.01, 0.01)
    try:
        with pytest.raises(KeyboardInterrupt):
            run(x, y, **options)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
