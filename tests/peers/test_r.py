"""Agreement on tied data with R 4.2.2, kSamples 1.2.9, coin 1.4.2 and energy 1.7.11.

The numbers are what the calls in docs/scipy-and-r.md print for these samples.
"""

import json
from pathlib import Path

import pytest

import samedist as sd

X, Y, Z = [1, 1, 2, 3, 3, 3], [2, 3, 3, 4, 5, 5, 5], [0, 2, 4, 4]


@pytest.mark.parametrize(
    ("test", "options", "statistic", "pvalue"),
    [
        (sd.smirnov, {}, 0.571428571, 0.128205128),
        (sd.smirnov, {"alternative": "greater"}, 0.571428571, 0.0641025641),
        (sd.mann_whitney, {"method": "asymptotic"}, 6.5, 0.037940396),
        (sd.kruskal_wallis, {}, 4.6208791207, 0.0378787879),
        (sd.score_test, {"scores": "rank"}, -2.14962302, 0.0378787879),
        (sd.score_test, {"scores": "normal"}, -2.17032269, 0.0378787879),
        (sd.score_test, {"scores": "mood"}, -0.210197655, 0.816433566),
        # coin's Ansari–Bradley scores are large in the middle, so its z has the other sign.
        (sd.score_test, {"scores": "ansari"}, -0.388993211, 0.761072261),
        (sd.score_test, {"scores": "klotz"}, -0.0866427552, 0.959207459),
        (sd.score_test, {"scores": "raw"}, -2.19844798, 0.0378787879),
    ],
)
def test_two_samples(test, options, statistic, pvalue):
    assert tuple(test(X, Y, **options)) == pytest.approx((statistic, pvalue), abs=1e-8)


@pytest.mark.parametrize(
    ("variant", "standardized", "pvalue"),
    [("right", 2.8357, 0.038462), ("midrank", 3.6537, 0.037879)],
)
def test_ksamples(variant, standardized, pvalue):
    result = sd.anderson_darling(X, Y, variant=variant)
    assert result.details["standardized"] == pytest.approx(standardized, abs=5e-5)
    assert result.pvalue == pytest.approx(pvalue, abs=5e-7)


def test_three_samples():
    ranks = sd.kruskal_wallis(X, Y, Z, method="asymptotic")
    assert tuple(ranks) == pytest.approx((4.7066837, 0.095050985), abs=1e-7)
    assert sd.energy(X, Y, Z, method="permutation").statistic == pytest.approx(8.61891442)


DESIGNS = json.loads((Path(__file__).parents[1] / "data" / "r_designs.json").read_text())


@pytest.mark.parametrize("case", DESIGNS["paired"] + DESIGNS["stratified"])
def test_coin_s_exact_tests_within_pairs_and_strata(case):
    design = {"strata": case["strata"]} if "strata" in case else {"paired": True}
    for alternative, pvalue in case["pvalues"].items():
        options = design | {"alternative": alternative}
        exact = sd.mann_whitney(case["x"], case["y"], **options, method="exact")
        assert exact.pvalue == pytest.approx(pvalue, rel=1e-12)
        default = sd.mann_whitney(case["x"], case["y"], **options)
        assert default.pvalue == pytest.approx(pvalue, rel=0.15)


@pytest.mark.parametrize("case", DESIGNS["weighted"])
def test_survey_s_weighted_rank_test(case):
    found = sd.mann_whitney(case["x"], case["y"], weights=case["weights"])
    assert found.pvalue == pytest.approx(case["pvalue"], rel=0.1)
    assert found.method == "asymptotic"
