"""Estimates of a large symmetric matrix's eigenvalues, from its products with a few vectors.

Block Lanczos iteration finds the largest eigenvalues. Points in many dimensions give too many of
similar size for that, but a limit law needs only their density. The same iteration gives it: the
eigenvalues of the projected matrix, weighted by how much of the starting vectors they hold, are
Gauss's quadrature for the spectrum as those vectors see it. A random vector sees each eigenvalue
with a χ²(1) weight, so the error falls as the eigenvalues get more and closer together.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, Self

import numpy as np

from samedist._core import kernel as core
from samedist._types import Floats

Operator = Callable[[Floats], Floats]

#: So many steps find the leading eigenvalues, and so many give a density its first five moments.
LEADING_STEPS, _DENSITY_STEPS = 8, 3
#: An eigenvalue counts as found if its vector's residual is below this share of it.
_CONVERGED = 0.02
#: Above this ratio of their least to their greatest eigenvalue, vectors' products are accurate.
_WELL_CONDITIONED = 1e-4
#: The most blocks of starting vectors for one density. Its error falls only as their square root.
_MOST_BLOCKS = 4


class Krylov:
    """An orthonormal basis of some vectors and their first images, and the matrix in that basis."""

    def __init__(self, apply: Operator, size: int, start: int = 0) -> None:
        """Begin with the block of starting vectors that has the number `start`."""
        self.apply = apply
        #: One vector a row.
        self.basis = np.empty((0, size))
        #: Only its upper triangle is filled.
        self.projected = np.empty((0, 0))
        # These numbers are as good as random, and the same in every NumPy.
        places = np.arange(size * core.VECTORS, dtype=np.float64) + start * size * core.VECTORS
        #: The image of the last block.
        self.image = np.sin(places**2).reshape(size, core.VECTORS)

    def after(self, steps: int) -> Self:
        """Iterate until at least this many steps have been taken."""
        width, first = core.VECTORS, len(self.basis)
        if first >= steps * width:
            return self
        basis, block = np.empty((steps * width, self.basis.shape[1])), self.image
        basis[:first], projected = self.basis, np.pad(self.projected, (0, len(basis) - first))
        for done in range(first, len(basis), width):
            # Twice, because the first pass leaves only rounding error once the rank is exhausted.
            for _ in range(2):
                block = _orthonormal(block - basis[:done].T @ (basis[:done] @ block))
            basis[done : done + width] = block.T
            block = self.apply(block)
            projected[: done + width, done : done + width] = basis[: done + width] @ block
        self.basis, self.projected, self.image = basis, projected, block
        return self

    def values(self) -> Floats:
        """Return approximations to the extreme eigenvalues, in ascending order."""
        return np.asarray(np.linalg.eigvalsh(self.projected, UPLO="U"))

    def converged(self) -> tuple[Floats, Floats]:
        """Return the eigenvalues that have been found, and their vectors as rows."""
        values, vectors = np.linalg.eigh(self.projected, UPLO="U")
        beyond = self.image - self.basis.T @ self.projected[:, -core.VECTORS :]
        last = vectors[-core.VECTORS :]
        is_found = (last * (beyond.T @ beyond @ last)).sum(axis=0) < (_CONVERGED * values) ** 2
        return values[is_found], vectors[:, is_found].T @ self.basis

    def quadrature(self, steps: int) -> Floats:
        """Return the nodes of the first `steps`, and under them their squares' weights."""
        size = steps * core.VECTORS
        nodes, vectors = np.linalg.eigh(self.projected[:size, :size], UPLO="U")
        return np.array([nodes, nodes**2 * (vectors[: core.VECTORS] ** 2).sum(axis=0)])


def _orthonormal(block: Floats) -> Floats:
    """Return the Q of a QR factorisation, but for its signs."""
    products = block.T @ block
    values = np.linalg.eigvalsh(products)
    if values[0] <= _WELL_CONDITIONED * values[-1]:
        return np.linalg.qr(block)[0]
    # Cholesky's way passes over a long block twice, and Householder's once for each column.
    return np.asarray(block @ np.linalg.inv(np.linalg.cholesky(products)).T)


class Density(NamedTuple):
    """Nodes that stand for many eigenvalues, each with the sum of those eigenvalues' squares."""

    nodes: Floats
    squares: Floats

    @classmethod
    def of(cls, quadratures: list[Floats], total: float) -> Self:
        """Average some quadratures, for eigenvalues whose squares are known to sum to `total`."""
        nodes, weights = np.hstack(quadratures)
        return cls(nodes, weights * (total / weights.sum()) if weights.any() else weights)


class Estimate(NamedTuple):
    """A spectrum: the eigenvalues that were found, and the density of the others."""

    found: Floats
    density: Density
    #: The density from one step fewer, which shows how far it has converged.
    rougher: Density
    #: The number of starting vectors behind the density.
    probes: int


def estimates(krylov: Krylov, squares: float) -> Iterator[Estimate]:
    """Yield better and dearer estimates of a spectrum, given the sum of its squares."""
    yield from _densities([krylov], squares, np.empty(0))
    # The largest eigenvalues cause most of a density's error, so they are found and set aside.
    found, vectors = krylov.after(LEADING_STEPS).converged()

    def apply_to_others(block: Floats) -> Floats:
        image = krylov.apply(block - vectors.T @ (vectors @ block))
        return np.asarray(image - vectors.T @ (vectors @ image))

    # The vectors that found those are no fair sample of the others.
    size, starts = vectors.shape[1], range(1, _MOST_BLOCKS + 1)
    fresh = (Krylov(apply_to_others, size, start) for start in starts)
    yield from _densities(fresh, max(squares - float(found @ found), 0.0), found)


def _densities(runs: Iterable[Krylov], squares: float, found: Floats) -> Iterator[Estimate]:
    """Yield an estimate after each run, from all the runs so far."""
    fine, rough = [], []
    for krylov in runs:
        fine.append(krylov.after(_DENSITY_STEPS).quadrature(_DENSITY_STEPS))
        rough.append(krylov.quadrature(_DENSITY_STEPS - 1))
        densities = Density.of(fine, squares), Density.of(rough, squares)
        yield Estimate(found, *densities, probes=len(fine) * core.VECTORS)
