"""The exact null law of an L-statistic of uniform order statistics."""

import math
import sys
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import ndtri, ndtri_exp

from samedist._core.gof import log_upper_tails
from samedist._parallel.runtime import Runtime, resolve_workers
from samedist._types import Floats

#: A tail costs up to n²/4 divisions: some seconds at this size.
MAX_EXACT = 200_000


class LDistribution:
    """The law of T = Σ c_i U_(i) for uniform order statistics. `l_distribution` makes one.

    Its methods are those of a frozen SciPy distribution, and take numbers or arrays.

    Attributes
    ----------
    knots : ndarray
        The n + 1 tail sums of c, from Σ c_i to 0. The density is the B-spline on these knots.
    """

    def __init__(self, knots: Floats) -> None:
        self.knots = knots
        self.knots.flags.writeable = False

    def __repr__(self) -> str:
        return f"LDistribution(n={len(self.knots) - 1}, mean={self.mean():g}, std={self.std():g})"

    def support(self) -> tuple[float, float]:
        """Return the least and the greatest value of T."""
        return float(self.knots.min()), float(self.knots.max())

    def mean(self) -> float:
        """Return the mean of T."""
        return float(self.knots.mean())

    def std(self) -> float:
        """Return the standard deviation of T."""
        unit = float(np.abs(self.knots).max())
        return unit * float((self.knots / unit).std()) / math.sqrt(len(self.knots) + 1)

    def var(self) -> float:
        """Return the variance of T."""
        return self.std() ** 2

    def logsf(self, t: ArrayLike) -> Any:
        """Return ln P(T > t), which does not underflow."""
        return self._log_tail(1, t)

    def logcdf(self, t: ArrayLike) -> Any:
        """Return ln P(T ≤ t), which does not underflow."""
        return self._log_tail(-1, t)

    def sf(self, t: ArrayLike) -> Any:
        """Return P(T > t)."""
        return np.exp(log_tail(self.knots, t))

    def cdf(self, t: ArrayLike) -> Any:
        """Return P(T ≤ t)."""
        return np.exp(log_tail(-self.knots, np.negative(t, dtype=float)))

    def isf(self, q: ArrayLike) -> Any:
        """Return the t with P(T > t) = q, or NaN for a q outside [0, 1]."""
        return _upper_quantiles(self.knots, q)

    def ppf(self, q: ArrayLike) -> Any:
        """Return the t with P(T ≤ t) = q, or NaN for a q outside [0, 1]."""
        return 0.0 - _upper_quantiles(-self.knots, q)

    def _log_tail(self, sign: int, t: ArrayLike) -> Any:
        knots, thresholds = sign * self.knots, sign * np.asarray(t, dtype=float)
        tails = log_tail(knots, thresholds)
        # The logarithm of a probability near 1 has its digits in the other tail.
        large = tails > math.log(0.9)
        tails[large] = np.log1p(-np.exp(log_tail(-knots, -thresholds[large])))
        return tails[()]


def l_distribution(coefficients: ArrayLike) -> LDistribution:
    """Return the exact law of Σ c_i U_(i), for the order statistics of n uniforms on [0, 1].

    Both tails keep their relative accuracy however small they are. A tail costs up to n²/4
    divisions.

    Parameters
    ----------
    coefficients : array_like
        c_1 to c_n, from the smallest observation to the largest; n is at most 200,000.

    Returns
    -------
    LDistribution
        It has ``cdf``, ``sf``, their logarithms and inverses, ``mean``, ``std``, ``var`` and
        ``support``.

    Raises
    ------
    ValueError
        If `coefficients` is empty, too long, not flat, not finite or all zero.
    TypeError
        If it does not hold real numbers.

    See Also
    --------
    design : A test whose ``coefficients`` give such a statistic.

    Examples
    --------
    The range of five uniforms is U_(5) − U_(1):

    >>> from samedist import gof
    >>> print(f"{gof.l_distribution([-1, 0, 0, 0, 1]).cdf(0.5):.6f}")
    0.187500

    So five uniform values fit in an interval of length 1/2 with probability 3/16.
    """
    values = checked_vector("coefficients", coefficients, MAX_EXACT)
    return LDistribution(np.append(np.cumsum(values[::-1])[::-1], 0.0))


