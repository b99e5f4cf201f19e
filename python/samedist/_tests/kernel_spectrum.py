"""The limit law of a kernel statistic, from the spectrum of the pooled kernel matrix.

A statistic is the sum over pairs of observations of their kernel, times a coefficient that depends
on their two samples. Each of these two matrices splits into a constant, a part f(a) + f(b) and a
rest whose rows sum to 0. Under permutation the constants give the mean, the additive parts a
linear term (only for `energy` with unequal sizes), and the rests a quadratic term that tends to
Σ μ λ (Z² − 1) over the eigenvalues μ of one and λ of the other. Its variance is taken exactly.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from samedist._core import kernel as core
from samedist._laws import chi_square_sum
from samedist._tests import kernel_lanczos as lanczos
from samedist._tests.kernel_matrix import DENSE_POINTS, Parts, PooledMatrix
from samedist._types import Floats

#: Where the whole spectrum is not computed, this many eigenvalues are.
_LEADING = 24
#: Smaller eigenvalues than this add a normal term. The squares of all add up to 1.
_NEGLIGIBLE = 1e-4
#: The eigenvalues of more values than this, on a line, are those of this many runs of them.
_RUNS = 8192
#: An observation whose linear term has more than this share of the variance is too large for the
#: normal law. Its possible samples are enumerated, up to this many cases in all.
_INFLUENTIAL, _MOST_CASES = 0.01, 256
#: The error of an estimated density of eigenvalues is taken to be so many standard errors.
_STANDARD_ERRORS = 3
#: It is worked out at these shares of the tilt at which the generating function has its pole.
_TILTS: Floats = 1 / (1 + np.exp(-np.linspace(-8, 8, 65)))


@dataclass(frozen=True)
class Spectrum:
    """The kernel's eigenvalues, scaled so that their squares add up to 1."""

    values: Floats
    #: How many eigenvalues each value stands for.
    df: Floats
    #: The squares of those that are left to a normal term.
    normal: float = 0.0
    #: The last one found, and the squares of those not found, if only the leading ones are known.
    last: float = 0.0
    unexplained: float = 0.0
    #: Ascending depths, and the error that an estimated density may cause at each.
    errors: tuple[Floats, Floats] | None = None

    @classmethod
    def leading(cls, matrix: PooledMatrix) -> Self:
        """Find the largest eigenvalues, or all those of a small matrix."""
        size = len(matrix.weights)
        if size > DENSE_POINTS:
            found = matrix.krylov.after(lanczos.LEADING_STEPS).values()
            values = np.array(sorted(found, key=abs)[-_LEADING:])
        else:
            blocks = np.split(np.eye(size), range(core.VECTORS, size, core.VECTORS), axis=1)
            found = np.linalg.eigvalsh(np.hstack(list(map(matrix.apply_rest, blocks))))
            values = np.array(sorted(found, key=abs))
        unexplained = max(1 - float(values @ values), 0.0)
        # The eigenvalues left out are no larger than the last one found. Taking them all to be that
        # large keeps their variance, and errs towards a heavier tail.
        last = values[0] if size > DENSE_POINTS and values[0] > _NEGLIGIBLE else 0.0
        df = np.ones(len(values))
        df[0] += unexplained / last**2 if last else 0.0
        return cls(values, df, 0.0 if last else unexplained, last, unexplained)

    @classmethod
    def estimated(cls, estimate: lanczos.Estimate, contrasts: Floats, roughness: float) -> Self:
        """Take an estimate, with its error where the design has these eigenvalues.

        `roughness` is the most skewness that single pairs of observations may add.
        """
        found, (nodes, squares) = estimate.found, estimate.density
        kept = np.abs(nodes) > _NEGLIGIBLE
        values = np.concatenate([found, nodes[kept]])
        df = np.concatenate([np.ones(len(found)), squares[kept] / nodes[kept] ** 2])
        normal = max(1 - float(df @ values**2), 0.0)
        every = np.concatenate([found, nodes, estimate.rougher.nodes, [_NEGLIGIBLE]])
        tilts = _TILTS / (2 * contrasts.max() * every.max())
        # The error of the cumulant generating function is that of ln p, where it is the saddle's.
        # Chernoff's depth is below the true one, so the tilt that it gives errs on the high side.
        cumulants, slopes = _cumulants(values, contrasts, tilts)
        depths = (slopes - cumulants) @ (df * values**2) + normal * tilts**2
        own = _cumulants(nodes, contrasts, tilts)[0]
        rougher = _cumulants(estimate.rougher.nodes, contrasts, tilts)[0] @ estimate.rougher.squares
        mean = own @ squares / (squares.sum() or 1.0)
        # A node that the probes happened to miss still stands for at least one eigenvalue.
        fourth_powers = nodes**2 * np.maximum(squares, nodes**2)
        variance = 2 / estimate.probes * (own - mean[:, None]) ** 2 @ fourth_powers
        errors = _STANDARD_ERRORS * np.sqrt(variance) + np.abs(own @ squares - rougher)
        errors += roughness * (math.sqrt(2) * tilts) ** 3 / 6
        return cls(values, df, normal, errors=(depths, np.maximum.accumulate(errors)))

    def with_node(self, value: float, squares: float) -> Self:
        """Take eigenvalues of this `value`, with this sum of squares, out of the normal term."""
        if abs(value) <= _NEGLIGIBLE:
            return self
        values, df = np.append(self.values, value), np.append(self.df, squares / value**2)
        return replace(self, values=values, df=df, normal=max(self.normal - squares, 0.0))

    @property
    def largest(self) -> float:
        """The largest size of an eigenvalue."""
        return float(np.abs(self.values).max(initial=_NEGLIGIBLE))

    def error(self, depth: float) -> float:
        """Bound what the eigenvalues that are not known exactly do to ln p, where it is −depth."""
        if self.errors is not None:
            return float(np.interp(depth, *self.errors, right=math.inf))
        if self.unexplained > 0.25:
            return math.inf
        # The most skewness that the eigenvalues not found may lack, at the saddle point.
        saddle = min(math.sqrt(2 * depth), 1 / (math.sqrt(2) * self.largest))
        return math.sqrt(8) * self.last * self.unexplained * saddle**3 / 6


