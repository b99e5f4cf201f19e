"""The columns that say how the rows were collected: strata, clusters, weights and subjects."""

import shlex
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from samedist._files import names
from samedist._files.groups import MISSING_WORD
from samedist._files.inputs import Selection
from samedist._files.sample import FileSample
from samedist._files.table import Table
from samedist._text import printable
from samedist._types import Integers

#: For each of the library's keywords that names a column, its element for each observation.
Design: TypeAlias = dict[str, NDArray[Any]]

_ELEMENTS = {"strata": "stratum", "clusters": "cluster", "weights": "weight"}


def with_design(table: Table, selection: Selection, samples: list[FileSample]) -> list[FileSample]:
    """Add what the design needs of the table that the samples were read from."""
    if selection.paired:
        return _paired(table, selection, samples)
    if not selection.design:
        return samples
    if not samples[0].rows:
        raise ValueError(
            f"--{next(iter(selection.design))} names a column with a cell for each observation, "
            "so a row cannot be a sample"
        )
    rows = [np.concatenate(sample.rows)[sample.known] for sample in samples]
    read = read_designs(table, selection, rows)
    return [sample._replace(design=own) for sample, own in zip(samples, read, strict=True)]


def _paired(table: Table, selection: Selection, samples: list[FileSample]) -> list[FileSample]:
    """Give each sample a place for every subject, with or without a value."""
    if not samples[0].rows:
        longest = max(len(sample.with_gaps()) for sample in samples)
        return [_placed(sample, np.arange(longest)) for sample in samples]
    if any(len(sample.rows) > 1 for sample in samples):
        raise ValueError("--paired takes one column for each sample, and cannot pool replicates")
    if isinstance(samples[0].rows[0], range):
        return [_placed(sample, subject_places(table)) for sample in samples]
    # The measurements themselves may be in any order, as rankings by each group are.
    ignored = [*table.find_all(selection.exclude), *map(table.find, selection.roles.values())]
    ignored += [
        at for at, name in enumerate(table.given_names) if name and name == samples[0].value
    ]
    groups = {sample.name: np.asarray(sample.rows[0]) for sample in samples}
    check_subjects(table, groups, ignored)
    return samples


def _placed(sample: FileSample, places: Integers) -> FileSample:
    own = sample.with_gaps()
    known = np.zeros(places[-1] + 1, dtype=bool)
    known[places[: len(own)]] = own == own
    return sample._replace(known=known, missing=len(known) - len(sample.values))


def design_columns(table: Table, selection: Selection) -> dict[str, int]:
    """Return the column of each design keyword, which must have no other role."""
    roles = {table.find(name): f"--{flag}" for flag, name in selection.roles.items()}
    roles |= dict.fromkeys(
        table.find_all(selection.columns if selection.design else ()), "--columns"
    )
    columns = {keyword: table.find(name) for keyword, name in selection.design.items()}
    for keyword, column in columns.items():
        if column in roles:
            raise ValueError(f"{roles[column]} and --{keyword} both name {table.title(column)}")
        roles[column] = f"--{keyword}"
    return columns


def read_designs(table: Table, selection: Selection, samples: Sequence[Integers]) -> list[Design]:
    """Return the design of each sample, given its rows."""
    designs: list[Design] = [{} for _ in samples]
    for keyword, column in design_columns(table, selection).items():
        is_used = np.zeros(len(table), dtype=bool)
        is_used[np.concatenate(samples)] = True
        if keyword == "weights":
            cells = table.numbers(column).astype(np.float64)
            is_absent = np.isnan(cells)
            if (wrong := is_used & ((cells < 0) | np.isinf(cells))).any():
                raise ValueError(
                    f"{table.title(column)} has {table.example(column, wrong)}, but a weight must "
                    "be finite and not negative"
                )
        else:
            labels, codes = table.labels(column)
            cells, is_absent = np.array([*labels, None], dtype=object)[codes], codes < 0
            for label in filter(MISSING_WORD.fullmatch, labels):
                table.notes.append(f"'{label}' in {table.title(column)} counts as a label")
        if (lacking := is_used & is_absent).any():
            raise ValueError(
                f"{table.title(column)} gives no {_ELEMENTS[keyword]} for "
                f"{names.counted(int(lacking.sum()), 'row')}, from "
                f"{table.place(int(lacking.argmax()))}; every row needs one"
            )
        table.notes.append(f"{table.title(column)} gives each row's {_ELEMENTS[keyword]}")
        for design, rows in zip(designs, samples, strict=True):
            design[keyword] = cells[rows]
    return designs


def check_subjects(table: Table, groups: dict[str, Integers], measured: Sequence[int]) -> None:
    """Refuse to pair the groups' rows by their order, if the table shows that order to be wrong."""
    (first, rows), *others = groups.items()
    for label, own in others:
        if len(own) != len(rows):
            raise ValueError(
                f"--paired needs a row for each subject in every group, but {names.quoted(first)} "
                f"has {len(rows):,} and {names.quoted(label)} has {len(own):,}. If a column names "
                "the subjects, pass it as --strata instead"
            )
    for column in sorted(set(range(len(table.names))) - set(measured)):
        subjects = table.labels(column)[1][np.array(list(groups.values()))]
        in_order = np.sort(subjects, axis=1)
        names_subjects = (in_order == in_order[0]).all() and np.diff(in_order[0]).all()
        if names_subjects and (subjects != subjects[0]).any():
            word = shlex.quote(printable(table.given_names[column]) or str(column + 1))
            raise ValueError(
                f"--paired matches the groups' rows in their order, but {table.title(column)} "
                "seems to list the subjects in different orders. Sort the file by it, or pass "
                f"--strata {word} instead; if it does not name subjects, pass --exclude {word}"
            )
    table.notes.append("the groups' rows are paired in the order of the file")


def subject_places(table: Table) -> Integers:
    """Return each row's place among the subjects, where a single column's blank lines are gaps."""
    if len(table.names) > 1:
        return np.arange(len(table))
    return table.lines - table.line(0)
