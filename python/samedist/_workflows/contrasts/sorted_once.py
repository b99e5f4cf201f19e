"""A rank test of every pair, from one sort of each column."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._core import contrasts as core
from samedist._engine.logarithms import from_log
from samedist._engine.problem import Data, Observed, Problem
from samedist._engine.settings import Settings
from samedist._engine.test import Test
from samedist._pvalues.choice import estimate
from samedist._pvalues.method import TARGET_ERROR
from samedist._types import Booleans, Integers
from samedist._workflows.contrasts.work import METHOD_BYTES, Findings, Task, Work, means
from samedist._workflows.effects.tolerance import EVIDENCE, Margin

#: The engine is given contrasts with about this many distinct values at a time. Each contrast
#: takes as much memory again as so many more would.
_MOST_POOLED, _OVERHEAD = 2**20, 32

#: A CSR matrix is converted to the core's types about this many values at a time.
_MOST_CONVERTED = 2**22

#: The columns' lengths in a CSR matrix are estimated from one entry in so many. It is a prime, so
#: that it does not keep step with full rows.
_SAMPLING = 1021

#: Single precision holds whole numbers to 2**24. The margin is for repeated entries, which add up.
_SINGLE_WHOLE = 2**20


def suits(test: Test | None, settings: Settings) -> bool:
    """Say whether the test needs only the order of independent observations."""
    is_rank_test = test and not (test.needs_values or test.user_scores or test.form == "kernel")
    return bool(is_rank_test) and not settings.design_keywords()


@dataclass(frozen=True)
class SortedOnce(Work):
    """Work that the core ranks, and for the most part also tests."""

    @property
    def _matrix(self) -> Any:
        """The table with one column a row, if it is one array or sparse matrix."""
        return self.grouped.columns.tables[0].matrix

    @property
    def _layout(self) -> str | None:
        """The sparse format of the table as it was given, if floats hold all its values."""
        columns = self.grouped.columns
        is_sparse = hasattr(self._matrix, "tocsr") and not columns.converted
        return {"csr": "csc", "csc": "csr"}[self._matrix.format] if is_sparse else None

    def stored_values(self) -> Integers:
        """Return about how many values each column holds, without a sparse matrix's zeros."""
        columns = self.grouped.columns
        if self._layout == "csc":
            return np.array(np.diff(self._matrix.indptr), dtype=np.int64)
        if self._layout is None:
            return np.full(len(columns.names), columns.lengths[0], dtype=np.int64)
        # A damaged index is refused later, by the core.
        sampled = self._matrix.indices[::_SAMPLING].clip(0, len(columns.names) - 1)
        return _SAMPLING * np.bincount(sampled, minlength=len(columns.names)).astype(np.int64)

    @cached_property
    def _transposed(self) -> core.Table:
        matrix = self._matrix
        parts = _runs_of_rows(matrix, _exact_float(matrix.data))
        return core.Table.of_rows(matrix.shape[0], parts, self.settings.runtime)

    def examine(self, task: Task) -> Findings:
        """Test these pairs in these columns."""
        grouped, test, width = self.grouped, self.test.declaration, len(task.columns)
        assert test is not None
        span, samples = (0, width), None
        if self._layout == "csr":
            table, span = self._transposed, (int(task.columns[0]), int(task.columns[-1]) + 1)
        elif self._layout == "csc":
            part = self._matrix[task.columns]
            part.sum_duplicates()
            compressed = _compressed(part, 0, width, _exact_float(part.data))
            table = core.Table.of_columns(part.shape[1], compressed)
        else:
            samples = grouped.columns.read(task.columns)
            table = core.Table.of_dense(samples.arrays[0])
        pairs = self.pairs[slice(*task.pairs)]
        shortcut = _shortcut(test, self.settings.method) if grouped.is_table else "none"
        how = (shortcut, str(test.options.get("alternative")), TARGET_ERROR, bool(self.margin))
        groups = (grouped.group_of, len(grouped.names))
        block = core.Block(table, span, groups, pairs, how, self.settings.runtime)
        found = _completed(block, test, self.settings, self.margin)
        found = {name: values.reshape(width, -1) for name, values in found.items()}
        if samples and samples.levels is not None:
            for at, pair in enumerate(pairs):
                for name, rows in zip(("mean", "other_mean"), grouped.rows(*pair), strict=True):
                    found[name][:, at] = means(samples, samples.arrays[0][:, rows])
        return found


