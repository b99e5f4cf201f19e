"""What `compare` does with text and unordered categories."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from samedist._data.labels import read_counts
from samedist._data.nominal import commonest_first, is_identifier, table_of
from samedist._data.samples import Samples
from samedist._engine.cautions import design_notes
from samedist._engine.problem import Problem
from samedist._engine.registry import resolve_all
from samedist._engine.settings import Settings
from samedist._types import Floats
from samedist._workflows.compare.description import source_of
from samedist._workflows.effects.shares import Shares

#: Tables and plots show the shares of this many categories, of which the last may pool the rest.
_SHOWN = 7

#: So many of those places go to the categories that moved most, however rare they are.
_SHOWN_MOVED = 4


def checked_labels(samples: Samples, tests: Any, settings: Settings) -> Samples:
    """Put the labels in a fixed order. Refuse them if they, or the tests, were not meant so."""
    counts = read_counts(settings.counts, list(map(len, samples.arrays)))
    samples = commonest_first(samples, counts)
    assert samples.levels is not None
    held = samples.names[0] if samples.value_column is None else f"column {samples.value_column!r}"
    if tests is not None:
        for test in resolve_all(tests):
            if test.declaration is None or test.declaration.form != "table":
                raise TypeError(
                    f"{test.label} needs numbers, dates or ordered categories, but {held} holds "
                    "text or categories that have no order; chi_square tests those"
                )
        return samples
    anyway = 'To compare them as categories all the same, pass tests="chi_square"'
    numerals = list(filter(_is_numeral, samples.levels))
    if 2 * len(numerals) > len(samples.levels):
        raise TypeError(
            f"{held} holds numbers as text, such as {str(numerals[0])!r}; convert them to numbers. "
            + anyway
        )
    if is_identifier(table_of(samples, counts)):
        raise TypeError(
            f"{held} holds labels that seldom repeat, like identifiers or free text. {anyway}"
        )
    return samples


def _is_numeral(label: Any) -> bool:
    try:
        return isinstance(label, str) and np.isfinite(float(label.replace(",", "")))
    except ValueError:
        return False


def describe_labels(
    samples: Samples, problem: Problem, alpha: float, differ: bool, settings: Settings
) -> dict[str, Any]:
    """Return the fields of a report that describe such samples."""
    shares, names, sizes = Shares(samples, problem.data), samples.names, problem.sizes[0]
    facts, distances = shares.facts(alpha, settings, differ=differ), shares.from_the_rest()
    clarity = distances * np.sqrt(sizes * (1 - sizes / sizes.sum()))
    moved = [move["label"] for move in facts["moved"]]
    return {
        "differences": (),
        "focus": names[int(clarity.argmax()) if len(names) > 2 else 0],
        "effects": {name: {"gap": gap} for name, gap in zip(names, distances, strict=True)},
        "curves": _curves(samples, shares.own_and_rest[0], moved),
        "categories": facts,
        "notes": design_notes(problem, alpha),
        "source": source_of(samples, problem, "categories", False),
    }


def _curves(samples: Samples, shares: Floats, moved: Sequence[str]) -> dict[str, Any]:
    assert samples.levels is not None
    labels = list(map(str, samples.levels))
    if len(labels) > _SHOWN:
        first = map(labels.index, list(dict.fromkeys(moved))[:_SHOWN_MOVED])
        kept = sorted(list(dict.fromkeys([*first, *range(_SHOWN)]))[: _SHOWN - 1])
        shares = np.column_stack([shares[:, kept], np.delete(shares, kept, axis=1).sum(axis=1)])
        labels = [*(labels[at] for at in kept), f"({len(labels) - len(kept):,} others)"]
    places = np.arange(len(labels), dtype=np.float64)
    return {"scale": "order", "values": places, "labels": tuple(labels), "cdf": shares.cumsum(1)}
