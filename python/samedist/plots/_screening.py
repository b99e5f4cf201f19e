"""The plot of a screening."""

from typing import TYPE_CHECKING, Any

import numpy as np

from samedist._data import checks
from samedist._summaries.screening import column_rows, direction, verdict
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
    whether the second is the higher or the lower.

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
    kinds: tuple[tuple[Any, str, dict[str, Any]], ...] = (
        (ways == "higher", "▲ higher in table 2", {"color": _canvas.ACCENT}),
        (ways == "lower", "▼ lower in table 2", {"color": _canvas.MAIN}),
        (ways == "mixed", "◆ differs, in neither direction", {"color": _canvas.GREY}),
        (differ & (ways == ""), "differs", {"color": _canvas.MAIN}),
        (~differ, "no difference found", {"fill": False, "edgecolor": _canvas.GREY}),
    )
    entries: list[tuple[Artist, str]] = [
        (ax.barh(rows[chosen], effects[chosen], height=0.65, **style)[0], label)
        for chosen, label, style in kinds
        if chosen.any()
    ]
    symbol = "adjusted p" if found.adjust else "p"
    for row, cells in zip(rows, column_rows(found, len(shown))[1:], strict=True):
        pvalue = cells[3] if cells[3].startswith("<=") else f"= {cells[3]}"
        beside = {"xytext": (4, 0), "textcoords": "offset points", "va": "center"}
        note = ax.annotate("", (effects[row], row), fontsize="small", **beside)  # type: ignore[arg-type]
        _text.write(note, f"{_SIGNS[ways[row]]}{symbol if row == 0 else 'p'} {pvalue}")
    _text.ticks(ax.yaxis, rows, [_text.short(found.names[at]) for at in shown])
    ax.set(xlim=(0, 1.5 * effects.max(initial=0) or 100), ylim=(max(len(shown), 1) - 0.4, -0.6))
    ax.set_xticks([tick for tick in ax.get_xticks() if tick <= min(100, ax.get_xlim()[1])])
    title = verdict(found).replace(" (", "\n(", 1).removesuffix(".")
    _text.describe(ax, title, "largest gap between distribution functions, in percentage points")
    if entries:
        _text.legend(ax, entries, handlelength=1.5)
    return ax
