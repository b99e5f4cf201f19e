"""Critical values that are found once, and serve every simulation."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from samedist._core import simulation
from samedist._homogeneity.definition import Spec
from samedist._power import chunks
from samedist._power.chunks import Plan
from samedist._power.procedures import Statistics
from samedist._power.regions import Regions, from_null
from samedist._spread import Crew
from samedist._types import Floats

#: A critical value rests on at least this many null statistics beyond it.
_LEAST_BEYOND = 100
#: Every null statistic of one test is held, so their number is limited.
_MOST_NULL = 2_000_000
SMALLEST_ALPHA = _LEAST_BEYOND / _MOST_NULL

#: Null statistics for each simulation. A random labelling costs far less than a simulation.
_LABELLINGS_EACH = 10
_NULL_SIMULATIONS_EACH = 4

_MOST_ENUMERATED = 15_000
_LABELLINGS_A_TASK = 2**16


def distribution_free(
    plan: Plan, crew: Crew[Plan], test: Statistics, sizes: tuple[int, ...], n_simulations: int
) -> Regions:
    """Return the regions of rank statistics for untied data."""
    if _log_labellings(sizes) < math.log(_MOST_ENUMERATED):
        return from_null(_enumerated(plan, test.specs, sizes), test.weights, plan.alpha, exact=True)
    count = _null_count(_LABELLINGS_EACH * n_simulations, plan.alpha)
    cuts = [*range(0, count, _LABELLINGS_A_TASK), count]
    tasks = [(sizes, test.specs, resamples) for resamples in itertools.pairwise(cuts)]
    measures = np.concatenate(list(crew.map(chunks.relabel, tasks)), axis=1)
    return from_null(measures, test.weights, plan.alpha, exact=False)


def simulated(
    plan: Plan,
    crew: Crew[Plan],
    test: Statistics,
    scenario: int,
    sizes: tuple[int, ...],
    n_simulations: int,
) -> Regions:
    """Return the regions for samples that all come from the scenario's null distribution."""
    count = _null_count(_NULL_SIMULATIONS_EACH * n_simulations, plan.alpha)
    tasks = [(c, test.specs) for c in chunks.split(scenario, sizes, count, chunks.FIRST_NULL)]
    measures = np.concatenate(list(crew.map(chunks.measure_null, tasks)), axis=1)
    return from_null(measures, test.weights, plan.alpha, exact=False)


def _null_count(wanted: int, alpha: float) -> int:
    if alpha < SMALLEST_ALPHA:
        raise ValueError(
            f"alpha must be at least {SMALLEST_ALPHA:g} for sampled critical values, "
            f"not {alpha:g}; use a test's limit law instead, as in "
            'partial(sd.smirnov, method="asymptotic")'
        )
    return min(max(wanted, math.ceil(_LEAST_BEYOND / alpha)), _MOST_NULL)


def _log_labellings(sizes: Sequence[int]) -> float:
    """Return the logarithm of the number of labellings, or more where they are too long to list."""
    count = math.lgamma(sum(sizes) + 1) - sum(math.lgamma(size + 1) for size in sizes)
    return count + max(0.0, math.log(sum(sizes) / 200))


def _enumerated(plan: Plan, specs: Sequence[Spec], sizes: Sequence[int]) -> Floats:
    """Measure every way to deal the ranks to the samples."""
    total = sum(sizes)
    ranks = np.arange(total, dtype=np.float64)[None]
    starts = [0, *itertools.accumulate(sizes)]
    for start, size in zip(starts, sizes[:-1], strict=False):
        left = range(start, total)
        orders = [
            [*range(start), *taken, *sorted(set(left).difference(taken))]
            for taken in itertools.combinations(left, size)
        ]
        ranks = ranks[:, orders].reshape(-1, total)
    samples = [(ranks[:, start:end], end - start) for start, end in itertools.pairwise(starts)]
    _, measures = simulation.Experiments(samples, 0, 0, len(ranks)).measure(specs, plan.runtime)
    return measures.reshape(len(ranks), len(specs), 2).transpose(1, 0, 2)
