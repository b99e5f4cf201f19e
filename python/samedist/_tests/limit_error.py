"""How far a limit law's p-value may be from the true one, as an error in its logarithm.

This is for the quadratic statistics. The bound has the form of the leading terms of an Edgeworth
expansion. Its constants were fitted to exceed the errors on a fixed grid of sizes and ties, and
``benches/accuracy/defaults.py`` checks the outcome on random cases. `depth` is minus the logarithm
of the law's p-value.
"""

from typing import NamedTuple

import numpy as np

from samedist._engine.problem import Problem
from samedist._types import Floats, Integers

#: The kurtosis term of a quadratic statistic without ties, at its worst ratio of sizes.
_UNTIED_KURTOSIS = 1.3


class Shape(NamedTuple):
    """One element a column: what keeps a weighted gap from being normal, in standard deviations."""

    skewness: Floats
    kurtosis: Floats
    #: The typical step between possible values.
    jump: Floats
    #: The largest step.
    extreme: Floats


class _Split(NamedTuple):
    """The smallest sample against all the others, which is the contrast farthest from normal."""

    size: Floats
    share: Floats

    @classmethod
    def of(cls, problem: Problem, columns: Integers) -> "_Split":
        smallest = problem.sizes[columns].min(axis=1)
        share = smallest / problem.totals[columns]
        return cls(smallest * (1 - share), share)


def of_squares(
    problem: Problem, columns: Integers, depth: Floats, *, standardizes: bool, midrank: bool
) -> Floats:
    """Bound the error of a quadratic law, whose statistic may divide each gap by its variance."""
    shapes = np.zeros((4, len(columns)))
    tied = np.flatnonzero(problem.tied[columns] & (problem.blocks[columns] > 1))
    for column, places in problem.by_design(columns[tied]):
        of_ties = _of_ties(problem.core.widths(column), standardizes, midrank)
        shapes[:, tied[places]] = of_ties[:, None]
    shapes[1] += _UNTIED_KURTOSIS
    # Small samples also shift the statistic's mean and variance, which matters most in the body.
    body = (0.4 + 0.25 * _deviations(depth)) / _Split.of(problem, columns).size
    return _of_sum(problem, columns, depth, Shape(*shapes)) + body


def _of_ties(widths: Integers, standardizes: bool, midrank: bool) -> Floats:
    """Return what ties add to the shape, from each gap's share of the statistic's mean."""
    below = np.cumsum(widths[:-1]) / widths.sum()
    variance = below * (1 - below)
    shares = (widths[:-1] + widths[1:] * midrank) * (1.0 if standardizes else variance)
    shares /= shares.sum()
    # The statistic may rest on a thin end of the data, or on one gap there. Untied, this is 0.
    kurtosis = max(1 / (shares @ variance) - 6, 0) + shares**2 @ (1 / variance)
    sizes = shares / np.sqrt(variance)
    return np.array([np.sqrt(kurtosis), kurtosis, shares @ sizes, sizes.max()])


def _deviations(depth: Floats) -> Floats:
    """Return roughly the normal deviate whose two tails hold exp(-depth)."""
    twice = 2 * np.maximum(depth, 0.0)
    return np.asarray(np.sqrt(twice - np.log1p(twice)))


def _of_sum(problem: Problem, columns: Integers, depth: Floats, shape: Shape) -> Floats:
    size, share = _Split.of(problem, columns)
    z, root = _deviations(depth), np.sqrt(size)
    skewness = np.abs(shape.skewness) * (1 - 2 * share)
    with np.errstate(over="ignore"):
        # Where one score is worth much of the distance, all the later terms count too.
        later = np.exp(np.maximum(z * shape.extreme / root - 1, 0))
        smooth = (z**3 + 1) * skewness / (6 * root) + (z**4 + 4) * shape.kurtosis / (24 * size)
        error = smooth * later + (z + 0.8) * shape.jump / (2 * root)
    return np.where(np.isnan(error), np.inf, error)
