"""What a screening says about the design of its rows."""

import numpy as np

from samedist._engine.cautions import (
    as_sentences,
    autocorrelation_hint,
    design_notes,
    is_undeclared,
)
from samedist._text import printable
from samedist._types import Floats
from samedist._workflows.screen.alone import Findings
from samedist._workflows.screen.work import Work

#: Autocorrelation is looked for in this many of the columns that differ most clearly, since it is
#: their small p-values that it would explain.
_EXAMINED = 10


def notes(work: Work, found: Findings, adjusted: Floats, alpha: float) -> tuple[str, ...]:
    """Return sentences on the design, or on one that the tables may lack."""
    family = np.flatnonzero(found.family)
    if not len(family):
        return ()
    if work.scheme.paired:
        return ("Values were compared within subjects.",)
    within = ["Values were compared within strata."] * bool(work.scheme.strata)
    return (*within, *_on_the_rows(work, found, adjusted, alpha))


def _on_the_rows(work: Work, found: Findings, adjusted: Floats, alpha: float) -> tuple[str, ...]:
    family = np.flatnonzero(found.family)
    if work.settings.block_length == "auto":
        lengths = found.records["block_length"][family]
        span = " to ".join(
            dict.fromkeys(f"{length:,}" for length in (lengths.min(), lengths.max()))
        )
        return (f"Each column has its own length of the blocks that were exchanged: {span} rows.",)
    if work.settings.block_length or work.scheme.clusters or work.scheme.weights:
        # A column that has every row shows the design of the whole table.
        return design_notes(work.pool([np.zeros((1, n)) for n in work.columns.lengths]), alpha)
    if not is_undeclared(work.scheme):
        return ()
    order = np.lexsort((found.records["log10_pvalue"][family], adjusted[family]))
    for column in family[order[:_EXAMINED]]:
        samples = [array[0] for array in work.columns.read(np.array([column])).arrays]
        rows = f'the rows of column "{printable(str(work.columns.names[column]))}"'
        if hint := autocorrelation_hint(samples, rows, len(family)):
            return as_sentences([hint])
    return ()
