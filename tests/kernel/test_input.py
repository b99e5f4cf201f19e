"""The common keywords with kernel tests, and bad input."""

import numpy as np
import pandas as pd
import pytest
from kernel.direct import TESTS

import samedist as sd

X, Y = np.random.default_rng(0).normal(size=(2, 30, 3))
QUICK = {"method": "permutation", "n_resamples": 499}
each_test = pytest.mark.parametrize("test", TESTS.values(), ids=TESTS)


@each_test
@pytest.mark.parametrize("method", ["auto", "exact", "permutation", "asymptotic"])
def test_equal_values_give_one(test, method):
    assert tuple(test(np.zeros(5), np.zeros(9), method=method)) == (0, 1)
    assert tuple(test(np.ones((5, 2)), np.ones((3, 2)), multivariate=True, method=method)) == (0, 1)
    assert test([1, 1, 1, 1], [1, 1, 1, 9], method=method).pvalue == 1


@each_test
@pytest.mark.parametrize("multivariate", [False, True])
def test_counts_stand_for_repeats_in_any_order(test, multivariate):
    samples = (X, Y) if multivariate else (X[:, 0], Y[:, 0])
    counts = np.random.default_rng(1).integers(0, 40, (2, 30))
    repeated = [np.repeat(s, c, axis=0)[::-1] for s, c in zip(samples, counts, strict=True)]
    for options in (QUICK, {"method": "asymptotic"}):
        result = test(*samples, counts=counts, multivariate=multivariate, **options)
        assert tuple(result) == tuple(test(*repeated, multivariate=multivariate, **options))


def test_strata_hide_what_they_explain():
    first, second = np.repeat([0, 1], [25, 5]), np.repeat([0, 1], [5, 25])
    x, y = X + 9 * first[:, None], Y + 9 * second[:, None]
    assert sd.energy(x, y, multivariate=True, **QUICK).pvalue == 0.002
    assert sd.energy(x, y, multivariate=True, strata=[first, second], **QUICK).pvalue > 0.05


@pytest.mark.parametrize("options", [QUICK, {"method": "asymptotic"}])
def test_a_batch_equals_its_columns(options):
    batch = sd.log_kernel(X, Y, **options)
    for column in range(3):
        alone = sd.log_kernel(X[:, column], Y[:, column], **options)
        assert tuple(alone) == (batch.statistic[column], batch.pvalue[column])
        assert alone.details["scale"] == batch.details["scale"][column]


def test_a_column_left_with_one_value_gives_nan():
    x = X.copy()
    x[1:, 1] = np.nan
    assert np.isnan(sd.mmd(x, Y, nan_policy="omit", **QUICK).pvalue).tolist() == [
        False,
        True,
        False,
    ]


def test_a_point_with_a_missing_coordinate():
    x, options = np.vstack([X, [0, np.nan, 0]]), {"multivariate": True, **QUICK}
    assert tuple(sd.mmd(x, Y, nan_policy="omit", **options)) == tuple(sd.mmd(X, Y, **options))
    assert np.isnan(sd.mmd(x, Y, nan_policy="propagate", **options).pvalue)
    with pytest.raises(ValueError, match="sample 1 holds 1 missing"):
        sd.mmd(x, Y, **options)


def test_other_forms_of_the_same_data():
    expected = tuple(sd.energy(X, Y, multivariate=True, **QUICK))
    assert tuple(sd.energy(pd.DataFrame(X), Y.tolist(), multivariate=True, **QUICK)) == expected
    expected = tuple(sd.log_kernel(X[:, 0], Y[:, 0], **QUICK))
    assert tuple(sd.log_kernel(X[:, :1], Y[:, 0], multivariate=True, **QUICK)) == expected
    x, y = np.array([0, 1, 5]), np.array([2, 3, 9])
    assert tuple(sd.log_kernel(x + 2**62, y + 2**62)) == tuple(sd.log_kernel(x, y))


def test_details_give_the_scale():
    assert sd.log_kernel([0, 1, 2], [4, 10, 20]).details["scale"] == 2.5
    assert sd.mmd([0, 0, 0], [0, 0, 12]).details["scale"] == 2
    assert sd.mmd([0, 1], [2, 3], scale=0.1).details["scale"] == 0.1
    assert sd.zech_aslan([0, 0], [2, 7]).details["tie_distance"] == pytest.approx(2 * np.exp(-1.5))


@pytest.mark.parametrize(
    ("samples", "options", "error", "message"),
    [
        (([1, 2], [3, np.inf]), {}, ValueError, "sample 2 holds an infinite value"),
        (([1, 2], [3]), {}, ValueError, "sample 2 has 1 observation"),
        (([1, 2],), {}, ValueError, "at least two samples"),
        ([[1, 2]] * 257, {}, ValueError, "at most 256 samples"),
        ([np.array([0, 1], "M8[D]")] * 2, {}, TypeError, "needs numbers"),
        ((X, Y), {"scale": 0}, ValueError, "scale must be positive"),
        ((X, Y), {"scale": np.nan}, ValueError, "scale must be finite"),
        ((X, Y), {"scale": "median"}, ValueError, 'scale must be "auto" or'),
        ((X, Y), {"scale": None}, TypeError, "scale must be a number"),
        ((1e300 * X, Y), {"scale": 1e-300}, ValueError, "orders of magnitude"),
        ((X, Y), {"kernel": "log"}, ValueError, "kernel must be one of"),
        ((X, Y), {"multivariate": 1}, TypeError, "multivariate must be True or False"),
        ((X, Y[:, :2]), {"multivariate": True}, ValueError, "but sample 2 has 2"),
        ((X, Y[None]), {"multivariate": True}, ValueError, "one point a row"),
        ((X, Y[:0]), {"multivariate": True}, ValueError, "sample 2 is empty"),
        ((X, Y), {"multivariate": True, "axis": 1}, ValueError, "axis must be 0"),
    ],
)
def test_bad_input(samples, options, error, message):
    with pytest.raises(error, match=message):
        sd.mmd(*samples, **options)


@pytest.mark.parametrize("landmarks", ["auto", 64, 2048])
def test_ctrl_c_stops_a_large_multivariate_test(landmarks, press_ctrl_c):
    x, y = np.random.default_rng(0).normal(size=(2, 25_000, 50))
    endless = {"method": "permutation", "n_resamples": 10**12}
    press_ctrl_c(after=0.3)
    with pytest.raises(KeyboardInterrupt):
        sd.zech_aslan(x, y, multivariate=True, landmarks=landmarks, **endless)


def test_each_coordinate_of_huge_integers_has_its_own_origin():
    x, y = (np.round(10 * sample).astype(np.int64) for sample in (X, Y))
    offsets = np.array([0, 2**62, 2**62])
    moved = sd.energy(x + offsets, y + offsets, multivariate=True, **QUICK)
    assert moved.statistic == pytest.approx(sd.energy(x, y, multivariate=True, **QUICK).statistic)


def test_counts_decide_whether_omitting_leaves_a_pair():
    x = np.array([[1.0, np.nan, 2.0], [np.nan, 3.0, 5.0]])
    found = sd.log_kernel(x, Y[:4], counts=[[1, 2], [1] * 4], nan_policy="omit")
    assert np.isnan(found.pvalue).tolist() == [True, False, False]
    assert found.pvalue[1] == sd.log_kernel([3.0, 3.0], Y[:4, 1]).pvalue
