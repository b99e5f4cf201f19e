"""Critical values that are found once, and serve every simulation."""

import functools
import itertools
import math
from collections.abc import Sequence

import numpy as np

from samedist._core import simulation
from samedist._engine.registry import FUNCTIONS
from samedist._engine.test import Spec
from samedist._parallel.cutting import cut
from samedist._parallel.mapping import Crew
from samedist._types import Floats
from samedist._workflows.null_laws.region import critical_region
from samedist._workflows.null_laws.untied import can_list_labellings, has_few_values
from samedist._workflows.power import chunks
from samedist._workflows.power.chunks import Plan
from samedist._workflows.power.procedures import Statistics
from samedist._workflows.power.regions import Regions, from_null

#: A critical value rests on at least this many null statistics beyond it.
_LEAST_EXCEEDANCES = 100
#: Every null statistic of one test is held, so their number is limited.
_MOST_NULL = 2_000_000
_SMALLEST_ALPHA = _LEAST_EXCEEDANCES / _MOST_NULL

#: Null statistics for each simulation. A random labelling costs far less than a simulation.
_LABELLINGS_EACH = 10
_NULL_SIMULATIONS_EACH = 4

_LABELLINGS_A_TASK = 2**16


def distribution_free(
    plan: Plan, crew: Crew[Plan], test: Statistics, sizes: tuple[int, ...], n_simulations: int
) -> Regions:
    """Return the regions of rank statistics for untied data."""
    if can_list_labellings(sizes):
        return from_null(_enumerated(plan, test.specs, sizes), test.weights, plan.alpha, exact=True)
    count = _null_count(_LABELLINGS_EACH * n_simulations, plan.alpha)
    tasks = [(sizes, test.specs, span) for span in cut((0, count), longest=_LABELLINGS_A_TASK)]
    measures = np.concatenate(list(crew.map(chunks.relabel, tasks)), axis=1)
    sampled = from_null(measures, test.weights, plan.alpha, exact=False)
    return _refined(plan, test, sizes, sampled)


def _refined(plan: Plan, test: Statistics, sizes: tuple[int, ...], sampled: Regions) -> Regions:
    """Use the exact law where the critical value of a statistic with few values is in doubt.

    One step of such a statistic can be worth several points of power, unless it is randomised.
    """
    first, *others = test.declarations
    coarse = not others and has_few_values(first, sizes)
    in_doubt = (sampled.smaller.critical != sampled.larger.critical).any()
    if plan.randomize or not (coarse and in_doubt):
        return sampled
    function = functools.partial(FUNCTIONS[first.name], **first.options)
    # It simulates where the exact law is too costly, and that answer is of no use here.
    fewest = math.ceil(_LEAST_EXCEEDANCES / plan.alpha)
    found = critical_region(
        function, sizes, plan.alpha, n_simulations=fewest, workers=plan.runtime.workers
    )
    if found.method != "exact":
        return sampled
    exact = sampled.best._replace(critical=np.array([found.upper]))
    return Regions(exact, exact, exact)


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
    if alpha < _SMALLEST_ALPHA:
        raise ValueError(
            f"alpha must be at least {_SMALLEST_ALPHA:g} for sampled critical values, "
            f"not {alpha:g}; use a test's limit law instead, as in "
            'partial(sd.smirnov, method="asymptotic")'
        )
    return min(max(wanted, math.ceil(_LEAST_EXCEEDANCES / alpha)), _MOST_NULL)


def _enumerated(plan: Plan, specs: Sequence[Spec], sizes: Sequence[int]) -> Floats:
    """Return (extremity, threshold) by spec and labelling, for every labelling of the ranks."""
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
