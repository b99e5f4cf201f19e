"""The critical region of a rank test.

The *extremity* of a score is the score, its negative or its absolute value, whichever is large
where the test rejects. A region is found as one critical extremity, and then converted to limits
on the statistic.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from samedist._core import exact
from samedist._data import checks
from samedist._engine.record import Record, frozen
from samedist._engine.registry import TestLike
from samedist._stored import from_json
from samedist._types import Floats, PerTest, Seed
from samedist._workflows.null_laws.untied import UntiedLaw

#: Probabilities that agree to this relative precision are equal, but differently rounded.
_ROUNDING = 1e-10

#: A simulated region needs this many labellings in it.
_FEWEST_REJECTIONS = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class CriticalRegion(Record):
    """Where a test rejects: at a statistic of at most `lower`, or at least `upper`.

    Attributes
    ----------
    test : str
        The name of the test's function.
    sizes : tuple of int
        The sample sizes.
    alpha : float
        The level asked for.
    lower, upper : float
        The critical values. A side that never rejects has an infinite one.
    size : float
        The probability of the region under the null hypothesis. It is at most `alpha`, and less
        where the statistic has few values.
    method : {"exact", "simulated"}
        How the region was found.
    n_simulations : int
        The number of random labellings behind it, or 0.
    seed : int or None
        Given back as ``rng``, it replays a simulation.
    """

    _kind: ClassVar[str] = "CriticalRegion"

    test: str
    sizes: tuple[int, ...]
    alpha: float
    lower: float
    upper: float
    size: float
    method: str
    n_simulations: int = 0
    seed: int | None = None

    def rejects(self, statistic: ArrayLike) -> PerTest:
        """Say whether a statistic, or each of an array, lies in the region."""
        values = np.asarray(statistic, dtype=np.float64)
        return frozen((values <= self.lower) | (values >= self.upper))

    @classmethod
    def _from_fields(cls, fields: Mapping[str, Any]) -> Self:
        plain = ("test", "alpha", "size", "method", "n_simulations", "seed")
        return cls(
            sizes=tuple(fields["sizes"]),
            lower=from_json(fields["lower"]),
            upper=from_json(fields["upper"]),
            **{name: fields[name] for name in plain},
        )


class _Critical(NamedTuple):
    """The least extremity that rejects, and the null probability of reaching it."""

    extremity: float
    size: float


_NEVER = _Critical(math.inf, 0.0)


def critical_region(
    test: TestLike,
    sizes: Iterable[int],
    alpha: float = 0.05,
    *,
    n_simulations: int = 100_000,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
) -> CriticalRegion:
    """Return the values of a rank statistic whose p-value is at most `alpha`, for untied data.

    The region is exact where that takes a few seconds or less, and otherwise simulated. Its limits
    allow for rounding, so compare a test's statistic with them as it stands.

    Parameters
    ----------
    test : str or callable
        A rank test's name, its function, or a `functools.partial` that sets its options.
    sizes : sequence of int
        The size of each sample.
    alpha : float, default 0.05
        The level.
    n_simulations : int, default 100_000
        The number of random labellings, if the region is simulated.
    rng, workers, progress
        As for the tests.

    Returns
    -------
    CriticalRegion
        It rejects a statistic of at most ``lower`` or at least ``upper``. Its ``size`` is the null
        probability of that, and its ``method`` says whether it is exact or simulated.

    Raises
    ------
    ValueError
        If `test` is not a rank test or fixes a design like `strata`, if it does not take this many
        samples, or if a size is below 1 or the sizes add up to more than 10,000,000. Also if
        `alpha` is not strictly between 0 and 1, if a simulated region would hold fewer than 10 of
        the labellings, or if `test` is a one-sided `kruskal_wallis`.
    TypeError
        If `sizes` is not a sequence of whole numbers.

    See Also
    --------
    null_distribution : The whole law of the statistic.
    power : How often the test rejects under an alternative.

    Examples
    --------
    >>> import samedist as sd
    >>> region = sd.critical_region("mann_whitney", sizes=(10, 10), alpha=0.05)
    >>> region.lower, region.upper, round(region.size, 4)
    (23.0, 77.0, 0.0433)

    For two samples of ten, the test rejects when U ≤ 23 or U ≥ 77. U takes only whole values, so
    the probability of a false rejection is 4.33%, and not the full 5%.
    """
    alpha = checks.probability("alpha", alpha)
    law = UntiedLaw(test, sizes, n_simulations, rng, workers, progress)
    table = law.table()
    critical = _from_table(law, *table, alpha) if table else _by_bisection(law, alpha)
    simulated = critical is None
    critical = critical or _by_simulation(law, alpha)
    lower, upper = _limits(law, critical.extremity)
    return CriticalRegion(
        test=law.observed.test.name,
        sizes=law.sizes,
        alpha=alpha,
        lower=lower,
        upper=upper,
        size=min(critical.size, alpha),
        method="simulated" if simulated else "exact",
        n_simulations=law.n_simulations if simulated else 0,
        seed=law.seed if simulated else None,
    )


def _by_simulation(law: UntiedLaw, alpha: float) -> _Critical:
    count = law.n_simulations
    if alpha * count < _FEWEST_REJECTIONS:
        raise ValueError(
            f"this region must be simulated, and alpha={alpha:g} needs n_simulations of at least "
            f"{_FEWEST_REJECTIONS / alpha:.3g}, not {count:,}"
        )
    return _from_table(law, law.simulate(count), np.ones(count), alpha)


def _from_table(law: UntiedLaw, scores: Floats, weights: Floats, alpha: float) -> _Critical:
    extremity, tolerance = exact.orient(law.observed.core, scores)
    order = np.argsort(-extremity)
    extremity, tails = extremity[order], np.cumsum(weights[order]) / weights.sum()
    # A region cannot end between two scores that are equal but for rounding.
    ends = np.append(-np.diff(extremity) > tolerance[order][:-1], True)
    allowed = np.flatnonzero(ends & (tails <= alpha * (1 + _ROUNDING)))
    return _Critical(extremity[allowed[-1]], float(tails[allowed[-1]])) if len(allowed) else _NEVER


class _TooCostly(Exception):
    """One of a search's p-values is not affordable."""


