"""Means and covariances of the components Φ_n0 to Φ_np, in memory that does not grow with n.

A component is a mean of its knots, the integrals of φ_j from i/n to 1, weighted by the sample's
n + 1 spacings. In the paper's letters, these functions give A′M0, A′Σ0A, A′M1 and A′Σ1A.
"""

from collections.abc import Iterator

import numpy as np

from samedist._types import Floats
from samedist.gof import _piecewise
from samedist.gof._bases import LEGENDRE, Basis

_BLOCK = 1 << 14
#: Enough Legendre terms to reproduce the fastest cosine that is allowed.
_LEGENDRE_ORDER = 100


def knot_blocks(basis: Basis, p: int, n: int) -> Iterator[tuple[slice, Floats]]:
    """Yield the knots of every component, a block of spacings at a time."""
    for start in range(0, n + 1, _BLOCK):
        stop = min(start + _BLOCK, n + 1)
        yield slice(start, stop), basis.remainders(np.arange(start, stop) / n, p)


def knots_of(basis: Basis, weights: Floats, n: int) -> Floats:
    """Return the knots of the statistic with these weights."""
    return np.concatenate([block @ weights for _, block in knot_blocks(basis, len(weights) - 1, n)])


def null_moments(basis: Basis, p: int, n: int) -> tuple[Floats, Floats]:
    """Return the exact means and covariances under the null."""
    means, products = np.zeros(p + 1), np.zeros((p + 1, p + 1))
    for _, block in knot_blocks(basis, p, n):
        means += block.sum(axis=0) / (n + 1)
        products += block.T @ block / (n + 1)
    return means, (products - np.outer(means, means)) / (n + 2)


def series_means(basis: Basis, p: int, n: int, fourier: Floats) -> Floats:
    """Return the means when the quantile function is the series with these coefficients.

    The series is first rewritten in Legendre polynomials, whose means at the order statistics
    follow a recurrence. That replaces the n integrals of the paper's equation (8).
    """
    q = len(fourier) - 1
    mesh = np.union1d(basis.edges(q), np.linspace(0, 1, 2 * _LEGENDRE_ORDER))
    nodes, weights = _piecewise.quadrature(np.union1d(mesh, LEGENDRE.edges(_LEGENDRE_ORDER // 8)))
    # Past degree n − 1 a polynomial's mean is zero at every order statistic.
    degree = min(_LEGENDRE_ORDER, n - 1)
    series = (weights * (basis.values(nodes, q) @ fourier)) @ LEGENDRE.values(nodes, degree)
    series = series[: np.flatnonzero(np.abs(series) > 1e-12).max(initial=0) + 1]
    means = np.zeros(p + 1)
    for cells, block in knot_blocks(basis, p, n):
        # Spacing i runs from order statistic i to i + 1. The last has a knot of 0.
        ranks = np.arange(cells.start, cells.stop + 1).clip(max=n)
        means += np.diff(np.where(ranks > 0, _expected(series, ranks.clip(min=1), n), 0)) @ block
    return means


def _expected(series: Floats, ranks: Floats, n: int) -> Floats:
    """Return the mean of a Legendre series at each of these uniform order statistics."""
    centred = 2.0 * ranks - n - 1
    before, term, total = np.zeros(len(ranks)), np.ones(len(ranks)), np.zeros(len(ranks))
    for k, coefficient in enumerate(series):
        total += coefficient * np.sqrt(2 * k + 1) * term
        after = ((2 * k + 1) * centred * term - k * (n - k) * before) / ((k + 1) * (n + k + 1))
        before, term = term, after
    return total


def limit_covariance(basis: Basis, p: int, fourier: Floats | None = None) -> Floats:
    """Return n times the covariances, in the limit, for such a series or else for the null.

    ∬ (min(s, t) − st) f(s) g(t) ds dt is the covariance of the integrals of f and g up to a
    uniform point, so the paper's double integrals (12) and (16) are single ones.
    """
    q = 0 if fourier is None else len(fourier) - 1

    def integrands(t: Floats) -> Floats:
        values = basis.values(t, p)
        return values if fourier is None else values * (basis.slopes(t, q) @ fourier)[:, None]

    edges = basis.edges(p + q)
    nodes, weights = _piecewise.quadrature(edges)
    integrals = _piecewise.interpolate(integrands, edges).antiderivative()(nodes)
    integrals -= weights @ integrals
    return np.asarray((integrals.T * weights) @ integrals)
