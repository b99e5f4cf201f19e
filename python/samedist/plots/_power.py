"""Power curves."""

from typing import TYPE_CHECKING

import numpy as np

from samedist._text import format_sizes
from samedist._types import Floats
from samedist._workflows.power.size import SampleSize
from samedist._workflows.power.study import PowerStudy
from samedist.plots import _canvas, _text

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

#: A 95% interval reaches this many standard errors each way.
_Z_95 = 1.96
#: A longer legend goes beside the axes, and a curve with more points marks only some of them.
_MOST_INSIDE, _MOST_MARKERS = 6, 12


def power(study: PowerStudy | SampleSize, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each test's power against the effect or the sample size, with 95% intervals.

    On a grid of both, each test has a curve for each size. Without a grid, each test is a point.
    The intervals are for the error of the simulation, one point at a time.

    Parameters
    ----------
    study : PowerStudy or SampleSize
        What `samedist.power` or `samedist.sample_size` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    TypeError
        If `study` is neither a `PowerStudy` nor a `SampleSize`, or `ax` is not one Matplotlib Axes.
    ImportError
        If Matplotlib is not installed.

    See Also
    --------
    samedist.power, samedist.sample_size : The studies to draw.

    Examples
    --------
    >>> import samedist as sd
    >>> from scipy import stats
    >>> shifted = [stats.norm(), stats.norm(1)]
    >>> study = sd.power("mann_whitney", shifted, sizes=[10, 20, 30], n_simulations=500)
    >>> sd.plots.power(study).get_xlabel()
    'size of each sample'

    The study has a grid of sizes and no effects, so the curve shows the power rising with the size.
    """
    needed = None
    if isinstance(study, SampleSize):
        needed, study = study, study.curve
    _canvas.expect("study", study, PowerStudy, "power")
    ax = _canvas.axes(ax, _canvas.WIDE)
    title = f"Power at level {study.alpha:g}"
    if np.ndim(study.sizes) == 1:
        title += f", sizes {_text.short(format_sizes(study.sizes))}"
        if study.effects is None:
            return _points(ax, study, title)
    entries, label = _curves(ax, study)
    entries.append((ax.axhline(study.alpha, color=_canvas.GREY, linewidth=0.8), "the level"))
    if needed is not None:
        entries += _target(ax, needed)
    ax.set_ylim(0, 1.02)
    _text.describe(ax, title, label, "power")
    outside = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
    _text.legend(ax, entries, **(outside if len(entries) > _MOST_INSIDE else {}))
    return ax


def _points(ax: "Axes", study: PowerStudy, title: str) -> "Axes":
    powers, rows = list(study.power.values()), range(len(study.power))
    errors = [_Z_95 * study.stderr[test] for test in study.power]
    ax.errorbar(powers, rows, xerr=errors, fmt="o", color=_canvas.MAIN, capsize=3)
    level = ax.axvline(study.alpha, color=_canvas.GREY, linewidth=0.8)
    _text.ticks(ax.yaxis, rows, [_text.short(test) for test in study.power])
    ax.set(xlim=(0, 1.02), ylim=(len(rows) - 0.4, -0.6))
    _text.describe(ax, title, "power")
    _text.legend(ax, [(level, "the level")])
    return ax


def _curves(ax: "Axes", study: PowerStudy) -> tuple[list[tuple["Artist", str]], str]:
    """Draw the curves, and return their entries for the legend and a label for their axis."""
    designs, suffixes = np.atleast_2d(study.sizes), [""]
    if study.effects is None:
        places, label = _sizes_axis(ax, designs)
    else:
        places, label = study.effects, "effect"
        if np.ndim(study.sizes) == 2:
            suffixes = [f", {_text.short(format_sizes(sizes))}" for sizes in study.sizes]
    order = np.argsort(places, kind="stable")
    markers = {"markersize": 5, "markevery": 1 + len(places) // (_MOST_MARKERS + 1)}
    entries: list[tuple[Artist, str]] = []
    for number, test in enumerate(study.power):
        powers = np.reshape(study.power[test], (len(places), -1))[order].T
        errors = _Z_95 * np.reshape(study.stderr[test], (len(places), -1))[order].T
        for design, suffix in enumerate(suffixes):
            middle, error = powers[design], errors[design]
            # The marker and the colour tell the test, and the dashes tell several sizes apart.
            style = _canvas.line_style(number)
            if len(suffixes) > 1:
                style["linestyle"] = _canvas.line_style(design)["linestyle"]
            shade = dict(_canvas.BAND, color=style["color"])
            ax.fill_between(places[order], middle - error, middle + error, **shade)
            style |= markers
            (line,) = ax.plot(places[order], middle, marker=_canvas.marker(number), **style)
            entries.append((line, _text.short(test) + suffix))
    return entries, label


def _sizes_axis(ax: "Axes", designs: Floats) -> tuple[Floats, str]:
    """Set up an axis of sample sizes, and return each design's place on it and its label."""
    from matplotlib import ticker

    first = designs[:, 0]
    if len(set(first)) < len(first):
        places = np.arange(len(first), dtype=float)
        labels = [_text.short(format_sizes(sizes)) for sizes in designs.tolist()]
        _text.ticks(ax.xaxis, places, labels, **_text.SLANTED)
        return places, "sizes"
    if first.max() >= 30 * first.min():
        ax.set_xscale("log")
    else:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    return first, f"size of {'each' if (first == designs.T).all() else 'the first'} sample"


def _target(ax: "Axes", needed: SampleSize) -> list[tuple["Artist", str]]:
    thin = {"color": _canvas.ink(), "linewidth": 1.0}
    goal = ax.axhline(needed.target, linestyle=":", **thin)
    entries: list[tuple[Artist, str]] = [(goal, f"target: {needed.target:g}")]
    if needed.n is not None:
        entries.append((ax.axvline(needed.n, linestyle="--", **thin), f"n = {needed.n:,}"))
    return entries
