"""Far tails of an L-statistic for samples too large for the exact law."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_ndtr

from samedist._types import Floats


def log_tail(knots: Floats, thresholds: Floats) -> Floats:
    """Return ln P(T > t) for each t far from the mean, by Barndorff-Nielsen's formula.

    Below the mean it gives 0, since only the other tail matters there.
    T > t just when Σ (knot − t) E > 0, for independent exponentials E.
    """
    return np.array([_log_tail_at_zero(knots - threshold) for threshold in thresholds])


def _log_tail_at_zero(weights: Floats) -> float:
    """Return ln P(Σ weight E > 0) ≈ ln Φ(−r*), where r* = root + ln(score / root) / root."""
    if weights.max() <= 0:
        return -math.inf
    if weights.sum() >= 0:
        return 0.0
    weights = weights / weights.max()
    saddle = brentq(lambda saddle: (weights / (1 - saddle * weights)).sum(), 1e-12, 1 - 1e-12)
    root = math.sqrt(2 * np.log1p(-saddle * weights).sum())
    score = saddle * math.sqrt(((weights / (1 - saddle * weights)) ** 2).sum())
    return float(log_ndtr(-root - math.log(score / root) / root))
