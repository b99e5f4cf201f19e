"""What the labels of rows show: words for summaries, breaks in a pattern, and groups."""

import re
from typing import NamedTuple

import numpy as np

from samedist._files.grid import Form, Forms, Grid, has_form, is_number
from samedist._types import Booleans, Integers

_SUMMARY_WORD = re.compile(
    r"((grand |sub)?totals?|sum(me)?|gesamt|mean|average|avg|median|mittelwert|moyenne|sd|sem"
    r"|std\.? ?(dev)?|stdev|standard deviation|variance|min(imum)?|max(imum)?|count|n) ?:?",
    re.IGNORECASE,
)
_DIGIT = re.compile(r"\d")
#: Labels stand at the left of a table. Text farther in is more likely a remark.
_LABEL_COLUMNS = 3


class RowLabels(NamedTuple):
    """Facts about each row of a table."""

    #: Its first cell is a word like "Total", and not the name of a group.
    is_named: Booleans
    #: Its label breaks the pattern of the others.
    is_odd: Booleans
    #: The pattern is that of a name for each observation, which a small group cannot break.
    is_unlike_names: Booleans
    #: The number of its group.
    groups: Integers


def inspect(grid: Grid, rows: Integers) -> RowLabels:
    """Read the labels of these rows."""
    is_named, is_odd, is_unlike_names = np.zeros((3, len(rows)), dtype=bool)
    is_first_cell = np.ones(len(rows), dtype=bool)
    groupings = []
    used = np.flatnonzero(grid.forms[:, rows[:1000]].any(axis=1) | grid.forms[:, rows[-1]])
    for column in range(used[0], min(used[0] + _LABEL_COLUMNS, used[-1] + 1)):
        forms = grid.forms[column, rows]
        if has_form(forms, Form.TEXT).any():
            texts, codes = grid.labels(column, rows)
            is_word = np.array([bool(_SUMMARY_WORD.fullmatch(text)) for text in texts])[codes]
            # Text among measurements is a bad cell, unless it starts its row.
            is_label = is_first_cell | (not is_number(forms).any())
            traits = _traits(texts, codes, forms)
            for trait in filter(_is_pattern, traits):
                # Where summaries follow each group, one ends the table.
                breaks = ~trait & is_label & (is_word | (not trait[-1]))
                is_odd |= breaks
                is_unlike_names |= breaks & ~np.any(codes[1:] == codes[0])
            if not forms[0] and is_word[-1]:  # labels beside the summaries, and nowhere else
                is_unlike_names |= is_word
                is_odd |= is_word
            is_named |= is_word & is_first_cell & (is_odd | (np.bincount(codes)[codes] == 1))
            usual = codes[~is_odd & ~is_named]
            if 2 * np.count_nonzero(np.bincount(usual)) <= len(usual):
                groupings.append(codes)
        else:
            values = grid.values[column, rows]
            numbers = values[forms != 0]
            # An index is left empty beside a summary.
            is_index = column == used[0] and len(numbers) > 3 and numbers[0] in (0, 1)
            if is_index and not forms[-1] and np.all(numbers[1:] == numbers[:-1] + 1):
                is_unlike_names |= (forms == 0) & _is_pattern(forms != 0)
                is_odd |= is_unlike_names
            if 3 * np.count_nonzero(numbers[1:] != numbers[:-1]) < len(numbers):
                groupings.append(np.unique(values, return_inverse=True)[1])
        is_first_cell &= forms == 0
    return RowLabels(is_named, is_odd, is_unlike_names, _groups(groupings, is_named | is_odd))


def ends_in_lone_word(grid: Grid, rows: Integers) -> bool:
    """Say whether the last row starts with a word like "Total" that no other row has."""
    column = int(np.argmax(grid.forms[:, rows[-1]] != 0))
    if not _SUMMARY_WORD.fullmatch(grid.text(rows[-1], column)):
        return False
    codes = grid.labels(column, rows)[1]
    return codes[-1] not in codes[:-1]


def _traits(texts: list[str], codes: Integers, forms: Forms) -> list[Booleans]:
    """Return properties that the labels of observations may share, such as having a digit."""
    if not forms[0]:  # a column of remarks
        return []
    repeats = np.bincount(codes)[codes] > 1
    traits = [forms != 0, repeats]
    if not repeats[0]:  # Each observation has its own label.
        has_digit = np.array([bool(_DIGIT.search(text)) for text in texts])[codes]
        return [forms != 0, is_number(forms), has_digit, ~repeats]
    continues = np.append(codes[1:] == codes[:-1], False)
    in_run = continues | np.roll(continues, 1)
    # Shuffled groups form runs too, but then a label is found both in runs and alone.
    if np.array_equal(in_run, np.isin(codes, codes[in_run])):
        traits.append(in_run)
    return traits


def _is_pattern(trait: Booleans) -> bool:
    """Say whether the rows with a trait come first, and never one alone."""
    padded = np.pad(trait, 1)
    is_alone = trait & ~padded[:-2] & ~padded[2:]
    return bool(trait[0] and np.count_nonzero(trait) > 2 and not is_alone.any())


def _groups(groupings: list[Integers], is_marked: Booleans) -> Integers:
    """Choose the column whose labels change least often. A summary joins the group above it."""
    changes = [np.count_nonzero(np.diff(codes[~is_marked])) for codes in groupings]
    if not any(changes):
        return np.zeros(len(is_marked), dtype=np.int64)
    codes = groupings[changes.index(min(filter(None, changes)))]
    names_group = np.isin(codes, codes[~is_marked])
    return codes[np.maximum.accumulate(np.where(names_group, np.arange(len(codes)), 0))]
