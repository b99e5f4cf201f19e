"""The plot of a report whose samples have only a few values."""

from typing import TYPE_CHECKING, Any

import numpy as np

from samedist._summaries.report import level_shares
from samedist._summaries.values import percent
from samedist._types import Floats
from samedist._workflows.compare.report import Report
from samedist.plots import _bars, _canvas, _text
from samedist.plots._pair import Pair, is_coloured, most_distant

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def shares(report: Report, *, sample: Any = None, ax: "Axes | None" = None) -> "Axes":
    """Draw each sample's shares of a few values, such as ratings, as a stacked bar.

    Of more than seven unordered categories, it shows those that moved most and the commonest.
    With only two values, each bar is the rate of the higher, so that small rates can be compared.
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
        If the samples do not repeat a few values, at most 12, or `sample` is not one of the
        report's names.
    TypeError
        If `report` is not a `Report`, or `ax` is not one Matplotlib Axes.
    ImportError
        If Matplotlib is not installed.

    See Also
    --------
    distributions : The same for any number of values.

    Examples
    --------
    >>> import samedist as sd
    >>> report = sd.compare({"old": [1, 2, 2, 3] * 20, "new": [1, 2, 3, 3] * 20})
    >>> [text.get_text() for text in sd.plots.shares(report).get_legend().get_texts()]
    ['1', '2', '3']

    The part for 3 is a quarter of the old bar, and half of the new.
    """
    pair = Pair(report, sample, needs_order=False)
    if (found := level_shares(report)) is None:
        raise ValueError("shares needs samples that repeat at most 12 values; use distributions")
    (levels, table), shown, ax = found, most_distant(report, pair.at), _canvas.axes(ax)
    names, column = [report.names[at] for at in shown], report.source["value"]
    if len(levels) == 2:
        coloured = [is_coloured(report, at, pair.at) for at in shown]
        _rates(ax, names, table[shown, 1], coloured)
        title = f"Rate of {_text.short(levels[1])}"
        title += f" in {_text.short(column)}" * (column is not None)
    else:
        _bars.stacked(ax, names, levels, table[shown], ordered=not report.categories)
        title = "Shares of each value" + f" of {_text.short(column)}" * (column is not None)
    if len(shown) < len(report.names):
        title += f"\n({len(shown)} of {len(report.names):,} samples)"
    _text.describe(ax, title, "weighted " * pair.is_weighted + "share of the sample")
    return ax


def _rates(ax: "Axes", names: list[str], rates: Floats, coloured: list[bool]) -> None:
    colours = [_canvas.MAIN if is_so else _canvas.GREY for is_so in coloured]
    bars = ax.barh(np.arange(len(names)), rates, 0.6, color=colours)
    ax.bar_label(bars, list(map(percent, rates)), padding=3, fontsize="small")
    _bars.label_rows(ax, names)
    ax.set_xlim(0, 1.12 * rates.max() or 1)
    ax.set_xticks([tick for tick in ax.get_xticks() if tick <= min(1, ax.get_xlim()[1])])
    ax.xaxis.set_major_formatter(lambda rate, _: f"{100 * rate:g}%")
