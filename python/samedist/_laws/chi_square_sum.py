"""The law of a weighted sum of independent chi-square variables."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from samedist._laws.inversion import Complexes, invert, log_complement
from samedist._types import Floats

# Points times weights in one pass, which keeps the work arrays in cache.
_CHUNK = 1024


def log_sf(
    x: ArrayLike,
    weights: ArrayLike,
    df: ArrayLike = 1,
    *,
    noncentrality: ArrayLike = 0.0,
    constant: float = 0.0,
    variance: float = 0.0,
) -> Floats:
    """Return ln P(Q ≥ x), where Q = Σ weights[j] χ²(df[j], noncentrality[j]) + a remainder.

    The remainder is normal, with mean `constant` and variance `variance`: it stands for the terms
    that a truncated spectrum leaves out. Weights may have either sign and any range. A term with
    one degree of freedom is (Z + √noncentrality)². The result has the shape of `x`.
    """
    points = np.asarray(x, dtype=np.float64) - constant
    terms = np.empty((3, np.size(weights)))
    terms[0], terms[1], terms[2] = weights, df, noncentrality
    weight, degrees, shift = terms
    unit = max(float(np.abs(weight).max(initial=0)), math.sqrt(variance))
    if not (math.isfinite(unit) and math.isfinite(variance)):
        raise ValueError("the weights and the variance of a sum of chi-squares must be finite")
    if unit == 0:
        return np.where(np.isnan(points), np.nan, np.where(points > 0, -np.inf, 0.0))
    law = _Sum(weight / unit, degrees, shift, variance / unit / unit)
    with np.errstate(over="ignore"):
        flat = points.ravel() / unit
    result = np.full(flat.shape, np.nan)
    # Only the smaller tail is integrated. The lower one is the upper tail of -Q.
    mean = law.mean
    upper, lower = flat >= mean, flat < mean
    if upper.any():
        result[upper] = law.log_tail(flat[upper])
    if lower.any():
        result[lower] = log_complement(replace(law, weights=-law.weights).log_tail(-flat[lower]))
    return result.reshape(points.shape)


@dataclass(frozen=True)
class _Sum:
    """The sum's cumulants, without the constant."""

    weights: Floats
    df: Floats
    noncentrality: Floats
    variance: float

    @property
    def mean(self) -> float:
        return float(self.weights @ (self.df + self.noncentrality))

    @property
    def deviation(self) -> float:
        return math.sqrt(2 * self.weights**2 @ (self.df + 2 * self.noncentrality) + self.variance)

    @cached_property
    def pole(self) -> float:
        largest = float(self.weights.max(initial=0))
        return 0.5 / largest if largest > 0 else math.inf

    def log_tail(self, x: Floats) -> Floats:
        end = math.inf if self.variance or self.pole < math.inf else 0.0
        inside = np.nonzero(x < end)[0]
        result = np.full(len(x), -np.inf)
        size = _CHUNK // (len(self.weights) + 8) + 1
        for start in range(0, len(inside), size):
            rows = inside[start : start + size]
            result[rows] = invert(self, x[rows]).log_tail
        return result

    def at(self, s: Floats) -> Floats:
        scaled = s[..., None] * (-2 * self.weights)
        total: Floats = -0.5 * (np.log1p(scaled) @ self.df - self.variance * s * s)
        if self.noncentrality.any():
            total -= 0.5 * (scaled / (1 + scaled)) @ self.noncentrality
        return total

    def change(self, start: Floats, steps: Complexes) -> Complexes:
        gaps = 1 - 2 * self.weights * start[..., None]
        rates = -2 * self.weights / gaps
        # ln(1 + z) in real arithmetic, which is several times as fast and exact for small z.
        real, imaginary = steps.real[..., None] * rates, steps.imag[..., None] * rates
        log_modulus = np.log1p(real * (2 + real) + imaginary * imaginary) @ self.df
        angle = np.arctan2(imaginary, 1 + real) @ self.df
        total: Complexes = -0.25 * log_modulus - 0.5j * angle
        if self.variance:
            total += self.variance * steps * (start + steps / 2)
        if self.noncentrality.any():
            z = real + 1j * imaginary
            total -= 0.5 * (z / ((1 + z) * gaps)) @ self.noncentrality
        return total
