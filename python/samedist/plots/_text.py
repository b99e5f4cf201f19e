"""Users' names on a plot: never read as markup, and in a font that has their letters."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from samedist._results.text import printable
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

_LONGEST_NAME = 28
#: XML, and so SVG, cannot hold these.
_NONCHARACTERS = {0xFFFE: r"\ufffe", 0xFFFF: r"\uffff"}


def short(name: object) -> str:
    """Return a name on one line. A long one loses its middle, as names often differ at the end."""
    text, half = printable(name).translate(_NONCHARACTERS), _LONGEST_NAME // 2
    return text if len(text) <= _LONGEST_NAME else f"{text[:half]}…{text[1 - half :]}"


def write(artist: "Text", text: str) -> None:
    """Make a label show exactly this text. A letter that no font has becomes an escape."""
    from matplotlib.font_manager import findfont

    font, families = findfont(artist.get_fontproperties()), list(artist.get_fontfamily())
    for letter in dict.fromkeys(text):
        if letter.isascii() or ord(letter) in _letters(font):
            continue
        if family := _family_with(letter):
            families.append(family)
        elif not for_page.get():
            text = text.replace(letter, ascii(letter)[1:-1])
    artist.set(text=text, parse_math=False, usetex=False, fontfamily=list(dict.fromkeys(families)))


def describe(ax: "Axes", title: str, x: str, y: str = "") -> None:
    """Set the title and the labels of both axes."""
    write(ax.set_title("", fontsize="medium"), title)
    write(ax.xaxis.label, x)
    write(ax.yaxis.label, y)


def ticks(axis: "Axis", places: Any, labels: Sequence[str], **style: Any) -> None:
    """Put text at these places of an axis."""
    axis.set_ticks(places, labels, **style)
    artists = [tick.label1 for tick in axis.get_major_ticks(len(labels))]
    for artist, label in zip(artists, labels, strict=True):
        write(artist, label)
    # The axis sets the text again whenever it is drawn.
    axis.set_ticks(places, [artist.get_text() for artist in artists])


def legend(ax: "Axes", entries: Sequence[tuple["Artist", str]], **options: Any) -> None:
    """Add a legend. Matplotlib would drop a name that starts with an underscore."""
    handles = [handle for handle, _ in entries]
    style = {"fontsize": "small", "handlelength": 2.8, "edgecolor": "none", "loc": "best"}
    box = ax.legend(handles, ["-"] * len(entries), **(style | options))
    for artist, (handle, label) in zip(box.get_texts(), entries, strict=True):
        write(artist, label)
        handle.set_label(label.replace("$", r"\$"))  # For a legend that the user makes later.


@cache
def _letters(path: str) -> frozenset[int]:
    from matplotlib.font_manager import get_font

    return frozenset(get_font(path).get_charmap())


@cache
def _family_with(letter: str) -> str | None:
    """Return an installed family whose regular face has the letter, without serifs if possible."""
    from matplotlib.font_manager import fontManager, get_font

    regular = [
        f for f in fontManager.ttflist if f.style == "normal" and f.weight in (400, "normal")
    ]
    for font in sorted(regular, key=lambda font: ("Sans" not in font.name, font.name)):
        # These have only placeholders, or symbols in the place of letters.
        if font.name.replace(" ", "").startswith(("LastResort", ".", "cm")):
            continue
        try:
            if get_font(font.fname).get_char_index(ord(letter)):
                return font.name
        except (OSError, RuntimeError):  # Removed or damaged since Matplotlib listed it.
            continue
    return None
