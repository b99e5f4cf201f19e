"""Functions as piecewise polynomials, which can be integrated, differentiated and stored.

SciPy's adaptive quadratures ask for one point at a time, and each call of a distribution costs a
tenth of a millisecond. Here each round of refinement is one call.
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.interpolate import BPoly
from scipy.special import binom

from samedist._types import Floats

Piecewise: TypeAlias = "BPoly[np.float64]"

_DEGREE = 10
_MAX_PIECES = 4096
_POWERS = np.arange(_DEGREE + 1)
# The nodes include both ends of a piece, so that no jump of a monotone function goes unseen.
_NODES = (1 - np.cos(np.pi * _POWERS / _DEGREE)) / 2
_TO_LAST_TERMS = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _DEGREE))[-2:]
_TO_BERNSTEIN = np.linalg.inv(
    binom(_DEGREE, _POWERS) * _NODES[:, None] ** _POWERS * (1 - _NODES[:, None]) ** _POWERS[::-1]
)
_GAUSS_NODES, _GAUSS_WEIGHTS = legendre.leggauss(_DEGREE + 2)


def approximate(
    function: Callable[[Floats], Floats],
    edges: Floats,
    tolerance: float,
    *,
    in_area: bool = False,
    least_width: float = 1e-300,
) -> Piecewise:
    """Interpolate `function`, halving the pieces between `edges` until each is within `tolerance`.

    The function gives a value or a row of values for each point. With `in_area`, the tolerance
    applies to a piece's integral rather than to its values.
    """
    starts, ends = edges[:-1], edges[1:]
    kept_starts, kept_values = [], []
    pieces = len(starts)
    while len(starts):
        widths = ends - starts
        values = _sample(function, starts, ends)
        # The last two Chebyshev coefficients of a piece estimate its error.
        last_terms = np.abs(np.tensordot(_TO_LAST_TERMS, values, 1))
        error = last_terms.reshape(2, len(starts), -1).max(axis=(0, 2))
        resolution = 1024 * np.spacing(np.maximum(np.abs(starts), np.abs(ends)))
        split = error * (widths if in_area else 1) > tolerance
        split &= widths > np.maximum(resolution, least_width)
        pieces += int(split.sum())
        split &= pieces <= _MAX_PIECES
        kept_starts.append(starts[~split])
        kept_values.append(values[:, ~split])
        middles = (starts + widths / 2)[split]
        starts, ends = np.append(starts[split], middles), np.append(middles, ends[split])
    starts = np.concatenate(kept_starts)
    order = np.argsort(starts)
    values = np.concatenate(kept_values, axis=1)[:, order]
    return _through(values, np.append(starts[order], edges[-1]))


def interpolate(function: Callable[[Floats], Floats], edges: Floats) -> Piecewise:
    """Interpolate a function that is known to be smooth between `edges`."""
    return _through(_sample(function, edges[:-1], edges[1:]), edges)


def _sample(function: Callable[[Floats], Floats], starts: Floats, ends: Floats) -> Floats:
    points = np.minimum(starts + (ends - starts) * _NODES[:, None], ends)
    values = function(points.ravel())
    return values.reshape(points.shape + values.shape[1:])


def _through(values: Floats, edges: Floats) -> Piecewise:
    # The conversion magnifies rounding a thousandfold, so it is applied to the changes alone.
    return BPoly(values[0] + np.tensordot(_TO_BERNSTEIN, values - values[0], 1), edges)


def quadrature(edges: Floats) -> tuple[Floats, Floats]:
    """Return nodes and weights that integrate products of two such polynomials exactly."""
    halves = np.diff(edges)[:, None] / 2
    nodes = edges[:-1, None] + halves * (1 + _GAUSS_NODES)
    return nodes.ravel(), (halves * _GAUSS_WEIGHTS).ravel()


def to_table(curve: Piecewise) -> dict[str, Any]:
    """Return the stored form: the pieces' edges, and their coefficients in Bernstein's basis."""
    return {"edges": curve.x.tolist(), "bernstein": curve.c.tolist()}


def from_table(table: Mapping[str, Any], dimensions: int) -> Piecewise:
    """Undo `to_table`, for coefficients with so many dimensions."""
    coefficients, edges = (np.array(table[key], dtype=float) for key in ("bernstein", "edges"))
    finite = np.isfinite(coefficients).all() and np.isfinite(edges).all()
    if coefficients.ndim != dimensions or not finite:
        raise ValueError("data holds a damaged table")
    return BPoly(coefficients, edges)
