"""Users' names on a plot: never read as markup, and in a font that has their letters."""

import unicodedata
from bisect import bisect
from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from samedist._text import printable
from samedist.plots._canvas import for_page

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.text import Text

SLANTED: dict[str, Any] = {
    "rotation": 25,
    "ha": "right",
    "rotation_mode": "anchor",
    "size": "small",
}

_LEGEND: dict[str, Any] = {
    "fontsize": "small",
    "handlelength": 2.8,
    "edgecolor": "none",
    "loc": "best",
}
_LONGEST_NAME = 28
#: These have placeholders, or symbols in the place of letters.
_SYMBOL_FONTS = ("Last Resort", "LastResort", ".", "cm")
#: XML, and so SVG, cannot hold these.
_NONCHARACTERS = {0xFFFE: r"\ufffe", 0xFFFF: r"\uffff"}


def short(name: object, longest: int = _LONGEST_NAME) -> str:
    """Return a name on one line. A long one loses its middle, as names often differ at the end."""
    letters = list(map(_drawable, printable(name).translate(_NONCHARACTERS)))
    widths = list(map(width, letters))
    if sum(widths) <= longest:
        return "".join(letters)
    head = bisect(list(accumulate(widths)), longest // 2)
    tail = bisect(list(accumulate(reversed(widths))), longest // 2 - 1)
    return "".join([*letters[:head], "…", *letters[-tail:]])


def width(text: str) -> int:
    """Return the room that text takes, in Latin letters."""
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def write(artist: "Text", text: str) -> None:
    """Make a label show exactly this text, with other fonts for letters that its own lacks."""
    from matplotlib.font_manager import findfont

    own = _letters(findfont(artist.get_fontproperties()))
    lacking = [letter for letter in text if not (letter.isascii() or ord(letter) in own)]
    families = dict.fromkeys([*artist.get_fontfamily(), *filter(None, map(_family_with, lacking))])
    artist.set(text=text, parse_math=False, usetex=False, fontfamily=list(families))


def describe(ax: "Axes", title: str, x: str, y: str = "") -> None:
    """Set the title and the labels of both axes."""
    write(ax.set_title("", fontsize="medium"), title)
    write(ax.xaxis.label, x)
    write(ax.yaxis.label, y)


def ticks(axis: "Axis", places: Any, labels: Sequence[str], **style: Any) -> None:
    """Put text at these places of an axis."""
    axis.set_ticks(places, labels, **style)
    for tick, label in zip(axis.get_major_ticks(len(labels)), labels, strict=True):
        write(tick.label1, label)


def legend(ax: "Axes", entries: Sequence[tuple["Artist", str]], **options: Any) -> None:
    """Add a legend. Matplotlib would drop a name that starts with an underscore."""
    handles = [handle for handle, _ in entries]
    box = ax.legend(handles, ["-"] * len(entries), **{**_LEGEND, **options})
    for artist, (handle, label) in zip(box.get_texts(), entries, strict=True):
        write(artist, label)
        handle.set_label(label.replace("$", r"\$"))  # For a legend that the user makes later.


def _drawable(letter: str) -> str:
    """Return a letter, or its escape if no font has it, since all empty boxes look alike."""
    if letter.isascii() or for_page.get() or _family_with(letter):
        return letter
    return ascii(letter)[1:-1]


@cache
def _letters(path: str) -> frozenset[int]:
    from matplotlib.font_manager import get_font

    try:
        return frozenset(get_font(path).get_charmap())
    except (OSError, RuntimeError):  # Removed or damaged since Matplotlib listed it.
        return frozenset()


@cache
def _family_with(letter: str) -> str | None:
    """Return an installed family whose regular face has the letter, without serifs if possible."""
    from matplotlib.font_manager import fontManager

    for font in sorted(fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name)):
        regular = font.style == "normal" and font.weight in (400, "normal")
        has_letters = not font.name.startswith(_SYMBOL_FONTS)
        if regular and has_letters and ord(letter) in _letters(font.fname):
            return font.name
    return None
