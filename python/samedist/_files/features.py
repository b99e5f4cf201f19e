"""Tables with the same columns, to be screened column by column."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from samedist._files import bad_cells, designs, inputs, names, roles, units
from samedist._files.categories import labels_of
from samedist._files.grid import is_number
from samedist._files.groups import group_rows
from samedist._files.inputs import Selection
from samedist._files.options import Options
from samedist._files.reader import about, read_table
from samedist._files.samples import account, noted
from samedist._files.table import Table
from samedist._types import Integers

#: Values by column name, with NaN for the missing ones.
Columns = dict[str, NDArray[Any]]

_NAME_THE_OPTION = "to test columns of text as unordered categories, pass --categories"


class Features(NamedTuple):
    """Tables by name, and sentences that say where they came from and what was left out."""

    tables: dict[str, Columns]
    account: list[str]
    #: For each table, its rows' strata, clusters or weights.
    designs: list[designs.Design]


def read_features(paths: Sequence[str], selection: Selection, options: Options) -> Features:
    """Read one table from each file or sheet, or one from each group of a single one."""
    given = inputs.pair(paths, selection, options)
    if (len(given) == 1) != (selection.by is not None):
        raise ValueError(
            "give two or more files or sheets, or one file and its group column with --by"
        )
    if selection.by is not None:
        with about(paths[0]):
            return _by_group(paths[0], selection, selection.by, given[0].options)
    if selection.groups:
        raise ValueError("--groups chooses among the groups of --by")
    paths, labels, tables = [each.path for each in given], [each.label for each in given], []
    for path, own_options, _ in given:
        with about(path):
            tables.append(read_table(path, own_options, selection.wanted))
    known = [name for table in tables for name in table.names]
    # A column that is to be left out need not be in every file.
    exclude = names.split(selection.exclude, known)
    for name in exclude:
        if not name.isdecimal() and not names.matches(name, known):
            names.find(name, list(dict.fromkeys(known)), "column")
    read, lines, own_designs = [], [], []
    for path, table in zip(paths, tables, strict=True):
        with about(path):
            present = [n for n in exclude if n.isdecimal() or names.matches(n, table.names)]
            reserved = designs.design_columns(table, selection).values()
            read.append(_columns(table, selection, [*table.find_all(present), *reserved]))
            own_designs += designs.read_designs(table, selection, [np.arange(len(table))])
            if selection.paired:
                read[-1] = _by_subject(read[-1], designs.subject_places(table))
        lines += account(path, table, *_summary(table, read[-1]))
    alike = _spelled_alike(read)
    lines += noted(_convert_units(labels, tables, read, alike))
    return Features(dict(zip(labels, alike, strict=True)), lines, own_designs)


def _by_subject(columns: Columns, places: Integers) -> Columns:
    """Put each row in its subject's place, with NaN in the places between."""
    placed = {}
    for name, values in columns.items():
        placed[name] = np.full(places[-1] + 1, np.nan, values.dtype)
        placed[name][places] = values
    return placed


def _convert_units(
    labels: list[str], tables: list[Table], read: list[Columns], alike: list[Columns]
) -> list[str]:
    """Give each of the `alike` columns one unit in all tables, or drop it. Return the notes."""
    found: defaultdict[str, list[tuple[int, str]]] = defaultdict(list)
    for at, (table, own, respelled) in enumerate(zip(tables, read, alike, strict=True)):
        positions = {name: column for column, name in enumerate(table.names)}
        for own_name, name in zip(own, respelled, strict=True):
            found[name].append((at, table.unit_name(positions[own_name])))
    notes: list[str] = []
    for name, holders in found.items():
        places, given = zip(*holders, strict=True)
        if not any(given):
            continue
        owners = [f"{names.quoted(name)} of {names.quoted(labels[at])}" for at in places]
        try:
            values, _ = units.in_one_unit(owners, given, [alike[at][name] for at in places], notes)
        except ValueError as error:
            notes.append(f"left out a column: {error}")
            for at in places:
                del alike[at][name]
        else:
            for at, converted in zip(places, values, strict=True):
                alike[at][name] = converted
    return notes


def _by_group(path: str, selection: Selection, by_name: str, options: Options) -> Features:
    table = read_table(path, options, selection.wanted)
    by = table.find(by_name)
    excluded = [by, *table.find_all(selection.exclude)]
    excluded += designs.design_columns(table, selection).values()
    columns = _columns(table, selection, excluded)
    has_value = np.asarray(np.delete(is_number(table.forms), by, axis=0).any(axis=0))
    for values in filter(_are_labels, columns.values()):
        has_value |= values == values
    groups = group_rows(table, by, has_value, selection.groups)
    if len(groups) < 2:
        raise ValueError(f"a screening needs two groups, but {table.title(by)} has {len(groups)}")
    tables = {
        label: {name: values[rows] for name, values in columns.items()}
        for label, rows in groups.items()
    }
    own_designs = designs.read_designs(table, selection, list(groups.values()))
    if selection.paired:
        # A column of numbered subjects would pass for measurements, so whole numbers are examined.
        fractional = [
            name
            for name, values in columns.items()
            if not _are_labels(values) and np.any(values % 1 > 0)
        ]
        designs.check_subjects(table, groups, [*excluded, *map(table.names.index, fractional)])
    source, amounts = _summary(table, columns)
    source += f", in the groups {names.listed(list(groups))} of {table.title(by)}"
    return Features(tables, account(path, table, source, amounts), own_designs)


def _are_labels(values: NDArray[Any]) -> bool:
    return values.dtype == object and any(isinstance(value, str) for value in values)


def _columns(table: Table, selection: Selection, excluded: Sequence[int]) -> Columns:
    """Read the chosen columns, or else all that hold measurements or, if asked for, labels."""
    columns: Columns = {}
    chosen, skipped = selection.columns, set(excluded)
    wanted = [at for at in table.find_all(chosen) or range(len(table.names)) if at not in skipped]
    text = {
        at
        for at in wanted
        if _holds_labels(table, at) and (chosen or not roles.is_index(table, at))
    }
    for column in wanted:
        are_labels = selection.categories and column in text
        if not (chosen or are_labels or _holds_measurements(table, column)):
            continue
        if (name := table.names[column]) in columns:
            raise ValueError(f"two columns are named {names.quoted(name)}; rename one of them")
        columns[name] = labels_of(table, column) if are_labels else table.numbers(column)
    if has_untested_text := bool(text) and not selection.categories:
        table.notes.append(_NAME_THE_OPTION)
    if not columns:
        raise ValueError(
            f"no column holds measurements; the columns are {names.listed(table.names)}"
            + bad_cells.order_hint(table, max(set(range(len(table.names))) - skipped, default=0))
            + f"; {_NAME_THE_OPTION}" * has_untested_text
        )
    return columns


def _holds_labels(table: Table, column: int) -> bool:
    """Say whether a column is mostly text that gives no amounts. A few slips make no labels."""
    return not table.unit(column) and table.text_counts[column] > table.number_counts[column]


def _holds_measurements(table: Table, column: int) -> bool:
    unit = table.unit(column)
    if roles.is_index(table, column):
        why = "it is an index"
    elif unit and unit.is_clock:
        why = "it may hold times of day; to test it, list it with --columns"
    elif table.text_counts[column] > table.number_counts[column] or (
        unit and unit.name != units.RANKS and table.bad_cells(column).any()
    ):
        why = f"it holds text, such as {table.example(column, table.bad_cells(column))}"
    elif roles.counts_rows(table, column):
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
