"""Where a noisy, rising power curve crosses a target."""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import NamedTuple

#: Takes a size and a number of simulations, and returns the power and its standard error.
Curve = Callable[[int, int], tuple[float, float]]

#: A rough search with this many simulations a size says where the precise one should look.
_ROUGH_SIMULATIONS = 200
#: A rough estimate is trusted when it is this many standard errors from the target.
_CLEAR = 4.0
#: The search ends when the size is known to within this share.
_RESOLUTION = 0.005
#: The curve's slope is measured between sizes this factor either side of the crossing.
_SPAN = 1.25
#: The factor by which the size moves while the crossing is not yet bracketed.
_GROWTH = 1.5
_NORMAL = NormalDist()


class Crossing(NamedTuple):
    """The size that reaches the target, and a 95% interval for it."""

    n: int
    interval: tuple[int, int]


class Search:
    """A search between two sizes. `curve` should keep its answers, since some are asked twice."""

    def __init__(self, curve: Curve, target: float, least: int, most: int, count: int) -> None:
        self._curve, self._target, self._count = curve, target, count
        self._least, self._most = least, most
        self._rough_count = min(count, _ROUGH_SIMULATIONS)

    def run(self) -> Crossing | None:
        """Return the crossing, or None if the largest size falls short."""
        if (bracket := self._bracket(self._guess())) is None:
            return None
        short, enough = bracket
        while enough - short > max(1, _RESOLUTION * enough):
            middle = self._between(short, enough)
            short, enough = (short, middle) if self._reaches(middle) else (middle, enough)
        return Crossing(enough, self._interval(enough))

    def _guess(self) -> int:
        """Double the size, with few simulations, until the power comes near the target."""
        n, near = self._least, self._target - self._stderr(self._rough_count)
        while n < self._most and self._curve(n, self._rough_count)[0] < near:
            n = min(2 * n, self._most)
        return n

    def _bracket(self, n: int) -> tuple[int, int] | None:
        """Return a size that falls short, or is too small to try, and one that is enough."""
        if n == self._most and self._is_hopeless(n):
            return None
        if self._reaches(n):
            while n > self._least and self._reaches(smaller := self._within(n / _GROWTH)):
                n = smaller
            return (smaller if n > self._least else n - 1), n
        while n < self._most:
            short, n = n, self._within(n * _GROWTH + 1)
            if self._reaches(n):
                return short, n
        return None

    def _is_hopeless(self, n: int) -> bool:
        power, error = self._curve(n, self._rough_count)
        return power < self._target - _CLEAR * max(error, self._stderr(self._rough_count))

    def _stderr(self, count: int) -> float:
        """Return the standard error of so many simulations, where the power is the target."""
        return math.sqrt(self._target * (1 - self._target) / count)

    def _between(self, short: int, enough: int) -> int:
        """Interpolate, but keep off the ends, so that the bracket shrinks by a fifth or more."""
        low, high = self._probit(short), self._probit(enough)
        share = (_NORMAL.inv_cdf(self._target) - low) / (high - low) if high > low else 0.5
        middle = round(short + min(max(share, 0.2), 0.8) * (enough - short))
        return min(max(middle, short + 1), enough - 1)

    def _interval(self, n: int) -> tuple[int, int]:
        """Turn the error of the power into one of the size. Its probit is near linear in √n."""
        low, high = self._within(n / _SPAN), self._within(n * _SPAN + 1)
        rise = self._probit(high) - self._probit(low)
        if rise <= 0:
            return self._least, n if self._reaches(low) and low == self._least else self._most
        error = max(self._curve(n, self._count)[1], self._stderr(self._count))
        margin = _NORMAL.inv_cdf(0.975) * error / _NORMAL.pdf(_NORMAL.inv_cdf(self._target))
        excess = self._probit(n) - _NORMAL.inv_cdf(self._target)
        run = (math.sqrt(high) - math.sqrt(low)) / rise
        ends = (max(math.sqrt(n) + run * (side - excess), 0.0) ** 2 for side in (-margin, margin))
        first, last = map(math.ceil, ends)
        return max(min(first, n), self._least), max(last, n)

    def _within(self, n: float) -> int:
        return min(max(int(n), self._least), self._most)

    def _reaches(self, n: int) -> bool:
        return self._curve(n, self._count)[0] >= self._target

    def _probit(self, n: int) -> float:
        """Return Φ⁻¹ of the power, which is kept half a simulation away from 0 and 1."""
        edge = 0.5 / (self._count + 1)
        return _NORMAL.inv_cdf(min(max(self._curve(n, self._count)[0], edge), 1 - edge))
