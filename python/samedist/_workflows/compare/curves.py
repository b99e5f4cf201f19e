"""What a report keeps for its plots, so that they need neither the data nor much time."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._types import Floats, Integers
from samedist._workflows.compare.effects import Distribution, Distributions, Pair, shown
from samedist._workflows.compare.rows import sums

#: The quantile shifts are kept at these percentiles.
PERCENTILES = np.arange(1, 100)
_SHARES = PERCENTILES / 100

#: The distribution functions are kept at this many quantiles, and as many even steps.
_STEPS = 250
#: And at this many quantiles in each tail, evenly spaced on a logarithmic axis.
_TAIL_STEPS = 30
#: A sample of up to this size keeps every observation.
_MOST_POINTS = 40
_DAY, _SECOND = np.timedelta64(1, "D"), np.timedelta64(1, "s")
#: Days since 1970 that a calendar axis can show with a margin: about the years 1000 to 9000.
_CALENDAR = (-354_000, 2_568_000)


def curves(
    distributions: Distributions,
    levels: NDArray[Any] | None,
    focus: int,
    band: Floats,
    is_paired: bool,
) -> dict[str, Any]:
    """Return the `curves` of a report."""
    rows = distributions.rows
    scale, places = on_a_scale(rows.distinct, levels)
    kept = _kept(distributions, places, focus)
    found: dict[str, list[Any]] = defaultdict(list)
    for sample, half_width in enumerate(band):
        pair = distributions.pair(sample)
        found["cdf"].append(distributions.alone(sample, pair).cdf[kept])
        found["shift"].append(_shift(places, pair, half_width))
        if rows.stratum is not None or rows.is_weighted:
            found["weighted"].append([side.cdf[kept] for side in pair])
        if is_paired:
            shifts = distributions.shifts(sample, places)
            unknown = np.full(len(PERCENTILES), np.nan)
            found["paired"].append(shifts.values[shifts.reaching(_SHARES)] if shifts else unknown)
    return {
        "scale": scale,
        "values": places[kept],
        "labels": None if levels is None else tuple(shown(v, levels) for v in rows.distinct[kept]),
        "band": band,
        "points": _points(distributions, places),
        **{name: np.array(arrays) for name, arrays in found.items()},
    }


def on_a_scale(values: Floats, levels: NDArray[Any] | None) -> tuple[str, Floats]:
    """Return a scale, and the place on it of each distinct value."""
    if levels is None:
        return "numbers", values
    if levels.dtype.kind not in "Mm":
        return "order", values
    times = levels[values.astype(np.intp)]
    try:
        if levels.dtype.kind == "m":
            return "seconds", times / _SECOND
        days = (times - np.datetime64(0, "D")) / _DAY
    except (TypeError, OverflowError):  # A month has no fixed length, and attoseconds overflow.
        return "order", values
    fits = _CALENDAR[0] < days[0] and days[-1] < _CALENDAR[1] and days[-1] - days[0] > 1e-5
    return ("dates", days) if fits else ("order", values)


def _kept(distributions: Distributions, places: Floats, focus: int) -> Integers:
    """Choose enough of the distinct values to draw every step that the eye could see."""
    if len(places) <= 2 * _STEPS:
        return np.arange(len(places))
    rows, steps = distributions.rows, np.linspace(0, 1, _STEPS)
    pooled = Distribution(places, sums(rows.rank, rows.mass), not rows.is_weighted)
    finite, pair = places[np.isfinite(places)], distributions.pair(focus)
    # A small sample's steps are high, and the pooled quantiles would miss them.
    share = rows.sizes[focus] / pooled.total
    smaller = pair.own if share <= 0.5 else pair.rest
    even = finite[0] * (1 - steps) + finite[-1] * steps
    tail = np.geomspace(min(1 / pooled.total, 0.05), 0.05, _TAIL_STEPS)
    chosen = (
        pooled.reaching(steps),
        smaller.reaching(steps) if min(share, 1 - share) < 0.25 else [0],
        *(side.reaching([*tail, *(1 - tail)]) for side in pair),
        np.searchsorted(places, even).clip(max=len(places) - 1),
        [len(places) - 1, *(distributions.pair(at).widest() for at in range(rows.samples))],
    )
    return np.unique(np.concatenate(chosen))


def _points(distributions: Distributions, places: Floats) -> Floats:
    """Return the sample and the place of each observation of the small samples, as two rows."""
    rows = distributions.rows
    copies = np.ones(len(rows.mass)) if rows.is_weighted else rows.mass
    is_small = sums(rows.sample, copies) <= _MOST_POINTS
    chosen = np.flatnonzero(is_small[rows.sample])
    chosen = np.repeat(chosen, copies[chosen].astype(np.int64))
    chosen = chosen[np.lexsort((rows.rank[chosen], rows.sample[chosen]))]
    return np.array([rows.sample[chosen], places[rows.rank[chosen]]])


def _shift(places: Floats, pair: Pair, half_width: float) -> Floats:
    """Return a sample's percentiles less those of the rest, with a lower and an upper limit.

    Where the distribution functions are within `half_width`, the rest's quantile at p lies between
    the sample's at p ± `half_width`. This is the band of Doksum and Sievers.
    """
    shares = _SHARES + np.array([[0], [-half_width], [half_width]])
    quantiles = places[pair.own.reaching(shares)]
    quantiles[shares < 1e-12] = -np.inf
    quantiles[shares > 1 + 1e-12] = np.inf
    reference = places[pair.rest.reaching(_SHARES)]
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(quantiles == reference, 0.0, quantiles - reference)
