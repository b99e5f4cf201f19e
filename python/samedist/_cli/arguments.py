"""The options that several commands share."""

import argparse
import sys
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from samedist._cli import calls, streams
from samedist._data import checks
from samedist._engine.settings import DEFAULTS, METHODS
from samedist._files.inputs import Selection
from samedist._files.options import SEPARATORS, STANDARD_INPUT, Options
from samedist._files.ranges import CellRange
from samedist._parallel.runtime import MAX_WORKERS

_Value = TypeVar("_Value")

DISTRIBUTIONS_HELP = """\
distributions:
  Those of scipy.stats, with SciPy's parameters: 'norm(MEAN, SD)', 't(DF)',
  'uniform(START, WIDTH)', 'expon(scale=MEAN)', 'gamma(2, scale=3)'."""

_KEYWORDS = {
    "method": "method",
    "n_resamples": "resamples",
    "n_simulations": "simulations",
    "rng": "seed",
    "workers": "threads",
}
_SELECTORS: dict[str, dict[str, Any]] = {
    "value": {"metavar": "COLUMN", "help": "the column of measurements, by name or number"},
    "by": {"metavar": "COLUMN", "help": "the column that gives each row's group"},
    "groups": {"metavar": "A,B", "action": "append", "help": "use only these groups"},
    "columns": {"metavar": "A,B", "action": "append", "help": "use only these columns"},
    "rows": {"action": "store_true", "help": "each row is a sample, named by its first cell"},
    "exclude": {"metavar": "A,B", "action": "append", "help": "leave out these columns"},
    "categories": {"action": "store_true", "help": "test text as categories that have no order"},
}


def checked(wanted: str, convert: Callable[[str], _Value]) -> Callable[[str], _Value]:
    """Return a parser of an option's value, which says what is wanted when `convert` fails."""

    def parse(text: str) -> _Value:
        try:
            return convert(text)
        except (ValueError, TypeError):
            raise argparse.ArgumentTypeError(f"must be {wanted}, not {text!r}") from None

    return parse


def whole_number(minimum: int, maximum: int = 2**53) -> Callable[[str], int]:
    """Return a parser of whole numbers, which may be written like 1e6."""

    def convert(text: str) -> int:
        return checks.integer("", int(text) if text.isdecimal() else float(text), minimum, maximum)

    limits = f"from {minimum} to {maximum:,}" if maximum < 2**53 else f"of at least {minimum}"
    return checked(f"a whole number {limits}", convert)


probability = checked(
    "a number between 0 and 1, like 0.05", lambda text: checks.probability("", float(text))
)


def _separator(text: str) -> str:
    mark = SEPARATORS.get(text.lower(), "\t" if text == r"\t" else text)
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n':
        raise ValueError(text)
    return mark


def _header(text: str) -> int:
    return 0 if text.lower() == "none" else checks.integer("", int(text))


def _range(text: str) -> str:
    CellRange.parse(text)
    return text


def add_files(parser: argparse.ArgumentParser, meaning: str) -> None:
    """Add the input files."""
    kinds = "CSV, TSV or plain text, compressed or not; Excel; Parquet; or - for standard input"
    parser.add_argument("inputs", nargs="*", metavar="FILE", help=f"{meaning}. {kinds}")


