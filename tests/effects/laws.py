"""Pairs of laws with known effects, and how often the intervals and verdicts are wrong for them."""

import numpy as np
from scipy import optimize, stats

import samedist as sd
from samedist._engine.problem import Data, Problem
from samedist._parallel.runtime import Runtime
from samedist._workflows.effects.tolerance import Margin, verdicts

QUANTILES = (0.5, 0.9)


def discrete(chances):
    return stats.rv_discrete(values=(np.arange(len(chances)), chances))()


def rounded(mean, deviation):
    """Return a normal law rounded to whole numbers, which are moved up to be positive."""
    chances = np.diff(stats.norm(mean + 20, deviation).cdf(np.arange(42) - 0.5))
    return discrete(chances / chances.sum())


PAIRS = {
    "one normal law": (stats.norm(), stats.norm()),
    "shift": (stats.norm(1), stats.norm()),
    "nearly separated": (stats.norm(3), stats.norm()),
    "spread 1.5": (stats.norm(0, 1.5), stats.norm()),
    "spread 4": (stats.norm(0, 4), stats.norm()),
    "spread 1/4": (stats.norm(0, 0.25), stats.norm()),
    "spread 10, shifted": (stats.norm(12, 10), stats.norm()),
    "skewed": (stats.lognorm(1.5), stats.lognorm(0.5)),
    "rounded, spread 3": (rounded(0.5, 3), rounded(0, 1)),
    "ratings": (discrete([0.3, 0.1, 0.1, 0.1, 0.4]), discrete([0.05, 0.2, 0.5, 0.2, 0.05])),
    "counts": (stats.poisson(2), stats.poisson(0.3)),
    "rates": (discrete([0.7, 0.3]), discrete([0.95, 0.05])),
    "medians at edges": (discrete([0.501, 0.499]), discrete([0.499, 0.501])),
}


def true_effects(first, second):
    """Return the shift, the superiority, the gap and the shifts of `QUANTILES`."""
    if hasattr(first, "pmf"):
        values = np.arange(60)
        chances = np.convolve(first.pmf(values), second.pmf(values)[::-1])
        shift = np.searchsorted(np.cumsum(chances), 0.5) - 59
        superiority = chances[60:].sum() + chances[59] / 2
    else:
        shares = (np.arange(20_000) + 0.5) / 20_000
        x, values = first.ppf(shares), np.concatenate([first.ppf(shares), second.ppf(shares)])
        shift = optimize.brentq(lambda shift: second.cdf(x - shift).mean() - 0.5, -50, 50)
        superiority = second.cdf(x).mean()
    gap = np.abs(first.cdf(values) - second.cdf(values)).max()
    return np.array([shift, superiority, gap, *(first.ppf(QUANTILES) - second.ppf(QUANTILES))])


def coverage(pair, sizes, runs, rng, **options):
    """Return the share of 95% intervals that hold each of `true_effects`."""
    truth, covered = true_effects(*pair), 0
    draws = (law.rvs((runs, size), random_state=rng) for law, size in zip(pair, sizes, strict=True))
    for x, y in zip(*draws, strict=True):
        found = sd.effect_sizes(x, y, workers=1, **options)
        shifts = map(found.quantile_shift, QUANTILES)
        _, low, high = np.array([found.hodges_lehmann, found.superiority, found.gap, *shifts]).T
        covered += (low <= truth) & (truth <= high)
    return covered / runs


def problem_of(*rows, counts=None):
    """Pool samples that have a row for each column."""
    counts = counts and tuple(np.asarray(own, np.uint32) for own in counts)
    return Problem(
        Data(tuple(np.atleast_2d(row).astype(float) for row in rows), counts), Runtime(1)
    )


def verdict_rates(laws, sizes, tolerance, runs, rng, nominal=False):
    """Return how often the verdict at 5% is "different", and how often "equivalent"."""
    rows = [law.rvs((runs, size), random_state=rng) for law, size in zip(laws, sizes, strict=True)]
    found = Margin(tolerance, 0.05).distances(problem_of(*rows), nominal=nominal)
    said = verdicts(found.pvalue_different, found.pvalue_equivalent, 0.05)
    return np.mean(said == "different"), np.mean(said == "equivalent")


def histogram(chances, edges):
    return stats.rv_histogram((np.array(chances), np.array(edges, float)), density=False)()


def at_the_tolerance(gap):
    """Return laws whose distance is `gap`, by name, each with whether they are categories."""
    uniform, half = stats.uniform(), (1 - 2 * gap) / 2
    signs, falling = np.resize([1, -1], 20), np.repeat(1 / np.arange(1, 101), 2)
    falling /= falling.sum()
    return {
        "normal shift": ((stats.norm(), stats.norm(2 * stats.norm.ppf(0.5 + gap / 2))), False),
        "uniform shift": ((uniform, stats.uniform(gap)), False),
        "both signs": (
            (uniform, histogram([gap, half, 0, half, gap], [-1, 0, half, 1 - half, 1, 2])),
            False,
        ),
        "three samples": ((uniform, uniform, stats.uniform(gap)), False),
        "even rates": ([discrete([0.5 + s * gap / 2, 0.5 - s * gap / 2]) for s in (1, -1)], False),
        "rare events": ((discrete([0.99, 0.01]), discrete([0.99 - gap, 0.01 + gap])), False),
        "mostly zeros": (
            [discrete([1 - share, *[share / 500] * 500]) for share in (0.02, 0.02 + gap)],
            False,
        ),
        "ratings": ((discrete([0.2] * 5), discrete([0.2 - gap, *[0.2] * 3, 0.2 + gap])), False),
        "3 categories": ((discrete([0.5, 0.3, 0.2]), discrete([0.5 - gap, 0.3 + gap, 0.2])), True),
        "20 categories": ([discrete((1 + s * gap * signs) / 20) for s in (1, -1)], True),
        "200 categories": (
            [discrete(falling * (1 + s * gap * np.resize([1, -1], 200))) for s in (1, -1)],
            True,
        ),
        "a new category": ((discrete([0.5, 0.5, 0]), discrete([0.5, 0.5 - gap, gap])), True),
    }
