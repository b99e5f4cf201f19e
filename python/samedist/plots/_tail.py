"""The plot of a report's tail."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from samedist._data import checks
from samedist._workflows.compare.report import Report
from samedist.plots import _canvas, _text
from samedist.plots._pair import Pair, each_sample, legend_of_samples
from samedist.plots._scale import Scale

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_SIDES = {"lower tail": "lower", "upper tail": "upper", "tails": "both"}
_TITLES = {"lower": "Lower tail", "upper": "Upper tail", "both": "Both tails"}
_MEASURES = {"lower": "share at or below", "upper": "share above", "both": "share further out"}


def tail(
    report: Report,
    *,
    side: Literal["upper", "lower", "both"] | None = None,
    sample: Any = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw how much of each sample lies beyond each value, on a logarithmic scale.

    A difference in one value of a thousand is as plain here as one in the median. Every finite
    value of the tail is in view.

    Parameters
    ----------
    report : Report
        What `compare` returned.
    side : {"upper", "lower", "both"}, optional
        The default is the tail that the summary names, or else the upper.
    sample, ax
        As for `distributions`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    ValueError
        If `side` is not one of those, or `sample` is not one of the report's names.
    TypeError
        If `report` is not a `Report`, or `ax` is not one Matplotlib Axes.
    ImportError
        If Matplotlib is not installed.

    See Also
    --------
    distributions : The same curves on a linear scale, which shows their middles.

    Examples
    --------
    >>> import samedist as sd
    >>> report = sd.compare({"old": range(500), "new": [*range(475), *range(2000, 2025)]})
    >>> sd.plots.tail(report).get_title()
    'Upper tail'

    The old curve falls away at 500, and the new one stays at 5% until 2,000.
    """
    pair = Pair(report, sample)
    ways = report.findings.get(report.names[pair.at], {}).get("ways", ())
    named = {_SIDES[way["kind"]] for way in ways if way["kind"] in _SIDES} or {"upper"}
    default = named.pop() if len(named) == 1 else "both"
    chosen = default if side is None else checks.choice("side", side, tuple(_TITLES))
    axes, scale = _canvas.axes(ax), Scale(report, shows_all=True)

    below = np.pad(np.pad(report.curves["cdf"], ((0, 0), (1, 0))), ((0, 0), (0, 1)), "edge")
    beyond = {"lower": below, "upper": 1 - below, "both": np.minimum(below, 1 - below)}[chosen]
    floor = min(beyond[beyond > 1e-12].min(initial=1) / 2, 0.05)

    def draw(at: int, **style: Any) -> "Artist":
        heights = np.maximum(beyond[at], floor / 10)
        return axes.plot(scale.edges, heights, drawstyle="steps-post", **style)[0]

    entries = each_sample(report, pair.at, draw)
    axes.set_yscale("log")
    decades = 10.0 ** np.arange(np.ceil(np.log10(floor)), 1)
    _text.ticks(axes.yaxis, decades, [f"{100 * share:g}%" for share in decades])
    axes.tick_params(axis="y", which="minor", labelleft=False)
    axes.set_ylim(floor, 1.3)
    measure = "weighted " * pair.is_weighted + _MEASURES[chosen]
    _text.describe(axes, _TITLES[chosen], scale.apply(axes), measure)
    legend_of_samples(axes, report, entries)
    return axes
