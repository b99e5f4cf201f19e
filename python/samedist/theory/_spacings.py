"""Limits and approximate power of the shortest-spacings test (Blumenthal, sections 2 and 3)."""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from samedist._data import checks
from samedist._spacings.options import checked_theta
from samedist._types import PerTest
from samedist.theory._spacings_share import ShareLaw, share_law

#: A region that needs heavier intervals than this holds all of Y's probability, to rounding.
_MAX_COUNT = 2**40


@dataclass(frozen=True, eq=False)
class SpacingsLimit:
    """What the intervals between the Y's tend to. `spacings_limit` returns one.

    Attributes
    ----------
    theta, p0 : float
        The number of X's for each Y, and the region's share of the weight.
    k0 : int or float
        K0 of (2.14): the region holds every interval with at most this many X's. It is -1 if even
        the empty intervals do not all fit, and ``inf`` if the X's that lie apart from all Y's are
        so many that every other interval fits.
    l0 : float
        L0 of (2.17): the fraction of all intervals that have K0 + 1 X's and are in the region.
    p_bar : float
        P̄ of (2.27): the probability that the next Y lands in the region. It is `p0` if the
        distributions are equal, and larger otherwise.
    """

    theta: float
    p0: float
    k0: int | float
    l0: float
    p_bar: float
    _law: ShareLaw = field(repr=False)

    def q(self, r: ArrayLike) -> PerTest:
        """Return Q(r) of (2.7): the fraction of the intervals that hold `r` X's."""
        return _each("r", r, 0, lambda r: self._law.mean(lambda s: s * (1 - s) ** r))

    def p(self, r: ArrayLike) -> PerTest:
        """Return P(r) of (2.19): the probability that the next Y lands among `r` X's."""
        return _each("r", r, 0, lambda r: (r + 1) * self._law.mean(lambda s: s**2 * (1 - s) ** r))

    def h(self, k: ArrayLike) -> PerTest:
        """Return H(K) of (2.12): the share of the weight in intervals with at most `k` X's."""
        return _each("k", k, -1, partial(_weight_up_to, self._law, self.theta))


def spacings_limit(
    density: Any, *, theta: float | Fraction = 3, p0: float | Fraction = 0.5
) -> SpacingsLimit:
    """Return the large-sample limits of the shortest-spacings test under an alternative.

    They are those of ``rule="exact"``. Under the paper's rule, P̄ is different.

    Parameters
    ----------
    density : callable, distribution or pair of distributions
        The density of Y on [0, 1] when X is uniform; or the SciPy distribution of Y when X is
        uniform; or the SciPy distributions of X and Y, continuous or discrete. A function is first
        sampled at about 16,000 points, so a spike that fits between them goes unseen.
    theta : float
        The number of X's for each Y.
    p0 : float
        The region's share of the weight.

    Returns
    -------
    SpacingsLimit
        With ``k0``, ``l0`` and ``p_bar``, and the functions ``q(r)``, ``p(r)`` and ``h(k)``.

    Raises
    ------
    ValueError
        If a function for `density` is negative or does not integrate to 1, `theta` is not from
        0.001 to 1,000, or `p0` is not strictly between 0 and 1.
    TypeError
        If `density` has none of the three forms, or holds a distribution without its parameters.

    See Also
    --------
    spacings_power : The approximate power that follows from these limits.
    samedist.spacings : The test.

    References
    ----------
    S. Blumenthal (1967). Limit theorems for functions of shortest two-sample spacings and a related
    test.

    Examples
    --------
    >>> import samedist as sd
    >>> limit = sd.theory.spacings_limit(lambda y: 1 + 0.8 * (2 * y - 1))
    >>> limit.k0, round(limit.p_bar, 4)
    (4, 0.5727)

    Against this sloping density, the region holds every interval with at most four X's, and in the
    long run 57% of the Y's land in it. Under the null hypothesis 50% would.
    """
    theta, p0 = checked_theta(theta), checks.probability("p0", p0)
    law = share_law(density, theta)
    weight_up_to = partial(_weight_up_to, law, theta)
    k0 = cutoff(weight_up_to, p0)
    if k0 == _MAX_COUNT:
        return SpacingsLimit(theta, p0, math.inf, 0.0, 1.0, law)
    inside, next_inside = (law.mean(partial(hit_probability, k)) for k in (k0, k0 + 1))
    room = p0 - weight_up_to(k0)
    admitted = room / (weight_up_to(k0 + 1) - weight_up_to(k0))
    p_bar = min(inside + admitted * (next_inside - inside), 1.0)
    return SpacingsLimit(theta, p0, k0, room * (1 + theta) / (k0 + 2), p_bar, law)


