"""The statistics and null laws of the designs, straight from their definitions."""

import functools
import itertools

import numpy as np
from scipy import special, stats

import samedist as sd


def relabellings(labels, units, strata):
    """Yield the rows' labels under every exchange of units within strata, the given ones first."""
    _, first, unit = np.unique(units, return_index=True, return_inverse=True)
    sets = [np.flatnonzero(strata[first] == stratum) for stratum in np.unique(strata)]
    orders = [dict.fromkeys(itertools.permutations(labels[first][places])) for places in sets]
    for choice in itertools.product(*orders):
        own = np.empty(len(first), dtype=int)
        own[np.concatenate(sets)] = np.concatenate(choice)
        yield own[unit]


def departures(labels, strata):
    """Return each row's membership of each sample, less the mean of its stratum."""
    members = np.eye(labels.max() + 1)[labels]
    return members - np.array([members[strata == stratum].mean(axis=0) for stratum in strata])


class Curves:
    """Each sample's cumulative count less its expectation, after each distinct value."""

    def __init__(self, values, masses, sizes, charges):
        self.values, self.sizes, self.total = np.unique(values), sizes, masses.sum()
        up_to = values <= self.values[:, None]
        self.pooled, self.gaps = up_to @ masses, up_to @ charges
        self.widths = np.diff(self.pooled, prepend=0)
        self.middle = self.pooled - self.widths / 2
        self.middle_gaps = self.gaps - np.diff(self.gaps, axis=0, prepend=0) / 2
        self.root = np.sqrt((1 / sizes).sum())

    @classmethod
    def of_labels(cls, values, labels, strata):
        return cls(values, np.ones(len(values)), np.bincount(labels), departures(labels, strata))

    def log_ratios(self):
        share = self.middle[:, None] / self.total
        expected, rest = self.sizes * share, self.sizes * (1 - share)
        within = self.middle_gaps.clip(-expected, rest)
        ratios = special.rel_entr(expected + within, expected) + special.rel_entr(
            rest - within, rest
        )
        beyond = (self.middle_gaps**2 - within**2) / (expected * (1 - share))
        return (ratios + beyond).sum(axis=1)


def smirnov(c):
    if len(c.sizes) > 2:
        return np.sqrt((c.gaps**2 / c.sizes).sum(axis=1).max())
    return np.abs(c.gaps[:, 0]).max() * c.root**2


def anderson_darling(c):
    weights = c.widths[:-1] * c.total / (c.pooled * (c.total - c.pooled))[:-1]
    return weights @ (c.gaps[:-1] ** 2 / c.sizes).sum(axis=1)


def lehmann_rosenblatt(c):
    return c.widths @ (c.middle_gaps**2 / c.sizes).sum(axis=1) / c.total


def zhang_a(c):
    share = c.middle / c.total
    entropy = c.total * (special.entr(share) + special.entr(1 - share))
    return (c.widths / (c.middle * (c.total - c.middle))) @ (entropy - c.log_ratios())


def wasserstein(c):
    return np.diff(c.values) @ np.abs(c.gaps[:-1, 0]) * c.root**2


#: Each test with its statistic as a function of the curves.
FROM_CURVES = {
    "smirnov": (sd.smirnov, smirnov),
    "kuiper": (sd.kuiper, lambda c: np.ptp(c.gaps[:, 0]) * c.root**2),
    "anderson_darling": (sd.anderson_darling, anderson_darling),
    "midrank": (functools.partial(sd.lehmann_rosenblatt, variant="midrank"), lehmann_rosenblatt),
    "zhang_k": (sd.zhang_k, lambda c: c.log_ratios().max()),
    "zhang_a": (sd.zhang_a, zhang_a),
    "wasserstein": (sd.wasserstein, wasserstein),
}
TWO_SAMPLES = {"kuiper", "wasserstein", "dts", "bws", "mann_whitney"}


def extremity(name, statistic, sizes):
    """Put a statistic on the scale on which labellings with different sizes are compared."""
    pairs = [n * m / (n + m) for n, m in itertools.combinations(sizes, 2)]
    if name in ("log_kernel", "zech_aslan", "mmd"):
        return statistic * sum(pairs)
    if name in ("smirnov", "kuiper", "wasserstein", "dts") and len(sizes) == 2:
        return statistic * np.sqrt(pairs[0])
    return -statistic if name in ("zhang_a", "zhang_c") else statistic


def rank_sums(values, labels, strata):
    """Return the sum over the samples of the squared centred rank sum over the size."""
    sums = stats.rankdata(values) @ departures(labels, strata)
    return (sums**2 / np.bincount(labels)).sum()


def energy(points, labels, strata):
    """Return the energy statistic of the samples' measures, centred within the strata."""
    sizes = np.bincount(labels)
    measures = departures(labels, strata) / sizes
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    total = 0.0
    for i, j in itertools.combinations(range(len(sizes)), 2):
        contrast = measures[:, i] - measures[:, j]
        total -= sizes[i] * sizes[j] / (sizes[i] + sizes[j]) * (contrast @ distances @ contrast)
    return total


def share_reaching(extremities):
    """Return the p-value of the first of all the labellings' extremities."""
    extremities = np.array(extremities)
    return np.mean(extremities >= extremities[0] - 1e-9)


def split(rows, labels):
    return [rows[labels == sample] for sample in range(labels.max() + 1)]
