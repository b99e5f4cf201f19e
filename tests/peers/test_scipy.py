"""Agreement with SciPy, wherever the definitions agree."""

import warnings

import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import samedist as sd

seeded = settings(
    max_examples=40, derandomize=True, deadline=None, database=None, phases=[Phase.generate]
)
sides = st.sampled_from(["two-sided", "less", "greater"])


@st.composite
def samples(draw, k=2, ties=True, largest=60):
    generator = np.random.default_rng(draw(st.integers(0, 2**32)))
    sizes = [draw(st.integers(3, largest)) for _ in range(k)]
    grid = draw(st.sampled_from([1e9, 10, 1])) if ties else 1e12
    drawn = [(generator.normal(0.3 * i, size=n) * grid).round() / grid for i, n in enumerate(sizes)]
    assume(len(np.unique(np.concatenate(drawn))) > 2)
    return drawn


def statistic(test, *given, **options):
    return test(*given, method="permutation", n_resamples=1, **options).statistic


def same(ours, theirs, rel=1e-9):
    return tuple(ours) == pytest.approx((theirs.statistic, theirs.pvalue), rel=rel, abs=1e-12)


@seeded
@given(samples(ties=False), sides)
def test_smirnov(pair, side):
    assert same(sd.smirnov(*pair, alternative=side), stats.ks_2samp(*pair, side, method="exact"))


@seeded
@given(samples(ties=False, largest=9))
def test_cramer_von_mises(pair):
    assert same(sd.cramer_von_mises(*pair), stats.cramervonmises_2samp(*pair, method="exact"))


@seeded
@given(st.integers(2, 5).flatmap(samples), st.booleans())
def test_anderson_darling(given, midrank):
    with warnings.catch_warnings():
        # SciPy warns that it clamps its p-value, and renames the keyword in later releases.
        warnings.simplefilter("ignore")
        theirs = stats.anderson_ksamp(given, midrank=midrank).statistic
    variant = "midrank" if midrank else "right"
    ours = sd.anderson_darling(*given, variant=variant, method="asymptotic")
    assert ours.details["standardized"] == pytest.approx(theirs, abs=1e-9)


@seeded
@given(samples(), sides)
def test_mann_whitney_normal_law(pair, side):
    theirs = stats.mannwhitneyu(*pair, alternative=side, method="asymptotic")
    assert same(sd.mann_whitney(*pair, alternative=side, method="asymptotic"), theirs)


@seeded
@given(samples(ties=False, largest=25), sides)
def test_mann_whitney_exact_law(pair, side):
    theirs = stats.mannwhitneyu(*pair, alternative=side, method="exact")
    assert same(sd.mann_whitney(*pair, alternative=side, method="exact"), theirs)


@seeded
@given(st.integers(2, 5).flatmap(samples))
def test_kruskal_wallis(given):
    assert same(sd.kruskal_wallis(*given, method="asymptotic"), stats.kruskal(*given), rel=1e-7)


@seeded
@given(samples(ties=False), sides)
def test_mood(pair, side):
    ours = sd.score_test(*pair, scores="mood", alternative=side, method="asymptotic")
    assert same(ours, stats.mood(*pair, alternative=side))


@seeded
@given(samples(ties=False, largest=8), st.sampled_from(["less", "greater"]))
def test_ansari_bradley(pair, side):
    ours = sd.score_test(*pair, scores="ansari", alternative=side, method="exact")
    assert ours.pvalue == pytest.approx(stats.ansari(*pair, alternative=side).pvalue, rel=1e-5)


@seeded
@given(samples(largest=6))
def test_raw_scores_compare_means(pair):
    def difference(x, y, axis):
        return x.mean(axis) - y.mean(axis)

    theirs = stats.permutation_test(pair, difference, alternative="less", n_resamples=np.inf)
    # SciPy's tolerance is relative to the result, so it fails where the means are equal.
    assume(abs(theirs.statistic) > 0.05)
    ours = sd.score_test(*pair, scores="raw", alternative="less")
    assert ours.pvalue == pytest.approx(theirs.pvalue)


@pytest.mark.filterwarnings("ignore:heavy ties")
@seeded
@given(samples(largest=400))
def test_bws(pair):
    theirs = stats.bws_test(*pair, method=stats.PermutationMethod(n_resamples=1))
    assert statistic(sd.bws, *pair) == pytest.approx(theirs.statistic, rel=1e-11)


def test_bws_exact_law():
    x, y = [1, 2, 2, 4, 6], [2, 5, 7, 7, 9, 10]
    assert same(sd.bws(x, y), stats.bws_test(x, y))


@seeded
@given(samples())
def test_distances(pair):
    assert statistic(sd.wasserstein, *pair) == pytest.approx(stats.wasserstein_distance(*pair))
    n, m = map(len, pair)
    energy = n * m / (n + m) * stats.energy_distance(*pair) ** 2
    assert statistic(sd.energy, *pair) == pytest.approx(energy)


@seeded
@given(samples())
def test_dts_integrates_scipys_ecdfs(pair):
    pooled = np.sort(np.concatenate(pair))
    first, second, both = (stats.ecdf(s).cdf.evaluate(pooled[:-1]) for s in (*pair, pooled))
    inside = both < 1
    heights = np.abs(first - second)[inside] / np.sqrt(
        2 * (both * (1 - both))[inside] / len(pooled)
    )
    assert statistic(sd.dts, *pair) == pytest.approx(heights @ np.diff(pooled)[inside])


def test_paired_ranks_are_wilcoxon_s_and_friedman_s():
    x, y, z = np.random.default_rng(0).normal(size=(3, 20))
    assert sd.mann_whitney(x, y, paired=True).pvalue == pytest.approx(stats.wilcoxon(x, y).pvalue)
    tied = np.round([x, y, z])
    found = sd.kruskal_wallis(*tied, paired=True, method="asymptotic")
    assert tuple(found) == pytest.approx(tuple(stats.friedmanchisquare(*tied)))
