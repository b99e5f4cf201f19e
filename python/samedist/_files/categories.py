"""Columns whose cells are labels of categories that have no order."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._files import designs, inputs, names
from samedist._files.groups import group_rows, report_doubtful_labels
from samedist._files.inputs import Input, Selection
from samedist._files.options import Options
from samedist._files.reader import about, read_table
from samedist._files.sample import FileSample
from samedist._files.samples import Reading, account, amounts_read, sample_from, told_apart
from samedist._files.table import Table


def labels_of(table: Table, column: int) -> NDArray[Any]:
    """Return a column's cells as text, with NaN for the empty ones."""
    labels, codes = table.labels(column)
    report_doubtful_labels(table, labels, "label")
    return np.array([*labels, np.nan], dtype=object)[codes]


def read_label_samples(paths: Sequence[str], selection: Selection, options: Options) -> Reading:
    """Read samples of labels. Nothing tells such a column from others, so it must be named."""
    given = inputs.pair(paths, selection, options)
    is_wide = bool(selection.columns) and len(given) == 1 and not selection.roles
    is_long = selection.by is not None
    is_named = (
        selection.value is not None and not selection.columns and is_long == (len(given) == 1)
    )
    if selection.rows or not (is_wide or is_named) or (selection.groups and not is_long):
        raise ValueError(
            "with --categories, name the labels: by --value for one sample a file, by --value and "
            "--by for one file of groups, or by --columns for one sample a column"
        )
    readings = [_read(each, selection) for each in given]
    return Reading(
        [sample for reading in readings for sample in reading.samples],
        [line for reading in readings for line in reading.account],
    )


def _read(given: Input, selection: Selection) -> Reading:
    with about(given.path):
        table = read_table(given.path, given.options, [*selection.wanted, *_split(selection)])
        if selection.value is None:
            columns = table.find_all(selection.columns)
            samples = [_column_sample(table, column) for column in columns]
            samples = told_apart(samples, [f"column {column + 1}" for column in columns])
            source = f"the columns {names.listed([sample.name for sample in samples])}"
        else:
            value = table.find(selection.value)
            samples, source = _samples_in(table, value, selection, given.label)
            samples = [sample._replace(value=table.given_names[value]) for sample in samples]
        samples = designs.with_design(table, selection, samples)
    return Reading(samples, account(given.path, table, source, amounts_read(samples)))


def _split(selection: Selection) -> list[str]:
    """Return the names of --columns, which show the header of a file that holds only text."""
    return [name.strip() for item in selection.columns for name in item.split(",")]


def _samples_in(
    table: Table, value: int, selection: Selection, name: str
) -> tuple[list[FileSample], str]:
    if selection.by is None:
        return [_column_sample(table, value)._replace(name=name)], table.title(value)
    if (by := table.find(selection.by)) == value:
        raise ValueError(f"--value and --by both name {table.title(by)}")
    labels = labels_of(table, value)
    groups = group_rows(table, by, labels == labels, selection.groups)
    if len(groups) < 2:
        raise ValueError(
            f"a comparison needs two groups, but {table.title(value)} has labels in {len(groups)}"
        )
    samples = [
        sample_from(group, labels[rows])._replace(by=table.given_names[by], rows=(rows,))
        for group, rows in groups.items()
    ]
    return samples, f"{table.title(value)}, grouped by {table.title(by)}"


def _column_sample(table: Table, column: int) -> FileSample:
    labels = labels_of(table, column)
    if not len(filled := np.flatnonzero(labels == labels)):
        raise ValueError(f"{table.title(column)} has no values")
    # Empty cells below the last label are where a shorter column ends.
    length = int(filled[-1]) + 1
    return sample_from(table.names[column], labels[:length])._replace(rows=(range(length),))
