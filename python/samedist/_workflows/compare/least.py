"""The least p-value that a panel could give, however the values were divided among the samples."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from samedist._core import screen
from samedist._engine.problem import Data, Observed, Problem

#: Up to this many labellings are all scored. With more, the least p-value is far below 0.05.
_MOST_LABELLINGS = 200
#: Scores that are relatively this near are equal but for rounding.
_ROUNDING = 1e-9


def least_pvalue(members: Sequence[Observed], weights: Sequence[float], is_default: bool) -> float:
    """Return a lower bound on the exact p-value, which tiny untied samples attain."""
    problem = members[0].problem
    if problem.data.weights:
        return 0.0
    log_labellings = problem.core.log_labellings()[0]
    is_tiny = log_labellings <= math.log(_MOST_LABELLINGS)
    if is_tiny and problem.is_unrestricted and not problem.tied[0]:
        return _attained(members, weights)
    # The default tests give one score to labellings that only rename the samples.
    log_alike = problem.core.log_symmetries()[0] if is_default else 0.0
    # Ten digits drop the rounding of the logarithms.
    return float(f"{math.exp(min(log_alike - log_labellings, 0.0)):.10g}")


def _attained(members: Sequence[Observed], weights: Sequence[float]) -> float:
    """Return the share of the labellings that tie for the least weighted p-value."""
    sizes = members[0].problem.sizes[0].tolist()
    places = np.array(list(_labellings(tuple(range(sum(sizes))), sizes)))
    batches: dict[Problem, Problem] = {}
    least = np.full(len(places), np.inf)
    for member, weight in zip(members, weights, strict=True):
        if (own := member.problem) not in batches:
            samples = np.split(own.core.values(0)[places], np.cumsum(sizes)[:-1], axis=1)
            batches[own] = Problem(Data(tuple(map(np.ascontiguousarray, samples))), own.runtime)
        extremity = screen.thresholds_and_laws(Observed(member.test, batches[own]).core)[0]
        reached = extremity >= (extremity - _ROUNDING * np.abs(extremity))[:, None]
        least = np.minimum(least, reached.sum(axis=1) / weight)
    return float(np.mean(least == least.min()))


def _labellings(places: tuple[int, ...], sizes: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Yield each way to divide the places, with those of the first sample first."""
    if len(sizes) == 1:
        yield places
        return
    for chosen in combinations(places, sizes[0]):
        rest = tuple(place for place in places if place not in chosen)
        yield from (chosen + others for others in _labellings(rest, sizes[1:]))
