"""The level of `chi_square`, and its default p-values beside enumeration.

Run ``python -m benches.accuracy.categories``. The arguments are the number of runs and the seed.
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

import samedist as sd
from tests.categories.contingency import enumerated, of_table, random_table

runs, seed = map(int, sys.argv[1:] or (4000, 7))
rng = np.random.default_rng(seed)


def labels(categories: int, size: int) -> Any:
    """Draw a sample for each run, from categories whose chances fall as 1/rank."""
    chances = 1 / np.arange(1, categories + 1)
    return rng.choice(categories, (size, runs), p=chances / chances.sum())


def persistent(size: int, run_of: Any) -> Any:
    """Let each label be that of the row which `run_of` names."""
    return np.take_along_axis(labels(8, size), np.broadcast_to(run_of, (size, runs)), axis=0)


def designs() -> Iterator[tuple[str, list[Any], dict[str, Any]]]:
    rows = np.arange(400)
    sites = [rows < 320, rows < 80]
    at_sites = [(labels(8, 400) + 3 * site[:, None]) % 8 for site in sites]
    yield "two sites, split 80/20 and 20/80", at_sites, {"strata": sites}
    first = np.where(rng.random((2, 400, runs)) < 0.3, rows[:, None] // 40 * 40, rows[:, None])
    clusters = [rows // 40, 10 + rows // 40]
    yield "10 + 10 clusters of 40", [persistent(400, own) for own in first], {"clusters": clusters}
    changes = np.where(rng.random((2, 1000, runs)) < 0.2, np.arange(1000)[:, None], 0)
    series = [persistent(1000, own) for own in np.maximum.accumulate(changes, axis=1)]
    yield "series that repeat 80% of labels", series, {"block_length": "auto"}
    weights = rng.gamma(3, size=(2, 400))
    yield "gamma(3) weights", [labels(8, 400), labels(8, 400)], {"weights": list(weights)}
    uneven = {"weights": [weights[0, :150], np.ones(400)]}
    yield "weights, 60 categories", [labels(60, 150), labels(60, 400)], uneven


def levels(samples: list[Any], **options: Any) -> str:
    # Each part of the runs has its own resamples.
    def level(statistic: Any) -> float:
        parts = zip(*(np.array_split(sample, 20, axis=1) for sample in samples), strict=True)
        found = [sd.chi_square(*part, statistic=statistic, rng=rng, **options) for part in parts]
        return float(np.mean(np.concatenate([one.pvalue for one in found]) <= 0.05))

    of_g = "refused" if "weights" in options else f"{level('g'):.3f}"
    return f"{level('pearson'):.3f} | {of_g}"


print("| Categories | Sizes | X² | G | X², limit law | G, limit law |\n|--:|---|--:|--:|--:|--:|")
for count, sizes in ((5, (15, 15)), (60, (10, 200)), (60, (60, 60)), (300, (50, 200, 1000))):
    drawn = [labels(count, size) for size in sizes]
    rates = levels(drawn, n_resamples=999), levels(drawn, method="asymptotic")
    print("| {} | {} | {} | {} |".format(count, " + ".join(map(str, sizes)), *rates), flush=True)

print("\n| Design | X² | G | X², undeclared | G, undeclared |\n|---|--:|--:|--:|--:|")
quick = {"method": "permutation", "n_resamples": 319}
for name, drawn, design in designs():
    print(f"| {name} | {levels(drawn, **design, **quick)} | {levels(drawn, **quick)} |", flush=True)

misses: dict[str, list[tuple[float, float]]] = {}
for shape in ((2, 2, 100_000), (2, 3, 5000), (2, 4, 700), (2, 6, 130), (3, 3, 220), (4, 3, 70)):
    for depth in np.geomspace(3, 300, runs // 400):
        table = random_table(rng, *shape, np.sqrt(3 * depth / shape[2]))
        for statistic in ("pearson", "g"):
            found = of_table(table, statistic)
            miss = abs(found.log10_pvalue * np.log(10) - enumerated(table, statistic))
            misses.setdefault(found.method, []).append((miss, found.relative_error))
print("\n| Method | Tables | Median error of ln p | Largest | Beyond 3 stated errors |")
print("|---|--:|--:|--:|--:|")
for method, pairs in misses.items():
    miss, stated = np.transpose(pairs)
    beyond = np.count_nonzero(miss > 3 * stated + 1e-6)
    print(f"| {method} | {len(miss)} | {np.median(miss):.3f} | {miss.max():.3f} | {beyond} |")
