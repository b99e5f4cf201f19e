"""Plots of a report. They use only what it stores, so one reopened from JSON can be drawn."""

from typing import TYPE_CHECKING, Any

import numpy as np

from samedist._types import Floats
from samedist._workflows.compare.curves import PERCENTILES
from samedist._workflows.compare.report import Report
from samedist.plots import _canvas, _text
from samedist.plots._bars import label_rows
from samedist.plots._pair import (
    Pair,
    each_sample,
    is_coloured,
    legend_of_samples,
    mark_gap,
    most_distant,
    steps,
    style_of,
)
from samedist.plots._scale import LARGEST, Scale, time_unit

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_SHARES = np.linspace(0, 1, 5)


def distributions(report: Report, *, sample: Any = None, ax: "Axes | None" = None) -> "Axes":
    """Draw each sample's distribution function, and mark the largest gap.

    Of more than six samples, those that stand out are in colour and the others are grey.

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
    pair, ax = Pair(report, sample), _canvas.axes(ax)
    scale, cdf = Scale(report), report.curves["cdf"]
    entries = each_sample(report, pair.at, lambda at, **style: steps(ax, scale, cdf[at], **style))
    # With strata, each of several samples meets the rest in its own mix, which is not drawn.
    if np.allclose(pair.own, cdf[pair.at]):
        if len(cdf) > 2:
            pooled = steps(ax, scale, pair.rest, color=_canvas.ink(), linewidth=1.0)
            entries.append((pooled, f'all but "{pair.name}"'))
        entries += mark_gap(ax, scale, pair, pair.own, pair.rest)
    _text.ticks(ax.yaxis, _SHARES, [f"{share:.0%}" for share in _SHARES])
    ax.set_ylim(-0.03, 1.03)
    measure = "weighted " * pair.is_weighted + "share at or below"
    _text.describe(ax, "Distribution functions", scale.apply(ax), measure)
    legend_of_samples(ax, report, entries)
    return ax


def difference(report: Report, *, sample: Any = None, ax: "Axes | None" = None) -> "Axes":
    """Draw one sample's distribution function less that of the others, with a band for chance.

    The band is simultaneous, and follows the design. If the samples share a distribution, the
    chance that any sample's curve leaves its band anywhere is about `report.alpha`. A curve above 0
    means that the sample has more of its values below that place. Bars along the foot mark the
    ranges that the summary names, whose limits are narrower in the tails than the band is.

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
    pair, ax = Pair(report, sample), _canvas.axes(ax)
    scale, gaps = Scale(report), 100 * (pair.own - pair.rest)
    half_width = 100 * report.curves["band"][pair.at]
    band = ax.axhspan(-half_width, half_width, **_canvas.BAND)
    ax.axhline(0, color=_canvas.GREY, linewidth=0.8)
    steps(ax, scale, gaps, linewidth=1.8, color=pair.style["color"])
    entries: list[tuple[Artist, str]] = [(band, f"largest gap by chance alone ({pair.confidence})")]
    entries += mark_gap(ax, scale, pair, gaps, np.zeros_like(gaps))
    entries += _mark_ranges(ax, report, scale, pair)
    limit = max(half_width, np.abs(gaps).max()) or 1.0
    ax.set_ylim(-1.3 * limit, (1.3 + 0.28 * len(entries)) * limit)  # The legend goes on top.
    if limit > 45:
        ax.set_yticks([tick for tick in ax.get_yticks() if abs(tick) <= min(100, 1.3 * limit)])
    _text.describe(ax, f"Gap: {pair.versus}", scale.apply(ax), "percentage points")
    _text.legend(ax, entries, loc="upper left")
    return ax


