"""The limit law of a kernel statistic, from the spectrum of the pooled kernel matrix.

A statistic is the sum over pairs of observations of their kernel, times a coefficient that depends
on their two samples. Each of these two matrices splits into a constant, a part f(a) + f(b) and a
rest whose rows sum to 0. Under permutation the constants give the mean, the additive parts a
linear term (only for `energy` with unequal sizes), and the rests a quadratic term that tends to
Σ μ λ (Z² − 1) over the eigenvalues μ of one and λ of the other. Its variance is taken exactly.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from samedist._core import kernel as core
from samedist._laws import chi_square_sum
from samedist._types import Floats

#: Up to this many distinct points, the whole spectrum is computed.
_DENSE_POINTS = 128
#: Beyond, this many blocks of Lanczos vectors yield this many eigenvalues.
_LANCZOS_STEPS, _LEADING = 8, 24
#: The eigenvalues of more values than this, on a line, are those of this many runs of them.
_RUNS = 8192
#: A part with less than this share of a matrix's squares is rounding error.
_NOISE = 1e-11
#: An observation whose linear term has more than this share of the variance is too large for the
#: normal law. Its possible samples are enumerated, up to this many cases in all.
_INFLUENTIAL, _MOST_CASES = 0.01, 256


@dataclass(frozen=True)
class _Parts:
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


@dataclass(frozen=True)
class SpectralLaw:
    """The law of unit × (a mean + Σ weights (χ²(df) − df) + a normal term of this variance)."""

    unit: float
    #: The possible means, which depend on the samples of a few extreme values, and their chances.
    means: Floats
    chances: Floats
    weights: Floats
    df: Floats
    variance: float
    #: How unevenly the observations share the quadratic term's variance: 1 if equally.
    kurtosis: float = math.inf
    #: The kernel's largest eigenvalue; and its last one found, with the share of the variance
    #: that those not found have. The squares of all eigenvalues add up to 1.
    largest: float = 1.0
    last: float = 0.0
    unexplained: float = 0.0

    def log_sf(self, statistic: float) -> float:
        """Return the natural logarithm of the p-value."""
        if not self.weights.size:
            return 0.0
        excess = statistic / self.unit - self.means + self.weights @ self.df
        tails = chi_square_sum.log_sf(excess, self.weights, self.df, variance=self.variance)
        return min(float(np.logaddexp.reduce(tails + np.log(self.chances))), 0.0)

    def error(self, depth: float, smallest: int, distinct: int) -> float:
        """Bound the error of `log_sf` where it is −depth, given the size of the smallest sample.

        The terms have the form of an Edgeworth expansion. Their constants cover the errors seen
        against permutation, for smooth, skewed, heavy-tailed, tied and multivariate data.
        """
        if len(self.means) > 1 or self.unexplained > 0.25:
            return math.inf
        error = self.kurtosis * (1 + depth**2 / 3 + depth**3 / 30) / smallest
        if self.largest**2 > 0.9 or distinct < 5:
            # The statistic is nearly a function of one count, so its law has steps.
            error += math.sqrt(3 * max(depth, 1) * self.kurtosis / smallest)
        # The most skewness that the eigenvalues not found may lack, at the saddle point.
        saddle = min(math.sqrt(2 * depth), 1 / (math.sqrt(2) * self.largest))
        return error + math.sqrt(8) * self.last * self.unexplained * saddle**3 / 6


def spectral_law(
    points: Floats, weights: Floats, sizes: Sequence[int], kernel: str, scale: float | None
) -> SpectralLaw:
    """Return the law for pooled `points`, one a row, that occur `weights` times each."""
    count = float(sum(sizes))
    design, contrasts = _design(kernel, np.array(sizes, dtype=np.float64))
    matrix = PooledMatrix(core.KernelMatrix(points, weights, kernel, scale), weights)
    data, unit = matrix.parts, matrix.core.unit
    mean = -design.mean * data.mean * count * (count - 1)
    quadratic = 2 * design.rest_squares * data.rest_squares / (count * (count - 3))
    if quadratic == 0:
        return SpectralLaw(unit, np.array([mean]), np.ones(1), np.empty(0), np.empty(0), 0.0)
    shifts, chances, linear = _linear_term(design, data, np.array(sizes), weights, quadratic)
    kurtosis = matrix.kurtosis()
    # Zech and Aslan's kernel is singular at 0, so it would feel the merging.
    if points.shape[1] == 1 and len(points) > _RUNS and kernel != "zech_aslan":
        medians, run_weights = _runs(points, weights)
        coarse = PooledMatrix(core.KernelMatrix(medians, run_weights, kernel, scale), run_weights)
        matrix = coarse if coarse.parts.rest_squares else matrix
    eigenvalues = matrix.eigenvalues()
    unexplained = max(1 - float(eigenvalues @ eigenvalues), 0.0)
    # The eigenvalues left out are no larger than the last one found. Taking them all to be that
    # large keeps their variance, and errs towards a heavier tail.
    last = eigenvalues[0] if len(weights) > _DENSE_POINTS and eigenvalues[0] > 1e-4 else 0.0
    df = np.ones(len(eigenvalues))
    df[0] += unexplained / last**2 if last else 0.0
    return SpectralLaw(
        unit,
        mean + shifts,
        chances,
        math.sqrt(quadratic / 2) * np.outer(contrasts, eigenvalues).ravel(),
        np.tile(df, len(contrasts)),
        linear + (0.0 if last else quadratic * unexplained),
        kurtosis,
        abs(eigenvalues[-1]),
        last,
        unexplained,
    )


def _runs(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Cut ascending points into runs, and return each run's median and weight."""
    run_weights = np.add.reduceat(weights, np.arange(_RUNS, dtype=np.int64) * len(weights) // _RUNS)
    middles = np.cumsum(run_weights) - run_weights / 2
    return points[np.searchsorted(np.cumsum(weights), middles)], run_weights


def _design(kernel: str, sizes: Floats) -> tuple[_Parts, Floats]:
    """Return the parts of the coefficients, and their k − 1 eigenvalues at unit length."""
    matrix = np.array(core.coefficients(kernel, sizes.tolist()))
    own = matrix.diagonal()
    parts = _Parts.of(sizes, matrix @ sizes - own, matrix**2 @ sizes - own**2)
    roots = np.sqrt(sizes)
    centring = np.diag(roots) - np.outer(roots, sizes) / sizes.sum()
    eigenvalues = np.linalg.eigvalsh(centring @ matrix @ centring.T)[1:]
    return parts, eigenvalues / np.linalg.norm(eigenvalues)


def _linear_term(
    design: _Parts, data: _Parts, sizes: Floats, weights: Floats, quadratic: float
) -> tuple[Floats, Floats, float]:
    """Return the values and chances of the extreme observations' part, and the rest's variance.

    `quadratic` is the variance of the quadratic term.
    """
    count = sizes.sum()
    per_square = 2 * (count - 2) * design.additive_squares / (count - 1)
    variances = per_square * data.additive**2
    influential = np.flatnonzero(variances > _INFLUENTIAL * (weights @ variances + quadratic))
    influential = influential[np.argsort(-variances[influential])]
    most = int(min(math.log(_MOST_CASES, len(sizes)), count / 2))
    extremes = np.repeat(influential, weights[influential].astype(np.intp))[:most]
    others = weights - np.bincount(extremes, minlength=len(weights))
    # The design's part sums to 0, so the origin is free: here the others add nothing on average.
    additive = data.additive - np.average(data.additive, weights=others)
    values, chances = np.zeros(1), np.ones(1)
    for extreme in additive[extremes]:
        values = np.add.outer(values, -2 * (count - 2) * extreme * design.additive).ravel()
        chances = np.outer(chances, sizes / count).ravel()
    return values, chances, per_square * (others @ additive**2)


class PooledMatrix:
    """The kernel between all observations, of which ``weights[a]`` lie at point a."""

    def __init__(self, matrix: core.KernelMatrix, weights: Floats) -> None:
        self.core, self.weights = matrix, weights
        self.row_sums = self.product(weights[:, None])[:, 0]
        self.row_squares = matrix.row_squares()

    @cached_property
    def parts(self) -> _Parts:
        """The constant, the additive part and the rest."""
        return _Parts.of(self.weights, self.row_sums, self.row_squares)

    def product(self, vectors: Floats) -> Floats:
        """Multiply the kernel between the distinct points by these columns."""
        if vectors.shape[1] > core.VECTORS:
            blocks = np.split(vectors, range(core.VECTORS, vectors.shape[1], core.VECTORS), axis=1)
            return np.hstack([self.product(block) for block in blocks])
        padded = np.zeros((len(vectors), core.VECTORS))
        padded[:, : vectors.shape[1]] = vectors
        return self.core.product(padded).reshape(padded.shape)[:, : vectors.shape[1]]

    def kurtosis(self) -> float:
        """Return the mean square of the rest's row sums of squares, over their squared mean."""
        weights, centre = self.weights, self.parts.centre
        count = weights.sum()
        cross = centre * self.row_sums + self.product((weights * centre)[:, None])[:, 0]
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
        if on_line or len(weights) <= _DENSE_POINTS:
            return trace, squares, math.sqrt(squares)
        roots = np.sqrt(weights)[:, None]

        def centred(vectors: Floats) -> Floats:
            return np.asarray(vectors - roots * (roots.T @ vectors) / count)

        def apply(vectors: Floats) -> Floats:
            return -centred(roots * self.product(roots * centred(vectors)))

        return trace, squares, _ritz_values(apply, len(weights))[-1]

    def eigenvalues(self) -> Floats:
        """Return the leading eigenvalues of minus the rest, by size, over the norm of all."""
        roots, centre = np.sqrt(self.weights)[:, None], self.parts.centre[:, None]

        def apply(vectors: Floats) -> Floats:
            charges = roots * vectors
            additive = centre * charges.sum(axis=0) + centre.T @ charges
            image: Floats = roots * (additive - self.product(charges)) - 2 * centre * vectors
            return image / math.sqrt(self.parts.rest_squares)

        size = len(roots)
        if size > _DENSE_POINTS:
            return np.array(sorted(_ritz_values(apply, size), key=abs)[-_LEADING:])
        blocks = np.split(np.eye(size), range(core.VECTORS, size, core.VECTORS), axis=1)
        return np.array(sorted(np.linalg.eigvalsh(np.hstack(list(map(apply, blocks)))), key=abs))


def _ritz_values(apply: Callable[[Floats], Floats], size: int) -> Floats:
    """Approximate the extreme eigenvalues of a symmetric operator by block Lanczos."""
    width = core.VECTORS
    basis = np.empty((_LANCZOS_STEPS * width, size))
    projected = np.zeros((len(basis), len(basis)))
    # Any generic start gives the same answer. This one is the same in every NumPy.
    block = np.sin(np.arange(size * width, dtype=np.float64) ** 2).reshape(size, width)
    for done in range(0, len(basis), width):
        # Twice, because the first pass leaves only rounding error once the rank is exhausted.
        for _ in range(2):
            block = np.linalg.qr(block - basis[:done].T @ (basis[:done] @ block))[0]
        basis[done : done + width] = block.T
        block = apply(block)
        projected[: done + width, done : done + width] = basis[: done + width] @ block
    return np.asarray(np.linalg.eigvalsh(projected, UPLO="U"))
