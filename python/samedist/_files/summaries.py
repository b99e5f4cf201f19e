"""Rows that are not observations: means, totals and the like, below a table or after each group.

No list of words is complete, so a block of rows is judged by the sum of its evidence: a word like
"Total", a break in the pattern of the labels, a blank row above it, and its agreement with a
statistic of the rows above. The scale is that of `arithmetic`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from samedist._files import arithmetic, names, row_labels
from samedist._files.grid import Grid, is_number, rows_with_numbers
from samedist._files.ranges import CellRange
from samedist._types import Floats, Integers

#: The evidence at which a block is pointed out, stops the run, and is skipped.
_NOTABLE, _DOUBTFUL, _CERTAIN = 2.5, 3.3, 6.0
#: The evidence of a word like "Total", and of one that may as well name a person or a state.
_WORD, _AMBIGUOUS_WORD = 2.5, 1.0
_AMBIGUOUS_WORDS = {"max", "min", "sd", "sem", "average", "n"}
#: The evidence of a label unlike the observations' names, and of one that may be a small group.
_UNLIKE_NAMES, _UNLIKE_GROUPS = 2.5, 1.0
#: The evidence of a blank row above a short last block, and of such labels after every group.
_APART, _RECURRING = 2.0, 1.5
#: Trying nine statistics, or a dozen first rows, makes a chance fit about ten times as likely.
_SEARCH = -1.0

_LONGEST_BLOCK = 12
#: With more rows, only a sign at the foot starts a search. With more groups, only labels count.
_MANY_ROWS, _MANY_GROUPS = 1000, 30
_COLUMNS_INSPECTED = 20


def remove(grid: Grid, data: Integers, cells: CellRange, notes: list[str]) -> Integers:
    """Return the `data` without summaries. Rows that the user has named are only pointed out."""
    apart = -1 if cells.is_closed else _row_after_gap(grid, data)
    kept = data
    while len(rows := _searched(grid, kept, apart)) > 1:
        evidence = _Search(grid, rows, apart).evidence()
        certain, suspect = rows[evidence >= _CERTAIN], rows[evidence >= _DOUBTFUL]
        if cells.is_closed or not len(suspect):
            if len(notable := rows[evidence >= _NOTABLE]):
                notes.append(f"used as data, but may be a summary: {_listed(grid, notable)}")
            break
        kept = np.delete(kept, np.searchsorted(kept, certain))
        if len(doubtful := np.setdiff1d(suspect, certain)):
            skipped, last = grid.lines[np.setdiff1d(data, kept)], int(grid.lines[data[-1]])
            raise ValueError(
                f"{_listed(grid, doubtful)} may be a summary, such as a mean or a total. If so, "
                f"pass --range {cells.without([*skipped, *grid.lines[doubtful]], last)}; if it is "
                f"data, --range {cells.without(skipped, last)}"
            )
        notes.append(f"skipped as a summary: {_listed(grid, certain)}")
        # What stood above the summaries is now the foot, and gets a look of its own.
    return kept


def _row_after_gap(grid: Grid, data: Integers) -> int:
    """Return the row below a table's only gap, or -1. Many gaps are its own spacing."""
    if grid.lines[data[-1]] - grid.lines[data[0]] < len(data):
        return -1
    gaps = data[1:][np.diff(grid.lines[data]) > 1]
    return int(gaps[0]) if len(gaps) == 1 else -1


def _searched(grid: Grid, data: Integers, apart: int) -> Integers:
    """Return the rows to search: of a long table, no more than its foot calls for."""
    if len(data) > _MANY_ROWS:
        if not _has_sign(grid, data[-_MANY_ROWS:], apart):
            return data[:0]
        if row_labels.ends_in_lone_word(grid, data):
            data = data[-_MANY_ROWS:]
    # A footnote would hide the foot, but "Total,#REF!" and a missing value belong to the table.
    belongs = rows_with_numbers(grid.forms)[data]
    if not belongs.all():
        codes = grid.labels(int(np.argmax(grid.forms[:, data[0]] != 0)), data)[1]
        belongs |= (np.bincount(codes)[codes] > 1) | row_labels.inspect(grid, data).is_named
    return data[belongs]


