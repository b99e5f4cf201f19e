"""The statistics and their resampled p-values, against the sums over all pairs."""

import itertools
import json
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kernel import direct
from kernel.direct import SCALED, TESTS
from scipy import stats

import samedist as sd

CASES = json.loads((Path(__file__).parents[1] / "data/log_kernel_tied_cases.json").read_text())
ONCE = {"method": "permutation", "n_resamples": 1}
SHAPES = {
    "normal": lambda rng, n: rng.normal(size=n),
    "cauchy": lambda rng, n: rng.standard_cauchy(n),
    "outlier": lambda rng, n: np.append(rng.normal(size=n - 1), 1e150),
    "offset": lambda rng, n: 1e13 + rng.normal(size=n),
    "tied": lambda rng, n: np.round(3 * rng.standard_cauchy(n)),
    "mostly zeros": lambda rng, n: rng.exponential(size=n) * (rng.random(n) < 0.3),
    "wide": lambda rng, n: 100 * rng.normal(size=n),
    "narrow": lambda rng, n: 1e-6 * rng.normal(size=n),
    "many magnitudes": lambda rng, n: np.exp(20 * rng.normal(size=n)),
}
each_kernel = pytest.mark.parametrize("kernel", TESTS)


def draw(shape, sizes, seed=0):
    return np.split(SHAPES[shape](np.random.default_rng(seed), sum(sizes)), np.cumsum(sizes)[:-1])


def assert_matches(kernel, samples, **options):
    expected, size = direct.statistic(kernel, samples, options.get("scale"))
    assert abs(TESTS[kernel](*samples, **options, **ONCE).statistic - expected) <= 1e-10 * size


@pytest.mark.parametrize("case", CASES["cases"])
def test_reference_cases(case):
    result = sd.log_kernel(*case["samples"], scale=1, method="exact")
    assert tuple(result) == pytest.approx((case["statistic"], case["exact_pvalue"]), abs=1e-11)


@each_kernel
@pytest.mark.parametrize("shape", SHAPES)
def test_statistic_on_hard_data(kernel, shape):
    assert_matches(kernel, draw(shape, (150, 250)))
    assert_matches(kernel, draw(shape, (60, 2, 90, 70)), **{"scale": 1} if kernel in SCALED else {})


numbers = st.integers(-3, 3) | st.floats(-1e100, 1e100).filter(lambda x: abs(x) > 1e-100)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(st.lists(numbers, min_size=2, max_size=30), min_size=2, max_size=4))
def test_statistic_on_any_numbers(samples):
    for kernel in TESTS:
        assert_matches(kernel, samples)


@each_kernel
@pytest.mark.parametrize(("sizes", "dimension"), [((2, 3), 2), ((33, 64), 10), ((40, 9, 50), 3)])
def test_multivariate_statistic(kernel, sizes, dimension):
    rng = np.random.default_rng(1)
    assert_matches(kernel, [rng.standard_cauchy((n, dimension)) for n in sizes], multivariate=True)
    assert_matches(kernel, [rng.poisson(0.5, (n, dimension)) for n in sizes], multivariate=True)


@each_kernel
@pytest.mark.parametrize("offset", [0, 20, 1e9])
def test_close_points_in_many_dimensions_keep_their_distances(kernel, offset):
    rng = np.random.default_rng(2)
    x = offset + rng.normal(size=(70, 24))
    y = x + 1e-6 * rng.normal(size=x.shape)
    x[:, 0], y[:, 0] = x[:, 0] * 1e-9, y[:, 0] * 1e-9  # Twins are then not neighbours in order.
    assert_matches(kernel, [x, y], multivariate=True)


MANY = {"equal": [8] * 40, "distinct": range(2, 28), "one large": [250, 40, 40, *[4] * 12]}


@each_kernel
@pytest.mark.parametrize("sizes", MANY.values(), ids=MANY)
@pytest.mark.parametrize("shape", ["cauchy", "tied", "offset"])
def test_many_samples(kernel, sizes, shape):
    samples = draw(shape, list(sizes))
    assert_matches(kernel, samples)
    points = [np.column_stack([sample, sample % 1]) for sample in samples]
    assert_matches(kernel, points, multivariate=True)


def test_points_beyond_the_kept_matrix_are_scored_alike():
    x, y = draw("normal", (4200, 4300))
    flat = [np.column_stack([0.6 * sample, 0.8 * sample]) for sample in (x, y)]
    in_space = sd.energy(*flat, multivariate=True, **ONCE).statistic
    assert in_space == pytest.approx(sd.energy(x, y, **ONCE).statistic, rel=1e-9)


def test_energy_is_scipys_distance_squared():
    x, y = draw("cauchy", (3000, 1000))
    expected = 750 * stats.energy_distance(x, y) ** 2
    assert sd.energy(x, y, **ONCE).statistic == pytest.approx(expected, rel=1e-10)


