"""The estimated spectrum of points in space, against all the eigenvalues."""

import gc
from dataclasses import replace

import numpy as np
import pytest
from kernel import direct
from kernel.clouds import CLOUDS

import samedist as sd
from samedist._core import kernel as core
from samedist._tests.kernel_matrix import PooledMatrix
from samedist._tests.kernel_spectrum import SpectralLaw, Spectrum


@pytest.mark.parametrize("sizes", [(350, 350), (150, 250, 300)])
@pytest.mark.parametrize("cloud", CLOUDS)
def test_each_estimate_is_within_its_stated_error(cloud, sizes):
    pooled = CLOUDS[cloud](np.random.default_rng(0), sum(sizes))
    points, weights = np.unique(pooled, axis=0, return_counts=True)
    weights = weights.astype(float)
    matrix = PooledMatrix(core.KernelMatrix(points, weights, "log", None), weights)
    law = SpectralLaw.without_spectrum(matrix, sizes, "log")

    # The part of the kernel whose rows sum to 0 off the diagonal, by Székely and Rizzo's formula.
    rest, count = direct.kernel_matrix("log", [pooled]), len(pooled)
    sums = rest.sum(axis=1) / (count - 2)
    rest += sums.sum() / (count - 1) - np.add.outer(sums, sums)
    np.fill_diagonal(rest, 0)
    values = -np.linalg.eigvalsh(rest / np.linalg.norm(rest))
    true = replace(law, spectrum=Spectrum(values, np.ones(count)))

    for estimate in law.with_estimated_spectra(matrix, sizes):
        for deviations in (0, 2, 5):
            statistic = deviations * np.sqrt(law.quadratic)
            found = estimate.log_sf(statistic)
            assert abs(found - true.log_sf(statistic)) <= estimate.spectrum.error(-found) + 1e-3
    assert estimate.spectrum.error(3) < 0.1  # So the bounds say something.


@pytest.mark.parametrize("test", [sd.mmd, sd.energy])
def test_the_default_uses_the_law_in_many_dimensions(test):
    x, y = np.random.default_rng(1).normal(size=(2, 1000, 48))
    by_law, counted = (
        test(x, y + 0.02, multivariate=True, method=method) for method in ("auto", "permutation")
    )
    assert by_law.method == "asymptotic"
    assert counted.pvalue_interval[0] < by_law.pvalue < counted.pvalue_interval[1]


def test_the_matrix_is_freed_when_the_call_returns():
    x, y = np.random.default_rng(2).normal(size=(2, 1000, 3))
    gc.collect()
    gc.disable()
    try:
        sd.mmd(x, y, multivariate=True)
        assert not any(isinstance(it, PooledMatrix) for it in gc.get_objects())
    finally:
        gc.enable()
