"""P-values from random permutations."""

import math
from dataclasses import replace

import numpy as np

from samedist._engine.problem import Observed
from samedist._engine.settings import Settings
from samedist._pvalues import tail
from samedist._pvalues.estimates import INTERVAL_TAIL, Estimates
from samedist._pvalues.method import TARGET_ERROR, Budget, Method
from samedist._pvalues.resamples import count_hits
from samedist._types import Booleans, Floats, Integers
from samedist._warn import warn

#: So many exceedances give a p-value the standard error that "auto" aims at.
_ENOUGH_HITS = round(TARGET_ERROR**-2)

#: A column is large from this many distinct values on. Its permutations then take milliseconds.
_LARGE = 2000

#: A large column stops within this share of its resamples if its p-value is above `_CLEAR`.
_EARLY, _CLEAR = 0.05, 0.2


class Permutation(Method):
    """`n_resamples` random labellings, from the stream that every release keeps."""

    def worthwhile(
        self,
        observed: Observed,
        columns: Integers,
        found: Estimates,
        settings: Settings,
        budget: Budget,
    ) -> Booleans:
        """Take the columns without a p-value, and those whose error these resamples would lower."""
        expected_hits = found.pvalue[columns] * settings.n_resamples
        is_no_better = expected_hits * np.minimum(found.error[columns], 1e100) ** 2 < 1
        return np.asarray(
            budget.resampling & ~is_no_better & ~_is_out_of_reach(found, columns, settings)
        )

    def estimate(self, observed: Observed, columns: Integers, settings: Settings) -> Estimates:
        """Count the resamples that are at least as extreme as the data."""
        return from_hits(*count_hits(observed, columns, settings), settings.stop_after)


class NamedPermutation(Permutation):
    """``method="permutation"``, whose p-value stands as it is even if no resample is a hit."""

    def estimate(self, observed: Observed, columns: Integers, settings: Settings) -> Estimates:
        """Count the resamples that are at least as extreme as the data."""
        return super().estimate(observed, columns, settings).unmarked()


class EarlyStop(Method):
    """A first few permutations of a large column, which settle it if it is unremarkable.

    These are Besag and Clifford's p-values, all above `_CLEAR`. The result stays valid: below that,
    stopping only withholds rejections, and above it every rejection is one of theirs.
    """

    def worthwhile(
        self,
        observed: Observed,
        columns: Integers,
        found: Estimates,
        settings: Settings,
        budget: Budget,
    ) -> Booleans:
        """Take the large columns, unless the user has set a rule for stopping."""
        saves = not settings.stop_after and self._resamples(settings) < settings.n_resamples
        large = observed.problem.blocks[columns] >= _LARGE
        return large & ~_is_out_of_reach(found, columns, settings) & (budget.resampling and saves)

    def estimate(self, observed: Observed, columns: Integers, settings: Settings) -> Estimates:
        """Return the p-values of the columns that stop, and NaN for the others."""
        resamples = self._resamples(settings)
        enough = math.ceil(_CLEAR * resamples)
        hits, used = count_hits(
            observed, columns, replace(settings, n_resamples=resamples, stop_after=enough)
        )
        found, stopped = Estimates(len(columns)), np.flatnonzero(hits == enough)
        found.replace(stopped, from_hits(hits[stopped], used[stopped], enough))
        return found

    @staticmethod
    def _resamples(settings: Settings) -> int:
        return max(round(_EARLY * settings.n_resamples), round(_ENOUGH_HITS / _CLEAR))


class MorePermutations(Method):
    """Permutations past `n_resamples`, until enough of them reach the data.

    This is quicker and more precise than splitting, as long as any resample gets there. Where
    splitting cannot follow, every column goes on: choosing by the hits would spoil the level.
    """

    def worthwhile(
        self,
        observed: Observed,
        columns: Integers,
        found: Estimates,
        settings: Settings,
        budget: Budget,
    ) -> Booleans:
        """Take the columns that were permuted, if the tail method's budget buys more resamples."""
        permuted = found.records["method"][columns] == "permutation"
        if not (budget.resampling and permuted.any()):
            return np.zeros(len(columns), dtype=bool)
        estimable, affordable = tail.prospects(observed, columns, settings, asked_for=False)
        in_reach = ~found.upper_bound[columns] | ~estimable
        return np.asarray(permuted & in_reach & (affordable > settings.n_resamples))

    def estimate(self, observed: Observed, columns: Integers, settings: Settings) -> Estimates:
        """Permute until there are enough exceedances, or the budget is spent."""
        affordable = tail.prospects(observed, columns, settings, asked_for=False)[1]
        found = Estimates(len(columns))
        for resamples in np.unique(affordable).tolist():
            alike = np.flatnonzero(affordable == resamples)
            further = replace(settings, n_resamples=resamples, stop_after=enough_hits(settings))
            found.replace(alike, Permutation().estimate(observed, columns[alike], further))
        return found


def _is_out_of_reach(found: Estimates, columns: Integers, settings: Settings) -> Booleans:
    """Say which p-values have a bound that `n_resamples` permutations could not improve on."""
    return found.upper_bound[columns] & (found.pvalue[columns] <= 1 / (settings.n_resamples + 1))


def enough_hits(settings: Settings) -> int:
    """Return the number of exceedances at which "auto" is content. `stop_after` may lower it."""
    return min(settings.stop_after or _ENOUGH_HITS, _ENOUGH_HITS)


def from_hits(hits: Integers, used: Integers, stop_after: int | None) -> Estimates:
    """Return (b + 1)/(B + 1), or Besag and Clifford's b/B where the count was stopped."""
    stopped = hits == (stop_after or -1)
    pvalue = (hits + ~stopped) / (used + ~stopped)
    low, high = _interval(hits, used, stopped)
    # The binomial standard error, with one miss added so that p = 1 does not pass for exact.
    with np.errstate(divide="ignore"):
        error = np.sqrt((used - hits + 1) / (hits * (used + 1.0)))
    return Estimates.of("permutation", pvalue, error=error, n_resamples=used, low=low, high=high)


def _interval(hits: Integers, used: Integers, stopped: Booleans) -> tuple[Floats, Floats]:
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