def add_reading(parser: argparse.ArgumentParser, *selectors: str) -> None:
    """Add the options that choose columns, and those that settle a file's format."""
    group = parser.add_argument_group("choosing the data")
    for name in selectors:
        group.add_argument(f"--{name}", **_SELECTORS[name])
    group.add_argument(
        "--sheet",
        metavar="NAME",
        action="append",
        help="the sheet of a workbook; repeat it for a sample or a table from each",
    )
    group.add_argument(
        "--range",
        metavar="CELLS",
        action="append",
        type=checked("cells like B2:D20, columns like B:D, or lines like 1:6,9:12", _range),
        help="read only these cells (B2:D20), columns (B:D) or lines (1:6,9:12); may be repeated "
        "like --sheet",
    )
    group.add_argument(
        "--order",
        metavar="A,B",
        action="append",
        help="the words of an ordinal scale, from lowest to highest",
    )
    group.add_argument(
        "--missing",
        metavar="TEXT",
        action="append",
        help="count TEXT as a missing value, like NA or an empty cell; may be repeated",
    )
    group = parser.add_argument_group("file format (detected unless given)")
    group.add_argument(
        "--separator",
        metavar="NAME",
        type=checked(f"{', '.join(SEPARATORS)} or a punctuation mark", _separator),
        help=f"{', '.join(SEPARATORS)}, or the character itself",
    )
    group.add_argument("--decimal", choices=("point", "comma"), help="the decimal mark")
    group.add_argument(
        "--header",
        metavar="LINE",
        type=checked("a line number or none", _header),
        help="the line of the column names, or none",
    )
    group.add_argument("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")


def add_level(group: argparse._ArgumentGroup) -> None:
    """Add the level and the threads."""
    group.add_argument(
        "--alpha",
        "--level",
        type=probability,
        default=0.05,
        help="the accepted risk of a false alarm (default 0.05)",
    )
    group.add_argument(
        "--threads",
        metavar="N",
        type=whole_number(1, MAX_WORKERS),
        help="never changes a result (default: all CPUs)",
    )


def add_tolerance(group: argparse._ArgumentGroup) -> None:
    """Add the size of a difference that does not matter."""
    group.add_argument(
        "--tolerance",
        metavar="GAP",
        type=probability,
        help="the largest gap between distribution functions that does not matter, like 0.05; the "
        "verdict is then different, equivalent or undecided",
    )


def add_resampling(
    group: argparse._ArgumentGroup,
    methods: Sequence[str] = METHODS,
    resamples: str = str(DEFAULTS["n_resamples"]),
) -> None:
    """Add the options of the permutation engine. `resamples` describes their default number."""
    group.add_argument(
        "--method", choices=methods, metavar="NAME", help=f"for p-values: {', '.join(methods)}"
    )
    group.add_argument(
        "--resamples",
        metavar="N",
        type=whole_number(1),
        help=f"random permutations (default {resamples})",
    )
    group.add_argument(
        "--seed",
        metavar="N",
        type=whole_number(0, 2**128),
        help="the same seed gives the same answer (default 0)",
    )
    add_progress(group)


def add_progress(group: argparse._ArgumentGroup) -> None:
    """Add the option that keeps a terminal still."""
    group.add_argument(
        "--no-progress", action="store_true", help="show no progress, even on a terminal"
    )


def tests_help() -> str:
    """Return the paragraph of a help page that lists the tests."""
    text = f"{calls.known_tests()}. Options go in brackets: 'score_test(scores=mood)'."
    return "tests:\n" + textwrap.fill(text, 78, initial_indent="  ", subsequent_indent="  ")


def files(arguments: argparse.Namespace) -> list[str]:
    """Return the input files. With none, data that are piped in will do."""
    if not arguments.inputs and streams.is_terminal(sys.stdin):
        raise ValueError(f"name a file to read; see `samedist {arguments.command} --help`")
    return list(arguments.inputs) or [STANDARD_INPUT]


def reading(arguments: argparse.Namespace) -> tuple[Selection, Options]:
    """Return what to read, and how."""
    given = {name: value for name in _SELECTORS if (value := vars(arguments).get(name)) is not None}
    options = Options(
        encoding=arguments.encoding,
        separator=arguments.separator,
        decimal=arguments.decimal,
        header=arguments.header,
        missing=tuple(arguments.missing or ()),
        order=tuple(arguments.order or ()),
    )
    return Selection(**given, sheets=arguments.sheet or (), ranges=arguments.range or ()), options


def keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the library's keywords for the options that were given."""
    given = {key: vars(arguments).get(option) for key, option in _KEYWORDS.items()}
    progress = streams.is_terminal(sys.stderr) and not arguments.no_progress
    return {key: value for key, value in given.items() if value is not None} | {
        "progress": progress
    }
