"""What a report keeps for its plots, so that they need neither the data nor much time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._types import Floats, Integers
from samedist._workflows.compare.effects import Distributions, shown
from samedist._workflows.compare.rows import sums

#: The quantile shifts are kept at these percentiles.
PERCENTILES = np.arange(1, 100)
_SHARES = PERCENTILES / 100

#: The distribution functions are kept at this many quantiles, and as many even steps.
_STEPS = 250
#: And at this many quantiles in each tail, evenly spaced on a logarithmic axis.
_TAIL_STEPS = 30
#: A sample of up to this size keeps every observation.
MOST_POINTS = 40
_DAY, _SECOND = np.timedelta64(1, "D"), np.timedelta64(1, "s")
#: Days since 1970 that a calendar axis can show with a margin: about the years 1000 to 9000.
_CALENDAR = (-354_000, 2_568_000)


def curves(
    distributions: Distributions,
    levels: NDArray[Any] | None,
    focus: int,
    widest: Sequence[int],
    band: Floats,
    is_paired: bool,
) -> dict[str, Any]:
    """Return the `curves` of a report. `widest` has the place of each sample's largest gap."""
    rows = distributions.rows
    scale, places = on_a_scale(distributions.distinct, levels)
    kept = _kept(distributions, places, focus, widest)
    kept_values = distributions.distinct[kept]
    shares = _SHARES + band[:, None, None] * np.array([[0], [-1], [1]])
    read = distributions.readings(kept, shares, _SHARES)
    found = {
        "scale": scale,
        "values": places[kept],
        "labels": None if levels is None else tuple(shown(v, levels) for v in kept_values),
        "band": band,
        "points": _points(distributions, places),
        "cdf": read.cdf,
        "shift": _shifts(places[read.own_places], places[read.rest_places], shares),
    }
    if rows.stratum is not None or rows.is_weighted:
        found["weighted"] = np.stack([read.own_cdf, read.rest_cdf], axis=1)
    if is_paired:
        within = (distributions.shifts(sample, places) for sample in range(rows.samples))
        unknown = np.full(len(_SHARES), np.nan)
        found["paired"] = np.array(
            [each.values[each.reaching(_SHARES)] if each else unknown for each in within]
        )
    return found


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


def _kept(
    distributions: Distributions, places: Floats, focus: int, widest: Sequence[int]
) -> Integers:
    """Choose enough of the distinct values to draw every step that the eye could see."""
    if len(places) <= 2 * _STEPS:
        return np.arange(len(places))
    rows, steps = distributions.rows, np.linspace(0, 1, _STEPS)
    pooled = distributions.pooled
    finite = places[int(np.isinf(places[0])) : len(places) - int(np.isinf(places[-1]))]
    pair = distributions.pair(focus)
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
        [len(places) - 1, *widest],
    )
    return np.unique(np.concatenate(chosen))


def _points(distributions: Distributions, places: Floats) -> Floats:
    """Return the sample and the place of each observation of the small samples, as two rows."""
    rows = distributions.rows
    if rows.sizes.min() > MOST_POINTS:  # No weights add up to more than their number.
        return np.empty((2, 0))
    copies = np.ones(len(rows.mass)) if rows.is_weighted else rows.mass
    is_small = sums(rows.sample, copies) <= MOST_POINTS
    chosen = np.flatnonzero(is_small[rows.sample])
    chosen = np.repeat(chosen, copies[chosen].astype(np.int64))
    chosen = chosen[np.lexsort((rows.rank[chosen], rows.sample[chosen]))]
    return np.array([rows.sample[chosen], places[rows.rank[chosen]]])


def _shifts(own: Floats, rest: Floats, shares: Floats) -> Floats:
    """Return each sample's percentiles less those of the rest, with a lower and an upper limit.

    Where the distribution functions are within c, the rest's quantile at p lies between the
    sample's at the `shares` p ± c. This is the band of Doksum and Sievers.
    """
    own[shares < 1e-12] = -np.inf
    own[shares > 1 + 1e-12] = np.inf
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(own == rest[:, None], 0.0, own - rest[:, None])
