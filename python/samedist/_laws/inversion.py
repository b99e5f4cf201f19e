"""Tails and densities from a cumulant generating function K, by contour integration.

P(X > x) is the integral of exp(K(s) - s x) / (2 π i s) upwards through any point between 0 and the
first singularity of K. Through the saddle point the integrand starts at its largest and hardly
oscillates, so nothing cancels and the relative error is the same however small the tail. The path
is a hyperbola, along which the trapezoidal rule converges geometrically. It is

    s(u) = saddle + width (i sinh u + lean (cosh u - 1)),

where `width` is the integrand's scale at the saddle, and `lean` the asymptote's slope from the
vertical. The rule's nodes are equally spaced in u.
"""

import math
from functools import cache
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from samedist._types import Floats

Complexes: TypeAlias = NDArray[np.complex128]

# Half way between the vertical, where exp(-s x) stops decaying, and 45°, where a normal part does.
_LEAN = math.tan(math.pi / 8)
_STEP = 1 / 12
# The segments of the path that are tried in turn. Most integrands have died within the first.
_SEGMENTS = ((0, 6), (6, 12), (12, 40), (40, 120))
_NEGLIGIBLE = 1e-15
# The rule's error is about the square of its distance from the rule with twice the step.
_AGREEMENT = 1e-5
# Past this exponent, rounding swamps the integrand, and the saddle alone gives all the digits.
_HUGE_EXPONENT = 1e11
# Fine where saddles usually lie, and reaching as far as floats do.
_FIRST_GRID = np.concatenate((np.arange(0, 8, 0.25), np.geomspace(8, 680, 12)))
_ZOOM_GRID = np.linspace(0, 1, 25)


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
        """Return K(start + steps) - K(start), for a real column and steps above the real axis."""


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
        grid = math.log(0.1 / law.deviation) + _FIRST_GRID
        # A few floats short of the pole, the exponent is right to 14 digits wherever the saddle is.
        grid = np.minimum(grid, math.log(law.pole) + 33)
        shared = _search_points(law, grid)
        saddle, exponent, width = np.array([_saddle(law, *shared, point) for point in x]).T
        paths = np.array([x, saddle, width, np.copysign(_LEAN, x)])[:, :, None]
        results = _integrate(law, paths, _STEP)
        for row in np.nonzero(~(results[2] < _AGREEMENT) | (exponent < -_HUGE_EXPONENT))[0]:
            results[:, row] = _retry(law, paths[:, row : row + 1], exponent[row])
        log_tail, log_density = exponent + np.log(width * results[:2])
        return Inverse(log_tail, log_density + np.log(saddle))


def _search_points(law: Cumulants, t: Floats) -> tuple[Floats, Floats, Floats]:
    """Return t, s and K(s) - ln s, where 1/s = 1/pole + exp(-t) resolves both ends of the range."""
    s = 1 / (1 / law.pole + np.exp(-t))
    return t, s, np.fmin(law.at(s) - np.log(s), np.inf)


def _saddle(
    law: Cumulants, t: Floats, s: Floats, values: Floats, x: float
) -> tuple[float, float, float]:
    """Return where K(s) - s x - ln s is least, its value, and its curvature to the power -1/2."""
    while True:
        exponents = np.fmin(values - s * x, np.inf)
        least = int(exponents.argmin())
        middle = min(max(least, 1), len(t) - 2)
        around = slice(middle - 1, middle + 2)
        (t0, _, t2), (s0, s1, s2), (e0, e1, e2) = t[around], s[around], exponents[around]
        resolved = e0 + e2 - 2 * e1 < 0.6 + 1e-14 * abs(e1) and t2 - t0 < 1
        if resolved or t2 - t0 < 1e-9 or e1 == -math.inf:
            rise = (e2 - e1) * ((s2 - s0) / (s2 - s1)) + (e0 - e1) * ((s2 - s0) / (s1 - s0))
            width = (s2 - s0) / math.sqrt(2 * rise) if 0 < rise < math.inf else s1
            return s[least], exponents[least], width
        t, s, values = _search_points(law, t0 + (t2 - t0) * _ZOOM_GRID)


def _retry(law: Cumulants, path: Floats, exponent: float) -> Floats:
    """Integrate along other paths, where the first did not converge.

    exp(-s x) decays on the side of x's sign, but many small terms can act together as a constant
    that outweighs x. The path must then lean the other way, or less.
    """
    if exponent < -_HUGE_EXPONENT:
        return np.full(3, 1 / math.sqrt(2 * math.pi))  # Laplace's approximation
    attempts = []
    for lean, refinement in ((-1, 1), (1, 4), (-1, 4), (0.2, 16), (-0.2, 16), (0, 64)):
        leaning = path * np.reshape([1, 1, 1, lean], (4, 1, 1))
        attempts.append(_integrate(law, leaning, _STEP / refinement)[:, 0])
        if attempts[-1][2] < _AGREEMENT - 1e-13 * exponent:
            break
    return min(attempts, key=lambda attempt: np.fmin(attempt[2], np.inf))


@cache
def _nodes(segment: tuple[int, int], step: float) -> tuple[Complexes, ...]:
    """Return the upright and the leaning part of the path, then of its derivative over i."""
    u = step * np.arange(round(segment[0] / step) + 1, round(segment[1] / step) + 1)
    return 1j * np.sinh(u), np.cosh(u) - 1 + 0j, np.cosh(u) + 0j, -1j * np.sinh(u)


def _integrate(law: Cumulants, paths: Floats, step: float) -> Floats:
    """Return the tail's and the density's integrals, in units of the saddle, and their error.

    `paths` holds four columns: x, the saddle, its width and the lean.
    """
    # The node on the real axis counts half, and the lower half of the path mirrors the upper.
    results = (_sums(law, paths, step, 0) + 0.5) * (step / math.pi)
    results[2] = np.where(results[0] > 0, np.abs(2 * results[2] / results[0] - 1), np.inf)
    return results


def _sums(law: Cumulants, paths: Floats, step: float, segment: int) -> Floats:
    """Sum the tail's terms, the density's, and every other one of the tail's, from a segment on."""
    x, saddle, width, lean = paths
    upright, leaning, upright_slope, leaning_slope = _nodes(_SEGMENTS[segment], step)
    steps = width * (upright + lean * leaning)
    terms = np.exp(law.change(saddle, steps) - steps * x) * (upright_slope + lean * leaning_slope)
    tail_terms = terms * (saddle / (saddle + steps))
    # The path may turn straight up at any point, and the integrand only shrinks from there.
    ended = np.logical_or.accumulate(np.abs(tail_terms) < _NEGLIGIBLE, axis=1)
    parts = np.array([tail_terms.real, terms.real, tail_terms.real])
    parts[2, :, ::2] = 0
    sums: Floats = np.where(ended, 0, parts).sum(axis=2)
    if segment + 1 < len(_SEGMENTS) and not ended[:, -1].all():
        going = ~ended[:, -1]
        sums[:, going] += _sums(law, paths[:, going], step, segment + 1)
    return sums
