"""A simulated table of single cells, for the benchmarks of `contrasts`."""

import numpy as np
from scipy import sparse

CELLS, GENES, GROUPS = 50_000, 1000, 200

#: So many values are drawn at a time.
_DRAWN = 2_000_000


def labels(cells: int = CELLS, groups: int = GROUPS, seed: int = 0) -> np.ndarray:
    """Return each cell's group. A tenth of the cells are in group 0, the control."""
    rng = np.random.default_rng([seed, 1])
    return np.where(rng.random(cells) < 0.1, 0, rng.integers(1, groups, cells))


def table(
    groups: np.ndarray, genes: int = GENES, changed: float = 0.0, seed: int = 0
) -> sparse.csr_matrix:
    """Return overdispersed counts, divided by each cell's depth, as float32 log1p.

    The share `changed` of the genes is doubled or halved, at random, in each group but group 0.
    """
    rng = np.random.default_rng(seed)
    means = np.tile(rng.lognormal(-2, 1.5, genes), (groups.max() + 1, 1))
    differing = rng.permutation(genes)[: round(changed * genes)]
    means[1:, differing] *= rng.choice([0.5, 2], (len(means) - 1, len(differing)))
    parts = []
    for own in np.array_split(groups, 1 + len(groups) * genes // _DRAWN):
        depth = rng.lognormal(0, 0.3, (len(own), 1))
        counts = rng.poisson(means[own] * depth * rng.gamma(2, 0.5, (len(own), genes)))
        parts.append(sparse.csr_matrix(np.log1p(counts / depth), dtype=np.float32))
    return sparse.vstack(parts, format="csr")
