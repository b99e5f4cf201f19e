"""The facts that a report keeps about each sample that it describes."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from samedist._types import Booleans, Floats
from samedist._workflows.compare.cells import Cells
from samedist._workflows.compare.chance import scan_limit
from samedist._workflows.compare.curves import on_a_scale
from samedist._workflows.compare.diagnosis import Form, Kind, diagnose
from samedist._workflows.compare.effects import QUARTILES, Distributions, Pair, shown
from samedist._workflows.compare.rows import Rows

#: The facts that are values of the data. They are text where the data are not plain numbers.
VALUE_FACTS = ("low", "high", "at", "above", "up_to", "value", "other_value")

_PERCENTS = np.array([0.01, 0.1, 1, 5, 10, 25, 50, 75, 90, 95, 99, 99.9, 99.99])
#: A spread is given as the width of the first of these middle parts that shows it.
_MIDDLE_PERCENTS = (80, 50, 90, 98)
#: Widths that are nearer than this print as the same.
_LEAST_RATIO = 1.01
#: A cut may move to a rounder number across this share of the values on its smaller side.
_CUT_SLACK = 0.01
_TIME_UNITS = ("D", "h", "m", "s", "ms", "us", "ns")
#: One range spans this many cuts in a row that do not pass.
_BRIDGED = 2
#: The released name of each kind of difference. Any other is one of shape.
_RELEASED = {"location": "location", "rate": "location", "zeros": "location", "spread": "spread"}


class Cut(NamedTuple):
    """A value at which shares are counted: as a number on the rows' scale, and as it is stored."""

    place: float
    shown: float | str


class Describer:
    """Describes samples whose values are numbers, or else positions among `levels`."""

    def __init__(
        self, form: Form, levels: NDArray[Any] | None, distinct: Floats, seed: int
    ) -> None:
        self.form, self.levels, self.distinct, self.seed = form, levels, distinct, seed
        #: The `distinct` values on a scale where distances have a meaning.
        self.places = on_a_scale(distinct, levels)[1]

    def finding(
        self, whole: Distributions, sketched: Rows, alpha: float, level: float, must_name: bool
    ) -> dict[str, Any]:
        """Set sample 0 against sample 1. Ranges have the family-wise error rate `level`.

        The evidence comes from the sketch of the rows, and every number from the rows themselves.
        """
        if self.levels is not None:
            whole = whole.with_distinct(self._placed(whole.distinct))
            sketched = sketched.with_distinct(self._placed(sketched.distinct))
        cells, pair, ways = Cells(sketched), whole.pair(0), []
        for kind in diagnose(cells, self.form, alpha, must_name):
            leaves_zeros = self.form == "zero-heavy" and kind.name in ("location", "spread")
            ways.append(self._way(kind, whole.without_zeros() if leaves_zeros else whole))
        z = cells.z_of_shares(cells.below)[0]
        passes = np.abs(z) > scan_limit(cells, level, self.seed)
        ranges = []
        for ends in _ranges(z, passes):
            cuts = {name: self._cut(pair, cells.high[at]) for name, at in ends.items()}
            facts = {name: cut.shown for name, cut in cuts.items()}
            places = {"places": (cuts["low"].place, cuts["high"].place)}
            ranges.append(facts | places | _shares(pair, -math.inf, cuts["at"].place))
        widest = self._cut(pair, whole.distinct[whole.widest(pair)], slack=0.0)
        return {
            "ways": tuple(way for way in ways if way),
            "ranges": tuple(ranges),
            "percentiles": tuple(self._moved(pair, cells, z * passes)),
            "widest": {"at": widest.shown, **_shares(pair, -math.inf, widest.place)},
        }

    def _placed(self, positions: Floats) -> Floats:
        if len(positions) == len(self.places):
            return self.places
        return self.places[np.searchsorted(self.distinct, positions)]

    def _position(self, place: float) -> int:
        return int(self.distinct[np.searchsorted(self.places, place, "right") - 1])

    def _shown(self, place: float) -> float | str:
        return float(place) if self.levels is None else shown(self._position(place), self.levels)

    def _cut(self, pair: Pair, value: float, slack: float = _CUT_SLACK) -> Cut:
        """Return a round value that divides the data about as `value` and all below it do.

        Shares are then counted at the very value that is printed.
        """
        values = pair.own.values
        first = last = at = max(int(np.searchsorted(values, value, "right")) - 1, 0)
        unrounded = Cut(float(values[at]), self._shown(values[at]))
        if at == len(values) - 1 or self.form in ("binary", "levels"):
            return unrounded
        if slack:
            margin = slack * max(
                min(share, 1 - share) for share in (s.cdf(at).item() for s in pair)
            )
            spans = [(s.cumulative, s.cumulative[at], margin * s.total) for s in pair]
            first = max(np.searchsorted(masses, mass - by) for masses, mass, by in spans)
            last = (
                min(np.searchsorted(masses, mass + by, "right") for masses, mass, by in spans) - 1
            )
        low, high = float(values[first]), float(values[min(last + 1, len(values) - 1)])
        if self.levels is None:
            number = _round_number(unrounded.place, low, high)
            return Cut(number, number)
        ends = self.levels[[self._position(low), self._position(high)]]
        if (time := _round_time(ends)) is None:
            return unrounded
        position = np.searchsorted(self.levels, time, "right") - 1
        return Cut(self.places[np.searchsorted(self.distinct, position, "right") - 1], str(time))

    def _quantiles(self, pair: Pair, shares: Floats) -> Floats:
        return np.array([side.quantiles(shares, self.levels is None) for side in pair])

    def _way(self, kind: Kind, distributions: Distributions) -> dict[str, Any]:
        """Return the numbers that show a kind of difference, or nothing if none do."""
        pair, way = distributions.pair(0), {"kind": kind.name}
        if kind.name == "shape":
            return way
        if kind.name == "location":
            return way | self._location(distributions, pair)
        if kind.name == "spread":
            centred = distributions.within_strata
            widths = self._widths(centred.pair(0), kind.z > 0)
            return widths and way | widths | {"centred": centred is not distributions}
        if kind.low == kind.high:
            return way | {"at": self._shown(kind.low), **_shares(pair, kind.low, kind.low)}
        if kind.name == "lower tail":
            up_to = self._cut(pair, kind.high)
            return way | {"up_to": up_to.shown, **_shares(pair, -math.inf, up_to.place)}
        above = self._cut(pair, np.nextafter(kind.low, -math.inf))
        low = np.nextafter(above.place, math.inf)
        if kind.name == "upper tail":
            return way | {"above": above.shown, **_shares(pair, low, math.inf)}
        up_to = self._cut(pair, kind.high)
        shares = _shares(pair, low, up_to.place)
        if kind.name == "tails":  # They are what lies outside the range.
            above, up_to, shares = up_to, above, {name: 1 - part for name, part in shares.items()}
        return way | {"above": above.shown, "up_to": up_to.shown, **shares}

    def _location(self, distributions: Distributions, pair: Pair) -> dict[str, Any]:
        own, other = self._quantiles(pair, QUARTILES)[:, 1].tolist()
        higher, equal = distributions.chances(0, pair)
        shifts = distributions.shifts(0, pair.own.values)
        middle = [0.0 if own == other else own - other] * 3
        lower, shift, upper = middle if shifts is None else shifts.quantiles(QUARTILES).tolist()
        facts = {"value": self._shown(own), "other_value": self._shown(other), "shift": shift}
        facts |= {"higher": higher, "equal": equal}
        return facts if shifts is None else facts | {"lower_shift": lower, "upper_shift": upper}

    def _widths(self, pair: Pair, is_wider: bool) -> dict[str, Any]:
        """Measure the spreads. The percent 0 stands for the mean distance from the median."""
        for percent in (*(_MIDDLE_PERCENTS if self.form != "levels" else ()), 0):
            ends = self._quantiles(pair, 0.5 + percent / 200 * np.array([-1, 1])).tolist()
            own, other = (
                high - low if percent else side.deviation(low)
                for side, (low, high) in zip(pair, ends, strict=True)
            )
            wide, narrow = (own, other) if is_wider else (other, own)
            if _LEAST_RATIO * narrow < wide < math.inf:
                return {"percent": percent, "width": own, "other_width": other}
        return {}

    def _moved(self, pair: Pair, cells: Cells, passed: Floats) -> Iterator[dict[str, Any]]:
        """Yield the customary percentiles for which the cut nearest the pooled one has passed.

        That is Mood's median test, at any percentile.
        """
        # Each sample needs two values beyond the percentile.
        percents = _PERCENTS[np.minimum(_PERCENTS, 100 - _PERCENTS) * cells.rows.sizes.min() > 199]
        below = np.cumsum(cells.pooled)[:-1]
        for percent, own, other in zip(
            percents, *self._quantiles(pair, percents / 100), strict=True
        ):
            z = passed[np.argmin(np.abs(below - percent / 100))] if len(below) else 0
            if (z < 0 and own > other) or (z > 0 and own < other):
                values = {"value": self._shown(own), "other_value": self._shown(other)}
                yield {"percent": float(percent), **values, "is_higher": bool(z < 0)}


