"""Default multivariate p-values against permutation: ``python -m benches.accuracy.kernel_law``.

Each cloud's pooled points are fixed. The labels are drawn with a growing lean towards one end of
the first axis, until the default p-value is between 0.002 and 0.02.
"""

import math

import numpy as np

import samedist as sd
from tests.kernel.clouds import CLOUDS

SIZES = ((1000, 1000), (1000, 1800))
HITS = 400


def borderline(pooled: np.ndarray, first: int, rng: np.random.Generator) -> list[np.ndarray]:
    """Split the points so that `mmd` finds them just different."""
    ranks = pooled[:, 0].argsort().argsort() / len(pooled)
    while True:
        noise, low, high = rng.normal(size=len(pooled)), 0.0, 8.0
        for _ in range(10):
            lean = (low + high) / 2
            samples = np.split(pooled[np.argsort(noise + lean * ranks)], [first])
            pvalue = sd.mmd(*samples, multivariate=True, method="asymptotic").pvalue
            if 0.002 < pvalue < 0.02:
                return samples
            low, high = (lean, high) if pvalue > 0.01 else (low, lean)


def main() -> None:
    rng, tests, scores = np.random.default_rng(2024), (sd.mmd, sd.energy), []
    print(
        "| Cloud | Test | Sizes | Default | Stated error | Permutation |\n|---|---|---|---|---|---|"
    )
    for name, draw in CLOUDS.items():
        for test, sizes in zip(tests, SIZES, strict=True):
            samples = borderline(draw(rng, sum(sizes)), sizes[0], rng)
            found = test(*samples, multivariate=True)
            options = {
                "method": "permutation",
                "n_resamples": 10**6,
                "stop_after": HITS,
                "rng": rng,
            }
            counted = test(*samples, multivariate=True, **options)
            if found.method == "asymptotic":
                scores.append(math.log(found.pvalue / counted.pvalue))
            print(
                f"| {name} | {test.__name__} | {sizes} | {found.pvalue:.3g} ({found.method}) "
                f"| {found.relative_error:.3f} | {counted.pvalue:.3g} |",
                flush=True,
            )
    print(
        f"\nIn the {len(scores)} cases that used the limit law, the logarithm of the ratio had the "
        f"mean {np.mean(scores):.3f} and the standard deviation {np.std(scores):.3f}. Permutation "
        f"alone gives a standard deviation of {HITS**-0.5:.3f}."
    )


main()
