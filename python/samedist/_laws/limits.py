"""Limit laws of maxima and of scores. Each returns ln P(X ≥ x), in the shape of x."""

import math

import numpy as np
from numpy.typing import ArrayLike

from samedist._laws import chi_square_sum
from samedist._types import Floats

# On its own side of x = 1, each theta series below is exact to rounding after these terms.
_SQUARES = np.arange(1.0, 6.0) ** 2
_ODD_SQUARES = np.arange(1.0, 9.0, 2.0) ** 2
_SIGNS = (-1.0) ** np.arange(5)


def kolmogorov_log_sf(x: ArrayLike) -> Floats:
    """Return the log tail of the largest absolute value of a Brownian bridge."""
    points, small, large = _either_side_of_one(x)
    theta = np.exp(-(math.pi**2) / 8 * _ODD_SQUARES / small[..., None] ** 2).sum(axis=-1)
    series = (_SIGNS * np.exp(-2 * (_SQUARES - 1) * large[..., None] ** 2)).sum(axis=-1)
    cdf = math.sqrt(2 * math.pi) / small * theta
    return np.asarray(np.where(points < 1, np.log1p(-cdf), np.log(2 * series) - 2 * large**2))


def kuiper_log_sf(x: ArrayLike) -> Floats:
    """Return the log tail of the range of a Brownian bridge, the limit of √(n m / N) V."""
    points, small, large = _either_side_of_one(x)
    theta = (_SQUARES * np.exp(-(math.pi**2) / 2 * _SQUARES / small[..., None] ** 2)).sum(axis=-1)
    square = large[..., None] ** 2
    series = ((4 * _SQUARES * square - 1) * np.exp(-2 * (_SQUARES - 1) * square)).sum(axis=-1)
    cdf = math.sqrt(2 * math.pi) * math.pi**2 / small**3 * theta
    return np.asarray(np.where(points < 1, np.log1p(-cdf), np.log(2 * series) - 2 * large**2))


def _either_side_of_one(x: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Return x, and x held within the ranges where the two series neither diverge nor overflow."""
    points = np.asarray(x, dtype=np.float64)
    small = np.maximum(np.minimum(points, 1.0), 0.01)
    return points, small, np.minimum(np.maximum(points, 1.0), 1e150)


def kiefer_log_sf(x: ArrayLike, k: int) -> Floats:
    """Return the log tail of Kiefer's k-sample statistic, √(max Σ n_i (F_i - F)²).

    For more than 1,000 samples, Bessel functions overflow in parts of the far tail: NaN there.
    """
    if k == 2:
        return kolmogorov_log_sf(x)
    from samedist._laws.kiefer import kiefer

    return kiefer(k).log_sf(np.asarray(x, dtype=np.float64))


def chi_square_log_sf(x: ArrayLike, df: float) -> Floats:
    """Return the log tail of the chi-square law, also where the tail itself underflows."""
    from scipy import special

    points = np.maximum(np.asarray(x, dtype=np.float64), 0.0)
    lower, upper = special.chdtr(df, points), special.chdtrc(df, points)
    with np.errstate(divide="ignore"):
        result = np.where(lower < 0.5, np.log1p(-lower), np.log(upper))
    # Near the smallest normal float, SciPy's tail loses its digits and then underflows.
    if (far := upper < 1e-290).any():
        result[far] = chi_square_sum.log_sf(points[far], 1.0, df)
    return result
