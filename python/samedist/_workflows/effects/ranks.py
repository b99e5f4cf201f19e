"""The effects that Mann and Whitney's statistic measures: superiority, and the shift that evens it.

A value's *placement* is the share of the other sample that it exceeds. The variances of the two
samples' placements give the statistic's variance, whatever their laws (Brunner and Munzel, 2000).
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate

from samedist._core.effects import Differences
from samedist._parallel.runtime import Runtime
from samedist._workflows.effects.sizes import Effect

#: Below this size of both samples the rank sum's law is counted, as in R's `wilcox.test`.
_LEAST_FOR_NORMAL_LAW = 50

#: The classical interval stands unless the placements show a variance more than this many times
#: the one that it assumes. At that ratio a 95% interval still covers 94.3%.
_TOLERATED_VARIANCE = 1.06

#: This over the smaller size is added to that ratio, for the noise in the placements' variance.
_NOISE_ALLOWANCE = 2.8


def superiority(
    estimate: float, differences: Differences, sizes: tuple[int, int], alpha: float
) -> Effect:
    """Give the superiority Wilson's interval, for as many trials as would have its variance."""
    variances = [variance for variance, _ in differences.placements(0.0)]
    variance, quantile = _variance_and_quantile(variances, sizes, alpha)
    ratio = quantile**2 * variance / (estimate * (1 - estimate)) if variance else 0.0
    centre = (estimate + ratio / 2) / (1 + ratio)
    radius = math.sqrt(ratio * estimate * (1 - estimate) + ratio**2 / 4) / (1 + ratio)
    # Placements that barely vary prove little: this share of a law, at either extreme, may be
    # missing from the smaller sample.
    unseen = -math.expm1(math.log(alpha / 2) / min(sizes))
    low = min(centre - radius, estimate * (1 - unseen))
    high = max(centre + radius, estimate + (1 - estimate) * unseen)
    return Effect(estimate, max(low, 0.0), min(high, 1.0))


def hodges_lehmann(
    differences: Differences,
    sizes: tuple[int, int],
    alpha: float,
    equal_spread: bool,
    runtime: Runtime,
) -> Effect:
    """Return the median difference, and the shifts that Mann and Whitney's test does not reject."""
    pairs = sizes[0] * sizes[1]
    middle = differences.select(sorted({(pairs + 1) // 2, pairs // 2 + 1}), runtime)
    estimate = middle[0] if middle[0] == middle[-1] else middle[0] / 2 + middle[-1] / 2
    rank = _critical_rank(*sorted(sizes), alpha)
    if not equal_spread:
        # Ties are broken at random, since the interval is then valid for the tied data too.
        variances = [sum(parts) for parts in differences.placements(estimate)]
        variance, quantile = _variance_and_quantile(variances, sizes, alpha)
        tolerated = _TOLERATED_VARIANCE + _NOISE_ALLOWANCE / min(sizes)
        if variance > tolerated * (sum(sizes) + 1) / (12 * pairs):
            rank = min(rank, math.ceil(pairs * (0.5 - quantile * math.sqrt(variance)) - 0.5))
    if rank < 1:
        return Effect(estimate, -math.inf, math.inf)
    return Effect(estimate, *differences.select([rank, pairs + 1 - rank], runtime))


def _variance_and_quantile(
    variances: Sequence[float], sizes: tuple[int, int], alpha: float
) -> tuple[float, float]:
    """Return the superiority's variance, and Student's quantile with Satterthwaite's freedom."""
    from scipy.special import stdtrit

    parts = [variance / size for variance, size in zip(variances, sizes, strict=True)]
    if not (variance := sum(parts)):
        return 0.0, 0.0
    shares = (part / variance for part in parts)
    freedom = 1 / sum(share**2 / max(n - 1, 1) for share, n in zip(shares, sizes, strict=True))
    return variance, -float(stdtrit(freedom, alpha / 2))


@lru_cache(maxsize=256)
def _critical_rank(smaller: int, larger: int, alpha: float) -> int:
    """Return the least u with P(U ≤ u) ≥ alpha/2, for Mann and Whitney's U without ties."""
    from scipy.special import ndtri

    pairs = smaller * larger
    if larger >= _LEAST_FOR_NORMAL_LAW:
        deviation = math.sqrt(pairs * (smaller + larger + 1) / 12)
        return math.ceil(pairs / 2 - 0.5 + float(ndtri(alpha / 2)) * deviation)
    # The numbers of labellings are the coefficients of Π (1 − q^(larger + i)) / (1 − q^i).
    ways = [1] + [0] * (pairs // 2)
    for i in range(1, smaller + 1):
        ways[larger + i :] = [a - b for a, b in zip(ways[larger + i :], ways, strict=False)]
        for start in range(i):
            ways[start::i] = accumulate(ways[start::i])
    # A tail that equals alpha/2 must not be lost to the rounding of 1 − confidence.
    enough = alpha / 2 * math.comb(smaller + larger, smaller) * (1 - 1e-12)
    return sum(count < enough for count in accumulate(ways))
