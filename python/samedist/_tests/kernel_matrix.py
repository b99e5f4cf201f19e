"""The kernel between all the pooled observations, as the limit law and the bound need it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from samedist._core import kernel as core
from samedist._tests.kernel_lanczos import LEADING_STEPS, Krylov, Operator
from samedist._types import Floats

#: Up to this many distinct points, the whole spectrum is computed.
DENSE_POINTS = 128
#: A part with less than this share of a matrix's squares is rounding error.
_NOISE = 1e-11


@dataclass(frozen=True)
class Parts:
    """A symmetric matrix without its diagonal, split into three orthogonal parts."""

    mean: float
    #: The function f, whose mean is 0.
    additive: Floats
    additive_squares: float
    rest_squares: float

    @classmethod
    def of(cls, weights: Floats, row_sums: Floats, row_squares: Floats) -> Self:
        """Split a matrix in which row a occurs ``weights[a]`` times."""
        count, total, squares = weights.sum(), weights @ row_sums, weights @ row_squares
        mean = total / (count * (count - 1))
        additive = (row_sums - total / count) / (count - 2)
        additive_squares = 2 * (count - 2) * (weights @ additive**2)
        rest_squares = squares - total * mean - additive_squares
        parts = (part * (part > _NOISE * squares) for part in (additive_squares, rest_squares))
        return cls(mean, additive, *parts)

    @property
    def centre(self) -> Floats:
        """The entry for a and b, less ``centre[a] + centre[b]``, is the rest."""
        return self.additive + self.mean / 2


class PooledMatrix:
    """The kernel between all observations, of which ``weights[a]`` lie at point a."""

    def __init__(self, matrix: core.KernelMatrix, weights: Floats) -> None:
        self.core, self.weights = matrix, weights
        self.row_sums, self.row_squares = matrix.row_sums(), matrix.row_squares()

    @cached_property
    def parts(self) -> Parts:
        """The constant, the additive part and the rest."""
        return Parts.of(self.weights, self.row_sums, self.row_squares)

    def kurtosis(self) -> float:
        """Return the mean square of the rest's row sums of squares, over their squared mean."""
        weights, centre = self.weights, self.parts.centre
        count = weights.sum()
        cross = centre * self.row_sums + _product(self.core, (weights * centre)[:, None])[:, 0]
        centres = (count - 4) * centre**2 + 2 * centre * (weights @ centre) + weights @ centre**2
        shares = (self.row_squares - 2 * cross + centres) / self.parts.rest_squares
        return float(count * (weights @ shares**2))

    def centred_norms(self, *, on_line: bool) -> tuple[float, float, float]:
        """Return the sum, sum of squares and largest of minus the centred matrix's eigenvalues.

        On a line one eigenvalue nearly always dominates, so the root of the squares stands for it.
        """
        weights, count = self.weights, self.weights.sum()
        trace = weights @ self.row_sums / count
        squares = weights @ (self.row_squares - 2 * self.row_sums**2 / count) + trace**2
        squares = max(squares, _NOISE * trace**2)
        if on_line or len(weights) <= DENSE_POINTS or not self.parts.rest_squares:
            return trace, squares, math.sqrt(squares)
        # The centred matrix is the rest with a diagonal, which adds at most its largest entry.
        largest = self.krylov.after(LEADING_STEPS).values()[-1] + self.closest.max()
        return trace, squares, min(largest * math.sqrt(self.parts.rest_squares), math.sqrt(squares))

    @cached_property
    def apply_rest(self) -> Operator:
        """What multiplies by minus the rest, over its norm, in the points' orthonormal basis."""
        # It must not refer to this object, which keeps it: a cycle would hold on to the matrix.
        matrix, norm = self.core, math.sqrt(self.parts.rest_squares)
        roots, centre = np.sqrt(self.weights)[:, None], self.parts.centre[:, None]

        def apply(vectors: Floats) -> Floats:
            charges = roots * vectors
            additive = centre * charges.sum(axis=0) + centre.T @ charges
            image: Floats = roots * (additive - _product(matrix, charges)) - 2 * centre * vectors
            return image / norm

        return apply

    @cached_property
    def krylov(self) -> Krylov:
        """Lanczos iteration with that matrix, which each use carries on as far as it needs."""
        return Krylov(self.apply_rest, len(self.weights))

    @cached_property
    def closest(self) -> Floats:
        """For each point, what that matrix has for two observations there. No entry is larger."""
        return np.asarray(2 * self.parts.centre / math.sqrt(self.parts.rest_squares))


def _product(matrix: core.KernelMatrix, vectors: Floats) -> Floats:
    """Multiply the kernel between the distinct points by at most `VECTORS` columns."""
    padded = np.zeros((len(vectors), core.VECTORS))
    padded[:, : vectors.shape[1]] = vectors
    return matrix.product(padded).reshape(padded.shape)[:, : vectors.shape[1]]