def checked_vector(name: str, vector: ArrayLike, longest: int) -> Floats:
    """Return a copy of the coefficients of a linear combination that is not zero."""
    try:
        values = np.asarray(vector)
        values = values.astype(float, casting="unsafe" if values.dtype == object else "same_kind")
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a sequence of real numbers") from None
    if values.ndim != 1 or not 1 <= len(values) <= longest:
        raise ValueError(f"{name} must be a flat sequence of 1 to {longest:,} numbers")
    if not values.any():
        raise ValueError(f"{name} are all zero, so the statistic would be constant")
    if not 1e-100 <= np.abs(values).max() <= 1e100:
        raise ValueError(f"{name} must be finite, and the largest between 1e-100 and 1e100 in size")
    return values


def log_tail(knots: Floats, thresholds: ArrayLike, workers: int | None = None) -> Floats:
    """Return ln P(T > t) for the statistic with these knots."""
    points = np.array(thresholds, dtype=float)
    runtime = Runtime(resolve_workers(workers))
    return log_upper_tails(np.array(knots), points.ravel(), runtime).reshape(points.shape)


def half_width(law: LDistribution, alpha: float) -> float:
    """Return the h with P(|T − mean| > h) = alpha."""
    centred = (law.knots - law.mean()) / law.std()

    @cache
    def excess(width: float) -> float:
        both = np.logaddexp(log_tail(centred, width), log_tail(-centred, width))
        return _normal_score(both - math.log(2)) - _normal_score(math.log(alpha) - math.log(2))

    widest = float(np.abs(centred).max())
    if excess(0.0) <= 0:
        return 0.0
    # Near the normal limit, which saves most of the costly evaluations.
    bound = min(1 - float(ndtri(alpha / 2)), widest)
    return law.std() * brentq(excess, 0, bound if excess(bound) < 0 else widest, xtol=1e-12)


def _upper_quantiles(knots: Floats, q: ArrayLike) -> Any:
    probabilities = np.asarray(q, dtype=float)
    quantiles = [_upper_quantile(knots, probability) for probability in probabilities.flat]
    return np.array(quantiles, dtype=float).reshape(probabilities.shape)[()]


def _upper_quantile(knots: Floats, probability: float) -> float:
    if not 0 <= probability <= 1:
        return math.nan
    if probability > 0.5:
        return -_upper_quantile(-knots, 1 - probability)
    top, span = float(knots.max()), float(np.ptp(knots))
    scaled = (knots - top) / span

    # Solving for the logarithm of the distance from the top keeps the digits of a root next to it.
    @cache
    def excess(log_distance: float) -> float:
        return _normal_score(log_tail(scaled, -math.exp(log_distance))) - float(ndtri(probability))

    nearest = math.log(sys.float_info.min)
    if probability == 0 or excess(nearest) >= 0:
        return top
    # By Cantelli's inequality, the median is within one standard deviation of the mean.
    law = LDistribution(scaled)
    farthest = math.log(1.01 * law.std() - law.mean())
    guess = -law.mean() + law.std() * (float(ndtri(probability)) - 1)
    if guess > 0 and excess(math.log(guess)) < 0:
        nearest = math.log(guess)
    return top - span * math.exp(brentq(excess, nearest, farthest, xtol=1e-14, maxiter=500))


def _normal_score(log_probability: ArrayLike) -> float:
    """Return Φ⁻¹ of a probability. On that scale a tail is nearly linear, so roots come quickly."""
    return float(np.clip(ndtri_exp(np.asarray(log_probability, dtype=float)), -100, 100))
