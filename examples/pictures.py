"""Redraw the pictures in docs/images: python examples/pictures.py."""

import csv
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import stats

import samedist as sd

EXAMPLES = Path(__file__).parent
IMAGES = EXAMPLES.parent / "docs" / "images"


def michelson() -> Figure:
    """Draw Michelson's five experiments on the speed of light."""
    runs: dict[str, list[float]] = {}
    with (EXAMPLES / "michelson.csv").open() as file:
        for row in csv.DictReader(file):
            runs.setdefault(f"experiment {row['experiment']}", []).append(float(row["speed"]))
    figure = sd.compare(runs).plot()
    for ax in figure.axes[:3]:
        ax.set_xlabel("speed of light, km/s")
    figure.axes[3].set_ylabel("difference, km/s")
    return figure


def screening() -> Figure:
    """Draw a screening of 40 simulated columns, of which the first 6 have moved."""
    before, after = np.random.default_rng(0).normal(size=(2, 200, 40))
    after[:, :6] += np.linspace(0.7, 0.3, 6)
    names = [f"sensor {number}" for number in range(1, 41)]
    tables = (dict(zip(names, table.T, strict=True)) for table in (before, after))
    return sd.plots.screening(sd.screen(*tables), top=10).figure


def power_and_null() -> Figure:
    """Draw power curves and a null distribution side by side."""

    def stretched(effect: float) -> list[Any]:
        return [stats.norm(), stats.norm(0, 1 + effect)]

    figure, (left, right) = pyplot.subplots(1, 2, figsize=(11, 3.8), layout="constrained")
    tests = ["zhang_a", "anderson_darling", "smirnov"]
    sd.plots.power(sd.power(tests, stretched, 50, effects=np.linspace(0, 2, 9)), ax=left)
    result = sd.mann_whitney(np.arange(20), np.arange(20) + 4.5)
    sd.plots.null_distribution(sd.null_distribution("mann_whitney", (20, 20)), result, ax=right)
    return figure


if __name__ == "__main__":
    for draw in (michelson, screening, power_and_null):
        path = IMAGES / f"{draw.__name__.replace('_', '-')}.png"
        draw().savefig(path, dpi=100)
