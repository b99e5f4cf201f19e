"""Distribution functions and effect sizes: each sample against the others pooled."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from samedist._types import Floats, Integers
from samedist._workflows.compare.rows import Rows, sums

#: The effects that are values of the data. They are text where the data are not plain numbers.
VALUE_FIELDS = ("median", "lower_quartile", "upper_quartile", "gap_at")

QUARTILES = np.array([0.25, 0.5, 0.75])
#: A share that rounding has left just short of another still reaches it.
_ROUNDING = 1e-12
#: Gaps are found for this many values at a time, which stay in the cache.
_RUN = 8192
#: Gaps this close differ only by rounding. Of several largest gaps, the first is reported.
TIED_GAPS = 1e-15


def mass_to_reach(shares: Any, total: Any) -> Floats:
    """Return the least positive mass that counts as each share of the total."""
    return np.asarray(np.clip(shares, 1e-300, 1) * total * (1 - _ROUNDING))


def interpolated(low: Floats, high: Floats, fraction: Floats) -> Floats:
    """Return values between these, or the lower where that would not be finite."""
    with np.errstate(invalid="ignore", over="ignore"):
        between = low + (high - low) * fraction
    return np.where(np.isfinite(between), between, low)


class Distribution:
    """An empirical distribution, with a mass at each of some ascending values."""

    def __init__(self, values: Floats, cumulative: Floats, is_counted: bool) -> None:
        """Hold the mass at or below each value, which is a whole number if it is counted."""
        self.values, self.cumulative, self.is_counted = values, cumulative, is_counted
        self.total = float(cumulative[-1])

    @cached_property
    def masses(self) -> Floats:
        """The mass at each value."""
        return np.diff(self.cumulative, prepend=0.0)

    def cdf(self, places: Any) -> Floats:
        """Return the share at or below the values at some places."""
        return np.asarray(self.cumulative[places] / self.total)

    def reaching(self, shares: Any) -> Integers:
        """Return the place of the first value at which each share is reached."""
        return np.asarray(np.searchsorted(self.cumulative, mass_to_reach(shares, self.total)))

    def quantiles(self, shares: Floats, interpolate: bool = True) -> Floats:
        """Return quantiles: for counts, NumPy's, or the lower of the two values that it joins."""
        if not self.is_counted:
            return self.values[self.reaching(shares)]
        place = (self.total - 1) * shares
        ranks = np.array([np.floor(place), np.ceil(place)])
        low, high = self.values[np.searchsorted(self.cumulative, ranks, side="right")]
        return interpolated(low, high, place % 1) if interpolate else np.asarray(low)

    def share(self, low: float, high: float) -> float:
        """Return the share of the values from `low` to `high`, with both ends."""
        ends = np.searchsorted(self.values, low), np.searchsorted(self.values, high, "right")
        before, through = (self.cumulative[end - 1] if end else 0.0 for end in ends)
        return max(float(through - before), 0.0) / self.total

    def deviation(self, centre: float, most: float = math.inf) -> float:
        """Return the mean distance from `centre`, counting none as more than `most`."""
        held = self.masses > 0
        with np.errstate(invalid="ignore", over="ignore"):
            distances = np.minimum(np.abs(self.values[held] - centre), most)
            return float(self.masses[held] / self.total @ distances)


class Pair(NamedTuple):
    """One sample's distribution, and that of the others pooled."""

    own: Distribution
    rest: Distribution


class Measures(NamedTuple):
    """How a sample compares with the rest, in the units of the rows' values."""

    quartiles: Sequence[float]
    shift: float
    superiority: float
    spread_ratio: float
    #: The place of the value with the largest gap, and the two shares at or below it.
    widest: int
    own_below: float
    rest_below: float

    def as_effects(self, distinct: Floats, levels: NDArray[Any] | None) -> dict[str, Any]:
        """Return the sample's entry in the `effects` of a report."""
        lower, median, upper = (shown(value, levels) for value in self.quartiles)
        return {
            "median": median,
            "lower_quartile": lower,
            "upper_quartile": upper,
            "shift": self.shift if levels is None else math.nan,
            "superiority": self.superiority,
            "spread_ratio": self.spread_ratio,
            "gap": self.own_below - self.rest_below,
            "gap_at": shown(distinct[self.widest], levels),
            "share_below": self.own_below,
        }


