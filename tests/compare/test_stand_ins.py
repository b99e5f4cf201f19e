"""Long samples and very many samples, whose default panel is resampled through stand-ins."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import samedist as sd
from samedist._engine.problem import Data, Problem
from samedist._parallel.runtime import Runtime

#: Bins by bits, by binomials with Zhang's bound, for several samples, and then labels.
SHAPES = [(700, 900), (30_000, 25_000), (40, 50_000), (300, 400, 500), (*range(8, 40),)]

STUDENT = stats.t(4)


def draw(sizes, errors, law=STUDENT):
    """Return samples of which every other one is shifted by so many standard errors."""
    generator = np.random.default_rng(sum(sizes))
    shift = errors * (2 / min(sum(sizes[::2]), sum(sizes[1::2]))) ** 0.5
    return [law.rvs(size, generator) + shift * (i % 2) for i, size in enumerate(sizes)]


def bins_of(*samples):
    return Problem(Data(tuple(x[None] for x in samples)), Runtime(1)).core.bins()


@pytest.mark.parametrize("size", [500, 40_000])
def test_bins_hold_runs_of_values_and_ignore_the_labels(size):
    pooled = np.random.default_rng(0).normal(size=2 * size)
    pooled[::4] = 0.5
    values, counts = bins_of(pooled[:size], pooled[size:])
    ordered, widths = np.sort(pooled), np.sum(counts, axis=0)
    runs = np.split(ordered, np.cumsum(widths)[:-1])
    assert values.tolist() == [run[(len(run) - 1) // 2] for run in runs]
    edges = [-np.inf, *(np.nextafter(run[-1], np.inf) for run in runs)]
    assert counts[0].tolist() == np.histogram(pooled[:size], edges)[0].tolist()
    assert widths[values == 0.5] == size // 2
    assert {*widths[:10], *widths[-10:]} == {1}
    assert len(values) < 32 * len(pooled) ** (1 / 3)
    assert np.array_equal(bins_of(ordered[:7], ordered[7:])[0], values)
    assert np.array_equal(np.sum(bins_of(-pooled[:size], -pooled[size:])[1], axis=0), widths[::-1])


@pytest.mark.parametrize("sizes", SHAPES, ids=str)
def test_the_report_is_that_of_the_tests_themselves(sizes):
    samples, resamples = draw(sizes, 1.5), 1999
    quick = sd.compare(*samples, n_resamples=resamples)
    plain = sd.compare(*samples, n_resamples=resamples, method="permutation")
    of_sampling = np.sqrt((1 / quick.pvalue + 1 / plain.pvalue) / resamples)
    assert abs(np.log(quick.pvalue / plain.pvalue)) < 4 * of_sampling
    for label, own in plain.results.items():
        result = quick.results[label]
        assert result.statistic == own.statistic
        error = np.hypot(result.relative_error, own.relative_error)
        assert abs(np.log(result.pvalue / own.pvalue)) < 4 * error, label


@pytest.mark.parametrize("sizes", SHAPES[:2], ids=str)
def test_a_clear_difference_stops_early_with_each_tests_own_pvalue(sizes):
    x, y = draw(sizes, 12)
    report = sd.compare(x, y)
    assert report.n_resamples <= 1023
    for name in ("smirnov", "kuiper", "anderson_darling", "zhang_a", "zhang_k"):
        assert report.results[name].pvalue == getattr(sd, name)(x, y).pvalue
    assert report.pvalue < 1e-12


@pytest.mark.parametrize("sizes", SHAPES, ids=str)
def test_separated_samples_are_beyond_every_resample(sizes):
    report = sd.compare(*draw(sizes, 1000, stats.uniform()), n_resamples=255)
    assert all(p < 0.05 for label, p in report.adjusted.items() if label != "scale")


def test_of_very_many_samples_only_the_leading_tests_go_past_the_resamples():
    report = sd.compare(*draw((6,) * 40, 14), n_resamples=999)
    deep = [label for label, result in report.results.items() if result.pvalue < 1e-3]
    assert len(deep) == 2
    assert report.pvalue < 1e-6
    assert report.results["zhang_c"].details["upper_bound"] or "zhang_c" in deep


def test_the_level_holds_for_bins_and_for_labels():
    for sizes in [(200, 230), (7,) * 18]:
        generator = np.random.default_rng(3)
        pvalues = [
            sd.compare(*map(generator.standard_cauchy, sizes), n_resamples=63, rng=run).pvalue
            for run in range(60)
        ]
        assert stats.ks_1samp(pvalues, stats.uniform.cdf, alternative="greater").pvalue > 0.01


def test_the_band_allows_for_what_the_bins_hide():
    x, y = draw((1000, 1013), 0)
    critical = sd.critical_region("smirnov", (1000, 1013), alpha=0.05).upper
    band = sd.compare(x, y, n_resamples=50_000).curves["band"]
    assert np.max(band) == pytest.approx(critical, rel=0.008)


def test_other_panels_and_designs_have_no_stand_ins():
    x, y = draw((700, 900), 0)
    for options in ({"tests": ["smirnov"]}, {"strata": [np.arange(700) % 2, np.arange(900) % 2]}):
        plain = sd.compare(x, y, method="permutation", n_resamples=999, **options)
        assert sd.compare(x, y, n_resamples=999, **options).pvalue == plain.pvalue


def test_threads_executors_and_instruction_sets_change_nothing():
    cases = [draw(sizes, 1) for sizes in SHAPES]
    reports = [sd.compare(*samples, n_resamples=300, workers=1) for samples in cases]
    with ThreadPoolExecutor(2) as threads:
        assert [sd.compare(*it, n_resamples=300, executor=threads) for it in cases] == reports
    program = (
        "import samedist as sd; from test_stand_ins import SHAPES, draw\n"
        "print([sd.compare(*draw(sizes, 1), n_resamples=300).adjusted for sizes in SHAPES])"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", program],
        cwd=os.path.dirname(__file__),
        env=os.environ | {"SAMEDIST_SIMD": "portable"},
        text=True,
    )
    assert printed.strip() == str([report.adjusted for report in reports])
