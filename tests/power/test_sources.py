"""What simulated samples can come from."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

import samedist as sd


def drawn(law, size=50, **options):
    """Return the samples that a test is given, one a row."""
    rows = []

    def record(x, axis):
        rows.append(x)
        return np.ones(len(x))

    sd.power(record, [law], size, **{"n_simulations": 1100} | options)
    return np.concatenate(rows)


@pytest.mark.parametrize(
    "law",
    [
        stats.cauchy(1, 2),
        stats.chi2(3, scale=2),
        stats.expon(-1),
        stats.gamma(0.3),
        stats.gamma(a=7, loc=1),
        stats.laplace(scale=3),
        stats.logistic(2),
        stats.lognorm(0.7, 1, 2),
        stats.norm,
        stats.norm(3, scale=0.1),
        stats.t(1.5),
        stats.uniform(2, 5),
        stats.weibull_min(1.7, scale=2),
        stats.beta(2, 3),
    ],
    ids=lambda law: getattr(law, "dist", law).name,
)
def test_samples_follow_the_law(law):
    values = drawn(law).ravel()
    assert len(np.unique(values)) == 55_000
    assert stats.kstest(values, law.cdf, method="asymp").pvalue > 1e-3


def test_the_stream_is_pinned_and_a_longer_sample_extends_a_shorter():
    short, long = (drawn(stats.norm(), size, n_simulations=2, rng=7) for size in (2, 9))
    assert (long[:, :2] == short).all()
    assert short.round(9).tolist() == [[-1.533053662, -2.455166368], [0.737012744, 0.793276497]]


def test_a_family_that_only_shares_a_name_is_drawn_by_its_own_code():
    class Impostor(stats.rv_continuous):
        def _ppf(self, q):
            return q + 10

    assert drawn(Impostor(name="norm")(), n_simulations=2).min() > 10


@pytest.mark.parametrize(
    "function",
    [
        lambda rng, size: rng.normal(5, size=size),
        lambda n, rng: rng.normal(5, size=n),
        lambda g, n: g.normal(5, size=n),
        partial(np.random.default_rng().normal, 5),
        stats.norm(5).rvs,
    ],
)
def test_functions_draw_from_the_studys_generator(function):
    first, again, other = (drawn(function, n_simulations=40, rng=seed) for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).all()
    assert first.mean() == pytest.approx(5, abs=0.1)


def test_a_function_draws_one_whole_sample_a_call():
    assert (drawn(lambda size: np.arange(size), 4, n_simulations=3) == [0, 1, 2, 3]).all()


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs SciPy 1.15")
def test_new_style_distributions():
    assert drawn(stats.Normal(mu=5, sigma=2)).std() == pytest.approx(2, abs=0.03)


def test_pilot_data_are_resampled():
    values, counts = np.unique(drawn([1, 1, 1, 8]), return_counts=True)
    assert values.tolist() == [1, 8]
    assert counts[0] / counts.sum() == pytest.approx(0.75, abs=0.01)


@pytest.mark.parametrize("dtype", ["int64", "datetime64[ns]"])
def test_pilot_data_keep_an_order_that_floats_would_lose(dtype):
    pilots = list((2**62 + np.arange(4)).astype(dtype).reshape(2, 2))
    study = sd.power(["smirnov", "compare"], pilots, 10, n_simulations=20)
    assert study.power == {"smirnov": 1, "compare": 1}


@pytest.mark.parametrize(
    ("law", "error", "message"),
    [
        ("norm", TypeError, r"distributions\[1\] must be a SciPy distribution"),
        (stats.gamma, TypeError, "lacks its parameters"),
        (stats.norm(0, -1), ValueError, "out of range"),
        (stats.norm([0, 1]), ValueError, "array for a parameter"),
        ([], ValueError, r"distributions\[1\]"),
        ([1, np.nan], ValueError, "NaN"),
        ([1, np.inf], TypeError, "energy needs finite numbers"),
        (np.array([1, 2], "datetime64[D]"), TypeError, "finite numbers|pilot data too"),
        (lambda: 1, TypeError, r"function of \(rng, size\)"),
        (lambda a, b, c: 1, TypeError, r"function of \(rng, size\)"),
        (lambda rng, size: rng.random(size + 1), ValueError, "as many values"),
        (lambda rng, size: np.full(size, np.nan), ValueError, "NaN"),
        (lambda rng, size: np.full(size, np.inf), ValueError, "infinite"),
        (lambda rng, size: ["a"] * size, TypeError, "must give numbers"),
    ],
)
def test_bad_distributions_are_named(law, error, message):
    with pytest.raises(error, match=message):
        sd.power("energy", [stats.norm(), law], 5, n_simulations=3)