class Distributions:
    """The empirical distributions of some rows' samples, weighted to suit their design."""

    def __init__(self, rows: Rows) -> None:
        self.rows, self.distinct = rows, rows.distinct

    @cached_property
    def pooled(self) -> Distribution:
        """All the samples together."""
        return Distribution(self.distinct, np.cumsum(self.rows.widths), not self.rows.is_weighted)

    def with_distinct(self, distinct: Floats) -> "Distributions":
        """Replace each distinct value by another, in the same order."""
        return Distributions(self.rows.with_distinct(distinct))

    def without_zeros(self) -> "Distributions":
        """Leave out the zeros."""
        return Distributions(self.rows.where(self.rows.values != 0))

    def pair(self, sample: int) -> Pair:
        """Return a sample and the rest. Strata have Mantel and Haenszel's weights in both."""
        if self.rows.samples > 2:
            return self._pair(sample)
        return Pair(*self._first[::-1]) if sample else self._first

    @cached_property
    def _first(self) -> Pair:
        return self._pair(0)

    def widest(self, pair: Pair) -> int:
        """Return the place of the value at which the gap in one of these pairs is largest."""
        return self._first_widest if self.rows.samples == 2 else _widest(pair)

    @cached_property
    def _first_widest(self) -> int:
        return _widest(self._first)

    def _pair(self, sample: int) -> Pair:
        rows = self.rows
        is_own = rows.sample == sample
        if rows.stratum is None:
            own = self._weighted(is_own)
            if rows.is_weighted:  # A difference of sums would leave rounding error.
                return Pair(own, self._weighted(~is_own))
            rest = self.pooled.cumulative - own.cumulative
            return Pair(own, Distribution(rows.distinct, rest, True))
        own_sizes = sums(rows.stratum, rows.mass * is_own)[rows.stratum]
        share = own_sizes / rows.stratum_sizes[rows.stratum]
        return Pair(self._weighted(is_own, 1 - share), self._weighted(~is_own, share))

    def alone(self, sample: int, pair: Pair) -> Distribution:
        """Return a sample, with the mix of strata that all the samples have where they can."""
        rows = self.rows
        if rows.stratum is None or rows.samples == 2:
            return pair.own
        return self._weighted(rows.sample == sample, self._common_mix)

    @cached_property
    def _common_mix(self) -> Floats:
        """Weight each stratum by the harmonic mean of the sizes of the samples in it."""
        rows = self.rows
        assert rows.stratum is not None
        sizes = rows.share_of_stratum * rows.stratum_sizes[rows.stratum]
        present = sums(rows.stratum, rows.mass / sizes)[rows.stratum]
        reciprocals = sums(rows.stratum, rows.mass / sizes**2)[rows.stratum]
        return np.asarray(np.round(present - 1) / reciprocals / sizes)

    def _weighted(self, chosen: NDArray[np.bool_], factors: Floats | None = None) -> Distribution:
        rows = self.rows
        mass, is_counted = rows.mass[chosen], not rows.is_weighted
        # A sample that shares no stratum with another is left as it is.
        if factors is not None and (largest := (factors := factors[chosen]).max()) > 0:
            is_counted = bool(np.all((factors == 0) | np.isclose(factors, largest, 1e-9, 0)))
            mass = mass * (factors > 0 if is_counted else factors)
        masses = sums(rows.rank[chosen], mass, len(rows.distinct))
        return Distribution(rows.distinct, np.cumsum(masses), is_counted)

    @cached_property
    def _blocks(self) -> tuple[Integers, Integers]:
        """Return the stratum of each block of ties within a stratum, and each row's block."""
        rows = self.rows
        if rows.stratum is None:
            return np.zeros(len(rows.distinct), np.int64), rows.rank
        keys, block = np.unique(rows.stratum * len(rows.distinct) + rows.rank, return_inverse=True)
        return keys // len(rows.distinct), block

    def _within_strata(self, sample: int) -> tuple[Floats, Floats]:
        """Return the masses of a sample and of the rest in each block."""
        rows, (strata, block) = self.rows, self._blocks
        is_own = rows.sample == sample
        own, rest = (sums(block, rows.mass * side, len(strata)) for side in (is_own, ~is_own))
        return own, rest

    def chances(self, sample: int, pair: Pair) -> tuple[float, float]:
        """Return the chances that a value is above, and equals, one of the rest in its stratum."""
        own, rest = pair.own.masses, pair.rest.masses
        lower, pairs = pair.rest.cumulative - rest, pair.own.total * pair.rest.total
        if self.rows.stratum is not None:
            (own, rest), strata = self._within_strata(sample), self._blocks[0]
            rest_sizes = sums(strata, rest)
            lower = np.cumsum(rest) - rest - (np.cumsum(rest_sizes) - rest_sizes)[strata]
            own = own / self.rows.stratum_sizes[strata]
            pairs = float(own @ rest_sizes[strata])
        if not pairs:
            return math.nan, math.nan
        return float(own @ lower / pairs), float(own @ rest / pairs)

    def shifts(self, sample: int, places: Floats) -> Distribution | None:
        """Return, over the strata, a sample's median less the rest's. For pairs, the differences.

        `places` has a number for each distinct value.
        """
        rows = self.rows
        if rows.stratum is None:
            return None
        (strata, block), sides = self._blocks, self._within_strata(sample)
        values = np.empty(len(strata))
        values[block] = places[rows.rank]
        sizes = np.array([sums(strata, side) for side in sides])
        shared = sizes.all(axis=0)
        medians = []
        for side, size in zip(sides, sizes, strict=True):
            middle = (np.cumsum(size) - (size + 1) / 2)[shared]
            at = np.searchsorted(np.cumsum(side), [np.floor(middle), np.ceil(middle)], "right")
            with np.errstate(invalid="ignore"):
                medians.append((values[at] / 2).sum(axis=0))
        with np.errstate(invalid="ignore", over="ignore"):
            shifts = np.where(medians[0] == medians[1], 0.0, medians[0] - medians[1])
        known = ~np.isnan(shifts)
        if not known.any():
            return None
        weights = (sizes.prod(axis=0)[shared] / sizes.sum(axis=0)[shared])[known]
        order, is_even = np.argsort(shifts[known]), bool(np.ptp(weights) == 0)
        masses = np.ones(len(order)) if is_even else weights[order]
        return Distribution(shifts[known][order], np.cumsum(masses), is_even)

    @cached_property
    def within_strata(self) -> "Distributions":
        """The same about each stratum's mean, if the strata are large enough to have a spread."""
        return Distributions(self.rows.centred()) if self.rows.has_large_strata else self

    def measures(self, interpolate: bool) -> list[Measures]:
        """Compare each sample with the rest. Only numbers have values between their own."""
        return [self._measure(sample, interpolate) for sample in range(self.rows.samples)]

    def _measure(self, sample: int, interpolate: bool) -> Measures:
        own, rest = pair = self.pair(sample)
        widest, shifts = self.widest(pair), self.shifts(sample, own.values)
        higher, equal = self.chances(sample, pair)
        centred, shift = self.within_strata, _median(own, interpolate) - _median(rest, interpolate)
        return Measures(
            self.alone(sample, pair).quantiles(QUARTILES, interpolate).tolist(),
            shift if shifts is None else _median(shifts),
            higher + equal / 2,
            spread_ratio(pair if centred is self else centred.pair(sample), interpolate),
            widest,
            float(own.cdf(widest)),
            float(rest.cdf(widest)),
        )

    def readings(self, places: Integers, shares: Floats, rest_shares: Floats) -> "Readings":
        """Read every sample's curves at some places, and at its own row of `shares`."""
        found = []
        for sample, own_shares in enumerate(shares):
            own, rest = pair = self.pair(sample)
            cdfs = (side.cdf(places) for side in (self.alone(sample, pair), own, rest))
            found.append((*cdfs, own.reaching(own_shares), rest.reaching(rest_shares)))
        return Readings(*map(np.array, zip(*found, strict=True)))


