"""Adjusted p-values, against SciPy and statsmodels, and the error rate that they bound."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats
from statsmodels.stats.multitest import multipletests

import samedist as sd
from samedist._workflows.screen.adjust import holm

IN_STATSMODELS = {"holm": "holm", "bh": "fdr_bh", "by": "fdr_by"}
LABELS = np.arange(90) % 3
TABLE = np.random.default_rng(1).normal(LABELS[:, None] * np.linspace(0, 1, 12))


@pytest.mark.parametrize("adjust", IN_STATSMODELS)
@pytest.mark.parametrize("family", ["all", "contrast"])
def test_the_rules_are_those_of_the_peers(adjust, family):
    found = sd.contrasts(data=TABLE, by=LABELS, test="mann_whitney", adjust=adjust, family=family)
    shape = (1, -1) if family == "all" else found.pvalue.shape
    for own, adjusted in zip(
        found.pvalue.reshape(shape), found.adjusted.reshape(shape), strict=True
    ):
        np.testing.assert_allclose(adjusted, multipletests(own, method=IN_STATSMODELS[adjust])[1])
        if adjust != "holm":
            np.testing.assert_allclose(adjusted, stats.false_discovery_control(own, method=adjust))
    assert 0 < found.differ.sum() < found.differ.size


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.lists(st.floats(0, 1) | st.sampled_from([1e-9, 0.01, 0.1, 1]), min_size=1, max_size=60))
def test_holm_is_its_definition(pvalues):
    def adjusted(own):
        return min(1, max(p * sum(q >= p for q in pvalues) for p in pvalues if p <= own))

    np.testing.assert_allclose(holm(np.array(pvalues)), list(map(adjusted, pvalues)))


def test_no_adjustment():
    found = sd.contrasts(data=TABLE, by=LABELS, test="smirnov", adjust=None)
    np.testing.assert_array_equal(found.adjusted, found.pvalue)


def test_an_untested_contrast_is_in_no_family():
    holed = np.column_stack([TABLE, np.full(90, np.nan)])
    found = sd.contrasts(data=holed, by=LABELS, nan_policy="omit", test="smirnov")
    whole = sd.contrasts(data=TABLE, by=LABELS, test="smirnov")
    np.testing.assert_array_equal(found.adjusted[:, :-1], whole.adjusted)
    assert not found.differ[:, -1].any()


def test_the_family_wise_error_holds_where_the_normal_law_fails():
    """Each run of 20 sparse columns of a null table is one family, with 20 small groups."""
    rng, runs = np.random.default_rng(2), 300
    labels = np.minimum(np.arange(1000) // 20, 20)
    table = sparse.random(1000, 20 * runs, density=0.02, format="csr", random_state=rng)

    def rate(**options):
        found = sd.contrasts(data=table, by=labels, control=20, test="mann_whitney", **options)
        return np.mean(found.pvalue.reshape(20, runs, 20).min(axis=(0, 2)) <= 0.05 / 400)

    assert rate() <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / runs)
    assert rate(method="asymptotic") > 0.3
