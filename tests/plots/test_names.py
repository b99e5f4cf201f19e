"""Users' names stay text."""

import io
from xml.etree import ElementTree

import matplotlib
import pytest

import samedist as sd

NAMES = [r"$\nope{$", "_hidden", r"a\$b <i>&", "Ωμέγα Жук", "50% #1^_"]


def report(names):
    samples = {name: [at, at + 1, at + 5] for at, name in enumerate(names)}
    return sd.compare(samples, tests=["smirnov"], method="permutation", n_resamples=99)


def shown(figure):
    """Return the strings in the saved picture."""
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(image := io.BytesIO(), format="svg")
    root = ElementTree.fromstring(image.getvalue())
    return [element.text for element in root.findall(".//{*}text")]


def test_names_are_drawn_as_they_are():
    texts = shown(report(NAMES).plot())
    assert [texts.count(name) for name in NAMES] == [2] * len(NAMES)  # The legend, and a tick.
    assert f'Gap: "{NAMES[0]}" minus the others' in texts


def test_a_legend_made_later_does_not_read_dollars_as_formulas(ax):
    sd.plots.distributions(report(NAMES), ax=ax).legend()
    assert NAMES[0] in shown(ax.figure)


def test_names_are_kept_from_tex():
    with matplotlib.rc_context({"text.usetex": True}):
        ax = sd.plots.quartiles(report(NAMES))
        assert not any(label.get_usetex() for label in ax.get_yticklabels())


def test_column_names_are_drawn_as_they_are():
    found = sd.screen(dict.fromkeys(NAMES, range(9)), dict.fromkeys(NAMES, range(3, 12)))
    assert set(NAMES) <= set(shown(found.plot()))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("a\nb\x00", r"a\nb\x00"),
        ("\ud800\uffff", r"\ud800\uffff"),
        ("\U000e0fff", r"\U000e0fff"),  # No font has an unassigned letter.
        ("\U000e0fff" * 20, r"\U000e0fff…\U000e0fff"),
        ("a long name " * 5 + "17", "a long name a … long name 17"),
    ],
)
def test_what_cannot_be_drawn_is_spelled_out(name, expected, ax):
    sd.plots.distributions(report([name, "b"]), ax=ax)
    assert expected in shown(ax.figure)


def test_a_letter_that_the_font_lacks_comes_from_another(ax):
    name = "\N{MATHEMATICAL SCRIPT CAPITAL A}"  # Matplotlib ships it, but not in DejaVu Sans.
    sd.plots.distributions(report([name, "b"]), ax=ax)
    ax.figure.savefig(io.BytesIO(), format="png")  # A missing glyph would warn.
    assert ax.get_legend().get_texts()[0].get_text() == name
