"""The plot of a set of contrasts."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from samedist._data import checks
from samedist._summaries.contrasts import adjusted_text, ranking, verdict
from samedist._summaries.verdicts import cells
from samedist._types import Integers
from samedist._workflows.contrasts.result import Contrasts
from samedist.plots import _canvas, _text

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MOST_SHOWN, _TITLE_WIDTH = 200, 60
_SUPERIORITY = "how often the first group's value is the higher (%)"


def contrasts(found: Contrasts, *, top: int = 20, ax: "Axes | None" = None) -> "Axes":
    """Draw which groups differ, in which direction and by how much.

    The measure is superiority: how often a value of the group exceeds one of the other, with a tie
    counting a half. For one variable, each pair has a mark at its superiority, which is filled if
    the two differ. For a table, each pair and column has a coloured cell, with a dot if they do.

    Parameters
    ----------
    found : Contrasts
        What `contrasts` returned.
    top : int, default 20
        The number of pairs to draw, and of a table's columns: the clearest. At most 200.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    ValueError
        If `top` is not from 1 to 200.
    TypeError
        If `found` is not a `Contrasts`, or `ax` is not one Matplotlib Axes.
    ImportError
        If Matplotlib is not installed.

    See Also
    --------
    samedist.contrasts : The contrasts to draw.

    Examples
    --------
    >>> import samedist as sd
    >>> doses = {"none": range(20), "low": range(1, 21), "high": range(15, 35)}
    >>> ax = sd.plots.contrasts(sd.contrasts(doses, control="none"))
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['high vs none', 'low vs none']

    The clearest difference comes first. The mark for the high dose is filled, and far to the right.
    """
    _canvas.expect("found", found, Contrasts, "contrasts")
    top, order = checks.integer("top", top, maximum=_MOST_SHOWN), ranking(found)
    if found.pvalue.ndim == 2 and len(order):
        ax, label = _cells(found, order, top, ax), ""
    else:
        ax, label = _marks(found, order[:top], ax), _SUPERIORITY
    lines = verdict(found).removesuffix(".").replace(" (", "\n(", 1).split("\n")
    _text.describe(ax, "\n".join(textwrap.fill(line, _TITLE_WIDTH) for line in lines), label)
    return ax


def _marks(found: Contrasts, shown: Integers, ax: "Axes | None") -> "Axes":
    ax = _canvas.axes(ax, (_canvas.WIDE[0], 1.9 + 0.26 * max(len(shown), 4)))
    rows, shares = np.arange(len(shown)), 100 * found.superiority.ravel()[shown]
    verdicts = found.verdict.ravel()[shown]
    open_verdict = "no difference found" if found.tolerance is None else "undecided"
    kinds: tuple[tuple[Any, str, dict[str, Any]], ...] = (
        (verdicts == "different", "differs", {"color": _canvas.MAIN}),
        (verdicts == "undecided", open_verdict, {"color": _canvas.GREY, "markerfacecolor": "none"}),
        (verdicts == "equivalent", "equivalent", {"color": _canvas.GREY, "marker": "s"}),
    )
    ax.axvline(50, color=_canvas.GREY, linewidth=0.8)
    marks: dict[str, Any] = {"marker": "o", "linestyle": ""}
    entries: list[tuple[Artist, str]] = []
    for chosen, label, style in kinds:
        if chosen.any():
            ax.hlines(rows[chosen], 50, shares[chosen], color=style["color"], linewidth=1.2)
            entries.append((ax.plot(shares[chosen], rows[chosen], **(marks | style))[0], label))
    for row, at in enumerate(shown.tolist()):
        # The side of the middle that the mark leaves free.
        side = 1 if shares[row] < 50 else -1
        beside: dict[str, Any] = {"xytext": (8 * side, 0), "ha": "left" if side > 0 else "right"}
        note = ax.annotate("", (50, row), textcoords="offset points", va="center", **beside)
        note.set_fontsize("small")
        _text.write(note, _evidence(found, at))
    _text.ticks(ax.yaxis, rows, [_pair_name(found, pair) for pair in shown])
    # The last row is left free for the legend.
    ax.set(xlim=(-3, 103), ylim=(len(shown) + 0.7, -0.6))
    if entries:
        _text.legend(ax, entries, loc="lower center", ncols=3, handlelength=1, framealpha=1)
    return ax


def _evidence(found: Contrasts, at: int) -> str:
    if found.tolerance is not None:
        return "gap {} ({} to {})".format(*cells(found, at))
    pvalue, symbol = adjusted_text(found, at), "adjusted p" if found.adjust else "p"
    return f"{symbol} {pvalue if pvalue.startswith('<') else '= ' + pvalue}"


def _cells(found: Contrasts, order: Integers, top: int, ax: "Axes | None") -> "Axes":
    pair_of, column_of = np.divmod(order, len(found.names))
    pairs = np.sort(_first_distinct(pair_of)[:top])
    # Each pair's clearest column comes before any pair's second, so that no pair fills the plot.
    turns = np.full(len(order), len(found.names))
    for pair in pairs:
        own = pair_of == pair
        turns[own] = np.arange(own.sum())
    chosen = np.isin(pair_of, pairs)
    by_turn = np.lexsort((turns[chosen], ~found.differ.ravel()[order[chosen]]))
    columns = _first_distinct(column_of[chosen][by_turn])[:top]
    leads = 100 * found.superiority[np.ix_(pairs, columns)] - 50
    leads[np.isnan(found.pvalue[np.ix_(pairs, columns)])] = np.nan
    # Columns stand together by the pair in which they stand out.
    together = np.argsort(np.nan_to_num(np.abs(leads)).argmax(axis=0), kind="stable")
    columns, leads = columns[together], leads[:, together]

    size = (max(3.2 + 0.26 * len(columns), _canvas.WIDE[0]), 2.4 + 0.26 * max(len(pairs), 5))
    ax = _canvas.axes(ax, size)
    from matplotlib.colors import LinearSegmentedColormap

    colours = LinearSegmentedColormap.from_list("", [_canvas.MAIN, "white", _canvas.ACCENT])
    reach = max(np.nanmax(np.abs(leads)), 5.0)
    edges = (np.arange(len(columns) + 1) - 0.5, np.arange(len(pairs) + 1) - 0.5)
    scale: dict[str, Any] = {"vmin": 50 - reach, "vmax": 50 + reach}
    mesh = ax.pcolormesh(*edges, 50 + leads, cmap=colours.with_extremes(bad=_canvas.GREY), **scale)
    bar = ax.figure.colorbar(mesh, ax=ax)
    _text.write(bar.ax.yaxis.label, "how often the group is higher (%)")
    bar.ax.yaxis.label.set_fontsize("small")
    rows, places = np.nonzero(found.differ[np.ix_(pairs, columns)])
    if len(rows):
        (dots,) = ax.plot(places, rows, "o", color="black", markersize=3.5)
        outside = {"loc": "lower left", "bbox_to_anchor": (1, 1), "borderaxespad": 0.3}
        _text.legend(ax, [(dots, "differs")], handlelength=0.6, **outside)
    names = [_text.short(found.names[column]) for column in columns]
    _text.ticks(ax.xaxis, range(len(columns)), names, **_text.SLANTED | {"rotation": 45})
    _text.ticks(ax.yaxis, range(len(pairs)), [_pair_name(found, pair) for pair in pairs])
    ax.set_ylim(len(pairs) - 0.5, -0.5)
    return ax


def _first_distinct(numbers: Integers) -> Integers:
    return numbers[np.sort(np.unique(numbers, return_index=True)[1])]


def _pair_name(found: Contrasts, pair: int) -> str:
    group, other = found.pairs[pair]
    return f"{_text.short(group)} vs {'the rest' if other is None else _text.short(other)}"
