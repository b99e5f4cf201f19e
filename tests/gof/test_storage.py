"""Designs as JSON and as pickles."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from samedist import gof

LEVELS = np.random.default_rng(0).random((10, 4))
new_style = pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs SciPy 1.15")


class Impostor(stats.rv_continuous):
    def _cdf(self, x):
        return special.expit(x)


def reopened(design):
    copy = gof.Design.from_dict(json.loads(json.dumps(design.to_dict(), allow_nan=False)))
    assert copy == design == pickle.loads(pickle.dumps(copy))
    assert str(copy) == str(design)
    return copy


def check_null(null, form):
    design = gof.design("scale", n=10, null=null)
    assert design.to_dict()["null"]["form"] == form
    copy = reopened(design)
    x = copy.null.ppf(LEVELS)
    assert_allclose(copy.null.cdf(x), LEVELS, atol=1e-10)
    assert_allclose(copy.null.support(), design._null.support)
    assert_allclose(copy.test(x).pvalue, design.test(x).pvalue, rtol=1e-9 * (form == "table"))


@pytest.mark.parametrize(
    ("null", "form"),
    [
        (None, "family"),
        (stats.expon, "family"),
        (stats.gamma(2.5, 1, scale=np.float32(3)), "family"),
        (stats.beta(b=2, a=5), "family"),
        (stats.truncnorm(0, np.inf), "family"),
        (gof.wedge(2), "family"),
        (gof.bimodal(0.1), "family"),
        (Impostor(name="norm")(), "table"),
        (stats.rv_histogram(([1, 0, 3], [0, 1, 2, 3.0]), density=True), "table"),
        (lambda t: (1 - t) ** -0.5, "table"),
    ],
)
def test_nulls_reopen(null, form):
    check_null(null, form)


@new_style
def test_new_style_nulls_reopen():
    check_null(stats.Normal(mu=1, sigma=2), "family")
    check_null(stats.Uniform(a=1, b=3), "family")
    check_null(stats.Mixture([stats.Normal(), stats.Normal(mu=30)]), "table")
    check_null(stats.make_distribution(stats.gamma)(a=0.5), "table")


def test_lambdas_are_not_needed_again():
    design = gof.design(
        lambda t: t**2, 10, basis=lambda j, t: np.sqrt(2) * np.sin((j + 0.5) * np.pi * t)
    )
    assert reopened(design).test(LEVELS) == design.test(LEVELS)


def test_designs_of_the_first_release_reopen():
    stored = json.loads(Path(__file__).with_name("designs_v1.json").read_text())
    assert len(stored["cases"]) == 3
    for case in stored["cases"]:
        design = gof.Design.from_dict(case["design"])
        assert design.to_dict() == case["design"]
        assert design.test(stored["x"]).pvalue == pytest.approx(case["pvalue"], rel=1e-10)


@pytest.mark.parametrize(
    ("change", "null_change"),
    [
        ({}, {"name": "describe"}),
        ({}, {"name": "poisson"}),
        ({}, {"name": "rv_continuous"}),
        ({}, {"library": "math", "name": "sqrt"}),
        ({}, {"shapes": [1, 2]}),
        ({}, {"scale": -1}),
        ({}, {"form": "pickle"}),
        ({"weights": [None]}, {}),
        ({"n": 2}, {}),
        ({"basis": {"edges": [0, 1], "bernstein": [[1]]}}, {}),
        ({"critical_values": [0.1]}, {}),
        ({"null": "norm"}, {}),
    ],
)
def test_damaged_data_is_refused(change, null_change):
    data = gof.design("scale", limits="normal").to_dict()
    data["null"] |= null_change
    with pytest.raises(ValueError, match=r"not a valid stored gof\.Design"):
        gof.Design.from_dict(data | change)


def test_a_design_cannot_be_changed():
    design = gof.design(gof.wedge(2))
    for array in (design.weights, design.fourier, design.coefficients):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    design.to_dict()["null"]["name"] = "norm"
    assert design.to_dict()["null"]["name"] == "uniform"
