"""The accuracy and the error rate of `contrasts`: ``python -m benches.accuracy.contrasts [PART]``.

The error estimates of its quick approximations were tuned on `design` with seeds below 100.
"""

import sys

import numpy as np

import samedist as sd
from benches.speed import _atlas

TESTS, QUICK = ("mann_whitney", "anderson_darling"), ("edgeworth", "mixture")
VERSUS = {"control": {"control": 0}, "rest": {"versus": "rest"}}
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
        quick = np.isin(found.method[0], QUICK) & (truth.relative_error < 0.1)
        rows.append(np.array([*logs, found.relative_error[0], truth.relative_error]).T[quick])
    return np.concatenate(rows)


def designs() -> None:
    """Compare the quick p-values of random designs with many permutations."""
    for test in TESTS:
        _, error, stated, sampling = errors(test, seed=1000, designs=200).T
        beyond = np.abs(error) - 3 * sampling
        print(
            f"{test}: {len(error):,} p-values; median error {np.median(np.abs(error)):.4f}. "
            f"Less three standard errors of the reference: {np.mean(beyond > stated):.2%} exceed "
            f"the stated error, {np.mean(beyond > 2 * stated):.2%} twice that, and the largest "
            f"is {beyond.max():.3f}"
        )


def tails() -> None:
    """Compare the quick p-values below 0.001, too small for permutations, with single tests."""
    groups, rng = _atlas.labels(), np.random.default_rng(0)
    data = _atlas.table(groups, 200, changed=0.5).tocsc()
    for test in TESTS:
        found = sd.contrasts(data=data, by=groups, control=0, test=test)
        chosen = rng.permutation(np.argwhere(np.isin(found.method, QUICK) & (found.pvalue < 1e-3)))
        misses = []
        for pair, column in chosen[:1000]:
            values = data[:, column].toarray()[:, 0]
            alone = getattr(sd, test)(*(values[groups == int(name)] for name in found.pairs[pair]))
            misses.append(abs(np.log(found.pvalue[pair, column] / alone.pvalue)))
        print(
            f"{test}: {len(misses)} p-values; median {np.median(misses):.3f}",
            f"most {max(misses):.3f}",
        )


def level(tables: int = 20) -> None:
    """Count Bonferroni's discoveries at 0.05, in tables where nothing differs."""
    calls = [*((test, "auto") for test in TESTS), ("mann_whitney", "asymptotic")]
    counts = {(*call, versus): [] for call in calls for versus in VERSUS}
    for seed in range(1, tables + 1):
        groups = _atlas.labels(seed=seed)
        data = _atlas.table(groups, seed=seed)
        for (test, method, versus), own in counts.items():
            pvalue = sd.contrasts(
                data=data, by=groups, test=test, method=method, adjust=None, **VERSUS[versus]
            ).pvalue
            own.append(int(np.sum(pvalue <= 0.05 / pvalue.size)))
    for call, own in counts.items():
        print(f"{call}: {sum(own)} discoveries, in {np.count_nonzero(own)} of {tables} tables")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (designs, tails, level)}
    for name in sys.argv[1:] or parts:
        parts[name]()
