"""What the plots of a report share: one sample against the others, and curves of steps."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from samedist._types import Floats
from samedist._workflows.compare.report import Report
from samedist.plots import _canvas, _text
from samedist.plots._scale import Scale

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

#: With more samples than this, those furthest from the others are drawn.
MOST_SAMPLES = 24
#: A legend with a longer name would hide the curves, and goes below them.
SHORT_NAME = 16
_BELOW = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2), "ncols": 2, "fontsize": "x-small"}


class Pair:
    """One sample, and the others pooled."""

    def __init__(self, report: Report, sample: Any, needs_order: bool = True) -> None:
        _canvas.expect("report", report, Report, "compare")
        if report.categories and needs_order:
            raise ValueError("these categories have no order, which this plot needs; use shares")
        name = report.focus if sample is None else str(sample)
        if name not in report.names:
            known = ", ".join(map(repr, report.names[:MOST_SAMPLES]))
            more = ", ..." * (len(report.names) > MOST_SAMPLES)
            raise ValueError(f"sample must be one of {known}{more}; got {sample!r}")
        _canvas.check_installed()
        self.at, self.name = report.names.index(name), _text.short(name)
        self.style = style_of(report, self.at)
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
        if "weighted" in report.curves:
            self.own, self.rest = report.curves["weighted"][self.at]
        self.is_weighted = bool({"strata", "weights"} & set(report.source.get("design", ())))
        effect = report.effects[name]
        self.gap = abs(effect["gap"])
        # Of several equal gaps, this is the one that the report's text names.
        places = report.curves["labels"] or report.curves["values"].tolist()
        self.widest = 0 if report.categories else places.index(effect["gap_at"])


def style_of(report: Report, at: int) -> dict[str, Any]:
    """Return a sample's colour and dashes. Of many samples, those that stand out have their own."""
    if len(report.names) <= _canvas.DISTINCT_STYLES:
        return _canvas.line_style(at)
    named = _coloured(report)
    return _canvas.line_style(named.index(at) if at in named else len(named))


def is_coloured(report: Report, at: int, always: int) -> bool:
    """Say whether a sample is drawn in colour, and not in grey."""
    return len(report.names) <= _canvas.DISTINCT_STYLES or at == always or at in _coloured(report)


def _coloured(report: Report) -> list[int]:
    return list(map(report.names.index, report.standouts[: _canvas.DISTINCT_STYLES - 2]))


def each_sample(
    report: Report, always: int, draw: Callable[..., "Artist"]
) -> list[tuple["Artist", str]]:
    """Call `draw` with each sample and its style, and return the entries for a legend."""
    shown = most_distant(report, always)
    coloured = [at for at in shown if is_coloured(report, at, always)]
    grey = [draw(at, color=_canvas.GREY, linewidth=0.6) for at in shown if at not in coloured]
    entries = [
        (
            draw(at, linewidth=2.2 if at == always else 1.4, **style_of(report, at)),
            _text.short(report.names[at]),
        )
        for at in coloured
    ]
    others = len(report.names) - len(coloured)
    part = "" if len(grey) == others else f"{len(grey)} of "
    return entries + [(line, f"{part}the other {others:,}") for line in grey[:1]]


def legend_of_samples(ax: "Axes", report: Report, entries: list[tuple["Artist", str]]) -> None:
    """Add a legend, below the axes if the samples have long names."""
    names = set(map(_text.short, report.names[:MOST_SAMPLES])) | {entries[0][1]}
    longest = max(_text.width(label) for _, label in entries if label in names)
    _text.legend(ax, entries, **(_BELOW if longest > SHORT_NAME else {}))


def most_distant(report: Report, always: int) -> list[int]:
    """Return the samples to draw, in their own order."""
    gaps = np.array([abs(report.effects[name]["gap"]) for name in report.names])
    distances = gaps * np.sqrt(report.sizes)
    distances[[always, *_coloured(report)]] = np.inf
    return sorted(np.argsort(-distances, kind="stable")[:MOST_SAMPLES].tolist())


def steps(ax: "Axes", scale: Scale, heights: Floats, **style: Any) -> "Artist":
    """Draw a function that is 0 before the first value, and keeps each height until the next."""
    padded = np.concatenate([[0.0], heights, heights[-1:]])
    return ax.plot(scale.edges, padded, drawstyle="steps-post", **style)[0]


def mark_gap(
    ax: "Axes", scale: Scale, pair: Pair, first: Floats, second: Floats
) -> list[tuple["Artist", str]]:
    """Join two curves where the gap is largest, and return the entry for the legend."""
    if not pair.gap:
        return []
    place = scale.in_view(scale.places[pair.widest])
    ends = [first[pair.widest], second[pair.widest]]
    style = {"color": _canvas.ink(), "linewidth": 2.2, "marker": "D", "markersize": 4.5}
    (line,) = ax.plot([place, place], ends, zorder=4, clip_on=False, **style)
    return [(line, f"largest gap: {100 * pair.gap:.3g} points")]