def shift(report: Report, *, sample: Any = None, ax: "Axes | None" = None) -> "Axes":
    """Draw one sample's percentiles less those of the others, in the units of the data.

    A flat curve is a pure shift, and a rising one means that the sample is more spread out. The
    band inverts that of `difference`: if the samples share a distribution, it holds 0 at every
    percentile with probability about 1 − `report.alpha`. In the tails it has no limit on one
    side. For paired samples, the curve is instead the percentiles of the differences within pairs.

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
    pair, ax = Pair(report, sample), _canvas.axes(ax)
    is_paired = "paired" in report.curves
    stored = (
        report.curves["paired"][[pair.at] * 3] if is_paired else report.curves["shift"][pair.at]
    )
    curves, unit = _in_units(stored, report)
    curves = np.where(np.abs(curves) > LARGEST, np.copysign(np.inf, curves), curves)
    # The band widens without limit in the tails, so only percentiles 25 to 75 decide the view.
    seen = np.concatenate([[0.0], curves[0], curves[1:, 24:75].ravel()])
    low, high = seen[np.isfinite(seen)].min(), seen[np.isfinite(seen)].max()
    if Scale(report).spans_decades and low < high:
        typical = np.median(np.abs(seen[np.isfinite(seen) & (seen != 0)]))
        ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(typical)))
    transform = ax.yaxis.get_transform()
    ends = transform.transform([low, high])
    margin = 0.2 * (ends[1] - ends[0]) or 1.0
    low, high = transform.inverted().transform(ends + margin * np.array([-1, 1]))
    _, lower, upper = curves.clip(2 * low - high, 2 * high - low)
    if not is_paired:
        band = ax.fill_between(PERCENTILES, lower, upper, step="mid", **_canvas.BAND)
        _text.legend(ax, [(band, f"{pair.confidence} simultaneous band")], loc="upper left")
    ax.axhline(0, color=_canvas.ink(), linewidth=0.8)
    estimate = np.where(np.isfinite(curves[0]), curves[0], np.nan)
    ax.plot(PERCENTILES, estimate, drawstyle="steps-mid", linewidth=1.8, color=pair.style["color"])
    ax.set(xlim=(0, 100), ylim=(low, high))
    label = "percentile" + " (infinite shifts left out)" * bool(np.isnan(estimate).any())
    title = "Within subjects" if is_paired else "Quantile shift"
    _text.describe(ax, f"{title}: {pair.versus}", label, unit)
    return ax


def quartiles(report: Report, *, sample: Any = None, ax: "Axes | None" = None) -> "Axes":
    """Draw each sample's median and quartiles, with a thin line from its 5th to 95th percentile.

    A sample of up to 40 also shows each of its values. Of more than 24 samples, those furthest from
    the others are drawn.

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
    pair, ax = Pair(report, sample), _canvas.axes(ax)
    scale, shown = Scale(report), most_distant(report, pair.at)
    for row, at in enumerate(shown):
        # The offsets settle a cdf that equals one of these but for rounding.
        shares = np.array([0.05, 0.25, 0.5, 0.75, 0.95]) + 1e-12 * np.array([-1, -1, -1, -1, 1])
        places = scale.places[np.searchsorted(report.curves["cdf"][at], shares)]
        if scale.kind == "numbers":  # Interpolated, as in the report's table.
            own = report.effects[report.names[at]]
            exact = [own["lower_quartile"], own["median"], own["upper_quartile"]]
            places[1:4] = np.clip(exact, scale.edges[0], scale.edges[-1])
        colour = style_of(report, at)["color"] if is_coloured(report, at, pair.at) else _canvas.GREY
        for ends, width in ((places[[0, 4]], 1.0), (places[[1, 3]], 5.0)):
            ax.plot(ends, [row, row], color=colour, linewidth=width, solid_capstyle="butt")
        face = _canvas.ink() if at == pair.at else ax.get_facecolor()
        ax.plot(places[2], row, "o", markerfacecolor=face, markeredgecolor=_canvas.ink())
        _draw_points(ax, report, scale, at, row, colour)
    label_rows(ax, [report.names[at] for at in shown])
    title = "Median, quartiles, 5th to 95th percentile"
    if len(shown) < len(report.names):
        title += f"\n({len(shown)} of {len(report.names):,} samples)"
    _text.describe(ax, title, scale.apply(ax))
    return ax


def _draw_points(ax: "Axes", report: Report, scale: Scale, at: int, row: int, colour: str) -> None:
    """Draw a small sample's values under its bar. Those that would overlap are staggered."""
    samples, values = report.curves.get("points", np.empty((2, 0)))
    if len(places := scale.place(values[samples == at])):
        _, first, tie, counts = np.unique(
            places, return_index=True, return_inverse=True, return_counts=True
        )
        depth = (np.arange(len(places)) - first[tie]) / max(counts.max() - 1, 4)
        size = 16 if len(report.names) <= 12 else 5
        ax.scatter(places, row + 0.2 + 0.25 * depth, size, color=colour, alpha=0.6, linewidths=0)


def _mark_ranges(
    ax: "Axes", report: Report, scale: Scale, pair: Pair
) -> list[tuple["Artist", str]]:
    """Mark the ranges of the sample's finding, and return the entry for the legend."""
    style: dict[str, Any] = {
        "color": _canvas.ACCENT,
        "linewidth": 4,
        "marker": "|",
        "markersize": 9,
    }
    lines = [
        ax.plot(
            scale.place(np.array(each["places"])),
            [0.03] * 2,
            transform=ax.get_xaxis_transform(),
            **style,
        )[0]
        for each in report.findings.get(report.names[pair.at], {}).get("ranges", ())
    ]
    return [(line, "ranges that differ, allowing for tails") for line in lines[:1]]


def _in_units(shifts: Floats, report: Report) -> tuple[Floats, str]:
    """Return shifts in a unit that suits them, and the label of their axis."""
    scale, column = report.curves["scale"], report.source.get("value")
    if scale == "numbers":
        return shifts, "difference" if column is None else f"difference in {_text.short(column)}"
    if scale == "order":
        return shifts, "difference in steps of order"
    seconds = shifts * (86400 if scale == "dates" else 1)
    name, length = time_unit(np.abs(seconds[np.isfinite(seconds)]).max())
    return seconds / length, f"difference in {name}"
