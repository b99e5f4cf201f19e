"""The page of a set of contrasts."""

from samedist._render.layout import MOST_ROWS, Table, View
from samedist._render.pictures import Picture
from samedist._summaries import contrasts as words
from samedist._workflows.contrasts.result import Contrasts

_CAPTIONS = {
    1: "A mark to the right of the middle means that the first group tends to be the higher.",
    2: "The columns with the clearest differences. Orange means that the group tends to be the "
    "higher, and blue the lower.",
}


def view(found: Contrasts) -> View:
    """Describe what `contrasts` returned."""
    note = words.footnote(found)
    picture = Picture("contrasts", found, "The clearest contrasts", _CAPTIONS[found.pvalue.ndim])
    return View(
        title="Contrasts between groups",
        verdict=words.verdict(found),
        findings=[("Note", sentence) for sentence in found.notes],
        pictures=[picture] * bool(note),
        tables=[Table(*listing[:3]) for listing in words.listings(found, MOST_ROWS + 1)],
        note=note,
    )
