"""The shortest-spacings test against nearby alternatives, and its best settings."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from samedist._data import checks
from samedist._spacings.options import MAX_THETA, checked_theta
from samedist.theory._spacings import cutoff, hit_probability


class SpacingsOptimum(NamedTuple):
    """The settings that `spacings_optimum` found."""

    p0: float
    theta: float
    #: p0 (1 - p0)(1 + θ) / d², the paper's (3.17). The total sample size needed is in proportion.
    cost: float


def spacings_efficiency(theta: float | Fraction = 3, p0: float | Fraction = 0.5) -> float:
    """Return d(θ), the local efficiency of the shortest-spacings test.

    Against the density 1 + c h(y), the limiting probability of a hit is p0 + c² d ∫h² + o(c²).
    Let H0(K) be the null share of the weight in intervals with at most K X's, and take the largest
    K with H0(K) <= p0. Then

        d = θ^(K+2) (K + 1)(K + 2) / (1 + θ)^(K+4) + θ (2θ - K - 1)(p0 - H0(K)) / (1 + θ)².

    The paper's (3.12) divides the second term by 1 + θ once too often.

    Parameters
    ----------
    theta : float
        The number of X's for each Y.
    p0 : float
        The region's share of the weight.

    Returns
    -------
    float
        d. For a given `p0`, the total sample size needed is in proportion to (1 + θ)/d².

    Raises
    ------
    ValueError
        If `theta` is not from 0.001 to 1,000, or `p0` is not strictly between 0 and 1.
    TypeError
        If either is not a number.

    See Also
    --------
    spacings_optimum : The settings that need the fewest observations.

    References
    ----------
    S. Blumenthal (1967). Limit theorems for functions of shortest two-sample spacings and a related
    test.

    Examples
    --------
    Table 3.1, corrected:

    >>> import samedist as sd
    >>> [round((1 + t) / sd.theory.spacings_efficiency(t, 1 / 3) ** 2, 2) for t in (1, 2, 3, 4)]
    [94.04, 56.49, 51.91, 52.93]

    Of these four ratios, three X's for each Y need the fewest observations in all.
    """
    theta, p0 = checked_theta(theta), checks.probability("p0", p0)
    k = cutoff(lambda k: _null_weight(k, theta), p0)
    slope = theta * (2 * theta - k - 1) / (1 + theta) ** 2
    return float(_efficiency_at_knot(k, theta) + slope * (p0 - _null_weight(k, theta)))


def spacings_optimum(
    *, theta: float | Fraction | None = None, p0: float | Fraction | None = None
) -> SpacingsOptimum:
    """Return the `p0` and `theta` that need the fewest observations against nearby alternatives.

    They minimise the paper's (3.17). The gain over the defaults is a limit for large samples and
    small differences, and need not show against a given alternative.

    Parameters
    ----------
    theta, p0 : float, optional
        Hold this setting fixed. With both given, only their cost is computed.

    Returns
    -------
    SpacingsOptimum
        The named tuple ``(p0, theta, cost)``.

    Raises
    ------
    ValueError
        If `theta` is not from 0.001 to 1,000, or `p0` is not strictly between 0 and 1.
    TypeError
        If either is not a number.

    See Also
    --------
    spacings_efficiency : The efficiency behind the cost.

    References
    ----------
    S. Blumenthal (1967). Limit theorems for functions of shortest two-sample spacings and a related
    test.

    Examples
    --------
    >>> import samedist as sd
    >>> [round(value, 3) for value in sd.theory.spacings_optimum()]
    [0.722, 2.853, 7.343]

    The best region has 72% of the weight, with 2.85 X's for each Y. The defaults cost more:

    >>> round(sd.theory.spacings_optimum(theta=3, p0=0.5).cost, 3)
    8.647

    So in the limit, the best settings need 15% fewer observations.
    """
    share = None if p0 is None else checks.probability("p0", p0)

    def best_at(theta: float) -> SpacingsOptimum:
        p0 = _best_p0(theta) if share is None else share
        # Dividing twice, since the square can underflow.
        efficiency = spacings_efficiency(theta, p0)
        return SpacingsOptimum(p0, theta, p0 * (1 - p0) * (1 + theta) / efficiency / efficiency)

    if theta is None:
        theta = _best_theta(lambda theta: best_at(theta).cost)
    return best_at(checked_theta(theta))


def _null_weight(k: Any, theta: float) -> Any:
    """Return H0(K): under the null hypothesis, a region's weight is its probability."""
    return hit_probability(k, 1 / (1 + theta))


def _efficiency_at_knot(k: Any, theta: float) -> Any:
    """Return d where p0 = H0(K)."""
    return (theta / (1 + theta)) ** (k + 2) * (k + 1) * (k + 2) / (1 + theta) ** 2


def _best_p0(theta: float) -> float:
    """Search the knots H0(K): d is linear in p0 between them, so the cost is least at one."""
    # The best K is near 2.6 (1 + θ) for large θ, and 0 for small.
    counts = np.arange(math.ceil(4 * (1 + theta)))
    knots = _null_weight(counts, theta)
    costs = knots * (1 - knots) / _efficiency_at_knot(counts, theta) ** 2
    return float(knots[costs.argmin()])


def _best_theta(cost: Callable[[float], float]) -> float:
    """Refine the five lowest local minima on a grid: the cost has one for each K."""
    grid = np.geomspace(1 / MAX_THETA, MAX_THETA, 1000)
    costs = np.array([cost(theta) for theta in grid])
    padded = np.pad(costs, 1, constant_values=np.inf)
    minima = np.flatnonzero((costs <= padded[:-2]) & (costs <= padded[2:]))
    candidates = []
    for at in minima[np.argsort(costs[minima])[:5]]:
        bounds = grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)]
        candidates.append(optimize.minimize_scalar(cost, bounds=bounds, options={"xatol": 1e-9}).x)
    return float(min(candidates, key=cost))
