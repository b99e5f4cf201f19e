"""The quick forms of the samples' distributions agree with the plain one."""

import numpy as np
import pytest
from numpy.random import default_rng

from samedist._engine.problem import Data, Problem
from samedist._parallel.runtime import Runtime
from samedist._workflows.compare.effects import Distributions
from samedist._workflows.compare.large import LargePair, sketch
from samedist._workflows.compare.one_against_rest import ManyDistributions
from samedist._workflows.compare.rows import Rows


def pooled(samples):
    return Problem(Data(tuple(sample[None] for sample in samples)), Runtime(1))


def assert_same(quick, plain, rng):
    for interpolate in (True, False):
        for own, expected in zip(
            quick.measures(interpolate), plain.measures(interpolate), strict=True
        ):
            np.testing.assert_allclose(np.hstack(own), np.hstack(expected), 1e-12, 1e-15)
    places = np.unique(rng.integers(len(plain.distinct), size=20))
    shares = rng.uniform(-0.1, 1.1, (plain.rows.samples, 3, 9)).round(1)
    arguments = (places, shares, np.linspace(0, 1, 11))
    for own, expected in zip(quick.readings(*arguments), plain.readings(*arguments), strict=True):
        np.testing.assert_array_equal(own, expected)


@pytest.mark.parametrize("seed", range(30))
def test_many_samples_at_once(seed):
    rng = default_rng(seed)
    sizes = rng.integers(1, 30, rng.integers(3, 14))
    samples = [rng.normal(rng.normal(), size=size).round(seed % 3) for size in sizes]
    samples[0][0] = [0, np.inf, -np.inf, 9, -9][seed % 5]
    rows = Rows.of(pooled(samples))
    assert_same(ManyDistributions(rows), Distributions(rows), rng)


@pytest.mark.parametrize("decimals", [4, 15])
def test_two_large_samples(decimals):
    rng = default_rng(0)
    problem = pooled([rng.normal(size=size).round(decimals).clip(0) for size in (30_000, 20_000)])
    large, plain = LargePair.if_large(problem), Distributions(Rows.of(problem))
    assert_same(large, plain, rng)
    assert_same(large.without_zeros(), plain.without_zeros(), rng)


def test_a_sketch_keeps_its_counts_the_extremes_and_the_ties():
    rng = default_rng(1)
    samples = [np.r_[rng.normal(size=8000), [0.5] * 30] for _ in range(3)]
    rows = sketch(Rows.of(pooled(samples)))
    assert len(rows.distinct) < 2000
    np.testing.assert_array_equal(rows.distinct[[0, -1]], [np.min(samples), np.max(samples)])
    assert rows.widths[rows.distinct == 0.5] == 90
    own = Distributions(rows).pair(1).own
    expected = np.searchsorted(np.sort(samples[1]), rows.distinct, "right")
    np.testing.assert_array_equal(own.cumulative, expected)
