"""Plots as images that a page holds inside itself."""

import base64
import contextvars
import io
import threading
import warnings
from dataclasses import dataclass

#: Matplotlib's settings are global, so pages are drawn one at a time.
_DRAWING = threading.Lock()


@dataclass(frozen=True)
class Picture:
    """A plot of `subject`, by the function of `samedist.plots` that is named `plot`."""

    plot: str
    subject: object
    name: str
    caption: str


def data_address(picture: Picture) -> str:
    """Return a picture as SVG in a data address. It opens no window and leaves no figure."""
    from matplotlib import style

    from samedist import plots
    from samedist.plots._canvas import figure_of, for_page

    # Text stays text, for the browser's fonts. A fixed salt makes a rerun give the same bytes.
    settings = {"svg.fonttype": "none", "svg.hashsalt": "samedist"}
    unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    image, context = io.BytesIO(), contextvars.copy_context()
    context.run(for_page.set, True)
    with _DRAWING, style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        ax = context.run(getattr(plots, picture.plot), picture.subject)
        figure_of(ax).savefig(image, format="svg", metadata=unsigned)
    svg = image.getvalue()
    return "data:image/svg+xml;base64," + base64.b64encode(svg[svg.index(b"<svg") :]).decode()
