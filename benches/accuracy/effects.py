"""Coverage of `effect_sizes`, and errors of `tolerance`: ``python -m benches.accuracy.effects``.

The arguments are the number of runs for each coverage, and the seed.
"""

import sys

import numpy as np
from scipy import stats

from tests.effects.laws import PAIRS, at_the_tolerance, coverage, verdict_rates

runs, seed = map(int, sys.argv[1:] or (4000, 2))
rng = np.random.default_rng(seed)

print("| Laws | Sizes | Shift | Superiority | Gap | Median | p90 |\n|---|---|--:|--:|--:|--:|--:|")
for name, pair in PAIRS.items():
    for sizes in ((20, 20), (20, 100), (60, 250)):
        shares = " | ".join(f"{share:.3f}" for share in coverage(pair, sizes, runs, rng))
        print(f"| {name} | {sizes[0]} + {sizes[1]} | {shares} |", flush=True)
for sizes in ((20, 20), (20, 100)):
    share = coverage(PAIRS["spread 4"], sizes, runs, rng, equal_spread=True)[0]
    print(f"| spread 4, `equal_spread=True` | {sizes[0]} + {sizes[1]} | {share:.3f} |")

print('\n| Laws at the tolerance | Most "different" | Most "equivalent" |\n|---|--:|--:|')
for name in at_the_tolerance(0.1):
    rates = []
    for tolerance, *sizes in ((0.2, 10, 10), (0.2, 30, 300), (0.1, 300, 300), (0.05, 2000, 2000)):
        laws, nominal = at_the_tolerance(tolerance)[name]
        all_sizes = np.resize(sizes, len(laws))
        rates.append(verdict_rates(laws, all_sizes, tolerance, runs, rng, nominal))
    print("| {} | {:.3f} | {:.3f} |".format(name, *np.max(rates, axis=0)), flush=True)
share = verdict_rates([stats.norm()] * 2, (5000, 5000), 0.05, runs, rng)[1]
print(f"\nOne law at 5,000 + 5,000 is equivalent within 0.05 in {share:.3f} of the runs.")
