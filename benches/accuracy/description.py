"""How often a summary names the true kind of difference, and the true sample.

    python -m benches.accuracy.description [tuning | held-out] [runs] [first seed]

The description's constants were chosen on the tuning cases of `differences`. The manual's
figures are from the held-out cases, with seeds from 100,000.
"""

import sys
from typing import Any, NamedTuple

import numpy as np

import samedist as sd
from benches.accuracy.differences import HELD_OUT, TUNING, Case


class Tally(NamedTuple):
    """Of the runs that rejected, how many named all that is true, and how many anything false."""

    rejected: int
    true: int
    false: int


def run(case: Case, seeds: range) -> Tally:
    """Compare the samples of each seed with the default panel, and mark the summary's findings."""
    rejected = true = false = 0
    for seed in seeds:
        rng, first_odd = np.random.default_rng(seed), len(case.sizes) - case.odd
        samples = [
            (case.usual if at < first_odd else case.changed)(rng, size)
            for at, size in enumerate(case.sizes)
        ]
        design = case.design(rng, samples)
        # The description does not depend on the panel's resamples, so a few will do.
        quick: dict[str, Any] = {"method": "permutation", "n_resamples": 199, "workers": 1}
        report = sd.compare(*samples, rng=seed, **quick, **design)
        if not report.differ:
            continue
        named = {(n, way["kind"]) for n, own in report.findings.items() for way in own["ways"]}
        odd = report.names[first_odd:] if len(samples) > 2 else [report.focus]
        rejected += 1
        true += all((name, case.kinds[0]) in named for name in odd)
        false += any(name not in odd or kind not in case.kinds for name, kind in named)
    return Tally(rejected, true, false)


def main(which: str = "held-out", runs: str = "100", first: str = "") -> None:
    start = int(first or (0 if which == "tuning" else 100_000))
    print("| Case | Sizes | Runs that reject | True kind and sample | A false one |")
    print("|---|---|---|---|---|")
    total = np.zeros(3, dtype=int)
    for case in TUNING if which == "tuning" else HELD_OUT:
        tally = run(case, range(start, start + int(runs)))
        total += tally
        is_even = len(case.sizes) > 2 and len(set(case.sizes)) == 1
        sizes = " + ".join(map(str, case.sizes))
        sizes = f"{len(case.sizes)} × {case.sizes[0]}" if is_even else sizes
        shares = " | ".join(f"{count / max(tally.rejected, 1):.0%}" for count in tally[1:])
        print(f"| {case.name} | {sizes} | {tally.rejected} | {shares} |", flush=True)
    print(f"| All | | {total[0]} | {total[1] / total[0]:.1%} | {total[2] / total[0]:.1%} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
