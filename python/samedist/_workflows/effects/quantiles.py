"""The difference between two samples' quantiles, with an interval that needs no density.

The number of observations below a true quantile is binomial, so each order statistic has a normal
deviate. A shift is plausible if it joins two order statistics whose deviates lie within a circle.
"""

import math
from dataclasses import dataclass

import numpy as np

from samedist._core.effects import Differences
from samedist._types import Floats

#: The ways of sharing the circle's radius between the two samples.
_ANGLES = np.linspace(0, np.pi / 2, 17)


@dataclass(frozen=True)
class QuantileShifts:
    """Called with quantiles, it returns a row for each: the shift and its two limits."""

    differences: Differences
    sizes: tuple[int, int]
    alpha: float
    tied: bool

    def __call__(self, quantiles: Floats) -> Floats:
        """Return the shifts of these quantiles."""
        radius = _radius(self.alpha, self.tied)
        first, second = radius * np.cos(_ANGLES), radius * np.sin(_ANGLES)
        with np.errstate(invalid="ignore", over="ignore"):
            shift = _less(self._quantiles(0, quantiles), self._quantiles(1, quantiles))
            lows = self._limits(0, quantiles, first, -1) - self._limits(1, quantiles, second, 1)
            highs = self._limits(0, quantiles, first, 1) - self._limits(1, quantiles, second, -1)
        # Infinite data leave NaN here, and limits that nothing bounds.
        low = np.where(np.isnan(lows), -np.inf, lows).min(axis=1)
        high = np.where(np.isnan(highs), np.inf, highs).max(axis=1)
        return np.column_stack([shift, np.fmin(low, shift), np.fmax(high, shift)])

    def _ordered(self, sample: int, ranks: Floats) -> Floats:
        found = self.differences.order_statistics(bool(sample), ranks.astype(np.int64).ravel())
        return found.reshape(ranks.shape)

    def _quantiles(self, sample: int, quantiles: Floats) -> Floats:
        """Interpolate between order statistics, as NumPy does by default."""
        rank = 1 + (self.sizes[sample] - 1) * quantiles
        low, high = self._ordered(sample, np.floor(rank)), self._ordered(sample, np.ceil(rank))
        between = low + (high - low) * (rank % 1)
        return np.where(np.isnan(between), low, between)

    def _limits(self, sample: int, quantiles: Floats, deviates: Floats, side: int) -> Floats:
        """Return the lower or upper confidence limits, by quantile and normal deviate."""
        size = self.sizes[sample]
        share = (quantiles if side < 0 else 1 - quantiles)[:, np.newaxis]
        # Cornish and Fisher's quantile of the number of observations beyond the true quantile.
        deviation, skew = np.sqrt(size * share * (1 - share)), (1 - 2 * share) / 6
        beyond = size * share - deviates * deviation + skew * (deviates**2 - 1) - 0.5
        # The series turns back where it fails. If none at all is likely enough, there is no limit.
        none_is_likely = size * np.log1p(-share) > -(deviates**2) / 2 - math.log(2)
        rank = np.where(none_is_likely, 0, np.ceil(beyond)).clip(0, size)
        return self._ordered(sample, rank if side < 0 else size + 1 - rank)


def _less(first: Floats, second: Floats) -> Floats:
    """Subtract. Equal infinities tie, like any other equal values."""
    return np.where(first == second, 0.0, first - second)


def _radius(alpha: float, tied: bool) -> float:
    """Return the radius of the circle of deviates."""
    from scipy.special import ndtr, ndtri

    radius = -float(ndtri(alpha / 2))
    if not tied:
        return radius
    # At worst both quantiles lie at the edges of ties, and a miss is any point beyond a quarter of
    # the circle. This iteration finds the radius at which that chance is alpha.
    for _ in range(20):
        radius += math.log((ndtr(-radius) + math.exp(-(radius**2) / 2) / 4) / alpha) / (radius + 1)
    return max(radius, -float(ndtri(alpha / 2)))
