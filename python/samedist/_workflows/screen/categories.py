"""The columns of a screen that hold text or unordered categories."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._data.batch import complete_subjects
from samedist._data.nominal import commonest_first, is_identifier, table_of
from samedist._engine.problem import Data
from samedist._engine.settings import Settings
from samedist._types import Booleans
from samedist._workflows.effects.shares import Shares
from samedist._workflows.screen.columns import Columns


def prepared(columns: Columns, scheme: Data) -> Columns:
    """Set aside the columns whose labels name their rows, and put the others' in a fixed order."""
    converted, reasons = dict(columns.converted), dict(columns.reasons)
    for column, samples in columns.of_labels.items():
        if is_identifier(table_of(samples, scheme.counts)):
            reasons[column] = "its labels seldom repeat, like identifiers or free text"
            del converted[column]
        else:
            converted[column] = commonest_first(samples, scheme.counts)
    return replace(columns, converted=converted, reasons=reasons)


def describe(
    columns: Columns,
    scheme: Data,
    records: NDArray[Any],
    differ: Booleans,
    alpha: float,
    settings: Settings,
) -> tuple[dict[str, Any] | None, ...]:
    """Return the facts about each tested column of labels, and put its effect in its record."""
    facts: list[dict[str, Any] | None] = [None] * len(records)
    for column, samples in columns.of_labels.items():
        if np.isnan(records["pvalue"][column]):
            continue
        if scheme.paired:
            samples = replace(samples, arrays=complete_subjects(samples.arrays, samples.names))
        shares = Shares(samples, scheme)
        records["effect"][column], records["superiority"][column] = (
            shares.largest_distance(),
            np.nan,
        )
        facts[column] = shares.facts(alpha, settings, differ=differ[column])
    return tuple(facts)


def hint(columns: Columns) -> tuple[str, ...]:
    """Name the keyword, if it would have tested more columns."""
    if not (count := len(columns.unordered)):
        return ()
    left_out = "1 column holds" if count == 1 else f"{count:,} columns hold"
    return (
        f"{left_out} text or unordered categories. To test such columns, pass categories=True.",
    )
