"""The plots that suit a report, in one figure."""

from typing import TYPE_CHECKING

from samedist._summaries.report import plots_for, verdict
from samedist._workflows.compare.report import Report
from samedist.plots import _canvas, _text
from samedist.plots._pair import MOST_SAMPLES, SHORT_NAME
from samedist.plots._report import difference, distributions, quartiles, shift
from samedist.plots._shares import shares
from samedist.plots._tail import tail

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLOTS = {
    plot.__name__: plot for plot in (difference, distributions, quartiles, shares, shift, tail)
}


def overview(report: Report) -> "Figure":
    """Draw the plots under the verdict."""
    chosen, shown = plots_for(report), report.names[:MOST_SAMPLES]
    rows, columns = (len(chosen) + 1) // 2, min(len(chosen), 2)
    long_names = max(map(_text.width, shown)) > SHORT_NAME
    height = 3.7 * rows + 1.5 * long_names + 0.25 * max(len(shown) - 12, 0)
    width = (14.0 if long_names else 11.0) if columns == 2 else _canvas.WIDE[0]
    figure = _canvas.new_figure((width, height))
    figure.set_layout_engine("constrained", hspace=0.06, h_pad=0.08)
    for place, name in enumerate(chosen, 1):
        _PLOTS[name](report, ax=_canvas.tidy(figure.add_subplot(rows, columns, place)))
    _text.write(figure.suptitle("", fontweight="bold"), verdict(report))
    return figure
