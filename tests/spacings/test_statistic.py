"""The statistic and its p-value against reference cases and the definition."""

import json
import math
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from spacings import definition

import samedist as sd
from samedist._spacings.tails import log_binomial_tail

CASES = json.loads((Path(__file__).parents[1] / "data/blumenthal_cases.json").read_text())["cases"]
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])


@each_case
def test_reference_cases(case):
    p0, shares = Fraction(case["p0"]), [Fraction(share) for share in case["H"]]
    result = sd.spacings(case["x"], case["y"], p0=p0, rule="paper", shuffle=False)
    mean, variance = float(sum(shares)), float(sum(h * (1 - h) for h in shares))
    n = len(shares)
    assert (result.statistic, result.method) == (case["D_n"], "asymptotic")
    assert result.details == pytest.approx(
        {
            "steps": n,
            "expected": mean,
            "variance": variance,
            "paper_pvalue": stats.norm.sf(case["D_n"] / n, float(p0), math.sqrt(p0 * (1 - p0) / n)),
            "swapped": False,
        }
    )
    assert result.pvalue == pytest.approx(stats.norm.sf(case["D_n"], mean, math.sqrt(variance)))


@each_case
def test_the_definition_gives_every_step_of_the_reference_cases(case):
    shares, chances = (map(Fraction, case[key]) for key in ("H", "exact_rule_hit_probability"))
    expected = list(zip(case["delta"], shares, chances, strict=True))
    assert definition.steps(case["x"], case["y"], Fraction(case["p0"])) == expected


@each_case
def test_the_exact_rule_draws_lots_with_the_reference_probabilities(case):
    chances = np.array([float(Fraction(c)) for c in case["exact_rule_hit_probability"]])
    options = {"p0": Fraction(case["p0"]), "shuffle": False}
    hits = [sd.spacings(case["x"], case["y"], rng=seed, **options).statistic for seed in range(300)]
    assert abs(np.mean(hits) - chances.sum()) < 4 * math.sqrt(chances @ (1 - chances) / 300)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.integers(3, 70).flatmap(lambda size: st.permutations(range(size))),
    st.floats(0, 1),
    st.fractions(Fraction(1, 20), Fraction(19, 20), max_denominator=20),
)
def test_agrees_with_the_definition(pooled, split, p0):
    x_size = 1 + int(split * (len(pooled) - 3))
    x, y = pooled[:x_size], pooled[x_size:]
    hits, shares, chances = zip(*definition.steps(x, y, p0), strict=True)
    paper = sd.spacings(x, y, p0=float(p0), rule="paper", shuffle=False)
    assert paper.statistic == sum(hits)
    assert paper.details["expected"] == pytest.approx(float(sum(shares)))
    exact = sd.spacings(x, y, p0=p0, shuffle=False)
    assert sum(map(math.floor, chances)) <= exact.statistic <= sum(map(math.ceil, chances))
    assert exact.pvalue == pytest.approx(stats.binom.sf(exact.statistic - 1, len(y) - 1, float(p0)))


@pytest.mark.parametrize("order", [np.asarray, np.sort], ids=["random", "sorted"])
def test_agrees_with_the_definition_on_longer_samples(order):
    rng = np.random.default_rng(0)
    x, y = order(rng.normal(size=2500)), order(rng.normal(0.5, size=900))
    hits = sum(step.paper_hit for step in definition.steps(x, y, Fraction(1, 2)))
    assert sd.spacings(x, y, rule="paper", shuffle=False).statistic == hits


@pytest.mark.parametrize(
    ("steps", "a", "b"), [(1, 1, 2), (400, 1, 3), (3000, 9, 10), (3000, 1, 50)]
)
def test_binomial_tail_against_integer_arithmetic(steps, a, b):
    expected, term, total = [], a**steps, 0
    for hits in range(steps, -1, -1):
        total += term
        expected.append(math.log(total) - steps * math.log(b))
        term = term * hits * (b - a) // ((steps - hits + 1) * a)
    found = log_binomial_tail(np.arange(steps, -1.0, -1), np.full(steps + 1, float(steps)), a / b)
    assert found == pytest.approx(expected, rel=1e-12, abs=1e-10)


def test_far_tail_is_carried_by_the_logarithm():
    result = sd.spacings(np.arange(9000), 9000 + np.arange(3001))
    tail = sum(math.comb(3000, hits) for hits in range(int(result.statistic), 3001))
    assert result.pvalue == sys.float_info.min
    assert result.log10_pvalue == pytest.approx(math.log10(tail) - 3000 * math.log10(2), rel=1e-12)
    paper = sd.spacings(np.arange(9000), 9000 + np.arange(3001), rule="paper")
    assert -math.inf < paper.log10_pvalue < -1000


@pytest.mark.parametrize("rule", ["exact", "paper"])
def test_no_evidence_without_variation_or_steps(rule):
    for seed in range(5):
        assert tuple(sd.spacings([0.0] * 50, [-0.0] * 100, rule=rule, rng=seed)) == (0, 1)
    assert tuple(sd.spacings([1, 2, 3], [7], rule=rule)) == (0, 1)


def test_a_region_that_stays_empty_gives_no_evidence():
    assert tuple(sd.spacings([1, 3, 5], [2, 4, 6], p0=0.01, rule="paper")) == (0, 1)


def test_the_stream_is_pinned():
    x, y = np.arange(3000) ** 2 % 1009, np.arange(1000) ** 3 % 997
    found = [
        sd.spacings(x, y, rule=rule, shuffle=shuffle, rng=seed).statistic
        for rule in ("exact", "paper")
        for shuffle in (True, False)
        for seed in (0, 2**70)
    ]
    assert found == [607, 613, 601, 586, 595, 611, 594, 581]
