"""The samples that files hold: one a file, one a column, or one a group."""

import shlex
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from samedist._files import bad_cells, designs, inputs, names, roles, units
from samedist._files.grid import is_number
from samedist._files.groups import MAX_GROUPS, group_rows
from samedist._files.inputs import Input, Selection
from samedist._files.options import Options
from samedist._files.reader import about, display_name, read_table
from samedist._files.sample import FileSample
from samedist._files.table import Table
from samedist._text import printable


class Reading(NamedTuple):
    """Samples, and sentences that say where they came from and what was left out."""

    samples: list[FileSample]
    account: list[str]


def read_samples(paths: Sequence[str], selection: Selection, options: Options) -> Reading:
    """Read two or more samples: one from each file or sheet, or all from one."""
    given = inputs.pair(paths, selection, options)
    if len(given) == 1:
        with about(paths[0]):
            table = read_table(paths[0], given[0].options, selection.wanted)
            samples, source = samples_of(table, selection)
            samples = designs.with_design(table, selection, samples)
        return Reading(samples, account(paths[0], table, source, amounts_read(samples)))
    if selection.by is not None or selection.columns or selection.groups or selection.rows:
        raise ValueError(
            "with several files, sheets or ranges, each is one sample: --value names its column, "
            "and --by, --columns, --groups and --rows do not apply"
        )
    readings = [_read_one(each, selection) for each in given]
    samples = [r.samples[0]._replace(name=i.label) for r, i in zip(readings, given, strict=True)]
    notes: list[str] = []
    samples = _in_one_unit(samples, notes)
    return Reading(samples, [*(line for r in readings for line in r.account), *noted(notes)])


def read_sample(path: str, selection: Selection, options: Options) -> Reading:
    """Read a file's one sample."""
    given, *others = inputs.pair([path], selection, options)
    if others:
        raise ValueError("one sample is read from each file here; give --sheet and --range once")
    return _read_one(given, selection)


def _read_one(given: Input, selection: Selection) -> Reading:
    with about(given.path):
        table = read_table(given.path, given.options, selection.wanted)
        if len(table) == 1 and not table.has_header and selection.value is None:
            cells = np.flatnonzero(table.forms).tolist()
            values = np.concatenate(_numbers(table, cells)[0])
            sample, source = sample_from(given.path, values), "one row"
        else:
            name = selection.value
            span = [_value_column(table, selection)] if name is None else _spans(table, [name])[0]
            sample, source = _column_sample(table, *span), table.title(span[0])
            sample = sample._replace(value=table.given_names[span[0]])
        (sample,) = designs.with_design(table, selection, [sample])
    return Reading([sample], account(given.path, table, source, amounts_read([sample])))


def samples_of(table: Table, selection: Selection) -> tuple[list[FileSample], str]:
    """Return the samples of a wide or a long table, and which columns they are from."""
    if (selection.columns or selection.rows) and (selection.roles or selection.groups):
        raise ValueError("pass --columns or --rows, or else --value and --by; not both")
    if selection.rows:
        return _by_row(table, table.find_all(selection.columns) or _considered(table, selection))
    if selection.columns:
        return _wide(table, _spans(table, names.split(selection.columns, table.names)))
    if selection.by is not None:
        by = table.find(selection.by)
        return _long(table, _value_column(table, selection, by), by, selection.groups)
    value = None if selection.value is None else table.find(selection.value)
    columns = [at for at in _considered(table, selection) if at != value]
    if not any(roles.has_quantities(table, at) for at in range(len(table.names))):
        raise ValueError(
            f"no column holds numbers; the columns are {names.listed(table.names)}"
            + bad_cells.order_hint(table, len(table.names) - 1 if value is None else value)
        )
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
    return _wide(table, [[column] for column in numeric])


def _spans(table: Table, wanted: Sequence[str]) -> list[Sequence[int]]:
    """Return the columns of each sample. A name that heads replicates stands for them all."""
    spans = roles.replicates(table)
    headings = [table.names[first] for first in spans]
    chosen: dict[int, Sequence[int]] = {}
    for name in wanted:
        found = names.matches(name, headings)
        columns = list(spans.values())[found[0]] if len(found) == 1 else [table.find(name)]
        chosen.setdefault(columns[0], columns)
    return list(chosen.values())


def _considered(table: Table, selection: Selection) -> list[int]:
    excluded = {*table.find_all(selection.exclude), *map(table.find, selection.design.values())}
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
        hint = bad_cells.order_hint(table, max(set(columns) - {by}, default=0))
        raise ValueError(f"no column holds measurements{_because(table)}{hint}")
    if len(numeric) > 1:
        choices = names.listed([table.names[column] for column in numeric])
        raise ValueError(f"several columns hold numbers; choose one of {choices} with --value")
    return numeric[0]


