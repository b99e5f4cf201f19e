"""The panel's p-values."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import samedist as sd

GENERATOR = np.random.default_rng(8)
X, Y, Z = GENERATOR.normal(size=40), GENERATOR.normal(0.4, size=50), GENERATOR.normal(size=30)
LEMESHKO = {"smirnov", "lehmann_rosenblatt", "anderson_darling", "zhang_k", "zhang_a", "zhang_c"}


def test_default_members_follow_the_data():
    every = LEMESHKO | {"kuiper", "location", "scale", "log_kernel"}
    assert every <= set(sd.compare(X, Y).results)
    assert every - set(sd.compare(X, Y, Z).results) == {"kuiper"}
    for first in ([*X, np.inf], [1.0]):
        assert every - set(sd.compare(first, Y).results) == {"log_kernel"}
    dates = [(100 * sample).astype(int).astype("M8[D]") for sample in (X, Y)]
    assert every - set(sd.compare(*dates).results) == {"log_kernel"}


def test_members_see_the_resamples_of_their_own_tests():
    report = sd.compare(X, Y, method="permutation", rng=3)
    for name in [*LEMESHKO, "kuiper", "log_kernel"]:
        assert report.results[name] == getattr(sd, name)(X, Y, method="permutation", rng=3)
    assert report.pvalue == min(report.adjusted.values())
    for label, result in report.results.items():
        assert result.pvalue <= report.adjusted[label] <= 1


def test_a_panel_of_copies_pays_no_penalty():
    report = sd.compare(X, Y, tests={"one": "zhang_a", "two": sd.zhang_a}, method="permutation")
    assert report.pvalue == sd.zhang_a(X, Y, method="permutation").pvalue


def test_step_down_matches_enumeration():
    x, y = [0.1, 0.9, 1.7, 2.2, 4.0], [2.0, 2.5, 3.1, 5.0, 6.2, 7.5]
    tests = {"shift": sd.score_test, "spread": partial(sd.score_test, scores="mood")}
    centred = stats.rankdata(x + y) - 6
    pvalues = []
    for scores in (centred, centred**2 - np.mean(centred**2)):
        sums = stats.permutation_test(
            (scores[:5], scores[5:]), lambda a, _, axis: np.abs(a.sum(axis)), n_resamples=np.inf
        )
        everything = np.array([sums.statistic, *sums.null_distribution])
        pvalues.append((sums.null_distribution >= everything[:, None] - 1e-9).mean(axis=1))
    least = np.minimum(*pvalues)
    report = sd.compare(x, y, tests=tests, n_resamples=400_000)
    assert report.adjusted["shift"] == pytest.approx(np.mean(least[1:] <= least[0]), abs=0.003)
    assert report.adjusted["spread"] == pytest.approx(pvalues[1][0], abs=0.003)


def test_overwhelming_evidence_falls_to_bonferronis_bound():
    report = sd.compare(range(50), range(100, 150), tests=["smirnov", "mann_whitney"])
    assert report.upper_bound
    assert report.pvalue == pytest.approx(2 * 1.9823e-29, rel=1e-4)
    assert sd.compare(range(50), range(100, 150), method="permutation").pvalue >= 1e-4
    far = sd.compare(range(1000), range(1000, 2000), tests="smirnov")
    assert far.log10_pvalue == pytest.approx(-600.0103, abs=1e-4)
    assert "9.76e-601" in str(far)


def test_large_samples_stop_once_the_verdict_is_clear():
    x, y = np.random.default_rng(1).normal(size=(2, 20_000))
    alike, apart = sd.compare(x, y), sd.compare(x, y + 0.1)
    assert (alike.differ, apart.differ) == (False, True)
    assert max(alike.n_resamples, apart.n_resamples) < 1100
    assert apart.pvalue < 1e-10


@pytest.mark.parametrize("other", ["spacings", stats.ks_2samp])
def test_a_test_off_the_engine_joins_by_bonferroni(other):
    report = sd.compare(X, Y, tests={"engine": "zhang_a", "other": other})
    alone = sd.spacings(X, Y) if other == "spacings" else other(X, Y)
    assert report.results["other"].pvalue == alone.pvalue
    for label, result in report.results.items():
        assert report.adjusted[label] == pytest.approx(min(1, 2 * result.pvalue))


def test_an_executor_changes_nothing():
    with ThreadPoolExecutor(3) as threads:
        assert sd.compare(X, Y, Z, executor=threads) == sd.compare(X, Y, Z)


@pytest.mark.parametrize("frame", [dict, pd.DataFrame, pl.DataFrame])
def test_tables(frame):
    expected = sd.compare({"b": X, "a": Y})
    long = frame({"speed": np.concatenate([X, Y]), "group": ["b"] * 40 + ["a"] * 50})
    assert sd.compare(data=long, value="speed", by="group") == expected
    wide = frame({"b": np.append(X, [np.nan] * 10), "a": Y})
    assert (
        sd.compare(wide, nan_policy="omit") == sd.compare(data=wide, nan_policy="omit") == expected
    )


def test_columns_may_hold_strata_and_counts():
    table = {
        "v": [1, 2, 3, 2, 3, 4],
        "g": list("aaabbb"),
        "n": [5, 3, 2, 1, 4, 6],
        "s": list("xyxyxy"),
    }
    by_name = sd.compare(data=table, value="v", by="g", counts="n", strata="s")
    options = {"counts": [[5, 3, 2], [1, 4, 6]], "strata": [list("xyx"), list("yxy")]}
    assert by_name == sd.compare({"a": [1, 2, 3], "b": [2, 3, 4]}, **options)
    assert by_name.sizes == (10, 11)


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        ([X], {}, "at least two samples"),
        ([X, np.ones((3, 2))], {}, "screen"),
        ([X, Y], {"data": {}}, "not both"),
        ([], {"data": {"v": X}, "value": "v"}, "pass all three"),
        ([], {"data": {"v": X}, "value": "v", "by": "g"}, "by='g' is not a column"),
        ([], {"data": {"v": [1, 2], "g": ["a", None]}, "value": "v", "by": "g"}, "missing"),
        ([{"a": X, "b": [np.nan]}], {}, "b holds 1 missing"),
        ([X, Y], {"alpha": 5}, "alpha"),
        ([X, Y], {"tests": []}, "tests is empty"),
        ([X, Y], {"tests": ["smirnof"]}, "did you mean 'smirnov'"),
        ([X, Y], {"tests": ["zhang_a", sd.zhang_a]}, "twice"),
        ([X, Y, Z], {"tests": ["kuiper"]}, "kuiper takes two samples"),
        ([X, Y, Z], {"tests": ["spacings"]}, "spacings takes two samples"),
        ([X, Y], {"n_resamples": 10**8}, "at most 10,000,000"),
    ],
)
def test_errors_name_their_cause(samples, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sd.compare(*samples, **options)


@pytest.mark.parametrize("decision", [False, np.True_, 0])
def test_a_decision_is_not_read_as_a_pvalue(decision):
    with pytest.raises(TypeError, match="must return a p-value"):
        sd.compare(X, Y, tests={"own": lambda x, y: decision})
    with pytest.raises(TypeError, match="must return a p-value"):
        sd.screen(X[:, None], Y[:, None], test=lambda x, y: decision, adjust="holm")


def test_an_outside_test_sees_categories_in_their_order():
    grades = ["poor", "fair", "good"]
    x, y = (np.digitize(sample, [-0.5, 0.5]) for sample in (X, Y))
    graded = (pd.Categorical.from_codes(codes, grades, ordered=True) for codes in (x, y))
    assert sd.compare(*graded, tests=["spacings"]).results["spacings"] == sd.spacings(x, y)


def test_an_outside_test_keeps_its_own_seed():
    report = sd.compare(X, Y, tests=[partial(sd.spacings, rng=7)])
    assert report.results["spacings"] == sd.spacings(X, Y, rng=7)


def test_an_omitted_row_needs_no_stratum_or_count():
    rows = {"v": [1, 4, 2, 8, 5, 7], "g": list("aaabbb"), "s": [1, 2, 2, 1, 2, 1], "n": [2] * 6}
    whole = pd.DataFrame(rows)
    holed = pd.concat([whole, pd.DataFrame({"v": [np.nan], "g": ["a"]})])
    run = partial(sd.compare, value="v", by="g", strata="s", counts="n", nan_policy="omit")
    assert run(data=holed) == run(data=whole)


def test_a_multivariate_member_is_refused():
    with pytest.raises(ValueError, match="compare takes one variable"):
        sd.compare(X, Y, tests=[partial(sd.energy, multivariate=True)])


def test_a_level_beyond_the_resamples_is_not_called_no_difference():
    options = {"method": "permutation", "n_resamples": 99}
    with pytest.warns(RuntimeWarning, match="99 resamples cannot reject at alpha=0.001"):
        report = sd.compare(X, Y + 9, alpha=0.001, **options)
    assert str(report).startswith("The result is inconclusive (p <= 0.01")
    with pytest.warns(RuntimeWarning, match="takes at least 200"):
        sd.screen(X.reshape(4, 10) + 99, np.tile(Y, (10, 1)).T, adjust="holm", **options)


def test_a_shift_within_strata_is_one_of_location_at_a_very_low_level():
    x, y = np.random.default_rng(0).normal(size=(2, 60))
    report = sd.compare(x, y + 3, strata=[np.arange(60) % 2] * 2, alpha=5e-6)
    assert report.differences == ("location",)
