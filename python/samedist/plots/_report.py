"""Plots of a report. They use only what it stores, so one reopened from JSON can be drawn."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from samedist._summaries.report import verdict
from samedist._types import Floats
from samedist._workflows.compare.curves import PERCENTILES
from samedist._workflows.compare.report import Report
from samedist.plots import _canvas, _text
from samedist.plots._scale import LARGEST, Scale, time_unit

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: With more samples than this, those furthest from the others are drawn.
_MOST_SAMPLES = 24
#: A legend with a longer name would hide the curves, and goes below them.
_SHORT_NAME = 16
_BELOW = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2), "ncols": 2, "fontsize": "x-small"}
_SHARES = np.linspace(0, 1, 5)


def distributions(report: Report, *, sample: Any = None, ax: "Axes | None" = None) -> "Axes":
    """Draw each sample's distribution function, and mark the largest gap.

    Of more than six samples, one is in colour and the others are grey.

    Parameters
    ----------
    report : Report
        What `compare` returned.
    sample : str, optional
        The name of the sample whose gap to the others is marked. The default is `report.focus`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    ValueError
        If `sample` is not one of the report's names.
    TypeError
        If `report` is not a `Report`, or `ax` is not one Matplotlib Axes.
    ImportError
        If Matplotlib is not installed.

    See Also
    --------
    difference : The gap between the curves, with a band for chance.
    quartiles : A more compact view of many samples.

    Examples
    --------
    >>> import samedist as sd
    >>> report = sd.compare({"old": range(20), "new": range(10, 30)})
    >>> ax = sd.plots.distributions(report)
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['old', 'new', 'largest gap: 50 points']

    Half of the old sample lies below all of the new one, so the curves are 50 percentage points
    apart.
    """
    pair, ax = _Pair(report, sample), _canvas.axes(ax)
    scale, cdf = Scale(report), report.curves["cdf"]
    entries: list[tuple[Artist, str]] = []
    if few := len(cdf) <= _canvas.DISTINCT_STYLES:
        for at, name in enumerate(report.names):
            width = 2.2 if at == pair.at else 1.4
            line = _steps(ax, scale, cdf[at], linewidth=width, **_style(report, at))
            entries.append((line, _text.short(name)))
    else:
        others = [at for at in _most_distant(report, pair.at) if at != pair.at]
        grey = [_steps(ax, scale, cdf[at], color=_canvas.GREY, linewidth=0.6) for at in others]
        entries.append((_steps(ax, scale, pair.own, linewidth=2.2, **pair.style), pair.name))
        part = "" if len(others) == len(cdf) - 1 else f"{len(others)} of "
        entries.append((grey[0], f"{part}the other {len(cdf) - 1:,}"))
    if len(cdf) > 2:
        pooled = _steps(ax, scale, pair.rest, color=_canvas.ink(), linewidth=1.0)
        entries.append((pooled, f'all but "{pair.name}"'))
    entries += _mark_gap(ax, scale, pair, pair.own, pair.rest)
    _text.ticks(ax.yaxis, _SHARES, [f"{share:.0%}" for share in _SHARES])
    ax.set_ylim(-0.03, 1.03)
    _text.describe(ax, "Distribution functions", scale.apply(ax), "share at or below")
    longest = max(_text.width(label) for _, label in entries[: len(cdf) if few else 1])
    _text.legend(ax, entries, **(_BELOW if longest > _SHORT_NAME else {}))
    return ax


def difference(report: Report, *, sample: Any = None, ax: "Axes | None" = None) -> "Axes":
    """Draw one sample's distribution function less that of the others, with a band for chance.

    The band comes from the report's permutations, and is simultaneous. If the samples share a
    distribution, the chance that any sample's curve leaves its band anywhere is at most
    `report.alpha`. A curve above 0 means that the sample has more of its values below that place.

    Parameters
    ----------
    report, sample, ax
        As for `distributions`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    ValueError
        If `sample` is not one of the report's names.
    TypeError
        If `report` is not a `Report`, or `ax` is not one Matplotlib Axes.
    ImportError
        If Matplotlib is not installed.

    See Also
    --------
    distributions : The distribution functions themselves.
    shift : The same comparison in the units of the data.

    Examples
    --------
    >>> import samedist as sd
    >>> report = sd.compare({"old": range(20), "new": range(10, 30)})
    >>> sd.plots.difference(report).get_title()
    'Gap: "old" minus "new"'

    The curve rises to 50 percentage points above 0, because the old values are the smaller.
    """
    pair, ax = _Pair(report, sample), _canvas.axes(ax)
    scale, gaps = Scale(report), 100 * (pair.own - pair.rest)
    half_width = 100 * report.curves["band"][pair.at]
    band = ax.axhspan(-half_width, half_width, **_canvas.BAND)
    ax.axhline(0, color=_canvas.GREY, linewidth=0.8)
    _steps(ax, scale, gaps, linewidth=1.8, color=pair.style["color"])
    entries: list[tuple[Artist, str]] = [(band, f"chance alone ({pair.confidence} band)")]
    entries += _mark_gap(ax, scale, pair, gaps, np.zeros_like(gaps))
    limit = 1.5 * max(half_width, np.abs(gaps).max()) or 1.0
    ax.set_ylim(-limit, limit)
    _text.describe(ax, f"Gap: {pair.versus}", scale.apply(ax), "percentage points")
    _text.legend(ax, entries, loc="upper left" if gaps[pair.widest] < 0 else "lower left")
    return ax


def shift(report: Report, *, sample: Any = None, ax: "Axes | None" = None) -> "Axes":
    """Draw one sample's percentiles less those of the others, in the units of the data.

    A flat curve is a pure shift, and a rising one means that the sample is more spread out. The
    band inverts that of `difference`: if the samples share a distribution, it holds 0 at every
    percentile with probability at least 1 − `report.alpha`. In the tails it has no limit on one
    side.

    Parameters
    ----------
    report, sample, ax
        As for `distributions`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    ValueError
        If `sample` is not one of the report's names.
    TypeError
        If `report` is not a `Report`, or `ax` is not one Matplotlib Axes.
    ImportError
        If Matplotlib is not installed.

    See Also
    --------
    difference : The same comparison in percentage points.

    Examples
    --------
    >>> import samedist as sd
    >>> report = sd.compare({"old": range(20), "new": range(10, 30)})
    >>> sd.plots.shift(report, sample="new").get_title()
    'Quantile shift: "new" minus "old"'

    The curve is flat at 10: every percentile of the new sample is 10 higher.
    """
    pair, ax = _Pair(report, sample), _canvas.axes(ax)
    curves, unit = _in_units(report.curves["shift"][pair.at], report.curves["scale"])
    curves = np.where(np.abs(curves) > LARGEST, np.copysign(np.inf, curves), curves)
    # The band widens without limit in the tails, so only percentiles 25 to 75 decide the view.
    seen = np.concatenate([[0.0], curves[0], curves[1:, 24:75].ravel()])
    low, high = seen[np.isfinite(seen)].min(), seen[np.isfinite(seen)].max()
    if Scale(report).logarithmic and low < high:
        typical = np.median(np.abs(seen[np.isfinite(seen) & (seen != 0)]))
        ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(typical)))
    transform = ax.yaxis.get_transform()
    ends = transform.transform([low, high])
    margin = 0.2 * (ends[1] - ends[0]) or 1.0
    low, high = transform.inverted().transform(ends + margin * np.array([-1, 1]))
    _, lower, upper = curves.clip(2 * low - high, 2 * high - low)
    band = ax.fill_between(PERCENTILES, lower, upper, step="mid", **_canvas.BAND)
    ax.axhline(0, color=_canvas.ink(), linewidth=0.8)
    estimate = np.where(np.isfinite(curves[0]), curves[0], np.nan)
    ax.plot(PERCENTILES, estimate, drawstyle="steps-mid", linewidth=1.8, color=pair.style["color"])
    ax.set(xlim=(0, 100), ylim=(low, high))
    label = "percentile" + " (infinite shifts left out)" * bool(np.isnan(estimate).any())
    _text.describe(ax, f"Quantile shift: {pair.versus}", label, unit)
    _text.legend(ax, [(band, f"{pair.confidence} simultaneous band")], loc="upper left")
    return ax


def quartiles(report: Report, *, sample: Any = None, ax: "Axes | None" = None) -> "Axes":
    """Draw each sample's median and quartiles, with a thin line from its 5th to 95th percentile.

    Of more than 24 samples, those furthest from the others are drawn.

    Parameters
    ----------
    report, sample, ax
        As for `distributions`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    ValueError
        If `sample` is not one of the report's names.
    TypeError
        If `report` is not a `Report`, or `ax` is not one Matplotlib Axes.
    ImportError
        If Matplotlib is not installed.

    See Also
    --------
    distributions : The whole distribution functions.

    Examples
    --------
    >>> import samedist as sd
    >>> report = sd.compare({"old": range(20), "new": range(10, 30)})
    >>> [label.get_text() for label in sd.plots.quartiles(report).get_yticklabels()]
    ['old', 'new']

    Each sample has a row. The two bars are equally long, so the interquartile ranges are equal.
    """
    pair, ax = _Pair(report, sample), _canvas.axes(ax)
    scale, shown = Scale(report), _most_distant(report, pair.at)
    few = len(report.names) <= _canvas.DISTINCT_STYLES
    for row, at in enumerate(shown):
        # The offsets settle a cdf that equals one of these but for rounding.
        shares = np.array([0.05, 0.25, 0.5, 0.75, 0.95]) + 1e-12 * np.array([-1, -1, -1, -1, 1])
        places = scale.places[np.searchsorted(report.curves["cdf"][at], shares)]
        if scale.kind == "numbers":  # Interpolated, as in the report's table.
            own = report.effects[report.names[at]]
            exact = [own["lower_quartile"], own["median"], own["upper_quartile"]]
            places[1:4] = np.clip(exact, scale.edges[0], scale.edges[-1])
        colour = _style(report, at)["color"] if few or at == pair.at else _canvas.GREY
        for ends, width in ((places[[0, 4]], 1.0), (places[[1, 3]], 5.0)):
            ax.plot(ends, [row, row], color=colour, linewidth=width, solid_capstyle="butt")
        face = _canvas.ink() if at == pair.at else ax.get_facecolor()
        ax.plot(places[2], row, "o", markerfacecolor=face, markeredgecolor=_canvas.ink())
    names = [_text.short(report.names[at]) for at in shown]
    if few:
        names = [textwrap.fill(name, _SHORT_NAME) for name in names]
    _text.ticks(ax.yaxis, range(len(shown)), names, fontsize="medium" if few else "small")
    ax.set_ylim(len(shown) - 0.4, -0.6)
    title = "Median, quartiles, 5th to 95th percentile"
    if len(shown) < len(report.names):
        title += f"\n({len(shown)} of {len(report.names):,} samples)"
    _text.describe(ax, title, scale.apply(ax))
    return ax


def overview(report: Report) -> "Figure":
    """Draw all four plots under the verdict."""
    shown = report.names[:_MOST_SAMPLES]
    long_names = max(map(_text.width, shown)) > _SHORT_NAME
    height = 7.4 + 1.5 * long_names + 0.25 * max(len(shown) - 12, 0)
    figure = _canvas.new_figure((14.0 if long_names else 11.0, height))
    figure.set_layout_engine("constrained", hspace=0.06, h_pad=0.08)
    for place, draw in enumerate((distributions, quartiles, difference, shift), 1):
        draw(report, ax=_canvas.tidy(figure.add_subplot(2, 2, place)))
    _text.write(figure.suptitle("", fontweight="bold"), verdict(report))
    return figure


class _Pair:
    """One sample, and the others pooled."""

    def __init__(self, report: Report, sample: Any) -> None:
        _canvas.expect("report", report, Report, "compare")
        name = report.focus if sample is None else str(sample)
        if name not in report.names:
            known = ", ".join(map(repr, report.names[:_MOST_SAMPLES]))
            more = ", ..." * (len(report.names) > _MOST_SAMPLES)
            raise ValueError(f"sample must be one of {known}{more}; got {sample!r}")
        _canvas.check_installed()
        self.at, self.name = report.names.index(name), _text.short(name)
        self.style = _style(report, self.at)
        others = "the others"
        if len(report.names) == 2:
            others = f'"{_text.short(report.names[1 - self.at])}"'
        space = "\n" if _text.width(self.name + others) > 28 else " "
        self.versus = f'"{self.name}"{space}minus {others}'
        self.confidence = f"{100 * (1 - report.alpha):.10g}%"
        cdf, sizes = report.curves["cdf"], np.array(report.sizes, dtype=float)
        sizes[self.at] = 0
        self.own: Floats = cdf[self.at]
        self.rest: Floats = sizes @ cdf / sizes.sum()
        effect = report.effects[name]
        self.gap = abs(effect["gap"])
        # Of several equal gaps, this is the one that the report's text names.
        places = report.curves["labels"] or report.curves["values"].tolist()
        self.widest = places.index(effect["gap_at"])


def _style(report: Report, at: int) -> dict[str, Any]:
    return _canvas.line_style(at if len(report.names) <= _canvas.DISTINCT_STYLES else 0)


def _most_distant(report: Report, always: int) -> list[int]:
    """Return the samples to draw, in their own order."""
    gaps = np.array([abs(report.effects[name]["gap"]) for name in report.names])
    distances = gaps * np.sqrt(report.sizes)
    distances[always] = np.inf
    return sorted(np.argsort(-distances, kind="stable")[:_MOST_SAMPLES].tolist())


def _steps(ax: "Axes", scale: Scale, heights: Floats, **style: Any) -> "Artist":
    """Draw a function that is 0 before the first value, and keeps each height until the next."""
    padded = np.concatenate([[0.0], heights, heights[-1:]])
    return ax.plot(scale.edges, padded, drawstyle="steps-post", **style)[0]


def _mark_gap(
    ax: "Axes", scale: Scale, pair: _Pair, first: Floats, second: Floats
) -> list[tuple["Artist", str]]:
    """Join two curves where the gap is largest, and return the entry for the legend."""
    if not pair.gap:
        return []
    place = scale.in_view(scale.places[pair.widest])
    ends = [first[pair.widest], second[pair.widest]]
    style = {"color": _canvas.ink(), "linewidth": 2.2, "marker": "D", "markersize": 4.5}
    (line,) = ax.plot([place, place], ends, zorder=4, clip_on=False, **style)
    return [(line, f"largest gap: {100 * pair.gap:.3g} points")]


def _in_units(shifts: Floats, scale: str) -> tuple[Floats, str]:
    """Return shifts in a unit that suits them, and the label of their axis."""
    if scale in ("numbers", "order"):
        return shifts, "difference" if scale == "numbers" else "difference in steps of order"
    seconds = shifts * (86400 if scale == "dates" else 1)
    name, length = time_unit(np.abs(seconds[np.isfinite(seconds)]).max())
    return seconds / length, f"difference in {name}"