def _has_sign(grid: Grid, rows: Integers, apart: int) -> bool:
    """Say whether the last rows of a long table have a gap, a mark, or the size of a total."""
    above, foot = rows[:-_LONGEST_BLOCK], rows[-_LONGEST_BLOCK:]
    usual, last = (
        np.fmax.reduce(np.abs(grid.values[:_COLUMNS_INSPECTED, part]), axis=1)
        for part in (above, foot)
    )
    labels = row_labels.inspect(grid, rows)
    return bool(
        apart in foot or np.any(last / 5 > usual) or np.any(labels.is_named | labels.is_odd)
    )


def _listed(grid: Grid, rows: Integers) -> str:
    shown = [f"{grid.place(row)} ({names.quoted(grid.label(row))})" for row in rows[:8]]
    return ", ".join(shown) + (f" and {len(rows) - 8:,} more" if len(rows) > 8 else "")


class _Block(NamedTuple):
    """Adjacent rows that may be summaries."""

    start: int
    end: int
    #: The evidence of its labels and position, and that of its numbers.
    signs: float
    agreement: float
    #: Whether each row has a mark or agrees, so that none is likely to be an observation.
    is_explained: bool


def _add_up(blocks: list[_Block], bonus: float, evidence: Floats) -> None:
    """Give the rows of similar blocks their evidence."""
    # One block among many may agree by chance, but not the same rows of every group.
    is_regular = len({block.end - block.start for block in blocks}) == 1 and all(
        block.agreement > 0 and block.is_explained for block in blocks
    )
    shared = sum(block.agreement for block in blocks) if is_regular else 0
    for start, end, signs, own, is_explained in blocks:
        total = signs + bonus + max(own - math.log10(len(blocks)), shared, 0)
        evidence[start:end] = total if is_explained else min(total, _DOUBTFUL)


