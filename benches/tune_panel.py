"""Tune the weights of `compare`'s default panel: ``python -m benches.tune_panel``.

A panel's shortfall against an alternative is the power of the best single test less its own. The
search lowers the mean and the worst shortfall over `TRAINING`. The alternatives of
benches/papers/which_test.py, on which the panel is judged, take no part in this search.
"""

import argparse
import pickle
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

import samedist as sd
from benches.papers.which_test import Mixture, standardized, two_humps
from samedist._core.simulation import Experiments
from samedist._engine.registry import resolve
from samedist._parallel.runtime import Runtime
from samedist._workflows.compare.panel import default_panel

ALPHA, SIMULATIONS, RELABELLINGS = 0.05, 1500, 4
#: Smaller weights gain next to nothing, and would leave a member's adjusted p-value of little use.
WEIGHTS = (0.5, 1.0, 2.0, 3.0, 4.0)

SCORES = ("rank", "normal", "mood", "ansari", "klotz")
FIXED = ("smirnov", "lehmann_rosenblatt", "anderson_darling", "zhang_k", "zhang_a", "zhang_c")
FIXED += ("kuiper", "log_kernel")
CANDIDATES = {name: name for name in FIXED} | {s: partial(sd.score_test, scores=s) for s in SCORES}
CHOICES = (("rank", "mood"), ("rank", "klotz"), ("normal", "mood"), ("normal", "klotz"))
CHOICES += (("normal", "ansari"), ("rank", "mood", "klotz"), ("normal", "mood", "klotz"))


N = stats.norm
#: Each has a best power of about 0.5 to 0.9. The last element is the sizes.
TRAINING = {
    "normal shift, small": (N(), N(0.8), (25, 25)),
    "normal shift, unequal": (N(), N(0.45), (40, 160)),
    "normal shift, large": (N(), N(0.22), (250, 250)),
    "logistic shift": (stats.logistic(), stats.logistic(0.8), (60, 60)),
    "Laplace shift": (stats.laplace(), stats.laplace(0.5), (70, 70)),
    "t(2) shift": (stats.t(2), stats.t(2, 0.6), (70, 70)),
    "Cauchy shift": (stats.cauchy(), stats.cauchy(1.1), (40, 40)),
    "uniform shift": (stats.uniform(), stats.uniform(0.1), (60, 60)),
    "lognormal shift": (stats.lognorm(1), stats.lognorm(1, 0.25), (70, 70)),
    "gamma shift": (stats.gamma(2), stats.gamma(2, 0.45), (70, 70)),
    "normal scale, small": (N(), N(0, 1.9), (25, 25)),
    "normal scale, unequal": (N(), N(0, 1.4), (160, 40)),
    "normal scale, large": (N(), N(0, 1.18), (250, 250)),
    "Laplace scale": (stats.laplace(), stats.laplace(0, 1.6), (70, 70)),
    "t(2) scale": (stats.t(2), stats.t(2, 0, 1.7), (70, 70)),
    "Cauchy scale": (stats.cauchy(), stats.cauchy(0, 2.4), (40, 40)),
    "lognormal scale": (stats.lognorm(1), stats.lognorm(1, 0, 1.55), (70, 70)),
    "Weibull scale": (stats.weibull_min(2), stats.weibull_min(2, 0, 1.3), (50, 50)),
    "Weibull shape": (stats.weibull_min(1), stats.weibull_min(1.45), (70, 70)),
    "lognormal shape": (stats.lognorm(0.5), stats.lognorm(0.7), (70, 70)),
    "shift and scale": (N(), N(0.45, 1.4), (50, 50)),
    "shift and scale, heavy": (stats.t(3), stats.t(3, 0.45, 1.45), (70, 70)),
    "normal to Laplace": (N(), standardized(stats.laplace), (300, 300)),
    "normal to t(2)": (N(), stats.t(2), (120, 120)),
    "normal to Cauchy": (N(), stats.cauchy(0, 0.7), (70, 70)),
    "normal to beta": (N(), standardized(stats.beta, 0.7, 0.7), (110, 110)),
    "normal to gamma": (N(), standardized(stats.gamma, 3), (150, 150)),
    "mirrored skew": (standardized(stats.gumbel_l), standardized(stats.gumbel_r), (55, 55)),
    "two humps": (N(), two_humps(0.95), (55, 55)),
    "two close humps": (N(), two_humps(0.82), (250, 250)),
    "outliers on one side": (N(), Mixture(N(), N(3), 0.08), (150, 150)),
    "outliers on both sides": (N(), Mixture(N(), N(0, 5), 0.15), (120, 120)),
    "a slow quarter": (N(), Mixture(N(), N(2), 0.25), (60, 60)),
    "a central spike": (N(), Mixture(N(), N(0, 0.05), 0.25), (90, 90)),
    "a spike to one side": (N(), Mixture(N(), N(0.8, 0.05), 0.22), (90, 90)),
    "a cut tail": (N(), stats.truncnorm(-9, 1.3), (90, 90)),
}

