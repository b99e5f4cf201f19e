"""P-values from random permutations."""

import numpy as np

from samedist._engine.problem import Observed
from samedist._engine.settings import Settings
from samedist._pvalues.estimates import INTERVAL_TAIL, Estimates
from samedist._pvalues.resamples import count_hits
from samedist._types import Booleans, Floats, Integers
from samedist._warn import warn


def permute(
    observed: Observed, columns: Integers, settings: Settings, found: Estimates
) -> Integers:
    """Record these tests' permutation p-values, and return their numbers of hits."""
    hits, used = count_hits(observed, columns, settings)
    record(found, columns, hits, used, settings.stop_after)
    return hits


def record(
    found: Estimates, columns: Integers, hits: Integers, used: Integers, stop_after: int | None
) -> None:
    """Record (b + 1)/(B + 1), or Besag and Clifford's b/B where the count was stopped."""
    stopped = hits == (stop_after or -1)
    pvalue = (hits + ~stopped) / (used + ~stopped)
    found.set(
        columns, "permutation", pvalue, n_resamples=used, interval=interval(hits, used, stopped)
    )


def interval(hits: Integers, used: Integers, stopped: Booleans) -> tuple[Floats, Floats]:
    """Return Clopper and Pearson's interval, or its negative binomial form after a stop."""
    from scipy.special import betaincinv

    # A wide batch repeats the same few counts, and each quantile costs microseconds.
    packed = (hits + 1j * used) * np.where(stopped, -1, 1)
    _, first, inverse = np.unique(packed, return_index=True, return_inverse=True)
    hits, misses, stopped = hits[first], (used - hits)[first], stopped[first]
    low = betaincinv(np.maximum(hits, 1), misses + 1, INTERVAL_TAIL)
    high = betaincinv(hits + ~stopped, np.maximum(misses, 1), 1 - INTERVAL_TAIL)
    return np.where(hits > 0, low, 0.0)[inverse], np.where(misses > 0, high, 1.0)[inverse]


def warn_if_out_of_reach(alpha: float, n_resamples: int, factor: int = 1) -> None:
    """Warn if even the least p-value, multiplied by `factor` for a family, is above the level."""
    if factor > alpha * (n_resamples + 1):
        warn(
            f"no resample was as extreme as the data, but {n_resamples:,} resamples cannot reject "
            f"at alpha={alpha:g}; that takes at least {round(factor / alpha, 0):,.10g}"
        )
