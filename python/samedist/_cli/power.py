"""`samedist power`."""

import argparse
import os
import re
from typing import Any

import numpy as np

import samedist
from samedist._cli import arguments as shared
from samedist._cli import calls, output
from samedist._files.options import STANDARD_INPUT
from samedist._files.samples import read_sample, read_samples

SUMMARY = "find the sample size that a test needs, or its power"
USAGE = "%(prog)s DISTRIBUTION... [--power P | --sizes N...] [options]"
DESCRIPTION = """\
Simulate samples, and count how often a test finds their difference.

With --sizes, print that chance, which is the power. Otherwise, find the
smallest sample size that reaches --power."""
EXAMPLES = f"""\
{shared.DISTRIBUTIONS_HELP}

{shared.tests_help()}
  The name compare stands for the whole panel of `samedist compare`.

examples:
  samedist power 'norm(10, 2)' 'norm(11, 2)' --power 0.9
  samedist power norm 'norm(0, 1.5)' --sizes 100 --tests smirnov,zhang_a
  samedist power norm 't(3)' --sizes 50 100 200 400 --plot curve.png
  samedist power pilot.csv --value yield --by plot --sizes 30,60"""

_FILE_NAME = re.compile(r"[^()]*[./\\][^()]*")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's options."""
    parser.add_argument(
        "inputs",
        nargs="*",
        metavar="DISTRIBUTION",
        help="one for each sample; or files of pilot data to resample, as for compare",
    )
    group = parser.add_argument_group("the study")
    question = group.add_mutually_exclusive_group()
    question.add_argument(
        "--power", metavar="P", type=shared.probability, help="the power to reach (default 0.8)"
    )
    question.add_argument(
        "--sizes",
        metavar="N",
        nargs="+",
        action="extend",
        type=_sizes,
        help="the size of every sample, or of each as in 30,60; several give a curve",
    )
    group.add_argument(
        "--tests", "--test", metavar="A,B", action="append", help="(default anderson_darling)"
    )
    group.add_argument(
        "--simulations", metavar="N", type=shared.whole_number(1), help="(default 10000)"
    )
    shared.add_level(group)
    shared.add_resampling(group, ("auto", "permutation", "simulated"), "about 999 a simulation")
    output.add_arguments(parser, draws=True, judges=False)
    shared.add_reading(parser, "value", "by", "groups", "columns", "rows", "exclude")


def _sizes(text: str) -> tuple[int, ...]:
    return tuple(map(shared.whole_number(1), text.split(",")))


def run(arguments: argparse.Namespace) -> output.Answer:
    """Run the simulations."""
    tests = calls.parse_tests(arguments.tests or ["anderson_darling"], also=["compare"])
    sources, account = _sources(arguments)
    keywords = shared.keywords(arguments) | {"alpha": arguments.alpha}
    rows: list[tuple[object, ...]]
    if arguments.sizes:
        designs = _designs(arguments.sizes, len(sources))
        sizes = designs if len(designs) > 1 else designs[0]
        study = samedist.power(tests, sources, sizes, **keywords)
        size_names = (f"n{number}" for number in range(1, len(sources) + 1))
        rows = [("test", *size_names, "power", "stderr", "method")]
        for label, powers in study.power.items():
            estimates = (np.ravel(powers).tolist(), np.ravel(study.stderr[label]).tolist())
            for design, *estimate in zip(designs, *estimates, strict=True):
                rows.append((label, *design, *estimate, study.method[label]))
        return output.Answer(found=study, text=str(study), rows=rows, account=account)
    if len(tests) > 1:
        raise ValueError("a sample size is found for one test; to compare tests, pass --sizes")
    needed = samedist.sample_size(tests, sources, power=arguments.power or 0.8, **keywords)
    rows = [
        ("test", "target", "n", "n_low", "n_high", "power", "stderr"),
        (
            *(needed.test, needed.target, needed.n),
            *(needed.interval or (None, None)),
            *(needed.power, needed.stderr),
        ),
    ]
    return output.Answer(found=needed, text=str(needed), rows=rows, account=account)


def _sources(arguments: argparse.Namespace) -> tuple[Any, list[str]]:
    """Return each sample's distribution or pilot data, and the account of any files."""
    words, how = arguments.inputs, shared.reading(arguments)
    if words and all(map(_is_file, words)):
        samples, account = read_samples(words, *how)
        return {sample.name: sample.values for sample in samples}, account
    if len(words) < 2:
        raise ValueError("give a distribution for each sample, such as: norm 'norm(0.5)'")
    sources, account = [], []
    for word in words:
        if _is_file(word):
            (sample,), lines = read_sample(word, *how)
            account += lines
        sources.append(sample.values if _is_file(word) else calls.parse_distribution(word))
    return sources, account


def _is_file(word: str) -> bool:
    return word == STANDARD_INPUT or bool(_FILE_NAME.fullmatch(word)) or os.path.isfile(word)


def _designs(sizes: list[tuple[int, ...]], samples: int) -> list[tuple[int, ...]]:
    """Return each point's sizes. As in the library, a list that fits the samples is one point."""
    designs = []
    for given in sizes:
        designs += [given] if len(given) == samples else [(size,) * samples for size in given]
    return list(dict.fromkeys(designs))
