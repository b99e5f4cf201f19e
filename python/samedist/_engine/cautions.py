"""What users must be told about their design, beside the p-value."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._data.labels import dominance
from samedist._data.series import MOST_ROWS, notable_autocorrelation
from samedist._engine.problem import Data, Observed, Problem
from samedist._types import Floats
from samedist._warn import warn

#: A single test has no level of its own.
_USUAL_LEVEL = 0.05

NAME_THE_DESIGN = (
    'Pass block_length="auto" for a series in time order, or clusters for rows that come in groups'
)

#: The most samples whose numbers a sentence lists.
_LISTED = 6


def design_details(problem: Problem) -> dict[str, NDArray[Any]]:
    """Return what a result reports of its design, by column."""
    data, details = problem.data, dict[str, NDArray[Any]]()
    if data.is_clustered:
        details["clusters" if data.clusters else "blocks"] = problem.units.astype(np.float64)
    if data.block_lengths is not None:
        details["block_length"] = data.block_lengths.astype(np.float64)
    if data.weights:
        details["effective_sizes"] = problem.effective_sizes
    return details


def warn_if_too_few(observed: Observed) -> None:
    """Warn if a single test's clusters or blocks are too few to reach the usual level."""
    is_two_sided = observed.test.options.get("alternative", "two-sided") == "two-sided"
    if caution := _too_few(observed.problem, _USUAL_LEVEL, is_two_sided):
        warn(caution)


def design_notes(problem: Problem, alpha: float) -> tuple[str, ...]:
    """Return sentences on the design of a problem's first column, or on one that it may lack."""
    data, notes = problem.data, list[str | None]()
    # This gives the numbers of clusters or blocks too, so they are not said twice.
    too_few = _too_few(problem, alpha)
    if data.clusters and not too_few:
        notes.append(
            f"whole clusters were exchanged, of which there are {_listed(problem.units[0])}"
        )
    if data.block_length:
        rows = f"{data.block_length:,} row{'s' * (data.block_length > 1)}"
        count = "" if too_few else f", of which there are {_listed(problem.units[0])}"
        notes.append(f"blocks of {rows} were exchanged{count}")
    if data.weights:
        sizes = _listed(problem.effective_sizes[0])
        notes.append(
            f"with these weights the effective sizes are {sizes}, and p-values are asymptotic"
        )
        notes.append(dominance(data.weights))
    notes.append(too_few)
    if is_undeclared(data):
        notes.append(autocorrelation_hint([rows[0] for rows in data.rows], "the rows"))
    return as_sentences(notes)


def as_sentences(notes: Iterable[str | None]) -> tuple[str, ...]:
    """Write the notes that apply, which read as warnings do, as sentences."""
    return tuple(f"{note[0].upper()}{note[1:]}." for note in notes if note)


def is_undeclared(data: Data) -> bool:
    """Say whether the rows were taken as independent observations, in no particular order."""
    return not (data.counts or data.strata or data.paired or data.weights or data.is_clustered)


def autocorrelation_hint(samples: Sequence[Floats], rows: str, columns: int = 1) -> str | None:
    """Name the keywords that would serve, if a sample's rows are clearly autocorrelated."""
    looks = columns * len(samples)
    correlation, length = max((notable_autocorrelation(it, looks) or 0, len(it)) for it in samples)
    if not correlation:
        return None
    where = f"one sample's first {MOST_ROWS:,} rows" if length > MOST_ROWS else "one sample"
    return (
        f"{rows} are autocorrelated: in {where}, neighbouring values have a rank correlation of "
        f"{correlation:.2f}. P-values may then be far too small. {NAME_THE_DESIGN}"
    )


def _too_few(problem: Problem, alpha: float, is_two_sided: bool = True) -> str | None:
    if not (problem.data.is_clustered and len(problem)):
        return None
    alike = problem.core.log_symmetries() if is_two_sided else 0.0
    least = np.exp(alike - problem.core.log_labellings())
    # The margin covers the rounding of the logarithms.
    if least.max() <= alpha * (1 + 1e-9):
        return None
    units = "clusters" if problem.data.clusters else "blocks"
    return (
        f"the {units} are too few to reach the level {alpha:g}: with "
        f"{_listed(problem.units[least.argmax()])}, no p-value can be below {least.max():.2g}"
    )


def _listed(numbers: NDArray[Any]) -> str:
    if len(numbers) <= _LISTED:
        return " + ".join(f"{number:,.0f}" for number in numbers)
    least, most = f"{numbers.min():,.0f}", f"{numbers.max():,.0f}"
    return f"{least} in each sample" if least == most else f"{least} to {most} in each sample"
