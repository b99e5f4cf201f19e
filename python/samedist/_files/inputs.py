"""What the user asked for: files, their sheets and ranges, and their columns."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import NamedTuple

from samedist._files.options import STANDARD_INPUT, Options
from samedist._files.ranges import CellRange


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which parts of the files, and which columns and groups, the user asked for."""

    value: str | None = None
    by: str | None = None
    columns: Sequence[str] = ()
    exclude: Sequence[str] = ()
    groups: Sequence[str] = ()
    #: Whether each row is a sample.
    rows: bool = False
    #: One for all the files, one for each, or several for a single file.
    sheets: Sequence[str] = ()
    ranges: Sequence[str] = ()
    #: The columns of the strata, clusters and weights, by the library's keyword.
    design: Mapping[str, str] = field(default_factory=dict)
    #: Whether the samples' rows belong together, one for each subject.
    paired: bool = False
    #: Whether cells may be labels of unordered categories.
    categories: bool = False

    @property
    def roles(self) -> dict[str, str]:
        """The columns of the measurements and their groups, by the option that names them."""
        given = {"value": self.value, "by": self.by}
        return {option: name for option, name in given.items() if name is not None}

    @property
    def wanted(self) -> list[str]:
        """The names that the header must hold."""
        return [*self.roles.values(), *self.design.values()]


class Input(NamedTuple):
    """One table to read, and the briefest name that tells it from the others."""

    path: str
    options: Options
    label: str


def pair(paths: Sequence[str], selection: Selection, options: Options) -> list[Input]:
    """Give each file its sheet and its range."""
    given = {"the files": paths, "--sheet": selection.sheets, "--range": selection.ranges}
    count = max(map(len, given.values()))
    if any(1 < len(items) < count for items in given.values()):
        counts = (f"{len(items)} of {kind}" for kind, items in given.items() if len(items) > 1)
        raise ValueError(
            f"cannot pair {' with '.join(counts)}; give --sheet or --range once for all the files, "
            "or once for each"
        )
    paths, sheets, ranges = ([*(items or [""])] * count for items in given.values())
    labels = _labels(paths[:count], sheets[:count], ranges[:count])
    inputs = []
    for path, sheet, cells, label in zip(paths, sheets, ranges, labels, strict=False):
        own = replace(options, sheet=sheet) if selection.sheets else options
        inputs.append(
            Input(path, replace(own, cells=CellRange.parse(cells)) if cells else own, label)
        )
    return inputs


def _labels(paths: list[str], sheets: list[str], ranges: list[str]) -> list[str]:
    if paths.count(STANDARD_INPUT) > 1:
        raise ValueError("standard input (-) can be read only once")
    # A name that the locale could not decode must still be valid text in JSON and in a plot.
    shown = [os.fsencode(path).decode(errors="replace") for path in paths]
    stems = [
        "stdin" if path == STANDARD_INPUT else PurePath(path.removesuffix(".gz")).stem
        for path in shown
    ]
    in_full = [" ".join(filter(None, parts)) for parts in zip(stems, sheets, ranges, strict=True)]
    for labels in (stems, shown, sheets, ranges, in_full):
        if len(set(labels)) == len(paths):
            return labels
    return [f"{stem} (file {number})" for number, stem in enumerate(stems, 1)]
