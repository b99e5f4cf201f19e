"""`samedist contrasts`."""

import argparse
from dataclasses import replace
from typing import Any

import numpy as np

import samedist
from samedist._cli import arguments as shared
from samedist._cli import calls, designs, output
from samedist._files.features import read_features
from samedist._files.samples import read_samples
from samedist._workflows.contrasts.adjust import FAMILIES, RULES
from samedist._workflows.contrasts.api import VERSUS

SUMMARY = "find which groups differ from which"
USAGE = "%(prog)s FILE... [--value COLUMN] [--by COLUMN] [options]"
DESCRIPTION = """\
Test every pair of groups, each group against a control, or each against the
rest, and adjust the p-values for their number.

Give one file for each group; or one file with a group in each column; or one
file whose column --by holds the groups. With --by, the column --value is
tested, or else every column of measurements."""
EXAMPLES = f"""\
{shared.tests_help()}

examples:
  samedist contrasts chicks.csv --value weight --by feed
  samedist contrasts doses.xlsx --control placebo --report doses.html
  samedist contrasts cells.parquet --by type --versus rest --test mann_whitney \\
      --adjust bh -o markers.csv"""

#: What the library's messages call the options, in the order in which to replace them.
_OPTIONS = {
    'control= or versus="rest"': "--control or --versus rest",
    'versus="rest"': "--versus rest",
    "control=": "--control ",
    "paired cannot": "--paired cannot",
    "block_length": "--block-length",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's options."""
    shared.add_files(parser, "the groups")
    group = parser.add_argument_group("the tests")
    pairs = group.add_mutually_exclusive_group()
    pairs.add_argument(
        "--versus",
        choices=VERSUS,
        default="pairs",
        help="test every pair (default), or each group against the rest",
    )
    pairs.add_argument("--control", metavar="GROUP", help="test each other group against this one")
    group.add_argument(
        "--test", metavar="NAME", default="anderson_darling", help="(default anderson_darling)"
    )
    group.add_argument(
        "--adjust",
        choices=[name or "none" for name in RULES],
        default="holm",
        metavar="NAME",
        help="holm (default) limits the risk of any false alarm; bh or by, the share of false "
        "alarms; or none",
    )
    group.add_argument(
        "--family",
        choices=FAMILIES,
        default="all",
        help="adjust for all the tests together (default), or for the columns within each pair",
    )
    shared.add_level(group)
    shared.add_tolerance(group)
    shared.add_resampling(group)
    designs.add_arguments(parser)
    output.add_arguments(parser, draws=True, judges=True)
    shared.add_reading(parser, "value", "by", "groups", "columns", "rows", "exclude")


def run(arguments: argparse.Namespace) -> output.Answer:
    """Contrast the groups."""
    test, *others = calls.parse_tests([arguments.test]).values()
    if others:
        raise ValueError("--test takes one test")
    data, account, variable = _read(arguments)
    try:
        found = samedist.contrasts(
            **data,
            versus=arguments.versus,
            control=arguments.control,
            test=test,
            adjust=next(name for name in RULES if (name or "none") == arguments.adjust),
            family=arguments.family,
            alpha=arguments.alpha,
            tolerance=arguments.tolerance,
            **shared.keywords(arguments),
        )
    except ValueError as error:
        message = str(error)
        for keyword, option in _OPTIONS.items():
            message = message.replace(keyword, option)
        raise ValueError(message) from None
    found = designs.naming_options(replace(found, names=(variable,)) if variable else found)
    if np.isnan(found.pvalue).all():  # A CI job must not pass on the wrong file.
        raise ValueError("no contrast could be tested; is this the right file?")
    columns = found._columns()
    cells = (each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values())
    return output.Answer(
        found=found,
        text=str(found),
        rows=[tuple(columns), *zip(*cells, strict=True)],
        account=account,
        differs=bool(found.differ.any()),
    )


def _read(arguments: argparse.Namespace) -> tuple[dict[str, Any], list[str], str]:
    """Return the library's keywords, sentences on what was read, and any one variable's name."""
    files, reading = shared.files(arguments), designs.reading(arguments)
    if arguments.by is None or arguments.value is not None or arguments.rows:
        samples, account = read_samples(files, *reading)
        keywords = designs.keywords(arguments, [sample.design for sample in samples])
        return {"data": designs.values(arguments, samples), **keywords}, account, samples[0].value
    if len(files) > 1:
        raise ValueError("--by without --value takes one file")
    tables, account, design = read_features(files, *reading)
    first = next(iter(tables.values()))
    if not first:
        raise ValueError("the file has no column of measurements beside that of --by")
    data = {name: np.concatenate([table[name] for table in tables.values()]) for name in first}
    lengths = [len(next(iter(table.values()))) for table in tables.values()]
    keywords = {
        "data": data,
        "by": np.repeat(np.array(list(tables), dtype=object), lengths),
        "value": next(iter(data)) if len(data) == 1 else None,
        "nan_policy": "omit",
    }
    return keywords | designs.keywords(arguments, design), account, ""