@each_kernel
@pytest.mark.parametrize(
    "samples",
    [
        draw("normal", (3, 22)),
        draw("tied", (6, 7)),
        draw("tied", (3, 2, 4)),
        # Mirror images tie exactly, although their interpolation errors differ.
        [np.arange(3, 41, 20) / 7, np.delete(np.arange(41), [3, 23]) / 7],
        [[[0, 0], [1, 0], [1, 1], [0, 0]], [[0, 1], [1, 1], [2, 1], [1, 2], [2, 2]]],
    ],
)
def test_exact_pvalue(kernel, samples):
    result = TESTS[kernel](*samples, method="exact", multivariate=np.ndim(samples[0]) == 2)
    assert result.pvalue == pytest.approx(direct.exact_pvalue(kernel, samples), rel=1e-12)


@each_kernel
@pytest.mark.parametrize("shape", ["normal", "cauchy", "outlier", "offset", "tied"])
def test_permutation_count_is_that_of_the_whole_matrix(kernel, shape):
    samples = draw(shape, (120, 180))
    if kernel == "energy" and shape == "outlier":
        samples[1][-1] = 1e4  # Larger, and the whole matrix would lose the other values.
    on_an_axis = [np.column_stack([sample, 0 * sample]) for sample in samples]
    options = {"method": "permutation", "n_resamples": 1999}
    whole = TESTS[kernel](*on_an_axis, multivariate=True, **options)
    assert TESTS[kernel](*samples, **options).pvalue == whole.pvalue


@pytest.mark.parametrize("y", [[3, 5, 6, 7, 1e150], [-1e150, 5, 6, 7, 8, 1e140]])
def test_an_outlier_does_not_round_energy_away(y):
    pooled = [Fraction(value) for value in [0, 1, 2, 2, 4, *y]]

    def energy(first):
        weights = [len(y) if index in first else -5 for index in range(len(pooled))]
        pairs = itertools.combinations(zip(weights, pooled, strict=True), 2)
        return -sum(u * v * abs(a - b) for (u, a), (v, b) in pairs)

    values = [energy(first) for first in itertools.combinations(range(len(pooled)), 5)]
    expected = np.mean([value >= values[0] for value in values])
    assert sd.energy([0, 1, 2, 2, 4], y, method="exact").pvalue == pytest.approx(expected)


@each_kernel
@pytest.mark.parametrize("method", ["permutation", "asymptotic"])
@pytest.mark.parametrize("shape", ["normal", "tied"])
def test_unit_and_origin_change_nothing(kernel, method, shape):
    x, y = draw(shape, (80, 80))
    options = {"method": method, "n_resamples": 999}
    expected = TESTS[kernel](x, y, **options)
    for unit, origin in [(0.1, 3.0), (2.54, -1e3), (1e-300, 0.0), (1e300, 1e301)]:
        result = TESTS[kernel](x * unit + origin, y * unit + origin, **options)
        statistic = result.statistic / (unit if kernel == "energy" else 1)
        assert (statistic, result.pvalue) == pytest.approx(tuple(expected), rel=1e-8)


def test_values_at_the_ends_of_the_floats():
    x, y = np.array([-1.7, -1, 0.2]), np.array([1.7, 1.5, 0.1])
    assert tuple(sd.log_kernel(1e308 * x, 1e308 * y)) == pytest.approx(tuple(sd.log_kernel(x, y)))
    x, y = np.array([0, 1, 5]), np.array([2, 3, 9])
    assert tuple(sd.zech_aslan(5e-324 * x, 5e-324 * y)) == pytest.approx(tuple(sd.zech_aslan(x, y)))


def test_threads_and_instruction_sets_agree():
    program = """
import numpy as np, samedist as sd
x, y = np.random.default_rng(0).standard_cauchy((2, 150, 3))
wide = np.random.default_rng(0).normal(size=(2, 70, 20))
options = dict(method="permutation", n_resamples=500)
for test in (sd.log_kernel, sd.zech_aslan, sd.energy, sd.mmd):
    print(*test(x[:, 0], y[:, 0], x[:, 1], **options), *test(x, y, multivariate=True, **options))
    print(*test(*x.reshape(50, 9), **options), *test(*wide, multivariate=True, **options))
    print(*test(*wide, multivariate=True, landmarks=20, **options))
print(*sd.mmd(*np.random.default_rng(1).normal(size=(2, 1000, 20)), multivariate=True))
"""
    runs = [
        {"SAMEDIST_NUM_THREADS": "3"},
        {"SAMEDIST_NUM_THREADS": "1", "SAMEDIST_SIMD": "portable"},
    ]
    command = [sys.executable, "-c", program]
    first, second = (subprocess.check_output(command, env=os.environ | run) for run in runs)
    assert first == second
