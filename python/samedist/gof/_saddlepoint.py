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
    return np.array([_log_chance_above_zero(knots - threshold) for threshold in thresholds])


def _log_chance_above_zero(weights: Floats) -> float:
    if weights.max() <= 0:
        return -math.inf
    if weights.sum() >= 0:
        return 0.0
    weights = weights / weights.max()
    tilt = brentq(lambda tilt: (weights / (1 - tilt * weights)).sum(), 1e-12, 1 - 1e-12)
    root = math.sqrt(2 * np.log1p(-tilt * weights).sum())
    score = tilt * math.sqrt(((weights / (1 - tilt * weights)) ** 2).sum())
    return float(log_ndtr(-root - math.log(score / root) / root))
