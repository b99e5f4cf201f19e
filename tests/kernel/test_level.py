"""The level by permutation, and the spectral law against permutation."""

import numpy as np
import pytest
from kernel import direct
from kernel.direct import TESTS
from scipy import stats

import samedist as sd
from samedist._tests.kernel_spectrum import spectral_law

NULLS = {
    "normal": (lambda rng, n: rng.normal(size=n), (40, 40)),
    "cauchy": (lambda rng, n: rng.standard_cauchy(n), (40, 40)),
    "tied": (lambda rng, n: rng.poisson(2.0, n), (40, 40)),
    "unbalanced": (lambda rng, n: rng.standard_cauchy(n), (12, 130)),
    "three samples": (lambda rng, n: rng.exponential(size=n), (20, 30, 50)),
    "multivariate": (lambda rng, n: rng.normal(size=(n, 8)), (60, 80)),
}


def law_of(kernel, samples, scale=None):
    pooled = np.concatenate(samples).astype(float)
    points, weights = np.unique(pooled.reshape(len(pooled), -1), axis=0, return_counts=True)
    return spectral_law(points, weights.astype(float), list(map(len, samples)), kernel, scale)


@pytest.mark.parametrize("null", ["normal", "cauchy", "tied", "unbalanced"])
def test_level_by_permutation(null):
    generate, sizes = NULLS[null]
    rng = np.random.default_rng(2)
    batches = ([generate(rng, (size, 5)) for size in sizes] for _ in range(300))
    options = {"method": "permutation", "n_resamples": 59, "rng": rng}
    pvalues = np.array([sd.log_kernel(*samples, **options).pvalue for samples in batches])
    assert np.mean(pvalues <= 0.05) == pytest.approx(0.05, abs=0.02)  # 3.5 standard errors


@pytest.mark.parametrize("kernel", TESTS)
@pytest.mark.parametrize("null", NULLS)
def test_spectral_law_follows_the_permutation_law(kernel, null):
    generate, sizes = NULLS[null]
    rng = np.random.default_rng(3)
    if kernel == "energy" and null in ("cauchy", "unbalanced"):
        generate = NULLS["normal"][0]  # Its limit law needs a finite variance.
    samples = [generate(rng, size) for size in sizes]
    labels = rng.permuted(np.tile(direct.labels_of(samples), (5000, 1)), axis=1)
    values = direct.statistics(kernel, direct.kernel_matrix(kernel, samples), labels)
    law = law_of(kernel, samples)
    for level, margin in [(0.5, 0.05), (0.05, 0.012)]:
        tail = np.exp(law.log_sf(np.quantile(values, 1 - level)))
        assert tail == pytest.approx(level, abs=margin)


@pytest.mark.parametrize("kernel", TESTS)
@pytest.mark.parametrize("sizes", [(4, 7), (2, 3, 4)])
def test_mean_and_variance_are_exact(kernel, sizes, monkeypatch):
    monkeypatch.setattr("samedist._tests.kernel_spectrum._INFLUENTIAL", 1.0)
    rng = np.random.default_rng(4)
    samples = [rng.poisson(4.0, size) for size in sizes]
    matrix = direct.kernel_matrix(kernel, samples)
    values = direct.statistics(kernel, matrix, direct.all_labellings(sizes))
    law = law_of(kernel, samples)
    assert law.unit * law.means == pytest.approx([values.mean()], abs=1e-12)
    variance = 2 * law.weights**2 @ law.df + law.variance
    assert law.unit**2 * variance == pytest.approx(values.var(), rel=1e-9)


def test_spectrum_of_the_cauchy_law():
    """The eigenvalues are known for 2nm/N times the statistic."""
    grid = stats.cauchy.ppf((np.arange(6000) + 0.5) / 6000)
    weights = law_of("log", [grid[::2], grid[1::2]], scale=1.0).weights
    expected = [0.524, 0.524, 0.182, 0.182, 0.094, 0.094]
    assert 3000 * np.sort(weights)[::-1][:6] == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize("kernel", TESTS)
def test_runs_of_values_give_nearly_the_same_law(kernel, monkeypatch):
    x, y = np.maximum(np.random.default_rng(7).logistic(size=(2, 1500)), -1)
    whole = TESTS[kernel](x, 1.2 * y + 0.2, method="asymptotic").log10_pvalue
    monkeypatch.setattr("samedist._tests.kernel_spectrum._RUNS", 700)
    by_runs = TESTS[kernel](x, 1.2 * y + 0.2, method="asymptotic").log10_pvalue
    assert (by_runs == whole) == (kernel == "zech_aslan")
    assert by_runs == pytest.approx(whole, rel=0.005)


def test_far_tail_on_two_values_is_pearsons():
    counts = [[510_000, 490_000], [490_000, 510_000]]
    result = sd.log_kernel([0, 1], [0, 1], counts=counts, method="asymptotic")
    pearson = np.log(2) + stats.norm.logsf(np.sqrt(800))
    assert result.log10_pvalue == pytest.approx(pearson / np.log(10), rel=1e-4)


def test_the_pvalue_keeps_falling():
    x, y = np.random.default_rng(5).standard_cauchy((2, 3000))
    logs = [sd.log_kernel(x, y + shift, method="asymptotic").log10_pvalue for shift in (1, 3, 30)]
    assert -50 > logs[0] > logs[1] > logs[2] > -np.inf


def test_auto_uses_the_law_only_where_it_is_accurate():
    rng = np.random.default_rng(6)
    x, y = rng.standard_cauchy((2, 1500))
    by_law = sd.log_kernel(x, y)
    assert by_law.method == "asymptotic"
    low, high = sd.log_kernel(x, y, method="permutation").pvalue_interval
    assert low < by_law.pvalue < high
    assert sd.log_kernel(x, y + 1, n_resamples=99).details["upper_bound"]
    halves = [np.arange(1500) % 2] * 2
    for result in [
        sd.log_kernel(x[:300], y, n_resamples=99),
        sd.log_kernel(x, y, strata=halves, n_resamples=99),
        sd.log_kernel(x > 0, y > 0, n_resamples=99),
        sd.mmd(x, y, scale=1e-3, n_resamples=99),
        sd.energy(np.append(x[:1000], 1e6), y, n_resamples=99),
    ]:
        assert result.method != "asymptotic"


def test_energy_says_when_outliers_spoil_its_law():
    x, y = np.arange(20.0), np.arange(100.0) / 5
    with pytest.warns(RuntimeWarning, match="extreme values"):
        result = sd.energy(np.append(x, 1e5), y, method="asymptotic")
    assert 0.01 < result.pvalue < 21 / 121
    with pytest.raises(ValueError, match="one value outweighs"):
        sd.energy(np.append(x, 1e150), y, method="asymptotic")
