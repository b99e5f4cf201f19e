"""What a report keeps for its plots, so that they need neither the data nor much time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._types import Floats, Integers
from samedist._workflows.compare.effects import Distributions

#: The quantile shifts are kept at these percentiles.
PERCENTILES = np.arange(1, 100)

#: The distribution functions are kept at this many quantiles, and as many even steps.
_STEPS = 250
_DAY, _SECOND = np.timedelta64(1, "D"), np.timedelta64(1, "s")
#: Days since 1970 that a calendar axis can show with a margin: about the years 1000 to 9000.
_CALENDAR = (-354_000, 2_568_000)


def curves(distributions: Distributions, focus: int, band: Floats) -> dict[str, Any]:
    """Return the `curves` of a report."""
    scale, places = _places(distributions)
    kept = _kept(distributions, places, focus)
    labels = tuple(map(distributions.shown, distributions.values[kept]))
    shifts = [
        _shift(places, own, distributions.pooled - own, half_width)
        for own, half_width in zip(distributions.cumulative, band, strict=True)
    ]
    return {
        "scale": scale,
        "values": places[kept],
        "labels": None if distributions.levels is None else labels,
        "cdf": np.array([own[kept] / own[-1] for own in distributions.cumulative]),
        "band": band,
        "shift": np.array(shifts),
    }


def _places(distributions: Distributions) -> tuple[str, Floats]:
    """Return a scale, and the place on it of each distinct value."""
    values, levels = distributions.values, distributions.levels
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
    pooled, steps = distributions.pooled, np.linspace(0, 1, _STEPS)
    finite = places[np.isfinite(places)]
    own = distributions.cumulative[focus]
    # A small sample's steps are high, and the pooled quantiles would miss them.
    smaller = own if 2 * own[-1] <= pooled[-1] else pooled - own
    even = finite[0] * (1 - steps) + finite[-1] * steps
    chosen = (
        _quantiles(pooled, steps),
        _quantiles(smaller, steps) if 4 * smaller[-1] < pooled[-1] else [0],
        np.searchsorted(places, even).clip(max=len(places) - 1),
        [distributions.widest(sample) for sample in range(len(distributions.sizes))],
    )
    return np.unique(np.concatenate(chosen))


def _quantiles(cumulative: NDArray[Any], shares: Floats) -> Integers:
    """Return the first distinct value at which a sample has reached each share."""
    size = int(cumulative[-1])
    ranks = np.ceil(shares * size * (1 - 1e-12)).clip(1, size)
    return np.searchsorted(cumulative, ranks.astype(cumulative.dtype))


def _shift(places: Floats, own: NDArray[Any], rest: NDArray[Any], half_width: float) -> Floats:
    """Return a sample's percentiles less those of the rest, with a lower and an upper limit.

    Where the distribution functions are within `half_width`, the rest's quantile at p lies between
    the sample's at p ± `half_width`. This is the band of Doksum and Sievers.
    """
    shares = PERCENTILES / 100 + np.array([[0], [-half_width], [half_width]])
    quantiles = places[_quantiles(own, shares)]
    quantiles[shares < 1e-12] = -np.inf
    quantiles[shares > 1 + 1e-12] = np.inf
    reference = places[_quantiles(rest, shares[0])]
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(quantiles == reference, 0.0, quantiles - reference)