def spacings_power(
    density: Any,
    n: int,
    *,
    theta: float | Fraction = 3,
    p0: float | Fraction = 0.5,
    alpha: float = 0.05,
) -> float:
    """Return the paper's approximation (3.5) to the power of the shortest-spacings test.

    It is Φ((√n (P̄ - p0) - K_α √(p0 (1 - p0))) / √(P̄ (1 - P̄))), where P̄ is the limiting probability
    of a hit and K_α the upper α point of the normal law. It credits every step with the limit P̄,
    which the early steps do not reach, so it runs high, most of all against fine-grained
    alternatives.

    Parameters
    ----------
    density, theta, p0
        As in `spacings_limit`.
    n : int
        The number of steps: there are n + 1 Y's and θ n X's.
    alpha : float
        The level of the test.

    Returns
    -------
    float
        The approximate power, between 0 and 1.

    Raises
    ------
    ValueError
        If `n` is below 1, or `alpha` is not strictly between 0 and 1; and as for `spacings_limit`.
    TypeError
        If `n` is not a whole number; and as for `spacings_limit`.

    See Also
    --------
    spacings_limit : P̄ and the other limits.
    samedist.power : The true power, by simulation.

    References
    ----------
    S. Blumenthal (1967). Limit theorems for functions of shortest two-sample spacings and a related
    test.

    Examples
    --------
    >>> import samedist as sd
    >>> from scipy import stats
    >>> round(sd.theory.spacings_power((stats.norm(), stats.norm(0.3)), n=500), 2)
    0.36

    Even with 1,500 X's and 501 Y's, the test finds a shift of 0.3 standard deviations only about a
    third of the time. It is not a test for shifts.
    """
    n, alpha = checks.integer("n", n), checks.probability("alpha", alpha)
    limit = spacings_limit(density, theta=theta, p0=p0)
    critical = -special.ndtri(alpha) * math.sqrt(limit.p0 * (1 - limit.p0))
    margin = math.sqrt(n) * (limit.p_bar - limit.p0) - critical
    spread = math.sqrt(limit.p_bar * (1 - limit.p_bar))
    return float(special.ndtr(margin / spread) if spread else margin > 0)


def hit_probability(k: Any, share: Any) -> Any:
    """Return the probability that the next Y lands in an interval with at most `k` X's.

    For a share s of Y's it is Σ (r + 1) s² (1 - s)^r over r <= k. The incomplete beta function
    gives that without the cancellation of (2.37).
    """
    return np.where(k < 0, 0.0, special.betainc(2, np.maximum(k + 1, 1), share))


def cutoff(weight_up_to: Callable[[int], float], p0: float) -> int:
    """Return the largest count K, from -1, whose intervals and all lighter ones fit in `p0`."""
    bound = 1
    while bound < _MAX_COUNT and weight_up_to(bound) <= p0:
        bound *= 2
    return bisect_right(range(bound + 1), p0, key=weight_up_to) - 1


def _weight_up_to(law: ShareLaw, theta: float, k: int) -> float:
    return law.mean(lambda share: hit_probability(k, share) / share) / (1 + theta)


def _each(name: str, counts: ArrayLike, minimum: int, function: Callable[[int], float]) -> PerTest:
    items = np.asarray(counts, dtype=object)
    values = [function(checks.integer(name, item, minimum)) for item in items.flat]
    return np.reshape(values, items.shape) if items.ndim else values[0]