def _by_bisection(law: UntiedLaw, alpha: float) -> _Critical | None:
    """Find the critical value where single p-values are affordable but the whole law is not."""
    core = law.observed.core

    def tail(threshold: float) -> float:
        probability = law.tail(threshold)
        if probability is None:
            raise _TooCostly
        return probability

    def bracket(low: float, step: float, target: float) -> tuple[float, float]:
        """Return close thresholds whose tails are above `target`, and not above it."""
        while tail(low) <= target:
            low, step = low - step, 2 * step
        while tail(low + step) > target:
            low, step = low + step, 2 * step
        high = low + step
        while high - low > resolution and low < (middle := (low + high) / 2) < high:
            low, high = (middle, high) if tail(middle) > target else (low, middle)
        return low, high

    # A few random labellings give the search its starting point and its first step.
    pilot, tolerance = exact.orient(core, law.simulate(64))
    # Scores without rounding are whole numbers, which a bracket of a quarter tells apart.
    whole, resolution = not tolerance.any(), float(tolerance.max()) or 0.25
    try:
        step = float(pilot.std()) + resolution
        _, start = bracket(float(np.median(pilot)), step, alpha * (1 + _ROUNDING))
        if (size := tail(start)) == 0:
            return _NEVER
        # The tail is a step function: now find the next score that occurs, which is close by.
        low, high = bracket(start, step / 256, size * (1 - _ROUNDING))
    except _TooCostly:
        return None
    # On a grid, a threshold a hundred-thousandth of the spacing above a score still counts it.
    return _Critical(math.floor(high) if whole else low - 2e-5 * (low - start), size)


def _limits(law: UntiedLaw, extremity: float) -> tuple[float, float]:
    """Return the critical values on the scale of the reported statistic."""
    probes = np.array([-1.0, 1.0])
    rejects_small, rejects_large = exact.orient(law.observed.core, probes)[0] > 0
    squared = law.observed.test.is_squared(law.observed)
    if squared and not (rejects_small and rejects_large):
        raise ValueError("a squared statistic has no one-sided region; use score_test")
    if math.isinf(extremity):
        return -math.inf, math.inf
    # Widen the region by a few tolerances, so that rounding cannot put its own limit outside.
    extremity -= 4 * exact.orient(law.observed.core, probes * extremity)[1][int(rejects_large)]
    small, large = law.statistics(probes * extremity)
    lower = float(small) if rejects_small and not squared else -math.inf
    return lower, float(large) if rejects_large else math.inf
