"""Tables with the same columns, to be screened column by column."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from samedist._files import names, roles
from samedist._files.grid import is_number
from samedist._files.groups import group_rows
from samedist._files.options import Options
from samedist._files.reader import about, read_table
from samedist._files.samples import Selection, account, file_labels
from samedist._files.table import Table

#: Values by column name, with NaN for the missing ones.
Columns = dict[str, NDArray[Any]]


class Features(NamedTuple):
    """Tables by name, and sentences that say where they came from and what was left out."""

    tables: dict[str, Columns]
    account: list[str]


def read_features(paths: Sequence[str], selection: Selection, options: Options) -> Features:
    """Read one table from each file, or one from each group of a single file."""
    if (len(paths) == 1) != (selection.by is not None):
        raise ValueError("give two or more files, or one file and its group column with --by")
    if selection.by is not None:
        with about(paths[0]):
            return _by_group(paths[0], selection, selection.by, options)
    if selection.groups:
        raise ValueError("--groups chooses among the groups of --by")
    labels, tables = file_labels(paths), []
    for path in paths:
        with about(path):
            tables.append(read_table(path, options))
    known = [name for table in tables for name in table.names]
    # A column that is to be left out need not be in every file.
    exclude = names.split(selection.exclude, known)
    for name in exclude:
        if not name.isdecimal() and not names.matches(name, known):
            names.find(name, list(dict.fromkeys(known)), "column")
    read, lines = [], []
    for path, table in zip(paths, tables, strict=True):
        with about(path):
            present = [n for n in exclude if n.isdecimal() or names.matches(n, table.names)]
            read.append(_columns(table, selection.columns, table.find_all(present)))
        lines += account(path, table, *_summary(table, read[-1]))
    return Features(dict(zip(labels, _spelled_alike(read), strict=True)), lines)


def _by_group(path: str, selection: Selection, by_name: str, options: Options) -> Features:
    table = read_table(path, options, selection.wanted)
    by = table.find(by_name)
    columns = _columns(table, selection.columns, [by, *table.find_all(selection.exclude)])
    has_value = np.asarray(np.delete(is_number(table.forms), by, axis=0).any(axis=0))
    groups = group_rows(table, by, has_value, selection.groups)
    if len(groups) < 2:
        raise ValueError(f"a screening needs two groups, but {table.title(by)} has {len(groups)}")
    tables = {
        label: {name: values[rows] for name, values in columns.items()}
        for label, rows in groups.items()
    }
    source, amounts = _summary(table, columns)
    source += f", in the groups {names.listed(list(groups))} of {table.title(by)}"
    return Features(tables, account(path, table, source, amounts))


def _columns(table: Table, chosen: Sequence[str], excluded: Sequence[int]) -> Columns:
    """Read the chosen columns, or else all that hold measurements."""
    columns: Columns = {}
    skipped = set(excluded)
    for column in table.find_all(chosen) or range(len(table.names)):
        if column in skipped or not (chosen or _holds_measurements(table, column)):
            continue
        if (name := table.names[column]) in columns:
            raise ValueError(f"two columns are named {names.quoted(name)}; rename one of them")
        columns[name] = table.numbers(column)
    if not columns:
        raise ValueError(
            f"no column holds measurements; the columns are {names.listed(table.names)}"
        )
    return columns


def _holds_measurements(table: Table, column: int) -> bool:
    if table.text_counts[column] > table.number_counts[column]:
        why = f"it holds text, such as {roles.first_text(table, column)}"
    elif roles.is_index(table, column):
        why = "it is an index"
    else:
        return bool(table.number_counts[column] or table.given_names[column])
    table.notes.append(f"left out {table.title(column)}: {why}")
    return False


def _summary(table: Table, columns: Columns) -> tuple[str, str]:
    missing = sum(int(np.count_nonzero(values != values)) for values in columns.values())
    amounts = f"{names.counted(len(table), 'row')}, {missing or 'none'} missing"
    return f"the columns {names.listed(list(columns))}", amounts


def _spelled_alike(tables: Sequence[Columns]) -> list[Columns]:
    """Give columns the first file's spelling, where only their letter case differs."""
    first = tables[0]
    spellings = {names.key(name): name for name in first}

    def respelled(name: str, table: Columns) -> str:
        spelling = spellings.get(names.key(name), name)
        is_unique = name not in first and spelling not in table
        return spelling if is_unique else name

    renamed = [{respelled(name, table): table[name] for name in table} for table in tables]
    # Two names that differ only in case must not become one.
    return [new if len(new) == len(old) else old for new, old in zip(renamed, tables, strict=True)]
