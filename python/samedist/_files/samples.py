"""The samples that files hold: one a file, one a column, or one a group."""

import os
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from samedist._files import names, roles
from samedist._files.grid import is_number
from samedist._files.groups import MAX_GROUPS, group_rows
from samedist._files.options import STANDARD_INPUT, Options
from samedist._files.reader import about, display_name, read_table
from samedist._files.table import Table
from samedist._text import printable


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which columns and groups the user asked for."""

    value: str | None = None
    by: str | None = None
    columns: Sequence[str] = ()
    exclude: Sequence[str] = ()
    groups: Sequence[str] = ()
    #: Whether each row is a sample.
    rows: bool = False

    @property
    def wanted(self) -> list[str]:
        """The names that the header must hold."""
        return [name for name in (self.value, self.by) if name is not None]


class FileSample(NamedTuple):
    """A sample without its missing values, and the number of those."""

    name: str
    values: NDArray[Any]
    missing: int


class Reading(NamedTuple):
    """Samples, and sentences that say where they came from and what was left out."""

    samples: list[FileSample]
    account: list[str]


def read_samples(paths: Sequence[str], selection: Selection, options: Options) -> Reading:
    """Read two or more samples: one from each file, or all from one."""
    if len(paths) == 1:
        with about(paths[0]):
            table = read_table(paths[0], options, selection.wanted)
            samples, source = samples_of(table, selection)
        return Reading(samples, account(paths[0], table, source, _missing(samples)))
    if selection.by is not None or selection.columns or selection.groups or selection.rows:
        raise ValueError(
            "with several files, each is one sample: --value names its column, and --by, "
            "--columns, --groups and --rows do not apply"
        )
    labels = file_labels(paths)
    readings = [read_sample(path, selection, options) for path in paths]
    samples = [r.samples[0]._replace(name=label) for r, label in zip(readings, labels, strict=True)]
    return Reading(samples, [line for reading in readings for line in reading.account])


def read_sample(path: str, selection: Selection, options: Options) -> Reading:
    """Read a file's one sample."""
    with about(path):
        table = read_table(path, options, selection.wanted)
        if len(table) == 1 and not table.has_header and selection.value is None:
            cells = np.flatnonzero(table.forms).tolist()
            values = np.concatenate([table.numbers(column) for column in cells])
            sample, source = _sample(path, values), "one row"
        else:
            column = _value_column(table, selection)
            sample, source = _column_sample(table, column), table.title(column)
    return Reading([sample], account(path, table, source, _missing([sample])))


def samples_of(table: Table, selection: Selection) -> tuple[list[FileSample], str]:
    """Return the samples of a wide or a long table, and which columns they are from."""
    if (selection.columns or selection.rows) and (selection.wanted or selection.groups):
        raise ValueError("pass --columns or --rows, or else --value and --by; not both")
    if selection.rows:
        return _by_row(table, table.find_all(selection.columns) or _considered(table, selection))
    if selection.columns:
        return _wide(table, table.find_all(selection.columns))
    if selection.by is not None:
        by = table.find(selection.by)
        return _long(table, _value_column(table, selection, by), by, selection.groups)
    value = None if selection.value is None else table.find(selection.value)
    columns = [at for at in _considered(table, selection) if at != value]
    if not any(roles.has_quantities(table, at) for at in range(len(table.names))):
        raise ValueError(f"no column holds numbers; the columns are {names.listed(table.names)}")
    groups = [at for at in columns if roles.is_text_group(table, at)]
    if len(groups) == 1:
        numeric = [value] if value is not None else _numeric(table, columns, *groups)
        if len(numeric) == 1:
            return _long(table, numeric[0], groups[0], selection.groups)
    if groups or value is not None or selection.groups:
        hint = f"{table.title(groups[0])} looks like groups. " if groups else ""
        raise ValueError(
            f"{hint}Name the measurements with --value and their groups with --by, or list one "
            f"sample a column with --columns. The columns are {names.listed(table.names)}"
        )
    numeric = _numeric(table, columns)
    _refuse_non_samples(table, numeric)
    return _wide(table, numeric)


