"""P-values from random permutations."""

import numpy as np

from samedist._engine.problem import Scored
from samedist._engine.settings import Settings
from samedist._parallel.runtime import running, seed_word
from samedist._pvalues.estimates import INTERVAL_TAIL, Estimates
from samedist._pvalues.spread_counts import spread_counts
from samedist._types import Booleans, Floats, Integers
from samedist._warn import warn


def permute(scored: Scored, tests: Integers, settings: Settings, found: Estimates) -> Integers:
    """Record these tests' permutation p-values, and return their numbers of hits."""
    hits, used = count_hits(scored, tests, settings)
    record(found, tests, hits, used, settings.stop_after)
    return hits


def count_hits(scored: Scored, tests: Integers, settings: Settings) -> tuple[Integers, Integers]:
    """Return how many resamples were at least as extreme as each test's data, and of how many."""
    if settings.executor is not None and len(tests):
        return spread_counts(scored, tests, settings)
    laws = len(np.unique(scored.core.law_of()[tests])) if settings.progress else 0
    total = laws * settings.n_resamples
    with running(settings.workers, settings.progress, total, "resamples") as runtime:
        resamples = (0, settings.n_resamples)
        seed = seed_word(settings.rng)
        return scored.core.permute(tests, seed, resamples, settings.stop_after, runtime)


def record(
    found: Estimates, tests: Integers, hits: Integers, used: Integers, stop_after: int | None
) -> None:
    """Record (b + 1)/(B + 1), or Besag and Clifford's b/B where the count was stopped."""
    stopped = hits == (stop_after or -1)
    pvalue = (hits + ~stopped) / (used + ~stopped)
    found.set(
        tests, "permutation", pvalue, n_resamples=used, interval=interval(hits, used, stopped)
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