class _Search:
    """The summaries among some rows of a grid, counted from 0. A marked row is named or odd."""

    def __init__(self, grid: Grid, rows: Integers, apart: int) -> None:
        self.grid, self.rows, self.apart = grid, rows, apart
        self.labels = row_labels.inspect(grid, rows)
        self.is_marked, self.groups = self.labels.is_named | self.labels.is_odd, self.labels.groups
        columns = np.flatnonzero(is_number(grid.forms).any(axis=1))[:_COLUMNS_INSPECTED]
        self.values = grid.values[columns].take(rows, axis=1)
        changes = np.diff(self.is_marked) | ((np.diff(self.groups) != 0) & ~self.is_marked[1:])
        #: The rows from one bound to the next are all marked, or are unmarked and in one group.
        self.bounds = np.concatenate([[0], np.flatnonzero(changes) + 1, [len(rows)]])

    def evidence(self) -> Floats:
        """Return the evidence that each row is a summary."""
        evidence = np.zeros(len(self.rows))
        starts, ends = self.bounds[:-1], self.bounds[1:]
        is_marked = self.is_marked[starts]
        # An unlabelled summary ends a group, and a labelled one would have shown it.
        is_open = ~is_marked & np.append(~is_marked[1:], True) & (ends - starts > 3)
        is_open[:-1] &= len(starts) <= _MANY_GROUPS
        unmarked = list(map(self._likeliest, starts[is_open], ends[is_open]))
        marked = list(map(self._likeliest, starts[is_marked], ends[is_marked]))
        _add_up(unmarked, 0, evidence)
        _add_up(marked, _RECURRING * self._recur(starts[is_marked], ends[is_marked]), evidence)
        for block, following in zip(marked, [*marked[1:], None], strict=False):
            if evidence[block.start] >= _CERTAIN and 0 < block.start < block.end < len(self.rows):
                self._weigh_remainder(block, following, evidence)
        if len(marked) > 1:  # A label means the same wherever it stands.
            at = np.flatnonzero(self.is_marked)
            texts = np.array([self.grid.label(row) for row in self.rows[at]])
            evidence[at[np.isin(texts, texts[evidence[at] >= _CERTAIN])]] = _CERTAIN
        return evidence

    def _recur(self, starts: Integers, ends: Integers) -> bool:
        """Say whether the same number of odd rows follows each group."""
        if len(starts) < 2 or np.ptp(ends - starts) or not self.labels.is_odd[starts].all():
            return False
        # Within one group, they may be the rows of another, rarer one.
        parts_groups = self.groups[starts[:-1] - 1] != self.groups[ends[:-1]]
        return bool(parts_groups.all() or self.labels.is_unlike_names[starts].all())

    def _likeliest(self, first: int, end: int) -> _Block:
        """Return the likeliest block that ends the rows from `first` to `end`."""
        starts: Sequence[int]
        if self.is_marked[first]:
            starts = range(first, min(end, first + _LONGEST_BLOCK))
        else:
            starts = range(max(first + 3, end - _LONGEST_BLOCK), end)
        if len(self.rows) > _MANY_ROWS:  # Each trial reads the whole table.
            starts = [start for start in starts if start == end - 1 or self._signs(start, end)]

        def score(block: _Block) -> float:
            # A marked row just above the block would be left unexplained.
            is_late = block.start > first and self.is_marked[first]
            return block.signs + max(block.agreement + _SEARCH * is_late, 0)

        return max((self._block(start, end) for start in starts), key=score)

    def _block(self, start: int, end: int) -> _Block:
        signs = self._signs(start, end)
        fits = self._agreement(start, start, min(end, start + _LONGEST_BLOCK))
        is_explained = bool(self.is_marked[start] or np.all(fits > 0))
        if fits[0] < 0:
            return _Block(start, end, signs, 0, is_explained)
        # Rows that fit no statistic, such as quartiles, may follow those that do.
        agreement = float(np.cumsum(fits + _SEARCH).max())
        if signs >= _WORD and fits[0] > 0:  # The label alone has said where to look.
            agreement -= _SEARCH
        elif not is_explained:
            agreement += 2 * _SEARCH
        # A later word vouches for the block, if its row fits the same observations.
        for row in (
            start + np.flatnonzero(self.labels.is_named[start:][: len(fits)] & (fits > 0))[:1]
        ):
            signs = max(signs, self._signs(row, end))
        return _Block(start, end, signs, agreement, is_explained)

    def _signs(self, start: int, end: int) -> float:
        labels, is_last = self.labels, end == len(self.rows)
        signs = _APART * (self.rows[start] == self.apart and is_last and end - start < start)
        if labels.is_odd[start]:
            signs += _UNLIKE_NAMES if labels.is_unlike_names[start] else _UNLIKE_GROUPS
        if labels.is_named[start]:
            words = [self.grid.label(row) for row in self.rows[start:end][:_LONGEST_BLOCK]]
            signs += _AMBIGUOUS_WORD if words[0].lower() in _AMBIGUOUS_WORDS else _WORD
            # Such words end a table too often to ask for more, but not Max, South Dakota or North.
            if is_last and start > 1 and labels.is_named[start:].all():
                above = map(self.grid.label, self.rows[:start][labels.is_named[:start]])
                is_group = words[0] in above
                signs += _CERTAIN * (not is_group and words not in (["Max"], ["SD"], ["N"], ["n"]))
        return float(signs)

    def _agreement(self, start: int, first: int, end: int) -> Floats:
        """Weigh the rows from `first` to `end` as statistics of what stands above `start`."""
        values, rows = self.values, self.values[:, first:end]
        bound = np.searchsorted(self.bounds, start, side="right") - 1
        # The stretch above, with any marked rows that turn out to be observations.
        top = self.bounds[max(0, bound - self.is_marked[start])]
        scopes = [values[:, top:start]]
        is_outer = start == 0 or len(self.rows) - first <= _LONGEST_BLOCK
        if is_outer and (top or not start):  # a grand total, or a footer with a row for each group
            is_observed = ~self.is_marked & (np.arange(len(self.rows)) < (start or len(self.rows)))
            groups = set(self.groups[first:end][self.is_marked[first:end]])
            scopes.append(values[:, is_observed])
            scopes += [values[:, is_observed & (self.groups == group)] for group in groups]
        return np.asarray(np.max([arithmetic.evidence(rows, scope) for scope in scopes], axis=0))

    def _weigh_remainder(self, block: _Block, following: _Block | None, evidence: Floats) -> None:
        """Weigh a few rows between a summary and the end of its group: they may be more of it."""
        start = block.end
        end = int(self.bounds[np.searchsorted(self.bounds, start, side="right")])
        is_summarised = following is not None and following.agreement > 0 and end - start > 1
        is_same_group = self.groups[start] == self.groups[block.start - 1]
        if is_same_group and end - start <= _LONGEST_BLOCK and not is_summarised:
            fits = self._agreement(block.start, start, end)
            evidence[start:end] = _CERTAIN if fits.min() > 1 else _DOUBTFUL