def _shortcut(test: Test, method: str) -> str:
    """Name the core's own way to most of the p-values, if it has one."""
    if test.name == "mann_whitney":
        return {"auto": "mann_whitney", "asymptotic": "normal_law"}.get(method, "none")
    is_default = test.name == "anderson_darling" and test.options["variant"] == "right"
    return test.name if is_default and method == "auto" else "none"


def _completed(
    block: core.Block, test: Test, settings: Settings, margin: Margin | None
) -> Findings:
    """Return the block's contrasts, with a single test's p-value where the core left one open."""
    found = block.fields()
    methods, blocks = found["method"], found.pop("blocks")
    found["pvalue"], found["log10_pvalue"] = from_log(found.pop("log_pvalue"))
    found["method"] = np.array(core.METHODS, METHOD_BYTES).take(methods)
    found["upper_bound"] = np.zeros(len(methods), dtype=bool)
    is_tested = (found["size"] > 0) & (found["other_size"] > 0)

    def problems(chosen: Booleans) -> Iterator[tuple[Integers, Problem]]:
        for batch in _batches(np.flatnonzero(chosen), blocks[chosen]):
            pooled = block.problem(batch, settings.runtime)
            yield batch, Problem(Data((np.empty((0, 0)),) * 2), settings.runtime, pooled)

    for batch, problem in problems(is_tested & (methods == 0)):
        observed = Observed(test, problem)
        estimates = estimate(observed, settings)
        for name in ("pvalue", "log10_pvalue", "method", "upper_bound"):
            found[name][batch] = estimates.records[name]
        found["relative_error"][batch] = estimates.error
        found["statistic"][batch] = test.report(observed)[0]
    if margin:
        found |= {name: np.full(len(methods), np.nan) for name in EVIDENCE}
        for batch, problem in problems(is_tested):
            distances = margin.distances(problem)
            for name in EVIDENCE:
                found[name][batch] = getattr(distances, name)
    return found


def _batches(contrasts: Integers, blocks: NDArray[np.uint32]) -> list[Integers]:
    filled = np.cumsum(blocks.astype(np.int64) + _OVERHEAD) // _MOST_POOLED
    return np.split(contrasts, np.flatnonzero(np.diff(filled)) + 1) if len(contrasts) else []


def _exact_float(values: NDArray[Any]) -> type:
    """Return the narrowest float that holds these values, which saves memory and sorting."""
    if np.can_cast(values.dtype, np.float32):
        return np.float32
    is_whole = values.dtype.kind in "iu"
    is_small = is_whole and max(-int(values.min(initial=0)), values.max(initial=0)) <= _SINGLE_WHOLE
    return np.float32 if is_small else np.float64


def _runs_of_rows(matrix: Any, exact: type) -> Iterator[tuple[Any, Any, Any]]:
    start, starts = 0, matrix.indptr
    while start < len(starts) - 1:
        enough = int(starts[start]) + _MOST_CONVERTED
        stop = len(starts) - 1 if enough >= starts[-1] else int(np.searchsorted(starts, enough))
        yield _compressed(matrix, start, stop, exact)
        start = stop


def _compressed(matrix: Any, start: int, stop: int, exact: type) -> tuple[Any, Any, Any]:
    """Return a range of a compressed matrix in the core's types, as views where they agree."""
    starts = matrix.indptr[start : stop + 1].astype(np.int64)
    entries = slice(starts[0], starts[-1])
    return (
        starts - starts[0],
        np.require(matrix.indices[entries], np.int32, ["C", "A"]),
        np.require(matrix.data[entries], exact, ["C", "A"]),
    )
