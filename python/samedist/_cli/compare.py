"""`samedist compare`."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import samedist
from samedist._cli import arguments as shared
from samedist._cli import calls, designs, output
from samedist._engine.registry import TestLike, resolve
from samedist._files.categories import read_label_samples
from samedist._files.sample import FileSample
from samedist._files.samples import read_samples
from samedist._workflows.compare.report import Report, is_inconclusive
from samedist._workflows.effects.tolerance import EVIDENCE

SUMMARY = "test whether samples differ, and say how"
USAGE = "%(prog)s FILE... [--value COLUMN --by COLUMN] [options]"
DESCRIPTION = """\
Test whether samples come from the same distribution, and say how they differ.

Give one file for each sample; or one file with a sample in each column; or one
file with the measurements in one column (--value) and their groups in another
(--by). A panel of tests gives one p-value, which needs no further correction."""
EXAMPLES = f"""\
{shared.tests_help()}

examples:
  samedist compare before.txt after.txt
  samedist compare batches.xlsx --columns A,B,C --report batches.html
  samedist compare runs.csv --value speed --by experiment --plot runs.png
  samedist compare old.csv new.csv --value ms --alpha 0.01 --fail-on-difference
  samedist compare old.csv new.csv --tolerance 0.05 --fail-on-difference
  samedist compare orders.csv --value payment --by year --categories
  samedist compare a.txt b.txt --tests smirnov --method exact --json"""

_FIELDS = ("statistic", "pvalue", "log10_pvalue", "method")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's options."""
    shared.add_files(parser, "the samples")
    group = parser.add_argument_group("the tests")
    group.add_argument(
        "--tests", "--test", metavar="A,B", action="append", help="instead of the default panel"
    )
    shared.add_level(group)
    shared.add_tolerance(group)
    shared.add_resampling(group)
    designs.add_arguments(parser)
    output.add_arguments(parser, draws=True, judges=True)
    shared.add_reading(parser, "value", "by", "groups", "columns", "rows", "exclude", "categories")


def run(arguments: argparse.Namespace) -> output.Answer:
    """Compare the samples."""
    tests, keywords = calls.parse_tests(arguments.tests or ()), shared.keywords(arguments)
    if arguments.categories:
        # Each of these tests runs by itself, so it can take any method.
        own = {"method": keywords.pop("method")} if "method" in keywords else {}
        tests = tests or {"chi_square": "chi_square"}
        tests = {label: partial(resolve(test).function, **own) for label, test in tests.items()}
    elif arguments.method not in (None, "auto", "permutation"):
        if not tests:
            raise ValueError(
                f"--method {arguments.method} needs --tests: the default panel shares its "
                "permutations, and takes only auto or permutation"
            )
        tests = {label: _alone(test, keywords) for label, test in tests.items()}
        keywords = {key: value for key, value in keywords.items() if key != "method"}
    read = read_label_samples if arguments.categories else read_samples
    samples, account = read(shared.files(arguments), *designs.reading(arguments))
    report = samedist.compare(
        designs.values(arguments, samples),
        tests=tests or None,
        alpha=arguments.alpha,
        tolerance=arguments.tolerance,
        **keywords,
        **designs.keywords(arguments, [sample.design for sample in samples]),
    )
    report = designs.naming_options(_with_source(report, samples))
    if arguments.fail_on_difference and is_inconclusive(report):
        raise ValueError("the result is inconclusive at this --alpha; raise --resamples")
    rows: list[tuple[Any, ...]] = [
        ("test", *_FIELDS, "adjusted"),
        ("overall", None, report.pvalue, report.log10_pvalue, None, report.pvalue),
    ]
    for label, result in report.results.items():
        rows.append((label, *(getattr(result, name) for name in _FIELDS), report.adjusted[label]))
    if report.distance:
        judged = {"verdict": report.verdict, "distance": report.distance["estimate"]}
        judged |= {name: report.distance[name] for name in EVIDENCE}
        added = [
            tuple(judged),
            tuple(judged.values()),
            *[(None,) * len(judged)] * len(report.results),
        ]
        rows = [row + cells for row, cells in zip(rows, added, strict=True)]
    return output.Answer(
        found=report, text=str(report), rows=rows, account=account, differs=report.differ
    )


def _with_source(report: Report, samples: Sequence[FileSample]) -> Report:
    """Add what only the reader knows: the columns' names, the unit, and the missing values."""
    first = samples[0]
    value = first.value if all(sample.value == first.value for sample in samples) else ""
    if first.unit:
        value = f"{value or 'value'} ({first.unit})"
    read: dict[str, Any] = {"value": value or None, "by": first.by or None}
    if "pairs" not in report.source["design"]:  # There the library counts whole subjects.
        read["missing"] = tuple(sample.missing for sample in samples)
    return replace(report, source={**report.source, **read})


def _alone(test: TestLike, keywords: dict[str, Any]) -> Callable[..., Any]:
    """Hide a test from the panel's resamples, so that it uses its own method.

    `compare` joins such tests by Bonferroni's rule.
    """
    resolved = resolve(test)
    if resolved.declaration is None:
        raise ValueError(f"{resolved.label} has one method only; leave out --method")

    def alone(
        *samples: Any,
        strata: Any = None,
        paired: bool = False,
        clusters: Any = None,
        block_length: Any = None,
        weights: Any = None,
    ) -> Any:
        return resolved.function(
            *samples,
            strata=strata,
            paired=paired,
            clusters=clusters,
            block_length=block_length,
            weights=weights,
            **keywords,
        )

    return alone
