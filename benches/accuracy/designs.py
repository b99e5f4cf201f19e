"""Level and power under each study design: ``python -m benches.accuracy.designs``.

It prints the tables of docs/designs.md. Change `--seed` for studies that nothing was tuned on.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import samedist as sd
from tests.designs import scenarios

#: Each study, with the shift at which its power is measured.
STUDIES: dict[str, tuple[Callable[..., Any], float]] = {
    "Strata: 100 + 100, split 60/40 and 40/60 between sites 3 SD apart": (scenarios.sites, 0.8),
    "Pairs: 30 subjects that vary as much as the noise": (partial(scenarios.pairs, spread=1), 0.8),
    "Pairs: 30 subjects that vary ten times as much": (scenarios.pairs, 0.8),
    "Clusters: 10 + 10 of 10 to 90 rows, correlation 0.1": (scenarios.donors, 0.5),
    "Clusters: 5 + 5 of the same": (partial(scenarios.donors, count=5), 0.8),
    "Clusters: 10 of 10 to 30 rows + 10 of 60 to 90": (
        partial(scenarios.donors, rows=((10, 30), (60, 90))),
        0.5,
    ),
    "Clusters: 10 + 10, split 7/3 and 3/7 between sites": (scenarios.donors_at_sites, 0.5),
    "Series: 1,000 + 1,000 independent rows": (partial(scenarios.series, correlation=0), 0.15),
    "Series: AR(1) 0.5": (partial(scenarios.series, correlation=0.5), 0.25),
    "Series: AR(1) 0.9": (scenarios.series, 0.6),
    "Weights: unrelated to the values": (scenarios.surveys, 0.45),
    "Weights: importance weights for one sample": (scenarios.reweighted, 0.45),
    "Weights: for non-response that depends on the value": (scenarios.nonresponse, 0.45),
}


def ignoring_the_design(*samples: Any, n_resamples: int, rng: int, workers: int, **_: Any) -> Any:
    return sd.anderson_darling(*samples, n_resamples=n_resamples, rng=rng, workers=workers)


TESTS = [
    ignoring_the_design,
    sd.smirnov,
    sd.anderson_darling,
    sd.zhang_a,
    sd.mann_whitney,
    sd.compare,
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=3141)
    parser.add_argument("--runs", type=int, default=2000, help="for the level; power gets a fifth")
    parser.add_argument("--only", default="", help="the studies whose names start with this")
    options = parser.parse_args()
    warnings.simplefilter("ignore", RuntimeWarning)
    print("| Study | Shift | " + " | ".join(test.__name__ for test in TESTS) + " |")
    print("|---" + "|--:" * (len(TESTS) + 1) + "|")
    for name, (scenario, shift) in STUDIES.items():
        if name.startswith(options.only):
            share = partial(scenarios.rejections, seed=options.seed, n_resamples=999, workers=1)
            cells = [
                f"{share(test, scenario, 0, options.runs):.3f} / "
                f"{share(test, scenario, shift, options.runs // 5):.2f}"
                for test in TESTS
            ]
            print(f"| {name} | {shift} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
