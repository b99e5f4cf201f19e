"""The quick approximations of `contrasts`, against many permutations of random designs.

Run it with a seed and a number of designs. Their error estimates were tuned on seeds below 100.
"""

import sys

import numpy as np

import samedist as sd

COLUMNS, RESAMPLES = 60, 400_000


def design(rng: np.random.Generator) -> tuple[np.ndarray, int]:
    """Return pooled values in order, with zeros and perhaps other ties, and one sample's size."""
    total = int(np.exp(rng.uniform(np.log(101), np.log(3000))))
    size = int(np.exp(rng.uniform(np.log(2), np.log(total / 2))))
    nonzero = int(np.exp(rng.uniform(np.log(2), np.log(min(2 * total, 1500)))))
    values = np.zeros(total)
    kinds = (
        lambda count: rng.exponential(size=count),
        lambda count: rng.exponential(size=count),
        lambda count: rng.geometric(rng.uniform(0.02, 0.7), count),
        lambda count: rng.normal(rng.uniform(0, 3), size=count).round(rng.integers(0, 4)),
    )
    values[:nonzero] = kinds[rng.integers(len(kinds))](min(nonzero, total))
    return np.sort(values), size if rng.random() < 0.7 else total - size


def table(rng: np.random.Generator, values: np.ndarray, size: int) -> np.ndarray:
    """Return columns with these values, whose first rows lean ever more to either end."""
    ranks = np.searchsorted(values, values) / len(values)
    scores = (ranks - ranks.mean()) / (ranks.std() or 1) / min(size, len(values) - size) ** 0.5
    leans = np.linspace(-3, 3, COLUMNS)[:, None] * scores
    order = np.argsort(-(leans + rng.gumbel(size=leans.shape)), axis=1)
    return values[order].T


def errors(test: str, seed: int, designs: int) -> np.ndarray:
    """Return each approximate p-value's true logarithm, error, stated error and sampling error."""
    rng, rows = np.random.default_rng(seed), []
    for _ in range(designs):
        values, size = design(rng)
        data, labels = table(rng, values, size), np.arange(len(values)) >= size
        found = sd.contrasts(data=data, by=labels, test=test, workers=1)
        options = {"method": "permutation", "n_resamples": RESAMPLES, "workers": 1}
        truth = getattr(sd, test)(data[:size], data[size:], **options)
        logs = np.log([truth.pvalue, found.pvalue[0] / truth.pvalue])
        quick = np.isin(found.method[0], ("edgeworth", "mixture")) & (truth.relative_error < 0.1)
        rows.append(np.array([*logs, found.relative_error[0], truth.relative_error]).T[quick])
    return np.concatenate(rows)


if __name__ == "__main__":
    seed, designs = map(int, sys.argv[1:] or (100, 200))
    for test in ("mann_whitney", "anderson_darling"):
        _, error, stated, sampling = errors(test, seed, designs).T
        beyond = np.abs(error) - 3 * sampling
        print(
            f"{test}: {len(error):,} p-values; median error {np.median(np.abs(error)):.4f}. "
            f"Less three standard errors of the reference: {np.mean(beyond > stated):.2%} exceed "
            f"the stated error, {np.mean(beyond > 2 * stated):.2%} twice that, and the largest "
            f"is {beyond.max():.3f}"
        )
