"""The warning that ties blind `bws`. Any other warning is an error in these tests."""

import numpy as np
import pytest

import samedist as sd

X = np.repeat([0, 1, 2], [416, 77, 7])
Y = np.repeat([0, 1, 2, 3], [1992, 805, 183, 20])


def test_it_warns_and_names_a_test_that_sees_the_difference():
    with pytest.warns(RuntimeWarning, match="blind bws.*use anderson_darling") as caught:
        assert sd.bws(X, Y).pvalue > 0.5
    assert [warning.filename for warning in caught] == [__file__]
    assert sd.anderson_darling(X, Y).pvalue < 1e-10


@pytest.mark.parametrize(
    "call",
    [
        sd.bws,
        lambda x, y: sd.screen(x, y, test="bws", adjust="bh"),
        lambda x, y: sd.compare(x[:, 0], y[:, 0], tests=["bws", "smirnov"], n_resamples=99),
    ],
)
def test_every_call_warns_once(call):
    rng = np.random.default_rng(0)
    x, y = rng.poisson(0.3, (100, 30)), rng.poisson(0.3, (600, 30))
    for _ in range(2):
        with pytest.warns(RuntimeWarning, match="blind bws") as caught:
            call(x, y)
        assert len(caught) == 1


def test_mild_ties_give_no_warning():
    rng = np.random.default_rng(1)
    x, y = rng.normal(0.4, size=500).round(1), rng.normal(size=3000).round(1)
    assert sd.bws(x, y).pvalue < 1e-10


def test_equal_sizes_are_not_blinded():
    assert sd.bws(X, Y[::6]).pvalue < 1e-6
