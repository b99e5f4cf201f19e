"""The power of each test against twelve alternatives, and how near `compare` comes to the best.

Usage: python -m benches.papers.which_test [FIGURE]
"""

import math
import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import samedist as sd

SIZE, SIMULATIONS = 100, 5000


class Mixture:
    """A share of the values from a second distribution."""

    def __init__(self, first: object, second: object, share: float) -> None:
        self.first, self.second, self.share = first, second, share

    def rvs(self, size: object, random_state: np.random.Generator) -> np.ndarray:
        """Draw as a SciPy distribution does."""
        first, second = (law.rvs(size, random_state) for law in (self.first, self.second))
        return np.where(random_state.random(size) < self.share, second, first)


def standardized(family: Callable[..., object], *shapes: float) -> object:
    mean, deviation = family(*shapes).mean(), family(*shapes).std()
    return family(*shapes, loc=-mean / deviation, scale=1 / deviation)


def two_humps(gap: float) -> Mixture:
    width = math.sqrt(1 - gap**2)
    return Mixture(stats.norm(-gap, width), stats.norm(gap, width), 0.5)


N = stats.norm
#: These are drawn. They informed the choice of Mood's scores, so the panel is not judged on them.
ALTERNATIVES = {
    "normal, shift 0.4": (N(), N(0.4)),
    "normal, scale 1.4": (N(), N(0, 1.4)),
    "Cauchy, shift 0.6": (stats.cauchy(), stats.cauchy(0.6)),
    "Cauchy, scale 1.8": (stats.cauchy(), stats.cauchy(0, 1.8)),
    "heavy tails: t(3)": (N(), standardized(stats.t, 3)),
    "no tails: uniform": (N(), standardized(stats.uniform)),
    "two humps": (N(), two_humps(0.9)),
    "exponential, shift 0.15": (stats.expon(), stats.expon(0.15)),
    "exponential, scale 1.5": (stats.expon(), stats.expon(0, 1.5)),
    "10% outliers at 4": (N(), Mixture(N(), N(4), 0.1)),
    "skew: gamma(1.5)": (N(), standardized(stats.gamma, 1.5)),
    "normal, shift 0.3, scale 1.25": (N(), N(0.3, 1.25)),
}
#: No choice in the panel was made with these in view. The last element is the sizes.
FRESH = {
    "Gumbel shift": (stats.gumbel_r(), stats.gumbel_r(0.6), (60, 60)),
    "t(4) shift, unequal": (stats.t(4), stats.t(4, 0.6), (30, 120)),
    "triangular shift": (stats.triang(0.5), stats.triang(0.5, 0.14), (30, 30)),
    "logistic scale": (stats.logistic(), stats.logistic(0, 1.55), (60, 60)),
    "t(3) scale, unequal": (stats.t(3), stats.t(3, 0, 1.6), (200, 50)),
    "gamma scale": (stats.gamma(4), stats.gamma(4, 0, 1.28), (60, 60)),
    "Pareto index": (stats.pareto(2), stats.pareto(3.3), (60, 60)),
    "beta shape": (stats.beta(2, 2), stats.beta(4.5, 4.5), (60, 60)),
    "logistic to lognormal": (
        standardized(stats.logistic),
        standardized(stats.lognorm, 0.55),
        (150, 150),
    ),
    "a slow tenth": (stats.gamma(3), Mixture(stats.gamma(3), stats.gamma(3, 6), 0.1), (150, 150)),
    "a narrow peak": (N(), Mixture(N(), N(0.5, 0.1), 0.28), (100, 100)),
    "Laplace shift and scale": (stats.laplace(), stats.laplace(0.45, 1.4), (60, 60)),
}
_NAMES = ("compare", "smirnov", "lehmann_rosenblatt", "anderson_darling", "zhang_k", "zhang_a")
_NAMES += ("zhang_c", "kuiper", "log_kernel", "mann_whitney")
TESTS = {name: name for name in _NAMES}
TESTS |= {f"{s} scores": partial(sd.score_test, scores=s) for s in ("normal", "mood", "klotz")}


def powers() -> np.ndarray:
    """Return the power by alternative and test."""
    laws = list(ALTERNATIVES.values())
    study = sd.power(TESTS, laws.__getitem__, SIZE, effects=range(12), n_simulations=SIMULATIONS)
    return np.transpose(list(study.power.values()))


def draw(power: np.ndarray, path: str) -> None:
    """Shade each power by its shortfall from the best single test of its row."""
    best = power[:, 1:].max(axis=1, keepdims=True)
    figure = Figure(figsize=(9.5, 5.6), layout="constrained")
    axes = figure.subplots()
    image = axes.imshow(best - power, cmap="Blues_r", vmin=0, vmax=0.5, aspect="auto")
    for (row, column), value in np.ndenumerate(power):
        colour = "white" if best[row, 0] - value < 0.2 else "black"
        weight = "bold" if value == best[row, 0] else "normal"
        axes.text(column, row, f"{value:.2f}", ha="center", va="center", c=colour, weight=weight)
    axes.set_xticks(range(len(TESTS)), TESTS, rotation=35, ha="right", rotation_mode="anchor")
    axes.set_yticks(range(len(ALTERNATIVES)), ALTERNATIVES)
    axes.axvline(0.5, color="white", linewidth=5)
    axes.set_title(f"Power at sizes {SIZE} + {SIZE} and level 0.05")
    figure.colorbar(image, label="shortfall from the best single test", extend="max")
    figure.savefig(path, dpi=110)


def report() -> None:
    """Print each test's shortfall from the best single test, over the fresh alternatives."""
    studies = (
        sd.power(TESTS, laws, sizes, n_simulations=SIMULATIONS) for *laws, sizes in FRESH.values()
    )
    power = np.array([list(study.power.values()) for study in studies])
    print(f"{'shortfall':20} mean  worst")
    for test, short in zip(TESTS, power[:, 1:].max(axis=1) - power.T, strict=True):
        worst = list(FRESH)[short.argmax()]
        print(f"{test:20} {short.mean():.3f} {short.max():.3f} ({worst})", flush=True)
    level = sd.power("compare", [N(), N()], SIZE, n_simulations=4 * SIMULATIONS)
    print(f"Level of compare: {level.power['compare']:.4f} ± {level.stderr['compare']:.4f}")


if __name__ == "__main__":
    for figure_path in sys.argv[1:]:
        draw(powers(), figure_path)
    report()