def _considered(table: Table, selection: Selection) -> list[int]:
    excluded = set(table.find_all(selection.exclude))
    return [at for at in range(len(table.names)) if at not in excluded]


def _numeric(table: Table, columns: Sequence[int], by: int | None = None) -> list[int]:
    """Return the columns that may be samples, and note why the others are not."""
    numeric, left_out = [], {}
    for column in (column for column in columns if column != by):
        if roles.is_index(table, column):
            left_out[column] = "it is an index"
        elif roles.has_quantities(table, column):
            numeric.append(column)
        elif table.text_counts[column]:
            left_out[column] = f"it holds text, such as {roles.first_text(table, column)}"
        elif table.given_names[column]:
            left_out[column] = "it has no values"
    table.notes.extend(f"left out {table.title(at)}: {why}" for at, why in left_out.items())
    return numeric


def _value_column(table: Table, selection: Selection, by: int | None = None) -> int:
    if selection.value is not None:
        column = table.find(selection.value)
        if column == by:
            raise ValueError(f"--value and --by both name {table.title(column)}")
        return column
    columns = _considered(table, selection)
    numeric = columns if len(columns) == 1 and by is None else _numeric(table, columns, by)
    if not numeric:
        raise ValueError(f"no column holds measurements{_because(table)}")
    if len(numeric) > 1:
        choices = names.listed([table.names[column] for column in numeric])
        raise ValueError(f"several columns hold numbers; choose one of {choices} with --value")
    return numeric[0]


def _because(table: Table) -> str:
    return f" ({'; '.join(table.notes[-5:])})" if table.notes else ""


def _refuse_non_samples(table: Table, columns: list[int]) -> None:
    def word(column: int) -> str:
        return shlex.quote(printable(table.given_names[column]) or str(column + 1))

    is_labelled = table.text_counts[0] == len(table) > 1 and 0 not in columns
    if is_labelled and len(columns) > (len(table) if table.has_header else 1):
        raise ValueError(
            "each row has a label, and may be a sample. Pass --rows for one sample a row, or list "
            "one sample a column with --columns"
        )
    if len(columns) > MAX_GROUPS:
        return
    as_samples = "To compare it as a sample, list the samples with --columns"
    if (group := roles.suspected_group(table, columns)) is not None:
        others = [column for column in columns if column != group]
        value = word(others[0]) if len(others) == 1 else "COLUMN"
        raise ValueError(
            f"{table.title(group)} looks like groups, not measurements. To compare its groups, "
            f"pass --value {value} --by {word(group)}; to leave it out, --exclude {word(group)}. "
            + as_samples
        )
    if len(columns) > 1 and (index := roles.suspected_index(table, columns)) is not None:
        raise ValueError(
            f"{table.title(index)} looks like row numbers or times, not measurements. To leave it "
            f"out, pass --exclude {word(index)}. {as_samples}"
        )


def _wide(table: Table, columns: list[int]) -> tuple[list[FileSample], str]:
    if len(columns) > MAX_GROUPS:
        raise ValueError(
            f"{len(columns):,} columns pass the limit of {MAX_GROUPS:,} samples; to test two "
            "tables column by column, use `samedist screen`"
        )
    samples = [_column_sample(table, column) for column in columns]
    if len(samples) < 2:
        found = f"only {table.title(columns[0])} holds" if columns else "no column holds"
        raise ValueError(
            f"a comparison needs two samples, but {found} measurements{_because(table)}. Give a "
            "second file, or name the columns with --columns, or with --value and --by"
        )
    _report_totals(table, columns)
    samples = _told_apart(samples, [f"column {column + 1}" for column in columns])
    return samples, f"the columns {names.listed([sample.name for sample in samples])}"