def _shares(pair: Pair, low: float, high: float) -> dict[str, float]:
    return {"share": pair.own.share(low, high), "other_share": pair.rest.share(low, high)}


def _round_number(value: float, low: float, high: float) -> float:
    """Return a number of few digits from `low` to below `high`, if possible near `value`."""
    if not math.isfinite(high - low):
        return value
    tries = (float(f"{at:.{n}g}") for n in range(2, 17) for at in (value, low / 2 + high / 2))
    return next((each for each in tries if low <= each < high), value)


def _round_time(ends: NDArray[Any]) -> Any:
    """Do the same for two dates or durations, or return None for anything else."""
    if ends.dtype.kind not in "Mm" or np.datetime_data(ends.dtype)[0] not in _TIME_UNITS:
        return None
    latest = (ends.view(np.int64) - 1).view(ends.dtype)[1]
    floors = (latest.astype(f"{ends.dtype.kind}8[{each}]") for each in _TIME_UNITS)
    return next((time for floor in floors if (time := floor.astype(ends.dtype)) >= ends[0]), None)


def _ranges(z: Floats, passes: Booleans) -> list[dict[str, int]]:
    """Return the ends and the clearest cut of each run of cuts that pass, the clearest run first.

    A run goes on past a few cuts that fail, unless the distribution functions meet there.
    """
    passed = np.flatnonzero(passes)
    stretch = np.cumsum(np.diff(np.sign(z), prepend=0) != 0)[passed]
    stretch += np.cumsum(np.diff(passed, prepend=passed[:1]) > _BRIDGED + 1)
    runs = [passed[stretch == number] for number in np.unique(stretch)]
    found = [{"low": run[0], "high": run[-1], "at": run[np.abs(z[run]).argmax()]} for run in runs]
    return sorted(found, key=lambda ends: -abs(z[ends["at"]]))


def released_names(findings: dict[str, dict[str, Any]]) -> tuple[str, ...]:
    """Return the `differences` of a report whose samples differ."""
    kinds = (way["kind"] for finding in findings.values() for way in finding["ways"])
    return tuple(dict.fromkeys(_RELEASED.get(kind, "shape") for kind in kinds)) or ("shape",)
