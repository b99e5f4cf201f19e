"""Critical values and p-values of an L-statistic, under each kind of limits."""

import math
import sys
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from scipy.special import log_ndtr, ndtri

from samedist._data import checks
from samedist._engine.result import Result
from samedist._parallel.runtime import resolve_workers
from samedist._types import Booleans, Floats
from samedist.gof import _saddlepoint
from samedist.gof._continuous import Continuous
from samedist.gof._law import MAX_EXACT, LDistribution, half_width, log_tail
from samedist.gof._sample import SortedSamples, spacings, weighted_sums

Limits: TypeAlias = Literal["symmetric", "equal-tail", "normal"]
Method: TypeAlias = Literal["auto", "exact", "asymptotic"]
LIMITS: tuple[Limits, ...] = get_args(Limits)
METHODS: tuple[Method, ...] = get_args(Method)

#: The largest sample for which "auto" is exact. A p-value then takes about a tenth of a second.
AUTO_EXACT = 20_000

#: Past this many standard deviations, "auto" leaves the normal law for the saddlepoint.
_NORMAL_UP_TO = 3.0


def choose_method(method: Method, limits: Limits, n: int) -> Method:
    """Resolve "auto", and refuse an exact law that would take too long."""
    if checks.choice("method", method, METHODS) == "auto":
        return "exact" if limits != "normal" and n <= AUTO_EXACT else "asymptotic"
    if method == "exact" and n > MAX_EXACT:
        raise ValueError(
            f'method="exact" takes at most {MAX_EXACT:,} observations, not {n:,}; '
            'use "asymptotic" or "auto"'
        )
    return method


def critical_values(
    law: LDistribution, alpha: float, limits: Limits, method: Method
) -> tuple[float, float]:
    """Return the values at and beyond which the test rejects."""
    if method == "exact" and limits == "equal-tail":
        return float(law.ppf(alpha / 2)), float(law.isf(alpha / 2))
    width = half_width(law, alpha) if method == "exact" else -law.std() * float(ndtri(alpha / 2))
    return law.mean() - width, law.mean() + width


def run_tests(
    name: str,
    tests: SortedSamples,
    null: Continuous,
    law_for: Callable[[int], LDistribution],
    limits: Limits,
    method: Method,
    workers: int | None,
    details: Callable[[], Mapping[str, Any]] = dict,
) -> Result:
    """Test each sample with the statistic for its size. `details` is asked for afterwards."""
    checks.choice("method", method, METHODS)
    exact_tail = partial(log_tail, workers=resolve_workers(workers))
    count = len(tests.sizes)
    statistic, log_pvalue, z = np.empty(count), np.empty(count), np.empty(count)
    methods, bounded = np.empty(count, dtype="U10"), np.zeros(count, dtype=bool)
    for chosen, ordered in tests.by_size():
        n = ordered.shape[1]
        methods[chosen] = used = choose_method(method, limits, n)
        law, gaps = law_for(n), spacings(null, ordered)
        statistic[chosen] = weighted_sums(gaps, law.knots)
        z[chosen] = (statistic[chosen] - law.mean()) / law.std()
        if used == "exact":
            log_pvalue[chosen], bounded[chosen] = _by_tails(law, gaps, limits, exact_tail)
        else:
            log_pvalue[chosen] = math.log(2) + log_ndtr(-np.abs(z[chosen]))
        if used != "exact" and method == "auto" and limits != "normal":
            beyond = np.abs(z[chosen]) > _NORMAL_UP_TO
            far = np.arange(count)[chosen][beyond]
            methods[far], tail = "tail", _saddlepoint.log_tail
            log_pvalue[far], bounded[far] = _by_tails(law, gaps[beyond], limits, tail)
    found = {"z": tests.batch.expand(z), **details()}
    return tests.result(name, null, statistic, log_pvalue, methods, bounded, found)


def _by_tails(
    law: LDistribution, gaps: Floats, limits: Limits, tail: Callable[[Floats, Floats], Floats]
) -> tuple[Floats, Booleans]:
    """Return ln p for each row of spacings, and whether it is only an upper bound.

    A far tail depends on the statistic's distance from the end of its range. That distance is
    summed from the spacings, since subtracting the statistic from the end would leave only noise.
    """
    low, high = law.support()
    span = high - low
    # The knots as seen from the upper end and from the lower end, in units of the range.
    ends = (law.knots - high) / span, (low - law.knots) / span
    distances = np.array([-weighted_sums(gaps, knots) for knots in ends])
    if limits != "equal-tail":
        # Each tail starts as far from the mean as the statistic is.
        asymmetry = float(ends[1].mean() - ends[0].mean())
        asymmetry = asymmetry if abs(asymmetry) > 1e-14 else 0.0
        above = distances[0] < -ends[0].mean()
        top, bottom = distances
        distances = np.where(above, [top, top - asymmetry], [bottom + asymmetry, bottom])
    underflowed = (distances >= 0) & (distances < sys.float_info.min)
    distances[underflowed] = sys.float_info.min
    bounded = np.asarray(underflowed.any(axis=0))
    upper, lower = (tail(k, -distance) for k, distance in zip(ends, distances, strict=True))
    if limits == "equal-tail":
        return math.log(2) + np.minimum(upper, lower), bounded
    return np.logaddexp(upper, lower), bounded
