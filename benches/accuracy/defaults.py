"""The accuracy of default p-values on random cases: ``python -m benches.accuracy.defaults``.

It prints the tables of docs/p-values.md. Change `--seed` for cases that nothing was tuned on.
"""

import argparse
import math
import sys
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tests.exact import accuracy

#: These are counted exactly up to far larger sizes, and so are their references.
MAXIMA = ("smirnov", "zhang_k")


class Finding(NamedTuple):
    """One default p-value. Errors are those of its natural logarithm."""

    log10_pvalue: float
    is_exact: bool
    stated_error: float
    #: NaN where there is no independent p-value.
    error: float
    reference_error: float


def examine(name: str, many: bool, cases: int, seed: int, effort: int) -> Iterator[Finding]:
    test = (accuracy.MANY_SAMPLE_TESTS if many else accuracy.TWO_SAMPLE_TESTS)[name]
    generator = np.random.default_rng([seed, many, *name.encode()])
    for _ in range(cases):
        samples = int(generator.choice([3, 3, 4, 6, 12, 30])) if many else 2
        largest = 1500 // samples if many else 15_000 if name in MAXIMA else 1500
        case = accuracy.random_case(generator, samples, largest, 13 if many else 24)
        found = accuracy.quietly(test, *case.samples)
        right = (
            None if found.log10_pvalue < -100 else accuracy.truth(test, case.samples, found, effort)
        )
        error, noise = (
            (accuracy.log_error(found, right), right.relative_error) if right else (math.nan,) * 2
        )
        if abs(error) > max(0.1, 3 * math.hypot(noise, found.relative_error) * many) or math.isinf(
            found.relative_error
        ):
            print(f"{case.label}: {found}; off by {error:.2f} ± {noise:.2f}", file=sys.stderr)
        yield Finding(
            found.log10_pvalue, found.method == "exact", found.relative_error, error, noise
        )


def worst(values: Sequence[float]) -> str:
    return f"{np.max(values):.1%}" if len(values) else "none"


def row(name: str, findings: Sequence[Finding], many: bool) -> str:
    depths, exact, stated, errors, noise = map(np.array, zip(*findings, strict=True))
    known = ~np.isnan(errors)
    off = np.abs(np.expm1(errors[known]))
    cells = [f"`{name}`", exact.sum(), known.sum(), f"{depths[known].min(initial=0):.0f}"]
    cells += [f"{np.median(off):.1%}", worst(off), f"{np.median(noise[known]):.1%}"]
    if many:
        cells += [worst(stated[depths >= -12]), worst(stated[(depths < -12) & (depths >= -30)])]
    return "| " + " | ".join(map(str, cells)) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2718)
    parser.add_argument("--cases", type=int, default=40, help="for each test")
    parser.add_argument("--effort", type=int, default=2500, help="the references' exceedances")
    parser.add_argument("--many", action="store_true", help="examine 3 to 30 samples, not two")
    options = parser.parse_args()
    header = [
        "Test",
        "Exact",
        "Compared",
        "Least log10 p",
        "Median error",
        "Largest error",
        "References' error",
    ]
    header += ["Stated, to 1e-12", "Stated, to 1e-30"] * options.many
    print("| " + " | ".join(header) + " |\n|---" + "|--:" * (len(header) - 1) + "|")
    for name in accuracy.MANY_SAMPLE_TESTS if options.many else accuracy.TWO_SAMPLE_TESTS:
        findings = examine(name, options.many, options.cases, options.seed, options.effort)
        print(row(name, list(findings), options.many), flush=True)


if __name__ == "__main__":
    main()