#: The candidates' p-values, by candidate and data set: for relabelled data, and as drawn.
Pvalues = tuple[np.ndarray, np.ndarray]


def pvalues(first: object, second: object, sizes: tuple[int, int], seed: int) -> Pvalues:
    """Score simulated data once, so that any panel can then be judged without simulating."""
    generator = np.random.default_rng(seed)
    declarations = [resolve(test).declaration for test in CANDIDATES.values()]
    specs = [declaration.spec for declaration in declarations]

    def measures(pooled: np.ndarray) -> np.ndarray:
        samples = list(zip(np.hsplit(pooled, sizes[:1]), sizes, strict=True))
        _, found = Experiments(samples, 0, 0, len(pooled)).measure(specs, Runtime())
        return found.reshape(len(pooled), len(specs), 2).T

    laws = zip((first, second), sizes, strict=True)
    pooled = np.hstack([law.rvs((SIMULATIONS, size), generator) for law, size in laws])
    null = measures(generator.permuted(np.tile(pooled, (RELABELLINGS, 1)), axis=1))
    ordered = np.sort(null[0])

    def tails(thresholds: np.ndarray, extra: int) -> np.ndarray:
        below = np.array([np.searchsorted(*pair) for pair in zip(ordered, thresholds, strict=True)])
        return ((ordered.shape[1] - below + extra) / ordered.shape[1]).astype(np.float32)

    return tails(null[1], 0), tails(measures(pooled)[1], 1)


class Case:
    """One alternative, without the data sets that no panel could reject."""

    def __init__(self, null: np.ndarray, drawn: np.ndarray) -> None:
        self.best = (drawn <= ALPHA).mean(axis=1).max()
        self.allowed = round(ALPHA * null.shape[1])
        self.null, self.drawn = (
            np.ascontiguousarray(p[:, p.min(axis=0) <= ALPHA]) for p in (null, drawn)
        )

    def shortfall(self, rows: list[int], divisors: np.ndarray) -> float:
        """Return how much less power these candidates have, as a panel, than the best one."""
        null, drawn = ((p[rows] / divisors).min(axis=0) for p in (self.null, self.drawn))
        critical = np.partition(null, self.allowed)[self.allowed]
        return self.best - np.count_nonzero(drawn <= critical) / SIMULATIONS


def shortfalls(weights: Mapping[str, float], cases: list[Case]) -> np.ndarray:
    rows = [list(CANDIDATES).index(name) for name in weights]
    divisors = np.array(list(weights.values()), dtype=np.float32)[:, None]
    return np.array([case.shortfall(rows, divisors) for case in cases])


def tune(members: tuple[str, ...], cases: list[Case]) -> dict[str, float]:
    """Improve one weight at a time until none can be improved."""

    def loss(weights: Mapping[str, float]) -> float:
        found = np.sort(shortfalls(weights, cases))
        return found.mean() + found[-4:].mean() / 2  # Four are less noisy than the very worst.

    best, before = dict.fromkeys(members, 1.0), None
    while best != before:
        before = best
        for name in members:
            best = min([best, *(best | {name: weight} for weight in WEIGHTS)], key=loss)
    return best


def search(cache: Path | None) -> None:
    if cache and cache.exists():
        simulated = pickle.loads(cache.read_bytes())
    else:
        simulated = [pvalues(*case, seed) for seed, case in enumerate(TRAINING.values())]
        if cache:
            cache.write_bytes(pickle.dumps(simulated))
    cases = [Case(*pair) for pair in simulated]

    def show(title: str, weights: Mapping[str, float]) -> None:
        found = shortfalls(weights, cases)
        worst = list(TRAINING)[found.argmax()]
        print(f"{title}: mean {found.mean():.3f}, worst {found.max():.3f} ({worst})\n  {weights}")

    panel = default_panel(2, True)
    default = {test.declaration.options.get("scores", test.label): w for test, w in panel}
    show("default", default)
    show("default with equal weights", dict.fromkeys(default, 1.0))
    for scores in CHOICES:
        show(f"tuned with {', '.join(scores)}", tune(FIXED + scores, cases))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benches.tune_panel", description=__doc__)
    parser.add_argument("--cache", type=Path, help="a file that keeps the search's simulations")
    search(parser.parse_args().cache)
