"""Stacked bars: how each of some samples is divided among a few levels."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from samedist._summaries.values import percent
from samedist._types import Floats
from samedist.plots import _canvas, _text

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

#: A part of a bar has its share written on it, if it is this much of the axis.
_LABELLED = 0.08
_HATCHES = ("", "//", "..", "xx")
_NAME_WIDTH, _LEGEND_WIDTH = 16, 70


def stacked(
    ax: "Axes", names: Sequence[str], levels: Sequence[str], shares: Floats, *, ordered: bool
) -> None:
    """Draw a bar for each name, from `shares` by name and level, with a legend below.

    Ordered levels go from light to dark. Others have distinct colours, and then hatching.
    """
    from matplotlib.colors import to_rgb

    rows, entries = np.arange(len(names)), list[tuple["Artist", str]]()
    starts = np.cumsum(shares, axis=1) - shares
    for at, level in enumerate(levels):
        style = _style(at, len(levels), ordered)
        bars = ax.barh(rows, shares[:, at], 0.7, starts[:, at], edgecolor="white", **style)
        entries.append((bars[0], _text.short(level)))
        is_dark = np.dot(to_rgb(style["color"]), (0.3, 0.59, 0.11)) < 0.5
        centred: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": "small"}
        for row in np.flatnonzero(shares[:, at] >= _LABELLED).tolist():
            middle, text = starts[row, at] + shares[row, at] / 2, percent(shares[row, at])
            ax.text(middle, row, text, color="white" if is_dark else "black", **centred)
    label_rows(ax, names)
    marks = np.linspace(0, 1, 5)
    _text.ticks(ax.xaxis, marks, [f"{mark:.0%}" for mark in marks])
    ax.set_xlim(0, 1)
    columns = max(_LEGEND_WIDTH // (max(_text.width(label) for _, label in entries) + 6), 1)
    # The legend fills its columns first, but should read along its rows.
    entries = [entry for column in range(columns) for entry in entries[column::columns]]
    place = ax.transAxes + _below(ax)
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": place}
    _text.legend(ax, entries, ncols=columns, handlelength=1.2, **below)


def label_rows(ax: "Axes", names: Sequence[str]) -> None:
    """Name the rows 0, 1, ... from the top down."""
    few, labels = len(names) <= _canvas.DISTINCT_STYLES, list(map(_text.short, names))
    if few:
        labels = [textwrap.fill(label, _NAME_WIDTH) for label in labels]
    _text.ticks(ax.yaxis, range(len(names)), labels, fontsize="medium" if few else "small")
    ax.set_ylim(len(names) - 0.4, -0.6)


def _below(ax: "Axes") -> Any:
    """Return a move down past the ticks and the label of the axis."""
    from matplotlib.transforms import ScaledTranslation

    return ScaledTranslation(0, -0.5, ax.figure.dpi_scale_trans)


def _style(at: int, levels: int, ordered: bool) -> dict[str, Any]:
    from matplotlib import colormaps

    if ordered:
        return {"color": colormaps["Blues"](0.2 + 0.75 * at / max(levels - 1, 1))}
    hatch = _HATCHES[at // _canvas.DISTINCT_STYLES % len(_HATCHES)]
    return {"color": _canvas.line_style(at)["color"], "hatch": hatch}