class Readings(NamedTuple):
    """Arrays with a row for each sample."""

    #: Distribution functions: its own as it is drawn, then its own and the rest's as compared.
    cdf: Floats
    own_cdf: Floats
    rest_cdf: Floats
    #: The places of the values at which it and the rest reach some shares.
    own_places: Integers
    rest_places: Integers


def _widest(pair: Pair) -> int:
    def gaps(start: int) -> Floats:
        own, rest = (side.cdf(slice(start, start + _RUN)) for side in pair)
        return np.abs(own - rest)

    largest = np.array([gaps(start).max() for start in range(0, len(pair.own.values), _RUN)])
    least = largest.max() - TIED_GAPS
    start = _RUN * int(np.argmax(largest >= least))
    return start + int(np.argmax(gaps(start) >= least))


def shown(value: float, levels: NDArray[Any] | None) -> float | str:
    """Return a value of the data: a number, or else text."""
    return float(value) if levels is None else str(levels[int(value)])


def _median(distribution: Distribution, interpolate: bool = True) -> float:
    return float(distribution.quantiles(QUARTILES, interpolate)[1])


def spread_ratio(pair: Pair, interpolate: bool) -> float:
    """Divide the interquartile ranges, or the mean deviations if one of those is 0."""
    quartiles = [side.quantiles(QUARTILES, interpolate).tolist() for side in pair]
    spreads = [upper - lower for lower, _, upper in quartiles]
    if not all(spreads):
        spreads = [side.deviation(own[1]) for side, own in zip(pair, quartiles, strict=True)]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return float(np.divide(*spreads))
