"""Tables of counts, and their exact p-values by listing every table with the same margins."""

import numpy as np
from scipy.special import gammaln, logsumexp, xlogy

import samedist as sd


def of_table(table, statistic="pearson", **options):
    """Test a table with a row for each sample."""
    labels = [np.arange(len(table[0]))] * len(table)
    return sd.chi_square(*labels, counts=list(table), statistic=statistic, workers=1, **options)


def divergence(counts, expected, statistic):
    if statistic == "pearson":
        return (counts - expected) ** 2 / expected
    return 2 * xlogy(counts, counts / expected)


def enumerated(table, statistic):
    """Return ln p. Each cell in turn takes every count that the margins still allow."""
    table = np.asarray(table)
    sizes, widths, total = table.sum(axis=1), table.sum(axis=0), table.sum()
    expected = np.outer(sizes, widths) / total
    lacking, score, log_chance = sizes[:, None].copy(), np.zeros(1), np.zeros(1)
    for column, width in enumerate(widths):
        left = np.full(len(score), width)
        for row in range(len(sizes)):
            least = np.maximum(0, left - lacking[row + 1 :].sum(axis=0))
            ways = np.minimum(left, lacking[row]) - least + 1
            source = np.repeat(np.arange(len(ways)), ways)
            count = (least - np.cumsum(ways) + ways)[source] + np.arange(len(source))
            lacking, left = lacking[:, source], left[source] - count
            lacking[row] -= count
            score = score[source] + divergence(count, expected[row, column], statistic)
            log_chance = log_chance[source] - gammaln(count + 1)
    reaching = score >= divergence(table, expected, statistic).sum() * (1 - 1e-10) - 1e-10
    return logsumexp(log_chance[reaching]) - logsumexp(log_chance)


def random_table(rng, samples, categories, total, strength):
    """Draw a table with uneven margins, whose samples differ by about `strength` in log odds."""
    while True:
        sizes = rng.multinomial(total, rng.dirichlet(np.full(samples, rng.choice([1, 30]))))
        common = np.log(rng.dirichlet(np.full(categories, rng.choice([1, 30]))))
        odds = np.exp(common + strength * rng.normal(size=(samples, categories)))
        table = rng.multinomial(sizes, odds / odds.sum(axis=1, keepdims=True))
        if table.sum(axis=0).all() and table.sum(axis=1).all():
            return table
