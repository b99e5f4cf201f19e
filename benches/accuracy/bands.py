"""How often chance passes the description's limits: ``python -m benches.accuracy.bands``.

All the samples of a design share one distribution, so each rate should be at most about 0.05.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator
from scipy import signal

from samedist._engine.problem import Data, Problem
from samedist._engine.settings import Settings
from samedist._workflows.compare.cells import Cells
from samedist._workflows.compare.chance import family_level, gap_limits, scan_limits
from samedist._workflows.compare.effects import Distributions
from samedist._workflows.compare.rows import Rows
from samedist._workflows.compare.standouts import standouts

ALPHA, RUNS = 0.05, 1000
Drawn: TypeAlias = tuple[Any, dict[str, Any]]


def stratified(rng: Generator) -> Drawn:
    strata = [np.repeat([0, 1], sizes) for sizes in ([80, 20], [20, 80])]
    return [rng.normal(5 * own) for own in strata], {"strata": strata}


def paired(rng: Generator, samples: int = 2) -> Drawn:
    return 10 * rng.normal(size=200) + rng.normal(size=(samples, 200)), {"paired": True}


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
    "200 pairs": paired,
    "200 subjects, 4 samples": lambda rng: paired(rng, 4),
    "10 + 10 clusters": clustered,
    "4 × 10 clusters": lambda rng: clustered(rng, 4),
    "Series, AR(1) of 0.7": series,
    "Importance weights": weighted,
}


def rates(design: str, runs: int) -> list[float]:
    """Return how often a gap leaves its band, a range passes, and a sample stands out."""
    rng, passed = np.random.default_rng(0), []
    for _ in range(runs):
        samples, keywords = DESIGNS[design](rng)
        settings = Settings(workers=1, **keywords)
        data = Data.of([np.asarray(sample, float)[None] for sample in samples], settings)
        rows = Rows.of(Problem(data, settings.runtime))
        cells, level = Cells(rows), family_level(ALPHA, rows.samples)
        pairs = map(Distributions(rows).pair, range(rows.samples))
        gaps = np.array([np.abs(own.cdf - rest.cdf).max() for own, rest in pairs])
        z = np.abs(cells.z_of_shares(cells.below)).max(axis=1)
        is_odd = bool(standouts(cells, ALPHA))
        passed.append(
            [any(gaps > gap_limits(cells, level)), any(z > scan_limits(cells, level)), is_odd]
        )
    return np.mean(passed, axis=0).tolist()


if __name__ == "__main__":
    print("| Design | A gap leaves its band | A range passes | A sample stands out |")
    print("|---|---|---|---|")
    for name in DESIGNS:
        cells = " | ".join(f"{rate:.3f}" for rate in rates(name, RUNS))
        print(f"| {name} | {cells} |", flush=True)
