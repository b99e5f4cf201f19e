"""Effect sizes and distribution functions: each sample against the others pooled."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._engine.problem import Problem
from samedist._types import Floats, Integers

#: The effects that are values of the data. They are text where the data are not plain numbers.
VALUE_FIELDS = ("median", "lower_quartile", "upper_quartile", "gap_at")


class Distributions:
    """The empirical distributions of one test's samples."""

    def __init__(self, problem: Problem, levels: NDArray[Any] | None) -> None:
        self.values = problem.core.values(0)
        self.problem, self.levels = problem, levels
        self.sizes: Integers = problem.sizes[0]
        self.cumulative = problem.core.cumulative(0)
        self.widths = problem.core.widths(0)
        self.pooled: Integers = np.cumsum(self.widths)

    def quartiles(self, cumulative: NDArray[Any]) -> Floats:
        """Return the three quartiles, interpolated as NumPy does where that means something."""
        place = (int(cumulative[-1]) - 1) * np.array([0.25, 0.5, 0.75])
        ranks = np.array([np.floor(place), np.ceil(place)], dtype=cumulative.dtype)
        low, high = self.values[np.searchsorted(cumulative, ranks, side="right")]
        if self.levels is not None:
            return np.asarray(low)
        with np.errstate(invalid="ignore", over="ignore"):
            between = low + (high - low) * (place % 1)
        return np.asarray(np.where(np.isfinite(between), between, low))

    def widest(self, sample: int) -> int:
        """Return the distinct value at which a sample's gap to the rest is largest."""
        own = self.cumulative[sample]
        rest = self.pooled - own
        return int(np.argmax(np.abs(own / own[-1] - rest / rest[-1])))

    def effects(self, sample: int) -> dict[str, Any]:
        """Compare one sample with the rest."""
        own = self.cumulative[sample]
        rest = self.pooled - own
        own_cdf, rest_cdf = own / own[-1], rest / rest[-1]
        widest = self.widest(sample)
        lower, median, upper = map(float, self.quartiles(own))
        rest_lower, rest_median, rest_upper = map(float, self.quartiles(rest))
        spreads = (upper - lower, rest_upper - rest_lower)
        if not all(spreads):
            spreads = (self._deviation(own_cdf, median), self._deviation(rest_cdf, rest_median))
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            spread_ratio = float(np.divide(*spreads))
        return {
            "median": self.shown(median),
            "lower_quartile": self.shown(lower),
            "upper_quartile": self.shown(upper),
            "shift": median - rest_median if self.levels is None else math.nan,
            "superiority": float(self.problem.core.superiorities(sample, self.problem.runtime)[0]),
            "spread_ratio": spread_ratio,
            "gap": float(own_cdf[widest] - rest_cdf[widest]),
            "gap_at": self.shown(float(self.values[widest])),
            "share_below": float(own_cdf[widest]),
        }

    def _deviation(self, cdf: Floats, centre: float) -> float:
        shares = np.diff(cdf, prepend=0)
        with np.errstate(invalid="ignore", over="ignore"):
            return float((shares * np.abs(self.values - centre))[shares > 0].sum())

    def shown(self, value: float) -> float | str:
        """Return a value of the data: a number, or else text."""
        return value if self.levels is None else str(self.levels[int(value)])

    def most_distant(self) -> int:
        """Return the sample with the largest Anderson–Darling statistic against the rest."""
        total = float(self.pooled[-1])
        if len(self.sizes) == 2:
            return 0
        cdf = self.pooled[:-1] / total
        weights = self.widths[:-1] / (cdf * (1 - cdf))
        distances = [
            ((own[:-1] / size - cdf) ** 2 * weights).sum() * size / (total - size)
            for own, size in zip(self.cumulative, self.sizes, strict=True)
        ]
        return int(np.argmax(distances))
