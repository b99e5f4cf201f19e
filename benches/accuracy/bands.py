"""How often chance passes the description's limits: ``python -m benches.accuracy.bands [runs]``.

All the samples of a design share one distribution, so each rate should be at most about 0.05.
"""

import sys
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator
from scipy import signal

import samedist as sd
from samedist._engine.problem import Data, Problem
from samedist._engine.settings import Settings
from samedist._workflows.compare.description import describe
from samedist._workflows.compare.groups import gather

ALPHA = 0.05
Drawn: TypeAlias = tuple[Any, dict[str, Any]]


def stratified(rng: Generator) -> Drawn:
    strata = [np.repeat([0, 1], sizes) for sizes in ([80, 20], [20, 80])]
    return [rng.normal(5 * own) for own in strata], {"strata": strata}


def paired(rng: Generator, samples: int, subjects: int) -> Drawn:
    values = 10 * rng.normal(size=subjects) + rng.normal(size=(samples, subjects))
    return values, {"paired": True}


def clustered(rng: Generator, samples: int = 2) -> Drawn:
    labels = [np.repeat(np.arange(10), rng.integers(10, 90, 10)) for _ in range(samples)]
    values = [rng.normal(0.5 * rng.normal(size=10)[own]) for own in labels]
    return values, {"clusters": [own + 10 * at for at, own in enumerate(labels)]}


def series(rng: Generator) -> Drawn:
    values = signal.lfilter([1], [1, -0.7], rng.normal(size=(2, 1100)))[:, 100:]
    return values, {"block_length": "auto"}


def weighted(rng: Generator) -> Drawn:
    shifted = rng.normal(0.5, 1, 400)
    weights = [np.exp(-0.5 * shifted), np.ones(300)]
    return [shifted, rng.normal(size=300)], {"weights": weights}


DESIGNS: dict[str, Callable[[Generator], Drawn]] = {
    "500 + 500": lambda rng: (rng.normal(size=(2, 500)), {}),
    "20 + 2,000": lambda rng: ([rng.normal(size=20), rng.normal(size=2000)], {}),
    "30 × 30": lambda rng: (rng.normal(size=(30, 30)), {}),
    "5 × 100, five levels": lambda rng: (rng.binomial(4, 0.7, (5, 100)), {}),
    "20 × 200, a rate of 2%": lambda rng: (rng.binomial(1, 0.02, (20, 200)), {}),
    "Two strata, 80/20 and 20/80": stratified,
    "50 pairs": lambda rng: paired(rng, 2, 50),
    "2,000 pairs": lambda rng: paired(rng, 2, 2000),
    "40 subjects, 4 samples": lambda rng: paired(rng, 4, 40),
    "10 + 10 clusters": clustered,
    "4 × 10 clusters": lambda rng: clustered(rng, 4),
    "Series, AR(1) of 0.7": series,
    "Importance weights": weighted,
}


def rates(design: str, runs: int) -> list[float]:
    """Return how often a gap leaves its band, a range is named, and a sample stands out."""
    rng, passed = np.random.default_rng(0), []
    for seed in range(runs):
        samples, keywords = DESIGNS[design](rng)
        quick = {"tests": ["smirnov"], "method": "permutation", "n_resamples": 199, "workers": 1}
        report = sd.compare(*samples, alpha=ALPHA, rng=seed, **quick, **keywords)
        gaps = np.array([abs(effect["gap"]) for effect in report.effects.values()])
        # A summary names ranges and samples only once the panel rejects. This does so every time.
        cleaned, settings = gather(samples, None, None, None, Settings(workers=1, **keywords))
        data = Data.of([sample[None] for sample in cleaned.arrays], settings)
        forced = describe(cleaned, Problem(data, settings.runtime), ALPHA, True, 1.0, seed)
        has_range = any(finding["ranges"] for finding in forced["findings"].values())
        leaves = any(gaps > report.curves["band"] + 1e-9)
        passed.append([leaves, has_range, bool(forced["standouts"])])
    return np.mean(passed, axis=0).tolist()


if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else 500
    print("| Design | A gap leaves its band | A range is named | A sample stands out |")
    print("|---|---|---|---|")
    for name in DESIGNS:
        cells = " | ".join(f"{rate:.3f}" for rate in rates(name, runs))
        print(f"| {name} | {cells} |", flush=True)
