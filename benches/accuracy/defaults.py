"""The accuracy of default p-values, over sizes, ties and depths of the tail.

Prints the table of docs/p-values.md: ``python benches/accuracy/defaults.py``. It fails if a
two-sample test has an error above 10%, or a p-value that is only a bound.
"""

import argparse
import functools
import itertools
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

import samedist as sd

TARGET = 0.10
SMALLEST = 1e-12

Test = Callable[..., sd.Result]

TESTS: dict[str, Test] = {
    test.__name__: test
    for test in (
        sd.smirnov,
        sd.kuiper,
        sd.lehmann_rosenblatt,
        sd.anderson_darling,
        sd.zhang_k,
        sd.zhang_a,
        sd.zhang_c,
        sd.bws,
        sd.mann_whitney,
    )
} | {name: functools.partial(sd.score_test, scores=name) for name in ("normal", "mood")}
MANY_SAMPLE_TESTS: dict[str, Test] = {
    f"{name}, k > 2": getattr(sd, name)
    for name in ("smirnov", "lehmann_rosenblatt", "anderson_darling", "kruskal_wallis")
}

PAIRS = [
    (5, 5),
    (5, 50),
    (20, 20),
    (100, 100),
    (30, 300),
    (1000, 1000),
    (10, 10_000),
    (10_000,) * 2,
]
MANY = [(15,) * 3, (10, 40, 200), (20,) * 10, (700,) * 3]

#: The pooled value at each quantile.
TIES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "none": lambda u: u,
    "five values": lambda u: np.searchsorted([0.1, 0.35, 0.7, 0.93], u),
    "80% zeros": lambda u: np.maximum(u, 0.8),
}

#: How many standard deviations the first sample's rank sum is pushed. P-values follow roughly.
PUSHES = [0.0, 1.0, 1.7, 2.2, 2.7, 3.3, 4.2, 5.5, 7.0]


class Finding(NamedTuple):
    """One default p-value. Its error is a standard error if it was sampled."""

    method: str
    pvalue: float
    error: float


def columns(sizes: Sequence[int], ties: str, by_spread: bool, pushes: Sequence[float]) -> list:
    """Return a batch with one design, whose columns differ more and more."""
    total, first = sum(sizes), sizes[0]
    values = TIES[ties]((np.arange(total) + 0.5) / total)
    ranks = stats.rankdata(values)
    lean = stats.zscore(np.abs(ranks - ranks.mean()) if by_spread else ranks)
    rng, orders = np.random.default_rng(sizes), []
    for push in pushes:
        noise = rng.gumbel(size=total)

        def short(tilt: float, noise: np.ndarray = noise, push: float = push) -> float:
            chosen = np.argpartition(-noise - tilt * lean, first)[:first]
            return lean[chosen].sum() / np.sqrt(first * (1 - first / total)) - push

        reachable = short(-50) < 0 < short(50)
        tilt = optimize.brentq(short, -50, 50, xtol=1e-4) if reachable else 50
        order = np.argsort(-noise - tilt * lean)
        orders.append(np.concatenate([order[:first], rng.permutation(order[first:])]))
    return np.split(values[np.transpose(orders)], np.cumsum(sizes[:-1]))


def reference(test: Test, samples: list, guess: np.ndarray) -> np.ndarray:
    """Return p-values that owe nothing to a limit law: exact, or to about 2%."""
    if len(samples) == 2 and test in (sd.smirnov, sd.kuiper):
        return test(*samples, method="exact").pvalue
    pvalues = np.empty(len(guess))
    deep = guess < min(sum(map(len, samples)) * 1e-5, 0.1)
    methods = [
        (~deep, {"method": "permutation", "stop_after": 2500, "n_resamples": 10**8}),
        (deep, {"method": "tail", "n_resamples": 40_000}),
    ]
    for chosen, options in methods:
        if chosen.any():
            pvalues[chosen] = test(*(x[:, chosen] for x in samples), rng=1, **options).pvalue
    return pvalues


def examine(test: Test, samples: list) -> Iterator[Finding]:
    result = test(*samples)
    errors = np.zeros(len(result.pvalue))
    if result.pvalue_interval:
        low, high = result.pvalue_interval
        sampled = low > 0
        errors[sampled] = np.log(high[sampled] / low[sampled]) / (2 * stats.norm.isf(0.005))
        counted = result.method == "permutation"
        pvalue = result.pvalue[counted]
        errors[counted] = np.sqrt((1 - pvalue) / (pvalue * result.n_resamples[counted]))
    bound = np.zeros(len(errors), dtype=bool) | result.details.get("upper_bound", False)
    errors[bound] = np.inf
    wanted = result.pvalue >= SMALLEST / 10
    if (limit := wanted & ~bound & (result.method == "asymptotic")).any():
        truth = reference(test, [x[:, limit] for x in samples], result.pvalue[limit])
        errors[limit] = np.abs(result.pvalue[limit] / truth - 1)
    return map(Finding, result.method[wanted], result.pvalue[wanted], errors[wanted])


def summary(findings: Sequence[Finding]) -> str:
    """Return a table row's cells: each method's number of cases and its largest error."""
    cells = []
    for method in ("exact", "asymptotic", "permutation", "tail"):
        errors = [finding.error for finding in findings if finding.method == method]
        worst = f" ({max(errors):.1%})" if errors and method != "exact" else ""
        cells.append(f"{len(errors)}{worst}")
    return " | ".join([*cells, f"{min(finding.pvalue for finding in findings):.0e}"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "tests", nargs="*", help="the tests to examine; by default, all for two samples"
    )
    parser.add_argument("--each", action="store_true", help="also print a row for every design")
    parser.add_argument("--largest", type=int, default=10_000, help="the largest sample size")
    arguments = parser.parse_args()
    print("| Test | Exact | Limit law | Permutation | Tail | Smallest p |\n" + "|---" * 6 + "|")
    worst = 0.0
    for name, test in (TESTS | MANY_SAMPLE_TESTS).items():
        if name not in (arguments.tests or TESTS):
            continue
        grid, pushes = (PAIRS, PUSHES) if name in TESTS else (MANY, PUSHES[:7])
        findings = []
        for sizes, ties in itertools.product(
            (x for x in grid if max(x) <= arguments.largest), TIES
        ):
            found = list(examine(test, columns(sizes, ties, name == "mood", pushes)))
            findings += found
            if arguments.each:
                print(f"| {name} {sizes}, {ties} | {summary(found)} |", flush=True)
        print(f"| `{name}` | {summary(findings)} |", flush=True)
        if name in TESTS:
            worst = max(worst, *(finding.error for finding in findings))
    return int(worst > TARGET)


if __name__ == "__main__":
    sys.exit(main())
