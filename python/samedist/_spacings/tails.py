"""Upper tails of the number of hits, as logarithms that do not underflow."""

import math

import numpy as np
from scipy import special

from samedist._types import Floats

#: Below this, the incomplete beta function nears underflow and the direct sum converges fast.
_FAR_TAIL = 1e-100


def log_binomial_tail(hits: Floats, steps: Floats, p0: float) -> Floats:
    """Return ln P(Binomial(steps, p0) >= hits)."""
    tail = np.where(hits > 0, special.betainc(np.maximum(hits, 1), steps - hits + 1, p0), 1.0)
    log_tail: Floats = np.log(np.maximum(tail, _FAR_TAIL))
    far = tail < _FAR_TAIL
    log_tail[far] = _log_far_tail(hits[far], steps[far] - hits[far], p0)
    return log_tail


def _log_far_tail(hits: Floats, misses: Floats, p0: float) -> Floats:
    """Sum the probabilities from `hits` upwards, in units of the first."""
    term, total, extra = np.ones_like(hits), np.ones_like(hits), 0
    # The terms fall, and the last is too small to change a sum: no test alters another's.
    while (term > 1e-17).any():
        term *= (misses - extra) / (hits + extra + 1) * (p0 / (1 - p0))
        total += term
        extra += 1
    log_ways = -np.log1p(hits + misses) - special.betaln(hits + 1, misses + 1)
    log_tail: Floats = log_ways + hits * math.log(p0) + misses * math.log1p(-p0) + np.log(total)
    return log_tail


def log_normal_tail(excess: Floats, variance: Floats) -> Floats:
    """Return ln P(Normal(0, variance) >= excess). Without variance there is no excess: ln 1."""
    z = np.divide(excess, np.sqrt(variance), out=np.full_like(excess, -np.inf), where=variance > 0)
    log_tail: Floats = special.log_ndtr(-z) + 0.0  # not -0.0
    return log_tail
