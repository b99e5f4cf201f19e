"""Figures, axes and line styles. Matplotlib is imported only when something is drawn."""

from contextvars import ContextVar
from importlib import import_module
from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: Okabe and Ito's colours for colour-blind readers, less those that are faint on white. Each has
#: its own dashes and marker, so that colour is never the only cue.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (2, 2)), (0, (8, 2)))
_MARKERS = "os^DvPX"
DISTINCT_STYLES = len(_COLOURS)

MAIN, ACCENT = _COLOURS[:2]
GREY = "#8C8C8C"
#: Translucent, so that it also suits a dark theme.
BAND: dict[str, Any] = {"color": GREY, "alpha": 0.25, "linewidth": 0}
SIZE, WIDE = (5.8, 4.0), (7.5, 4.4)

#: True while drawing for a page, whose figures `pyplot` must not keep and whose reader has fonts.
for_page = ContextVar("for_page", default=False)


def line_style(number: int) -> dict[str, Any]:
    """Return the colour and dashes of a series. No two of the first 36 are the same."""
    lap, place = divmod(number, DISTINCT_STYLES)
    return {"color": _COLOURS[place], "linestyle": _DASHES[(place + lap) % DISTINCT_STYLES]}


def marker(number: int) -> str:
    """Return the marker of a series."""
    return _MARKERS[number % len(_MARKERS)]


def ink() -> Any:
    """Return the colour of text in the current theme."""
    import matplotlib

    return matplotlib.rcParams["text.color"]


def check_installed() -> None:
    """Say how to get Matplotlib, if it is missing."""
    try:
        import_module("matplotlib.figure")
    except ImportError as error:
        message = "plots need Matplotlib: pip install 'samedist[plot]'"
        raise ImportError(message, name="matplotlib") from error


def new_figure(size: tuple[float, float]) -> "Figure":
    """Return a figure. Unless it is for a page, `pyplot.show` and notebooks know of it."""
    check_installed()
    from matplotlib.figure import Figure

    if for_page.get():
        return Figure(figsize=size, layout="constrained")
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def axes(ax: "Axes | None", size: tuple[float, float] = SIZE) -> "Axes":
    """Return the user's axes, or those of a new figure."""
    if ax is None:
        return tidy(new_figure(size).add_subplot())
    if not hasattr(ax, "fill_between"):
        raise TypeError(f"ax must be one Matplotlib Axes, not {type(ax).__name__}")
    return ax


def tidy(ax: "Axes") -> "Axes":
    """Lighten the frame of axes that we made. A user's axes keep their own."""
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def figure_of(ax: "Axes") -> "Figure":
    """Return the figure of axes that we made, which is never a subfigure."""
    return cast("Figure", ax.figure)


def expect(name: str, value: object, kind: type, source: str) -> None:
    """Refuse anything but the result that the function `source` returns."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be what `{source}` returns, not {type(value).__name__}")
