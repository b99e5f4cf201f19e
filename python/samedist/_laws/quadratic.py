"""The limit laws of the Anderson–Darling and Cramér–von Mises statistics, without ties.

Each is Σ_j w_j χ²(k - 1) over j ≥ 1, with w_j = 1/(j (j + 1)) or 1/(j π)².
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from samedist._laws.inversion import Complexes, invert, log_complement
from samedist._laws.piecewise import Piecewise
from samedist._types import Floats

Weighting: TypeAlias = Literal["anderson_darling", "cramer_von_mises"]

# From this distance on, a log tail is proportional to x, or to 1/x, in all its digits.
_FARTHEST = 50.0


def _log_sinc(z: Complexes) -> Complexes:
    """Return the branch of ln(sin z / z) that is continuous in the upper half-plane."""
    return np.log(np.expm1(2j * z) / (2j * z)) - 1j * z


def _anderson_darling_determinant(s: Complexes) -> Complexes:
    half = (1 + np.sqrt(1 + 8 * s)) / 2
    return np.asarray(_log_sinc(2 * math.pi * s / half) - np.log(half))


def _cramer_von_mises_determinant(s: Complexes) -> Complexes:
    return _log_sinc(np.sqrt(2 * s))


class Spectrum(NamedTuple):
    """An infinite sequence of weights."""

    largest: float
    #: Σ w, Σ w², Σ w³ and Σ w⁴.
    power_sums: tuple[float, float, float, float]
    #: Σ ln(1 - 2 s w), for s in the upper half-plane.
    log_determinant: Callable[[Complexes], Complexes]


SPECTRA: dict[Weighting, Spectrum] = {
    "anderson_darling": Spectrum(
        1 / 2,
        (1.0, math.pi**2 / 3 - 3, 10 - math.pi**2, math.pi**4 / 45 + 10 * math.pi**2 / 3 - 35),
        _anderson_darling_determinant,
    ),
    "cramer_von_mises": Spectrum(
        1 / math.pi**2,
        (1 / 6, 1 / 90, 1 / 945, 1 / 9450),
        _cramer_von_mises_determinant,
    ),
}


@dataclass(frozen=True)
class _Cumulants:
    """The cumulants of the statistic times `sign`."""

    spectrum: Spectrum
    df: float
    sign: int
    deviation: float

    @property
    def pole(self) -> float:
        return 0.5 / self.spectrum.largest if self.sign > 0 else math.inf

    def at(self, s: Floats) -> Floats:
        signed = (self.sign * s).astype(np.complex128)
        return -self.df / 2 * self.spectrum.log_determinant(signed).real

    def change(self, start: Floats, steps: Complexes) -> Complexes:
        s = self.sign * (start + steps.real) + 1j * steps.imag
        value = -self.df / 2 * self.spectrum.log_determinant(s)
        return (value if self.sign > 0 else value.conj()) - self.at(start)


class QuadraticLimit:
    """One limit law. Each side of the mean is interpolated from its own, smaller, tail.

    `sign` is 1 for the side above the mean, and -1 for the side below. The interpolation is in a
    *distance* from the mean: ln(1 + z) above it, for the standardized statistic z. Below it, x is
    first reflected to mean²/x.
    """

    def __init__(self, weighting: Weighting, k: float) -> None:
        self._spectrum, self._df = SPECTRA[weighting], k - 1
        self.mean = self._df * self._spectrum.power_sums[0]
        self.deviation = math.sqrt(2 * self._df * self._spectrum.power_sums[1])
        self._ratio = self.mean / self.deviation
        self._tails = {sign: Piecewise(partial(self._invert, sign, 0)) for sign in (1, -1)}
        self._densities = {sign: Piecewise(partial(self._invert, sign, 1)) for sign in (1, -1)}
        self._log_quantiles = {sign: Piecewise(partial(self._solve, sign)) for sign in (1, -1)}

    def log_sf(self, x: ArrayLike) -> Floats:
        """Return ln P(X > x)."""
        return self._log_tail(np.asarray(x, dtype=np.float64), 1)

    def log_cdf(self, x: ArrayLike) -> Floats:
        """Return ln P(X ≤ x)."""
        return self._log_tail(np.asarray(x, dtype=np.float64), -1)

    def log_pdf(self, x: ArrayLike) -> Floats:
        """Return the logarithm of the density."""
        return self._interpolate(self._densities, np.asarray(x, dtype=np.float64))

    def quantile(self, tail: Floats, upper: bool) -> Floats:
        """Return the points with these upper or lower tail areas, strictly between 0 and 1."""
        log_log_tail = np.log(-np.log2(np.minimum(tail, 1 - tail)))
        above = (tail < 0.5) == upper
        result = np.empty(tail.shape)
        for sign, chosen in ((1, above), (-1, ~above)):
            if chosen.any():
                result[chosen] = np.exp(self._log_quantiles[sign](log_log_tail[chosen]))
        return result

    def _solve(self, sign: int, log_log_tail: Floats) -> Floats:
        """Return ln x, which is nearly linear in ln(-log2 tail), by Newton's method."""
        log_x = np.full(len(log_log_tail), math.log(self.mean))
        for _ in range(50):
            x = np.exp(log_x)
            log_tail = self._log_tail(x, sign)
            slope = sign * x * np.exp(self.log_pdf(x) - log_tail) / -log_tail
            step = (log_log_tail - np.log(-log_tail / math.log(2))) / slope
            log_x += step
            if np.abs(step).max() * self._ratio < 1e-8:
                break
        return log_x

    def _log_tail(self, x: Floats, sign: int) -> Floats:
        """Return the log tail on this side. One ordinary point avoids the overhead of arrays."""
        if x.size == 1 and 1e-9 < (point := x.item()) < 1e9:
            side = 1 if point >= self.mean else -1
            excess = max(point / self.mean, self.mean / point) - 1
            # NumPy's functions, not math's, so that the last bit is that of a batch.
            value = np.float64(self._tails[side].scalar(float(np.log1p(excess * self._ratio))))
            return np.full(x.shape, value if side == sign else np.log1p(-np.exp(value)))
        smaller = self._interpolate(self._tails, x)
        return np.where((x >= self.mean) == (sign > 0), smaller, log_complement(smaller))

    def _interpolate(self, sides: dict[int, Piecewise], x: Floats) -> Floats:
        result = np.where(np.isnan(x), np.nan, -np.inf)
        for sign, chosen in ((1, x >= self.mean), (-1, (x > 0) & (x < self.mean))):
            if chosen.any():
                with np.errstate(over="ignore"):
                    excess = (x[chosen] / self.mean if sign > 0 else self.mean / x[chosen]) - 1
                    distance = np.log1p(excess * self._ratio)
                    near = np.minimum(distance, _FARTHEST)
                    result[chosen] = sides[sign](near) * np.exp(distance - near)
        return result

    def _invert(self, sign: int, part: int, distance: Floats) -> Floats:
        """Compute the log tail (part 0) or the log density (part 1), to be interpolated."""
        x = self.mean * (1 + np.expm1(distance) / self._ratio) ** sign
        return invert(_Cumulants(self._spectrum, self._df, sign, self.deviation), sign * x)[part]


@lru_cache(maxsize=256)
def quadratic_limit(weighting: Weighting, k: float) -> QuadraticLimit:
    """Return the law for k samples, with the pieces that earlier calls have fitted."""
    return QuadraticLimit(weighting, k)
