"""The division of the contrasts into tasks, and the gathering of what they find."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from samedist._engine.registry import ChosenTest, resolve
from samedist._engine.settings import Settings
from samedist._parallel.cutting import cut, tasks_for
from samedist._parallel.mapping import crew
from samedist._workflows.contrasts import sorted_once
from samedist._workflows.contrasts.grouped import Grouped
from samedist._workflows.contrasts.pair_by_pair import PairByPair
from samedist._workflows.contrasts.pairs import Pair
from samedist._workflows.contrasts.sorted_once import SortedOnce
from samedist._workflows.contrasts.work import Findings, Task, blank
from samedist._workflows.effects.tolerance import Margin

#: A task that sorts once holds about this many stored values, at some 30 bytes each, and this many
#: contrasts, at some 250.
_MOST_VALUES, _MOST_CONTRASTS = 2**22, 2**17

#: A progress bar moves at least this many times.
_STEPS_OF_PROGRESS = 25


def examine(
    grouped: Grouped, pairs: list[Pair], test: ChosenTest, settings: Settings, margin: Margin | None
) -> Findings:
    """Test every pair in every column that can be read."""
    # A missing value is always left out here. The sizes then show where there was one.
    held_by_row: dict[str, Any] = dict.fromkeys(grouped.design)
    own = replace(settings.for_tasks(), nan_policy="omit", **held_by_row)
    if test.declaration:
        # A partial may hold what no worker should be sent, such as the executor itself.
        test = replace(resolve(test.declaration.name, test.label), declaration=test.declaration)
    kind = SortedOnce if sorted_once.suits(test.declaration, settings) else PairByPair
    work = kind(grouped, pairs, test, own, margin)
    tasks = _tasks(work, settings)
    found = blank(len(grouped.columns.names), len(pairs), judged=bool(margin))
    total = sum(len(columns) * (stop - start) for columns, (start, stop) in tasks)
    with settings.running(total, "contrasts") as runtime, crew(settings.executor, work) as team:
        for task, part in zip(tasks, team.map(kind.examine, tasks), strict=True):  # type: ignore[arg-type]
            for name, values in part.items():
                found[name][task.columns, slice(*task.pairs)] = values
            runtime.report(part["pvalue"].size)
    return found


def _tasks(work: SortedOnce | PairByPair, settings: Settings) -> list[Task]:
    """Cut the columns into blocks, and the pairs too if there are too few blocks."""
    columns, pairs = work.grouped.columns, len(work.pairs)
    readable = np.setdiff1d(np.arange(len(columns.names)), list(columns.reasons))
    if not len(readable):
        return []
    wanted = max(tasks_for(settings.executor), _STEPS_OF_PROGRESS * settings.progress)
    if isinstance(work, SortedOnce):
        # Each column fills some share of a task, by its values or by its contrasts.
        shares = np.maximum(work.stored_values()[readable] / _MOST_VALUES, pairs / _MOST_CONTRASTS)
        middles = (np.cumsum(shares) - shares / 2) / shares.sum()
        numbers = (middles * max(wanted, math.ceil(shares.sum()))).astype(np.int64)
        cuts = list(pairwise([0, *(np.flatnonzero(np.diff(numbers)) + 1).tolist(), len(readable)]))
    else:
        cuts = cut((0, len(readable)), wanted, longest=columns.block_width)
    blocks = [readable[part] for part in columns.blocks(readable, cuts)]
    spans = cut((0, pairs), -(-wanted // len(blocks)), longest=_MOST_CONTRASTS)
    return [Task(block, span) for block in blocks for span in spans]
