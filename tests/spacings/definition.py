"""The shortest-spacings test as it is defined, for data without ties."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np


class Step(NamedTuple):
    paper_hit: bool
    paper_share: Fraction
    exact_hit_probability: Fraction


def weights_and_cuts(x, y):
    cuts = np.sort(y)
    return np.bincount(np.searchsorted(cuts, x), minlength=len(y) + 1) + 1, cuts


def paper_region(weights, p0):
    order = np.argsort(weights, kind="stable")
    return order[np.cumsum(weights[order]) <= int(p0 * int(weights.sum()))]


def exact_hit_probability(weights, weight, p0):
    lighter, as_heavy = (int(weights[mask].sum()) for mask in (weights < weight, weights == weight))
    return min(max((p0 * int(weights.sum()) - lighter) / as_heavy, 0), 1)


def step(x, y, new, p0):
    weights, cuts = weights_and_cuts(x, y)
    landed, region = np.searchsorted(cuts, new), paper_region(weights, p0)
    share = Fraction(int(weights[region].sum()), int(weights.sum()))
    return Step(landed in region, share, exact_hit_probability(weights, weights[landed], p0))


def steps(x, y, p0, theta=None):
    theta = theta or Fraction(len(x), len(y) - 1)
    ready = (i for i in range(1, len(y)) if int(i * theta) <= len(x))
    return [step(x[: int(i * theta)], y[:i], y[i], p0) for i in ready]


def rippled(rng, shape):
    """Draw from the density 1 + 0.8 sin(40πy) by rejection."""
    size = int(np.prod(shape))
    points, heights = rng.uniform(size=(2, 2 * size + 1000))
    return points[1.8 * heights < 1 + 0.8 * np.sin(40 * np.pi * points)][:size].reshape(shape)
