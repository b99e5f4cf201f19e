"""Tails and densities from a cumulant generating function K, by contour integration.

P(X > x) is the integral of exp(K(s) - s x) / (2 π i s) upwards through any point between 0 and the
first singularity of K. Through the saddle point the integrand starts at its largest and hardly
oscillates, so nothing cancels and the relative error is the same however small the tail. The path
is a hyperbola, along which the trapezoidal rule converges geometrically.
"""

import math
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from samedist._types import Floats

Complexes: TypeAlias = NDArray[np.complex128]

# Half way between the vertical, where exp(-s x) stops decaying, and 45°, where a normal part does.
_LEAN = math.tan(math.pi / 8)
_STEP = 1 / 12
_NODES_AT_ONCE = 24
_LAST_NODE = 120
_NEGLIGIBLE = 1e-15
# The rule's error is about the square of its distance from the rule with twice the step.
_AGREEMENT = 1e-5
# Past this exponent, rounding swamps the integrand, and the saddle alone gives all the digits.
_HUGE_EXPONENT = 1e11
_SEARCH_GRID = np.linspace(0, 1, 25)


class Cumulants(Protocol):
    """A law whose K(s) = ln E exp(s X) is singular only on the real axis."""

    @property
    def deviation(self) -> float:
        """The standard deviation."""

    @property
    def pole(self) -> float:
        """The first singularity to the right of 0, or infinity."""

    def at(self, s: Floats) -> Floats:
        """Return K(s), for real s between 0 and the pole."""

    def change(self, start: Floats, steps: Complexes) -> Complexes:
        """Return K(start[i] + steps[i, j]) - K(start[i]), for steps in the upper half-plane."""


class Inverse(NamedTuple):
    """Logarithms of the upper tail and of the density."""

    log_tail: Floats
    log_density: Floats


def log_complement(log_probability: Floats) -> Floats:
    """Return ln(1 - p) from ln p, for a p that is not close to 1."""
    return np.log1p(-np.exp(log_probability))


def invert(law: Cumulants, x: Floats) -> Inverse:
    """Invert at the points of a vector, which lie in the support and not far below the mean."""
    with np.errstate(all="ignore"):
        saddle, exponent, width = _saddle(law, x)
        # Laplace's approximation, which the integrals then replace.
        integrals = np.full((2, len(x)), 1 / math.sqrt(2 * math.pi))
        errors = np.where(np.abs(exponent) < _HUGE_EXPONENT, np.inf, 0.0)
        tolerance = _AGREEMENT + 1e-13 * np.abs(exponent)
        # exp(-s x) decays on the side of x's sign, but many small terms can act as a constant
        # that outweighs x. So a path is trusted only once its rule has converged.
        lean = np.where(x < 0, -_LEAN, _LEAN)
        for side, refinement in ((1, 1), (-1, 1), (1, 4), (-1, 4), (0.2, 16), (-0.2, 16), (0, 64)):
            rows = np.flatnonzero(errors > tolerance)
            if not rows.size:
                break
            found, error = _integrate(
                law, x[rows], saddle[rows], width[rows], side * lean[rows], _STEP / refinement
            )
            better = error < errors[rows]
            integrals[:, rows[better]] = found[:, better]
            errors[rows[better]] = error[better]
        log_tail, log_density = exponent + np.log(width * integrals)
        return Inverse(log_tail, log_density + np.log(saddle))


def _saddle(law: Cumulants, x: Floats) -> tuple[Floats, Floats, Floats]:
    """Return where K(s) - s x - ln s is least, its value, and its curvature to the power -1/2."""
    # Search in t, with 1/s = 1/pole + exp(-t), which resolves both ends of the range.
    low = np.full(len(x), math.log(0.1 / law.deviation))
    span = min(math.log(law.pole) + 33, 690) - low
    found = np.empty((3, len(x)))
    rows = np.arange(len(x))
    while rows.size:
        t = low[:, None] + span[:, None] * _SEARCH_GRID
        s = 1 / (1 / law.pole + np.exp(-t))
        exponent = law.at(s) - s * x[rows, None] - np.log(s)
        exponent[np.isnan(exponent)] = np.inf
        each = np.arange(len(rows))
        least = exponent.argmin(axis=1)
        around = np.clip(least, 1, len(_SEARCH_GRID) - 2) + np.array([[-1], [0], [1]])
        (s0, s1, s2), (e0, e1, e2) = s[each, around], exponent[each, around]
        rise = (e2 - e1) * ((s2 - s0) / (s2 - s1)) + (e0 - e1) * ((s2 - s0) / (s1 - s0))
        width = (s2 - s0) / np.sqrt(2 * rise)
        found[:, rows] = s[each, least], exponent[each, least], np.where(width > 0, width, s1)
        unresolved = (e0 + e2 - 2 * e1 > 0.5 + 1e-14 * np.abs(e1)) | (span > 12)
        unresolved |= np.isinf(e2) & np.isfinite(e1)
        unresolved &= span > 1e-9
        low, span = t[each, around[0]][unresolved], span[unresolved] * (2 * _SEARCH_GRID[1])
        rows = rows[unresolved]
    found[2, ~np.isfinite(found[2])] = 1.0
    return found[0], found[1], found[2]


def _integrate(
    law: Cumulants, x: Floats, saddle: Floats, width: Floats, lean: Floats, step: float
) -> tuple[Floats, Floats]:
    """Return the tail's and the density's integrals, in units of the saddle, and their error."""
    # The node on the real axis counts half, and the lower half of the path mirrors the upper.
    tail, density, coarse = np.full((3, len(x)), 0.5)
    rows = np.arange(len(x))
    first, count = 1, 2 * _NODES_AT_ONCE
    while rows.size and first * step < _LAST_NODE:
        u = step * np.arange(first, first + count)
        sinh, cosh = np.sinh(u), np.cosh(u)
        steps = width[rows, None] * (lean[rows, None] * (cosh - 1) + 1j * sinh)
        terms = np.exp(law.change(saddle[rows], steps) - steps * x[rows, None])
        terms *= cosh - 1j * lean[rows, None] * sinh
        tail_terms = terms / (1 + steps / saddle[rows, None])
        # The path may turn straight up at any point, and the integrand only shrinks from there.
        alive = np.logical_and.accumulate(~(np.abs(tail_terms) < _NEGLIGIBLE), axis=1)
        kept = np.where(alive, tail_terms.real, 0)
        tail[rows] += kept.sum(axis=1)
        coarse[rows] += kept[:, 1::2].sum(axis=1)
        density[rows] += np.where(alive, terms.real, 0).sum(axis=1)
        rows = rows[alive[:, -1] & np.isfinite(tail[rows])]
        first, count = first + count, max(_NODES_AT_ONCE, first // 4 * 2)
    error = np.where(tail > 0, np.abs(2 * coarse / tail - 1), np.inf)
    return np.array([tail, density]) * (step / math.pi), error
