"""The log kernel as an operator on a distribution, approximated by a histogram.

Cells lie between quantiles, and the kernel is averaged over each pair of them. Unlike its values at
quadrature nodes, such averages stay right where cells are wider than the kernel, as in heavy tails.
Positions are measured from the median, in units of the kernel's scale.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from samedist._types import Floats

#: The cdf at the cells' edges, up to the median. The upper half mirrors it. The cells' masses
#: shrink quickly in the tail, down to about 1e-8.
LOWER_CDF = special.expit(1.5 * np.sinh(np.linspace(-3.1, 0, 241)))

_MASSES = np.concatenate((np.diff(LOWER_CDF), np.diff(LOWER_CDF)[::-1])) / (1 - 2 * LOWER_CDF[0])


class Operator(NamedTuple):
    """What the limit law of nΦ depends on. Directions are a unit shift and a unit stretch."""

    #: The paper's J0 = E κ(X - X′).
    mean_kernel: float
    #: The eigenvalues of the doubly centred kernel -κ, in descending order.
    eigenvalues: Floats
    #: The mean that each direction (column) gives to each normal variable (row).
    means: Floats


def log_kernel_operator(edges: Floats) -> Operator:
    """Discretise the law that has these quantiles at `LOWER_CDF` and at their mirror images."""
    # Spread atoms very slightly, so that every cell has a density.
    ramp = np.concatenate(([0], np.cumsum(_MASSES))) - 0.5
    edges = edges + 1e-5 * min(1.0, float(_MASSES @ np.abs(edges[1:]))) * ramp
    centres = (edges[1:] + edges[:-1]) / 2
    kernel = _mean_kernel(centres[:, None] - centres, np.diff(edges) / 2)
    row_means = kernel @ _MASSES
    mean_kernel = float(row_means @ _MASSES)
    centred = row_means[:, None] + row_means - mean_kernel - kernel

    # An alternative moves the point x at the speed 1 or x, which carries mass across the edges.
    spacings = np.diff(centres)
    densities = (_MASSES[1:] + _MASSES[:-1]) / 2 / np.where(spacings > 0, spacings, np.inf)
    flows = densities[:, None] * np.column_stack((np.ones_like(spacings), edges[1:-1]))
    gains = -np.diff(flows, axis=0, prepend=0, append=0)

    roots = np.sqrt(_MASSES)
    eigenvalues, vectors = np.linalg.eigh(roots[:, None] * centred * roots)
    kept = np.flatnonzero(eigenvalues > 1e-9 * eigenvalues[-1])[::-1]
    means = vectors[:, kept].T @ (gains / roots[:, None]) / np.sqrt(2)
    return Operator(mean_kernel, eigenvalues[kept], means)


def _mean_kernel(distances: Floats, half_widths: Floats) -> Floats:
    """Return the mean of ln(1 + (x - y)²) over each pair of cells."""
    a, b = np.broadcast_arrays(half_widths[:, None], half_widths)
    nodes, weights = special.roots_legendre(3)
    means = np.zeros_like(distances)
    for first, second in np.ndindex(3, 3):
        difference = distances + nodes[first] * a - nodes[second] * b
        means += weights[first] * weights[second] / 4 * np.log1p(difference**2)
    # The closed form is for wide, near cells: for others it cancels, and Gauss's rule is exact.
    squared_scale = 1 + distances**2
    wide = ((a + b) ** 2 > 0.01 * squared_scale) & (a * b > 1e-7 * squared_scale)
    distance, a, b = distances[wide], a[wide], b[wide]
    outer = _second_integral(distance + a + b) + _second_integral(distance - a - b)
    inner = _second_integral(distance + a - b) + _second_integral(distance - a + b)
    means[wide] = (outer - inner) / (4 * a * b)
    return means


def _second_integral(u: Floats) -> Floats:
    """Return a function whose second derivative is ln(1 + u²)."""
    return (u * u - 1) / 2 * np.log1p(u * u) + 2 * u * np.arctan(u) - 1.5 * u * u
