"""The plot of a null distribution."""

from typing import TYPE_CHECKING, Any

import numpy as np

from samedist._data import checks
from samedist._engine.logarithms import format_pvalue
from samedist._engine.result import Result
from samedist._text import format_sizes
from samedist._types import Floats
from samedist._workflows.null_laws.distribution import NullDistribution
from samedist.plots import _canvas, _text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Up to this many values are drawn one by one, and more are put in about as many bins.
_BINS = 60
#: The probability that a histogram leaves out at each end.
_TAIL = 5e-4


def null_distribution(
    law: NullDistribution, observed: Result | float | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw the law of a statistic under the null hypothesis, and mark an observed value.

    Parameters
    ----------
    law : NullDistribution
        What `samedist.null_distribution` returned.
    observed : Result or float, optional
        A value of the statistic, or the result of the same test at the same sizes. A result is
        marked with its own p-value, which allows for ties as the law does not.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    ValueError
        If `observed` is from another test, from other sizes or from a batch.
    TypeError
        If `law` is not a `NullDistribution`, `observed` is neither a result nor a number, or `ax`
        is not one Matplotlib Axes.
    ImportError
        If Matplotlib is not installed.

    See Also
    --------
    samedist.null_distribution : The law to draw.

    Examples
    --------
    >>> import samedist as sd
    >>> law = sd.null_distribution("mann_whitney", sizes=(5, 5))
    >>> result = sd.mann_whitney([1, 2, 3, 4, 6], [5, 7, 8, 9, 10])
    >>> ax = sd.plots.null_distribution(law, result)
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['null distribution (exact)', 'observed: 1 (p = 0.0159)']

    The observed U lies at the lower end of a law that runs from 0 to 25.
    """
    _canvas.expect("law", law, NullDistribution, "null_distribution")
    mark = None if observed is None else _mark(law, observed)
    ax = _canvas.axes(ax)
    if len(law.values) <= _BINS:
        ax.vlines(law.values, 0, law.probabilities, color=_canvas.MAIN)
        (drawn,) = ax.plot(law.values, law.probabilities, "o", color=_canvas.MAIN, markersize=3.5)
        ends, height = law.values[[0, -1]], "probability"
    else:
        edges = _edges(law)
        density = np.histogram(law.values, edges, weights=law.probabilities)[0] / np.diff(edges)
        drawn = ax.stairs(density, edges, fill=True, color=_canvas.MAIN, alpha=0.45)  # type: ignore[assignment]
        ends, height = edges[[0, -1]], "probability density"
    source = f"{law.n_simulations:,} simulations" if law.n_simulations else "exact"
    entries = [(drawn, f"null distribution ({source})")]
    if mark is not None:
        value, label = mark
        # A value far beyond the law would squeeze it to a line.
        width = (ends[1] - ends[0]) or np.inf
        if ends[0] - 2 * width <= value <= ends[1] + 2 * width:
            line = ax.axvline(value, color=_canvas.ink(), linestyle="--")
        else:
            side, arrow = (1, ">") if value > ends[1] else (0, "<")
            style: dict[str, Any] = {"transform": ax.transAxes, "clip_on": False, "markersize": 9}
            (line,) = ax.plot(side, 0.06, arrow, color=_canvas.ink(), **style)
            label += ", off the axis"
        entries.append((line, label))
    ax.set_ylim(0, 1.25 * ax.dataLim.y1)
    title = f"{law.test} at sizes {_text.short(format_sizes(law.sizes))}"
    _text.describe(ax, title, "statistic", height)
    _text.legend(ax, entries, loc="upper right", framealpha=1)
    return ax


def _mark(law: NullDistribution, observed: Result | float) -> tuple[float, str]:
    """Return the observed statistic, and its label."""
    if not isinstance(observed, Result):
        value = checks.number("observed", observed)
        return value, f"observed: {value:.5g}"
    if np.ndim(observed.statistic):
        raise ValueError("observed must be the result of one test, not of a batch")
    if (observed.test, observed.sizes) != (law.test, law.sizes):
        raise ValueError(
            f"observed is from {observed.test} at sizes {observed.sizes}, "
            f"but the law is for {law.test} at sizes {law.sizes}"
        )
    value = checks.number("the observed statistic", observed.statistic)
    relation = "<=" if observed.details.get("upper_bound") else "="
    return value, f"observed: {value:.5g} (p {relation} {format_pvalue(observed.log10_pvalue)})"


def _edges(law: NullDistribution) -> Floats:
    """Return bins whose edges lie between values, since equal bins would alias a lattice."""
    values = law.values
    middles = (values[1:] + values[:-1]) / 2
    between = np.r_[2 * values[0] - middles[0], middles, 2 * values[-1] - middles[-1]]
    first, last = (np.searchsorted(values, law.ppf(share)) for share in (_TAIL, 1 - _TAIL))
    regular = np.linspace(between[first], between[last + 1], _BINS + 1)
    return np.unique(between[np.searchsorted(between, regular).clip(max=last + 1)])
