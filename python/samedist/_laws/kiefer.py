"""Kiefer's law: the largest norm of a Brownian bridge in k - 1 dimensions.

Throughout, `order` is the order ν = (k - 3)/2 of the Bessel functions.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from samedist._laws.inversion import Complexes, log_complement
from samedist._laws.piecewise import Piecewise
from samedist._types import Floats

# Below this tail, subtracting the series from 1 would lose too many digits.
_SMALLEST_COMPLEMENT = 1e-3
# SciPy's Bessel functions give up near 2 x² = 1e9, where the tail's leading term is enough.
_ASYMPTOTIC = 4000.0


class Kiefer:
    """The law for one k."""

    def __init__(self, k: int) -> None:
        self._order = order = (k - 3) / 2
        # The law lies near √(k - 1)/2, with a standard deviation under 0.36.
        grid = math.sqrt(k - 1) / 2 + np.linspace(0, 2.5, 26)
        self._zeros = _bessel_zeros(order, grid[-1] * (math.sqrt(k - 2) + 9))
        self._log_coefficients = (
            2 * order * np.log(self._zeros)
            - 2 * np.log(np.abs(special.jv(order + 1, self._zeros)))
            + (1 - order) * math.log(2)
            - math.lgamma(order + 1)
        )
        self._split = grid[np.argmax(-np.expm1(self._log_cdf(grid)) < _SMALLEST_COMPLEMENT)]
        self._tail = Piecewise(lambda excess: self._log_tail(self._split + np.expm1(excess)))

    def log_sf(self, x: Floats) -> Floats:
        """Return ln P(X > x). It rounds to 0 below x = 0.01, and overflows from about 1e153."""
        result = np.where(np.isnan(x), np.nan, np.where(x > 1, -np.inf, 0.0))
        body = (x > 0.01) & (x < self._split)
        tail = (x >= self._split) & (x < _ASYMPTOTIC)
        beyond = (x >= _ASYMPTOTIC) & (x < 1e153)
        if body.any():
            result[body] = log_complement(self._log_cdf(x[body]))
        if tail.any():
            result[tail] = self._tail(np.log1p(x[tail] - self._split))
        if beyond.any():
            result[beyond] = self._leading_term(2 * x[beyond] ** 2)
        return result

    def _log_cdf(self, x: Floats) -> Floats:
        """Sum Kiefer's series, whose terms are all positive."""
        exponents = self._log_coefficients - 0.5 * (self._zeros / x[:, None]) ** 2
        log_sum: Floats = np.logaddexp.reduce(exponents, axis=1)
        return log_sum - (2 * self._order + 2) * np.log(x)

    def _leading_term(self, exponent: Floats) -> Floats:
        order = self._order
        constant = math.log(2 * math.sqrt(math.pi)) - math.lgamma(order + 1)
        correction = (order + 0.5) / (2 * exponent)
        return constant + (order + 0.5) * np.log(exponent) - exponent - correction

    def _log_tail(self, x: Floats) -> Floats:
        """Integrate the paths that leave the ball of radius x, so that nothing is subtracted.

        As a function of the bridge's duration, their share has the Laplace transform
        2 λ^ν K_ν(z) / (Γ(ν + 1) I_ν(z)), with z = x √(2λ). In r = √(ν² + z²), the inversion's
        saddle is near 2 x² - ν, and the integrand falls like a normal density straight above it.
        """
        order, x = self._order, x[:, None]
        # Stay clear of the branch point at λ = 0, which is r = |ν|.
        start = 2 * x**2 - order
        start = np.where(np.abs(start - order) < x, order + np.copysign(x, start - order), start)
        nodes, weights = special.roots_legendre(64)
        height = 9 * x / np.sqrt(1 - order / (2 * x**2))
        r = np.asarray(start + 0.5j * height * (nodes + 1), dtype=np.complex128)
        z = np.sqrt(r * r - order**2)
        rate = z * z / (2 * x**2)
        with np.errstate(all="ignore"):
            exponents = rate + order * np.log(rate) + _log_bessel_ratio(order, z, r)
            top = exponents.real.max(axis=1, keepdims=True)
            integral = (np.exp(exponents - top) * r * height / (math.pi * x**2)).real @ weights
            log_scale = top[:, 0] - math.lgamma(order + 1)
            # A path that starts on the negative axis has first run along the cut, from 0.
            cut = special.gammainc(order + 1, np.maximum(order**2 - start**2, 0) / (2 * x**2))
            return np.asarray(log_scale + np.log(integral + np.exp(np.log(cut[:, 0]) - log_scale)))


def _log_bessel_ratio(order: float, z: Complexes, r: Complexes) -> Complexes:
    """Return ln(K(z) / I(z)), where r = √(ν² + z²).

    SciPy's values leave the range of floats only at orders of several hundred, and far from r = 0.
    There, Debye's expansion is as accurate as they are.
    """
    direct = np.log(special.kve(order, z)) - np.log(special.ive(order, z)) - z - z.real
    square = (order / r) ** 2
    odd_terms = (3 - 5 * square) / (12 * r)
    expansion = math.log(math.pi) - 2 * (r + order * np.log(z / (order + r))) - odd_terms
    return np.where(np.isfinite(direct), direct, expansion)


def _bessel_zeros(order: float, limit: float) -> Floats:
    """Return the positive zeros of J up to `limit`. They are over 3 apart, and above the order.

    So a grid of unit steps brackets each, and six of Newton's steps refine it.
    """
    grid = np.arange(max(order, 0.5), limit + 1)
    zeros: Floats = grid[np.flatnonzero(np.diff(special.jv(order, grid) > 0))] + 0.5
    for _ in range(6):
        zeros = zeros - special.jv(order, zeros) / special.jvp(order, zeros)
    return zeros


@lru_cache(maxsize=64)
def kiefer(k: int) -> Kiefer:
    """Return the law for k samples, with the pieces that earlier calls have fitted."""
    return Kiefer(k)
