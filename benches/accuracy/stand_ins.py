"""The stand-ins that default `compare` resamples, beside the tests themselves.

Usage: python -m benches.accuracy.stand_ins [RUNS]

Every run's values are replaced by the same quantiles, so that one long table of resamples serves
them all. Both panels see the same runs, so the difference between their rates is far more precise
than either.
"""

import sys
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from samedist._core import engine
from samedist._engine.problem import Data, Observed, Problem
from samedist._parallel.runtime import Runtime
from samedist._workflows.compare.panel import default_panel
from samedist._workflows.compare.stand_ins import StandIns

Floats = NDArray[np.float64]
Change = Callable[[Floats, float, np.random.Generator], Floats]

#: Each changes a normal sample, by an amount that is about √(2/size) for two samples.
CHANGES: dict[str, Change] = {
    "none": lambda x, amount, rng: x,
    "shift": lambda x, amount, rng: x + 2.5 * amount,
    "spread": lambda x, amount, rng: x * (1 + 1.8 * amount),
    "outliers": lambda x, amount, rng: np.where(rng.random(len(x)) < 4.5 * amount**2, x + 6, x),
    "spike": lambda x, amount, rng: np.where(rng.random(len(x)) < 1.3 * amount, 0.3 + x / 1e6, x),
    "ripple": lambda x, amount, rng: x + 1.3 * amount * np.sin(8 * x),
}

#: Two equal samples would give the largest gap so few values that the level, and so the power,
#: would jump about with the size. So the first of two samples loses a sixth to the second.
SHAPES = ((2, 307), (2, 3001), (2, 20_011), (5, 400), (30, 20))

RESAMPLES, ALPHA, RUNTIME = 50_000, 0.05, Runtime(1)


def sizes_of(count: int, size: int) -> list[int]:
    return [size - size // 6, size + size // 6] if count == 2 else [size] * count


def panels(values: Floats) -> tuple[Sequence[Observed], Sequence[Observed]]:
    """Return the tests and their stand-ins, for the samples in `values`, one after another."""
    rows = np.split(values.reshape(1, -1), np.cumsum(sizes_of(*values.shape))[:-1], axis=1)
    problem = Problem(Data(tuple(rows)), RUNTIME)
    panel = default_panel(len(values), True)
    members = [Observed(it.test.declaration, problem) for it in panel if it.test.declaration]
    return members, StandIns.of(members, [it.weight for it in panel]).resampled


def extremity(member: Observed, statistic: Floats) -> Floats:
    if member.test.name in ("zhang_a", "zhang_c"):
        return -statistic
    return np.abs(statistic) if member.test.form == "scores" else statistic


class Calibrated:
    """A panel's null laws, from resamples."""

    def __init__(self, members: Sequence[Observed], weights: Floats) -> None:
        scores = engine.resample([it.core for it in members], 1, (0, RESAMPLES), False, RUNTIME)
        pairs = zip(members, scores, strict=True)
        resampled = np.array([extremity(it, it.core.reported(own)) for it, own in pairs])
        self.laws, self.weights = np.sort(resampled), weights[:, None]
        self.critical = np.quantile(self.least(self.pvalues(resampled)), ALPHA)

    def pvalues(self, extremities: Floats) -> Floats:
        """Return the p-values of statistics, by test and run."""
        pairs = zip(self.laws, extremities - 1e-9 * np.abs(extremities), strict=True)
        return 1 - np.array([np.searchsorted(law, own) for law, own in pairs]) / RESAMPLES

    def least(self, pvalues: Floats) -> Floats:
        """Return each run's least weighted p-value."""
        return (pvalues / self.weights).min(axis=0)


def observe(quantiles: Floats, change: Change, rng: np.random.Generator) -> list[list[float]]:
    count, size = quantiles.shape
    amount = min((2 / size) ** 0.5 * (2 / count) ** 0.25, 0.16)
    drawn, values = rng.normal(size=count * size), np.empty(count * size)
    is_changed = np.repeat(np.arange(count) % 2 == 1, sizes_of(count, size))
    drawn[is_changed] = change(drawn[is_changed], amount, rng)
    values[np.argsort(drawn)] = quantiles.ravel()
    both = panels(values.reshape(count, size))
    return [[extremity(it, it.statistic)[0] for it in members] for members in both]


def main(runs: int) -> None:
    print("| Samples | " + " | ".join(CHANGES) + " |\n|---|" + "--:|" * len(CHANGES))
    strays = {}
    for count, size in SHAPES:
        # Student's law has the heavy tails that are hardest for the kernel's stand-ins.
        quantiles = stats.t(3).ppf((np.arange(count * size) + 0.5) / (count * size))
        quantiles, rng = quantiles.reshape(count, size), np.random.default_rng([count, size])
        panel = default_panel(count, True)
        weights = np.array([it.weight for it in panel])
        exact, quick = (Calibrated(members, weights) for members in panels(quantiles))
        cells, ratios = [], []
        for change in CHANGES.values():
            seen = np.array([observe(quantiles, change, rng) for _ in range(runs)])
            own, near = exact.pvalues(seen[:, 0].T), quick.pvalues(seen[:, 1].T)
            rates = [np.mean(it.least(p) <= it.critical) for it, p in ((exact, own), (quick, near))]
            cells.append(f"{rates[1]:.3f} ({rates[1] - rates[0]:+.3f})")
            # Smaller p-values are not taken from the stand-ins, and their ratio would be noise.
            ratios.append(np.log(np.where(near > 0.01, near / own.clip(1 / RESAMPLES), np.nan)))
        print(f"| {count} × {size:,} | " + " | ".join(cells) + " |", flush=True)
        spread = np.sqrt(np.nanmean(np.hstack(ratios) ** 2, axis=1))
        strays[count, size] = {
            it.test.label: round(x, 3) for it, x in zip(panel, spread.tolist(), strict=True)
        }
    print("\nRoot mean square of ln(the stand-in's p-value / the test's), where it is above 0.01")
    for shape, by_test in strays.items():
        print(shape, by_test)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