def _cumulants(values: Floats, contrasts: Floats, tilts: Floats) -> tuple[Floats, Floats]:
    """Return K(t) and t K′(t) by tilt t and eigenvalue λ, for each unit of λ².

    K is the cumulant generating function of Σ μ λ (Z² − 1), over the `contrasts` μ.
    """
    values = np.where(np.abs(values) > _NEGLIGIBLE, values, _NEGLIGIBLE)
    x = 2 * np.multiply.outer(np.outer(tilts, values), contrasts)
    cumulants, slopes = (-np.log1p(-x) - x) / 2, x**2 / (2 * (1 - x))
    return cumulants.sum(axis=2) / values**2, slopes.sum(axis=2) / values**2


@dataclass(frozen=True)
class SpectralLaw:
    """The law of unit × (a mean + a normal linear term + Σ μ λ (Z² − 1) at a given variance)."""

    unit: float
    #: The possible means, which depend on the samples of a few extreme values, and their chances.
    means: Floats
    chances: Floats
    #: The variances of the linear and the quadratic term.
    linear: float
    quadratic: float
    #: The eigenvalues μ of the design, and λ of the kernel.
    contrasts: Floats
    spectrum: Spectrum
    #: How unevenly the observations share the quadratic term's variance: 1 if equally.
    kurtosis: float = math.inf

    @classmethod
    def without_spectrum(cls, matrix: PooledMatrix, sizes: Sequence[int], kernel: str) -> Self:
        """Return the law with its exact mean and variance, but no eigenvalues yet."""
        count = float(sum(sizes))
        design, contrasts = _design(kernel, np.array(sizes, dtype=np.float64))
        data, unit, empty = matrix.parts, matrix.core.unit, Spectrum(np.empty(0), np.empty(0))
        mean = -design.mean * data.mean * count * (count - 1)
        quadratic = 2 * design.rest_squares * data.rest_squares / (count * (count - 3))
        if quadratic == 0:
            return cls(unit, np.array([mean]), np.ones(1), 0.0, 0.0, contrasts, empty)
        shifts, chances, linear = _linear_term(
            design, data, np.array(sizes), matrix.weights, quadratic
        )
        return cls(
            unit, mean + shifts, chances, linear, quadratic, contrasts, empty, matrix.kurtosis()
        )

    @property
    def weights(self) -> Floats:
        """The factor of each chi-square."""
        products = np.outer(self.contrasts, self.spectrum.values)
        return math.sqrt(self.quadratic / 2) * products.ravel()

    @property
    def df(self) -> Floats:
        """The degrees of freedom of each."""
        return np.tile(self.spectrum.df, len(self.contrasts))

    @property
    def variance(self) -> float:
        """The variance of all that is taken to be normal."""
        return self.linear + self.quadratic * self.spectrum.normal

    def log_sf(self, statistic: float) -> float:
        """Return the natural logarithm of the p-value."""
        if not self.quadratic:
            return 0.0
        excess = statistic / self.unit - self.means + self.weights @ self.df
        tails = chi_square_sum.log_sf(excess, self.weights, self.df, variance=self.variance)
        return min(float(np.logaddexp.reduce(tails + np.log(self.chances))), 0.0)

    def error(self, depth: float, smallest: int, distinct: int) -> float:
        """Bound the error of `log_sf` where it is −depth, given the size of the smallest sample."""
        error = self.least_error(depth, smallest) + self.spectrum.error(depth)
        if self.spectrum.largest**2 > 0.9 or distinct < 5:
            # The statistic is nearly a function of one count, so its law has steps.
            error += math.sqrt(3 * max(depth, 1) * self.kurtosis / smallest)
        return error

    def least_error(self, depth: float, smallest: int) -> float:
        """Return the part of `error` that no better spectrum could remove.

        The terms have the form of an Edgeworth expansion. Their constants cover the errors seen
        against permutation, for smooth, skewed, heavy-tailed, tied and multivariate data.
        """
        if len(self.means) > 1:
            return math.inf
        return self.kurtosis * (1 + depth**2 / 3 + depth**3 / 30) / smallest

    def with_leading_eigenvalues(self, matrix: PooledMatrix) -> Self:
        """Return the law with the matrix's largest eigenvalues."""
        return replace(self, spectrum=Spectrum.leading(matrix)) if self.quadratic else self

    def with_estimated_spectra(self, matrix: PooledMatrix, sizes: Sequence[int]) -> Iterator[Self]:
        """Yield the law with better and better estimates of the whole spectrum."""
        weights, share = matrix.weights, min(sizes) / sum(sizes)
        # The cubes of the entries add to the skewness, times the squared skewness of a label.
        label_skewness = (1 - 2 * share) ** 2 / (share * (1 - share))
        roughness = math.sqrt(2) * label_skewness * np.average(abs(matrix.closest), weights=weights)
        # The iteration misses the eigenvalues between the observations at one point. They are
        # small, so one node with their variance and skewness stands for them.
        missed = float((weights - 1) @ matrix.closest**2)
        node = -float((weights - 1) @ matrix.closest**3) / (missed or 1.0)
        for estimate in lanczos.estimates(matrix.krylov, max(1 - missed, 0.0)):
            spectrum = Spectrum.estimated(estimate, self.contrasts, roughness)
            yield replace(self, spectrum=spectrum.with_node(node, missed))