def _because(table: Table) -> str:
    return f" ({'; '.join(table.notes[-5:])})" if table.notes else ""


def _refuse_non_samples(table: Table, columns: list[int]) -> None:
    def word(column: int) -> str:
        return shlex.quote(printable(table.given_names[column]) or str(column + 1))

    spans = {at: span for at, span in roles.replicates(table).items() if span[-1] in columns}
    if spans:
        headings = shlex.quote(printable(",".join(table.names[first] for first in spans)))
        raise ValueError(
            f"the names {names.listed([table.names[first] for first in spans])} each head several "
            f"columns. If those are replicates, pool them with --columns {headings}; if not, list "
            "the samples by their numbers with --columns"
        )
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


def _wide(table: Table, spans: list[Sequence[int]]) -> tuple[list[FileSample], str]:
    columns = [span[0] for span in spans]
    if len(columns) > MAX_GROUPS:
        raise ValueError(
            f"{len(columns):,} columns pass the limit of {MAX_GROUPS:,} samples; to test two "
            "tables column by column, use `samedist screen`"
        )
    samples = [_column_sample(table, *span) for span in spans]
    if len(samples) < 2:
        found = f"only {table.title(columns[0])} holds" if columns else "no column holds"
        raise ValueError(
            f"a comparison needs two samples, but {found} measurements{_because(table)}. Give a "
            "second file, or name the columns with --columns, or with --value and --by"
        )
    samples = told_apart(samples, [f"column {column + 1}" for column in columns])
    samples = _in_one_unit(samples, table.notes)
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
    values = np.column_stack(_numbers(table, columns)[0])
    lengths = len(columns) - np.argmax(table.forms[columns][::-1] != 0, axis=0)
    samples = [sample_from(label, values[row, : lengths[row]]) for row, label in enumerate(labels)]
    for sample, place in zip(samples, places, strict=True):
        if not len(sample.values):
            raise ValueError(f"{place} has no values")
    return told_apart(samples, places), f"the rows {names.listed(labels)}"


def told_apart(samples: list[FileSample], places: list[str]) -> list[FileSample]:
    """Add its place to the name of each sample that shares one."""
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
    value_name, by_name = table.given_names[value], table.given_names[by]
    samples = [
        sample_from(label, values[rows])._replace(value=value_name, by=by_name, rows=(rows,))
        for label, rows in groups.items()
    ]
    return samples, f"{table.title(value)}, grouped by {table.title(by)}"


def _column_sample(table: Table, *columns: int) -> FileSample:
    """Read a column, or pool its replicates."""
    parts, unit = _numbers(table, columns)
    parts = [values[: table.length(at)] for values, at in zip(parts, columns, strict=True)]
    sample = sample_from(table.names[columns[0]], np.concatenate(parts) if parts[1:] else parts[0])
    if not len(sample.values):
        raise ValueError(f"{table.title(columns[0])} has no values")
    if len(columns) > 1:
        table.notes.append(f"pooled the {len(columns)} columns under {names.quoted(sample.name)}")
    return sample._replace(unit=unit, rows=tuple(range(len(part)) for part in parts))


def _numbers(table: Table, columns: Sequence[int]) -> tuple[list[NDArray[Any]], str]:
    """Read columns in one unit, and name it."""
    values = list(map(table.numbers, columns))
    owners = list(map(table.title, columns))
    return units.in_one_unit(owners, list(map(table.unit_name, columns)), values, table.notes)


def _in_one_unit(samples: list[FileSample], notes: list[str]) -> list[FileSample]:
    labels, values, _, given, *_ = zip(*samples, strict=True)
    scaled, unit = units.in_one_unit(list(map(names.quoted, labels)), given, values, notes)
    return [s._replace(values=v, unit=unit) for s, v in zip(samples, scaled, strict=True)]


def sample_from(name: str, values: NDArray[Any]) -> FileSample:
    """Return a sample of the values that are not NaN."""
    known = values == values
    present = values if known.all() else values[known]
    return FileSample(name, present, len(values) - len(present), known=known)


def amounts_read(samples: Sequence[FileSample]) -> str:
    """Count the values that were read, and those that were missing."""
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
    return [f"Read {display_name(path)}: {source} ({amounts}).", *noted(table.notes)]


def noted(notes: Sequence[str]) -> list[str]:
    """Return notes as lines of an account."""
    return [f"  Note: {note}." for note in notes]
