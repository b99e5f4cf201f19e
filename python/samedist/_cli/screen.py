"""`samedist screen`."""

import argparse

import numpy as np

import samedist
from samedist._cli import arguments as shared
from samedist._cli import calls, designs, output
from samedist._engine.registry import resolve
from samedist._files.features import read_features
from samedist._files.names import quoted
from samedist._workflows.screen.adjust import ADJUSTMENTS
from samedist._workflows.screen.screening import Screening

SUMMARY = "find which columns differ between tables"
USAGE = "%(prog)s FILE FILE... [options]\n       %(prog)s FILE --by COLUMN [options]"
DESCRIPTION = """\
Test each column for a difference between two or more tables, and adjust the
p-values for the number of columns.

Give one file for each table, or one file whose column --by splits its rows.
Columns are matched by name. One that is an index, is constant, is absent from
a table or, without --categories, holds text is listed with the reason, and is
not tested."""
EXAMPLES = f"""\
{shared.tests_help()}

examples:
  samedist screen training.csv production.csv --exclude timestamp
  samedist screen patients.xlsx --by arm --adjust bh -o findings.csv
  samedist screen old.parquet new.parquet --alpha 0.001 --fail-on-difference
  samedist screen old.csv new.csv --categories --tolerance 0.05"""

_FIELDS = ("statistic", "pvalue", "log10_pvalue", "adjusted", "differ", "effect", "superiority")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's options."""
    shared.add_files(parser, "the tables, with one observation a row")
    group = parser.add_argument_group("the tests")
    group.add_argument(
        "--test", metavar="NAME", default="anderson_darling", help="(default anderson_darling)"
    )
    group.add_argument(
        "--adjust",
        choices=[name or "none" for name in ADJUSTMENTS],
        metavar="NAME",
        help="maxt (default), minp or holm limit the risk of any false alarm; bh or by, the share "
        "of false alarms; or none",
    )
    shared.add_level(group)
    shared.add_tolerance(group)
    shared.add_resampling(group)
    designs.add_arguments(parser)
    output.add_arguments(parser, draws=True, judges=True)
    shared.add_reading(parser, "by", "groups", "columns", "exclude", "categories")


def run(arguments: argparse.Namespace) -> output.Answer:
    """Screen the tables."""
    test, *others = calls.parse_tests([arguments.test]).values()
    if others:
        raise ValueError("--test takes one test")
    # Max-T permutes whole rows, which a test off the permutation engine cannot join.
    adjust = arguments.adjust or ("maxt" if resolve(test).declaration else "holm")
    tables, account, design = read_features(shared.files(arguments), *designs.reading(arguments))
    found = samedist.screen(
        *tables.values(),
        test=test,
        adjust=next(name for name in ADJUSTMENTS if (name or "none") == adjust),
        alpha=arguments.alpha,
        tolerance=arguments.tolerance,
        categories=arguments.categories,
        **shared.keywords(arguments),
        **designs.keywords(arguments, design),
    )
    found = designs.naming_options(found)
    if np.isnan(found.pvalue).all():  # A CI job must not pass on the wrong files.
        example = f"{quoted(str(found.names[0]))}: {found.reasons[0]}"
        raise ValueError(f"no column could be tested ({example}); are these the right files?")
    order = (f"table {number} is {quoted(label)}" for number, label in enumerate(tables, 1))
    return output.Answer(
        found=found,
        text=str(found),
        rows=_rows(found),
        account=[*account, f"In the results, {', '.join(order)}."],
        differs=bool(found.differ.any()),
    )


def _rows(found: Screening) -> list[tuple[object, ...]]:
    columns = {
        "name": found.names,
        **{name: getattr(found, name).tolist() for name in _FIELDS},
        **{f"n{table}": sizes.tolist() for table, sizes in enumerate(found.sizes, 1)},
        "method": found.method.tolist(),
        "upper_bound": found.upper_bound.tolist(),
        "reason": found.reasons,
        **{name: values.tolist() for name, values in found._verdicts().items()},
    }
    return [tuple(columns), *zip(*columns.values(), strict=True)]