def spectral_law(
    points: Floats, weights: Floats, sizes: Sequence[int], kernel: str, scale: float | None
) -> SpectralLaw:
    """Return the law for pooled `points`, one a row, that occur `weights` times each."""
    matrix = PooledMatrix(core.KernelMatrix(points, weights, kernel, scale), weights)
    law = SpectralLaw.without_spectrum(matrix, sizes, kernel)
    # Zech and Aslan's kernel is singular at 0, so it would feel the merging.
    if points.shape[1] == 1 and len(points) > _RUNS and kernel != "zech_aslan":
        medians, run_weights = _runs(points, weights)
        coarse = PooledMatrix(core.KernelMatrix(medians, run_weights, kernel, scale), run_weights)
        matrix = coarse if coarse.parts.rest_squares else matrix
    return law.with_leading_eigenvalues(matrix)


def _runs(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Cut ascending points into runs, and return each run's median and weight."""
    run_weights = np.add.reduceat(weights, np.arange(_RUNS, dtype=np.int64) * len(weights) // _RUNS)
    middles = np.cumsum(run_weights) - run_weights / 2
    return points[np.searchsorted(np.cumsum(weights), middles)], run_weights


def _design(kernel: str, sizes: Floats) -> tuple[Parts, Floats]:
    """Return the parts of the coefficients, and their k − 1 eigenvalues at unit length."""
    matrix = np.array(core.coefficients(kernel, sizes.tolist()))
    own = matrix.diagonal()
    parts = Parts.of(sizes, matrix @ sizes - own, matrix**2 @ sizes - own**2)
    roots = np.sqrt(sizes)
    centring = np.diag(roots) - np.outer(roots, sizes) / sizes.sum()
    eigenvalues = np.linalg.eigvalsh(centring @ matrix @ centring.T)[1:]
    return parts, eigenvalues / np.linalg.norm(eigenvalues)


def _linear_term(
    design: Parts, data: Parts, sizes: Floats, weights: Floats, quadratic: float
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
