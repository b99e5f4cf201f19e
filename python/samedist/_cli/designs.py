"""The options that say how the data were collected."""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from numpy.typing import NDArray

from samedist._cli import arguments as shared
from samedist._engine.cautions import NAME_THE_DESIGN
from samedist._engine.settings import BlockLength
from samedist._files.inputs import Selection
from samedist._files.options import Options
from samedist._files.sample import FileSample

_Found = TypeVar("_Found", bound=Any)

_NAME_THE_OPTIONS = (
    "Pass --block-length auto for a series in time order, or --clusters for rows that come in "
    "groups"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the design options."""
    group = parser.add_argument_group("the design, if the rows are not independent")
    group.add_argument(
        "--paired", action="store_true", help="the samples' rows are the same subjects, in order"
    )
    group.add_argument(
        "--strata", metavar="COLUMN", help="compare only within its sites or batches"
    )
    group.add_argument(
        "--clusters", metavar="COLUMN", help="rows with one label, such as a donor, belong together"
    )
    group.add_argument("--weights", metavar="COLUMN", help="each row's sampling weight")
    group.add_argument(
        "--block-length",
        metavar="N",
        type=shared.checked("auto or a whole number of at least 1", _block_length),
        help="the rows are series in time order: exchange blocks of N rows, or auto",
    )


def _block_length(text: str) -> BlockLength:
    if text == "auto":
        return "auto"
    try:
        return shared.whole_number(1)(text)
    except argparse.ArgumentTypeError:
        raise ValueError(text) from None


def reading(arguments: argparse.Namespace) -> tuple[Selection, Options]:
    """Return what to read, with the design's columns, and how."""
    _check_combination(arguments)
    selection, options = shared.reading(arguments)
    named = {name: vars(arguments)[name] for name in ("strata", "clusters", "weights")}
    design = {keyword: column for keyword, column in named.items() if column is not None}
    return replace(selection, design=design, paired=arguments.paired), options


def _check_combination(arguments: argparse.Namespace) -> None:
    options = ("strata", "paired", "clusters", "block_length", "weights")
    given = [name for name in options if vars(arguments)[name] not in (None, False)]
    flags = [f"--{name.replace('_', '-')}" for name in given]
    if flags and vars(arguments).get("tolerance") is not None:
        raise ValueError(
            f"--tolerance cannot be combined with {flags[0]}: its limits hold only for independent "
            "rows"
        )
    if len(given) > 1 and given != ["strata", "clusters"]:
        raise ValueError(
            f"{', '.join(flags[:-1])} and {flags[-1]} cannot be combined; of the design options, "
            "only --strata and --clusters go together"
        )


def keywords(
    arguments: argparse.Namespace, designs: Sequence[Mapping[str, NDArray[Any]]]
) -> dict[str, Any]:
    """Return the library's design keywords, given the columns that were read for each sample."""
    given: dict[str, Any] = {name: [own[name] for own in designs] for name in designs[0]}
    if arguments.paired:
        given |= {"paired": True, "nan_policy": "omit"}
    if arguments.block_length:
        given |= {"block_length": arguments.block_length, "nan_policy": "omit"}
    return given


def values(arguments: argparse.Namespace, samples: Sequence[FileSample]) -> dict[str, NDArray[Any]]:
    """Return the samples by name. In pairs and series, a missing value keeps its place."""
    keeps_places = arguments.paired or arguments.block_length
    return {each.name: each.with_gaps() if keeps_places else each.values for each in samples}


def naming_options(found: _Found) -> _Found:
    """Make a result's notes name the options, where they name the library's keywords."""
    notes = tuple(note.replace(NAME_THE_DESIGN, _NAME_THE_OPTIONS) for note in found.notes)
    return replace(found, notes=notes)
