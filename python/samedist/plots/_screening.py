"""The plot of a screening."""

from typing import TYPE_CHECKING, Any

import numpy as np

from samedist._data import checks
from samedist._summaries.screening import column_rows, direction, verdict
from samedist._types import Floats, Integers
from samedist._workflows.screen.screening import Screening
from samedist.plots import _canvas, _text

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MOST_COLUMNS = 200
_SIGNS = {"higher": "▲ ", "lower": "▼ ", "mixed": "◆ ", "": ""}


def screening(found: Screening, *, top: int = 20, ax: "Axes | None" = None) -> "Axes":
    """Draw the columns that differ most clearly, each with its effect and adjusted p-value.

    A bar's length is the largest gap between the tables' distribution functions. It is filled if
    the column differs at the screening's level. Of two tables, its colour and a sign then say
    whether the second is the higher or the lower. With a tolerance, a line marks that, and each
    effect has its confidence limits in place of a p-value.

    Parameters
    ----------
    found : Screening
        What `screen` returned.
    top : int, default 20
        The number of columns to draw, at most 200.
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
        If `found` is not a `Screening`, or `ax` is not one Matplotlib Axes.
    ImportError
        If Matplotlib is not installed.

    See Also
    --------
    samedist.screen : The screening to draw.

    Examples
    --------
    >>> import samedist as sd
    >>> before = {"height": range(20), "weight": range(20)}
    >>> after = {"height": range(1, 21), "weight": range(15, 35)}
    >>> ax = sd.plots.screening(sd.screen(before, after))
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['weight', 'height']

    The clearest difference comes first. The bar for weight is filled, and that for height is not.
    """
    _canvas.expect("found", found, Screening, "screen")
    shown = found._ranking()[: checks.integer("top", top, maximum=_MOST_COLUMNS)]
    ax = _canvas.axes(ax, (_canvas.WIDE[0], 1.6 + 0.24 * max(len(shown), 4)))
    rows, effects, differ = np.arange(len(shown)), 100 * found.effect[shown], found.differ[shown]
    ways = np.array([direction(found, at) for at in shown], dtype=str)
    verdicts = found.verdict[shown]
    open_verdict = "no difference found" if found.tolerance is None else "undecided"
    kinds: tuple[tuple[Any, str, dict[str, Any]], ...] = (
        (ways == "higher", "▲ higher in table 2", {"color": _canvas.ACCENT}),
        (ways == "lower", "▼ lower in table 2", {"color": _canvas.MAIN}),
        (ways == "mixed", "◆ differs, in neither direction", {"color": _canvas.GREY}),
        (differ & (ways == ""), "differs", {"color": _canvas.MAIN}),
        (verdicts == "undecided", open_verdict, {"fill": False, "edgecolor": _canvas.GREY}),
        (verdicts == "equivalent", "equivalent", {"color": _canvas.GREY, "alpha": 0.3}),
    )
    entries: list[tuple[Artist, str]] = [
        (ax.barh(rows[chosen], effects[chosen], height=0.65, **style)[0], label)
        for chosen, label, style in kinds
        if chosen.any()
    ]
    if found.tolerance is None:
        ends, notes = effects, _pvalues(found, len(shown))
    else:
        ends, notes = _limits(ax, found, shown, entries), [""] * len(shown)
    for row, text in enumerate(notes):
        beside = {"xytext": (4, 0), "textcoords": "offset points", "va": "center"}
        note = ax.annotate("", (ends[row], row), fontsize="small", **beside)  # type: ignore[arg-type]
        _text.write(note, _SIGNS[ways[row]] + text)
    _text.ticks(ax.yaxis, rows, [_text.short(found.names[at]) for at in shown])
    widest = ends.max(initial=100 * (found.tolerance or 0))
    ax.set(xlim=(0, 1.5 * widest or 100), ylim=(max(len(shown), 1) - 0.4, -0.6))
    ax.set_xticks([tick for tick in ax.get_xticks() if tick <= min(100, ax.get_xlim()[1])])
    title = verdict(found).replace(" (", "\n(", 1).removesuffix(".")
    measure = "largest gap between distribution functions"
    if any(found.categories[at] for at in shown):
        measure = "largest gap, or total variation of categories"
    _text.describe(ax, title, f"{measure}, in percentage points")
    if entries:
        _text.legend(ax, entries, handlelength=1.5)
    return ax


def _pvalues(found: Screening, count: int) -> list[str]:
    notes = []
    for row, cells in enumerate(column_rows(found, count)[1:]):
        symbol = "adjusted p" if found.adjust and row == 0 else "p"
        notes.append(f"{symbol} {'= ' * (not cells[3].startswith('<='))}{cells[3]}")
    return notes


def _limits(
    ax: "Axes", found: Screening, shown: Integers, entries: list[tuple["Artist", str]]
) -> Floats:
    """Draw the tolerance and the effects' limits, add them to `entries`, and return the upper."""
    assert found.tolerance is not None
    assert found.effect_low is not None
    assert found.effect_high is not None
    low, high, ink = 100 * found.effect_low[shown], 100 * found.effect_high[shown], _canvas.ink()
    limits = ax.hlines(np.arange(len(shown)), low, high, color=ink, linewidth=1.2)
    line = ax.axvline(100 * found.tolerance, color=ink, linestyle="--", linewidth=1)
    entries += [(limits, f"{100 * (1 - found.alpha):.10g}% limits"), (line, "tolerance")]
    return high