def _by_row(table: Table, columns: list[int]) -> tuple[list[FileSample], str]:
    if not 2 <= len(table) <= MAX_GROUPS:
        raise ValueError(f"--rows needs from 2 to {MAX_GROUPS:,} rows, not {len(table):,}")
    places = list(map(table.place, range(len(table))))
    labels = places
    if table.text_counts[0] > table.number_counts[0] or roles.is_index(table, 0):
        labels = [names.tidy(table.text(row, 0)) or place for row, place in enumerate(places)]
        columns = [column for column in columns if column]
    if not columns:
        raise ValueError("no column holds measurements")
    values = np.column_stack([table.numbers(column) for column in columns])
    lengths = len(columns) - np.argmax(table.forms[columns][::-1] != 0, axis=0)
    samples = [_sample(label, values[row, : lengths[row]]) for row, label in enumerate(labels)]
    for sample, place in zip(samples, places, strict=True):
        if not len(sample.values):
            raise ValueError(f"{place} has no values")
    return _told_apart(samples, places), f"the rows {names.listed(labels)}"


def _told_apart(samples: list[FileSample], places: list[str]) -> list[FileSample]:
    repeats = Counter(sample.name for sample in samples)
    return [
        sample._replace(name=f"{sample.name} ({place})") if repeats[sample.name] > 1 else sample
        for sample, place in zip(samples, places, strict=True)
    ]


def _long(table: Table, value: int, by: int, chosen: Sequence[str]) -> tuple[list[FileSample], str]:
    values = table.numbers(value)
    groups = group_rows(table, by, is_number(table.forms[value]), chosen)
    if len(groups) < 2:
        found = f"only {names.listed(list(groups))}" if groups else "none"
        raise ValueError(
            f"a comparison needs two groups with values in {table.title(value)}, but "
            f"{table.title(by)} has {found}"
        )
    samples = [_sample(label, values[rows]) for label, rows in groups.items()]
    return samples, f"{table.title(value)}, grouped by {table.title(by)}"


def _column_sample(table: Table, column: int) -> FileSample:
    sample = _sample(table.names[column], table.numbers(column)[: table.length(column)])
    if not len(sample.values):
        raise ValueError(f"{table.title(column)} has no values")
    return sample


def _sample(name: str, values: NDArray[Any]) -> FileSample:
    known = values == values
    present = values if known.all() else values[known]
    return FileSample(name, present, len(values) - len(present))


def _report_totals(table: Table, columns: list[int]) -> None:
    """Point out a last row that has no label, but holds the sum of each column."""
    with np.errstate(all="ignore"):
        for column in columns:
            above, last = table.face_values[column, :-1], table.face_values[column, -1]
            total = above.sum(where=above == above)
            if len(above) < 3 or not last or not abs(total / last - 1) < 1e-6:
                return
    table.notes.append(
        f"{table.place(len(table) - 1)} was used as data, but it holds the sum of each column: "
        "delete it if it is a total"
    )


def _missing(samples: Sequence[FileSample]) -> str:
    used = names.counted(sum(len(sample.values) for sample in samples), "value")
    missing = sum(sample.missing for sample in samples)
    if not missing or len(samples) == 1:
        return f"{used}, {f'{missing:,}' if missing else 'none'} missing"
    each = [
        f"{sample.missing:,} in {names.quoted(sample.name)}" for sample in samples if sample.missing
    ]
    return f"{used}, {missing:,} missing: {', '.join(each)}"


def account(path: str, table: Table, source: str, amounts: str) -> list[str]:
    """Say what was read from a file, and what was assumed or left out."""
    notes = [f"  Note: {note}." for note in table.notes]
    return [f"Read {display_name(path)}: {source} ({amounts}).", *notes]


def file_labels(paths: Sequence[str]) -> list[str]:
    """Name each file as briefly as tells it from the others."""
    if paths.count(STANDARD_INPUT) > 1:
        raise ValueError("standard input (-) can be read only once")
    # A name that the locale could not decode must still be valid text in JSON and in a plot.
    shown = [os.fsencode(path).decode(errors="replace") for path in paths]
    stems = [
        "stdin" if path == STANDARD_INPUT else PurePath(path.removesuffix(".gz")).stem
        for path in shown
    ]
    for labels in (stems, shown):
        if len(set(labels)) == len(paths):
            return labels
    return [f"{stem} (file {number})" for number, stem in enumerate(stems, 1)]
