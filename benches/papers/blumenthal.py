"""Blumenthal (1967): Table 3.1, and the figure for p0 = 1/2 that follows it."""

from collections.abc import Iterator

import samedist as sd
from benches.papers.cells import Cell, Value, read, written


def cells(effort: float) -> Iterator[Cell]:
    for row in read("blumenthal_efficiency"):
        theta, p0 = int(row["theta"]), 1 / int(row["inverse_p0"])
        yield Cell(
            "Table 3.1",
            f"(1 + θ)/d², θ = {theta}, p0 = 1/{row['inverse_p0']}",
            Value(float(row["printed"]), rounding=0.5),
            Value((1 + theta) / sd.theory.spacings_efficiency(theta, p0) ** 2),
            written(row["recomputed"]),
        )
