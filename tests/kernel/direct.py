"""The kernel statistics by their definitions, over all pairs of observations."""

import itertools
from functools import partial

import numpy as np

import samedist as sd

TESTS = {
    "log": sd.log_kernel,
    "zech_aslan": sd.zech_aslan,
    "energy": sd.energy,
    "gaussian": sd.mmd,
    "laplace": partial(sd.mmd, kernel="laplace"),
}
SCALED = ("log", "gaussian", "laplace")


def kernel_matrix(kernel, samples, scale=None):
    points = np.concatenate(samples).astype(float)
    points = points.reshape(len(points), -1)
    distances = np.hypot.reduce(np.abs(points[:, None] - points), axis=2)
    if not distances.any() or kernel == "energy":
        return distances
    if kernel == "zech_aslan":
        tie_distance = distances[distances > 0].min() * np.exp(-1.5)
        return np.log(np.maximum(distances, tie_distance)) - np.log(tie_distance)
    if scale is None:
        # Moving a middle value to the origin keeps the median exact under a large offset.
        points = points - np.sort(points, axis=0)[len(points) // 2]
        radii = np.hypot.reduce(np.abs(points - np.median(points, axis=0)), axis=1)
        scale = np.median(radii) or radii.mean()
    u = distances / scale
    if kernel == "log":
        return np.where(u < 1e8, np.log1p(np.minimum(u, 1e8) ** 2), 2 * np.log(np.maximum(u, 1)))
    return -2 * np.expm1(-(np.minimum(u, 100) ** 2) / 2 if kernel == "gaussian" else -u)


def statistics(kernel, matrix, labels):
    """Return the statistic for each row of labels."""
    members = [(labels == sample).astype(float) for sample in range(labels.max() + 1)]
    own = kernel != "energy"
    total = weights = 0
    for x, y in itertools.combinations(members, 2):
        n, m = x[0].sum(), y[0].sum()
        between = (x @ matrix * y).sum(axis=1) / (n * m)
        within_x = (x @ matrix * x).sum(axis=1) / (n * (n - own))
        within_y = (y @ matrix * y).sum(axis=1) / (m * (m - own))
        total += n * m / (n + m) * (between - within_x / 2 - within_y / 2)
        weights += n * m / (n + m)
    return 2 * total if kernel == "energy" else total / weights


def labels_of(samples):
    return np.repeat(np.arange(len(samples)), [len(sample) for sample in samples])


def statistic(kernel, samples, scale=None):
    """Return the statistic, and the size of the terms that it is a difference of."""
    matrix = kernel_matrix(kernel, samples, scale)
    size = matrix.mean() * (len(matrix) if kernel == "energy" else 1)
    return statistics(kernel, matrix, labels_of(samples)[None])[0], size


def all_labellings(sizes):
    rows = np.zeros((1, sum(sizes)), dtype=int)
    for sample, size in enumerate(sizes[1:], 1):
        grown = []
        for row in rows:
            for places in itertools.combinations(np.flatnonzero(row == 0), size):
                grown.append(row.copy())
                grown[-1][list(places)] = sample
        rows = np.array(grown)
    return rows


def exact_pvalue(kernel, samples):
    observed, size = statistic(kernel, samples)
    labels = all_labellings([len(sample) for sample in samples])
    values = statistics(kernel, kernel_matrix(kernel, samples), labels)
    return np.mean(values >= observed - 1e-12 * size)
