"""Each column's own test, as if there were no other."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._core import screen as core
from samedist._data.batch import complete_subjects
from samedist._data.samples import Samples
from samedist._engine.problem import Problem
from samedist._engine.settings import Settings
from samedist._engine.test import Test
from samedist._parallel.cutting import cut, tasks_for
from samedist._parallel.mapping import Crew
from samedist._pvalues.choice import estimate
from samedist._pvalues.estimates import METHOD_NAME
from samedist._types import Booleans, Integers
from samedist._workflows.effects.tolerance import EVIDENCE
from samedist._workflows.screen import foreign
from samedist._workflows.screen.work import Work

#: A progress bar moves at least this many times. Each block works out its null laws anew.
_STEPS_OF_PROGRESS = 25


def _blank(columns: int, tables: int) -> NDArray[Any]:
    fields: list[tuple[Any, ...]] = [
        *(
            (name, np.float64, np.nan)
            for name in ("statistic", "pvalue", "log10_pvalue", "relative_error")
        ),
        *((name, np.float64, np.nan) for name in ("effect", "superiority", "threshold", *EVIDENCE)),
        ("method", METHOD_NAME, "none"),
        ("upper_bound", bool, False),
        ("complete", bool, False),
        ("law", np.uint64, 0),
        ("block_length", np.int64, 0),
        ("sizes", (np.int64, (tables,)), 0),
    ]
    # The core can read a field only if it is aligned.
    records = np.empty(columns, np.dtype([field[:2] for field in fields], align=True))
    for name, _, blank in fields:
        records[name] = blank
    return records


@dataclass(frozen=True)
class Findings:
    """A record for each column, and the reasons why some are not in the family."""

    records: NDArray[Any]
    reasons: dict[int, str]

    @property
    def family(self) -> Booleans:
        """Which columns are adjusted for."""
        return ~np.isin(np.arange(len(self.records)), list(self.reasons))

    @property
    def whole(self) -> Booleans:
        """Which columns of the family have a value in every row."""
        return np.asarray(self.family & self.records["complete"])


def examine(work: Work, workers: Crew[Work], settings: Settings, pvalues: bool = True) -> Findings:
    """Test every column that can be read. Without `pvalues`, only score it, which is quick."""
    columns = work.columns
    found = Findings(_blank(len(columns.names), len(columns.tables)), dict(columns.reasons))
    readable = np.flatnonzero(found.family)
    longest = columns.block_width
    if settings.progress:
        longest = min(longest, 1 + len(readable) // _STEPS_OF_PROGRESS)
    cuts = cut((0, len(readable)), tasks_for(settings.executor), longest=longest)
    blocks = [readable[part] for part in columns.blocks(readable, cuts)]
    with settings.running(len(readable), "columns") as runtime:
        parts = workers.map(partial(_examine_block, pvalues=pvalues), blocks)
        for block, part in zip(blocks, parts, strict=True):
            found.records[block] = part.records
            found.reasons.update({int(block[row]): why for row, why in part.reasons.items()})
            runtime.report(len(block))
    return found


def _examine_block(work: Work, block: Integers, pvalues: bool) -> Findings:
    samples = work.columns.read(block)
    if work.scheme.paired:
        complete = complete_subjects(samples.arrays, samples.names)
        # Otherwise a missing value is an error or a reason, which must name its own table.
        samples = (
            replace(samples, arrays=complete) if work.settings.nan_policy == "omit" else samples
        )
    found = Findings(_blank(len(block), len(samples.arrays)), {})
    _census(work, block, samples, found)
    rows = np.flatnonzero(found.family)
    if not len(rows):
        return found
    if len(rows) < len(block):
        samples = replace(samples, arrays=tuple(array[rows] for array in samples.arrays))
    if declaration := work.declaration_for(samples):
        problem, rows = _on_the_engine(work, declaration, samples, rows, found, pvalues)
    else:
        problem = work.pool(samples.arrays)
        for name, values in foreign.run(work, block[rows], samples, problem.blocks > 1).items():
            found.records[name][rows] = values
        for row in rows[np.isnan(found.records["pvalue"][rows])].tolist():
            found.reasons[row] = f"{work.test.label} gives it no p-value"
    if problem.data.block_lengths is not None:
        found.records["block_length"][rows] = problem.data.block_lengths
    found.records["effect"][rows] = problem.core.largest_gaps(work.runtime)
    if problem.samples == 2:
        found.records["superiority"][rows] = problem.core.superiorities(0, work.runtime)
    if work.margin and pvalues:
        distances = work.margin.distances(problem, nominal=samples.kind == "categories")
        for name in EVIDENCE:
            found.records[name][rows] = getattr(distances, name)
    found.reasons.update(dict.fromkeys(rows[problem.blocks == 1].tolist(), "constant"))
    return found


def _census(work: Work, block: Integers, samples: Samples, found: Findings) -> None:
    """Count each column's values, and set aside those that the test cannot take."""

    def set_aside(unfit: Booleans, reason: str) -> None:
        for row in np.flatnonzero(unfit).tolist():
            found.reasons.setdefault(row, reason)

    declaration, policy = work.declaration_for(samples), work.settings.nan_policy
    found.records["complete"] = True
    for index, (name, array) in enumerate(zip(samples.names, samples.arrays, strict=True)):
        missing = np.isnan(array)
        weights = _observations_in_rows(work, index)
        holed, total = np.asarray(missing.any(axis=1)), int(weights.sum())
        sizes = np.full(len(block), total)
        sizes[holed] -= missing[holed] @ weights.astype(np.int64)
        if policy == "raise" and holed.any():
            raise ValueError(
                f"column {work.columns.names[block[holed.argmax()]]!r} of {name} holds missing "
                'values (NaN); pass nan_policy="omit" to leave them out'
            )
        found.records["sizes"][:, index] = sizes
        found.records["complete"] &= sizes == total
        set_aside(sizes == 0, f"empty in {name}")
        if policy == "propagate":
            set_aside(holed, f"{name} holds missing values (NaN)")
        if declaration and declaration.needs_values:
            reason = f"{name} holds an infinite value (inf), which {declaration.name} cannot use"
            set_aside(np.asarray(np.isinf(array).any(axis=1)), reason)


def _observations_in_rows(work: Work, table: int) -> NDArray[np.uint32]:
    if work.scheme.weights:
        return (work.scheme.weights[table] > 0).astype(np.uint32)
    ones = np.ones(work.columns.lengths[table], np.uint32)
    return work.scheme.counts[table] if work.scheme.counts else ones


def _on_the_engine(
    work: Work,
    declaration: Test,
    samples: Samples,
    rows: Integers,
    found: Findings,
    pvalues: bool,
) -> tuple[Problem, Integers]:
    observed, batch = work.score(samples)
    for row in rows[~batch.usable].tolist():
        found.reasons[row] = f"too few values for {declaration.name}"
    rows, records = rows[batch.usable], found.records
    if pvalues:
        estimates = estimate(observed, work.settings)
        for name in ("pvalue", "log10_pvalue", "method", "upper_bound"):
            records[name][rows] = estimates.records[name]
        records["relative_error"][rows] = estimates.error
    records["statistic"][rows] = observed.test.report(observed)[0]
    records["threshold"][rows], records["law"][rows] = core.thresholds_and_laws(observed.core)
    return observed.problem, rows
