"""The null distribution of a rank statistic."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from samedist._engine.record import Shown, frozen, rendering
from samedist._engine.registry import TestLike
from samedist._engine.result import Result
from samedist._types import Floats, PerTest, Seed
from samedist._workflows.null_laws.untied import UntiedLaw

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Statistics that agree to this relative precision are the same value, differently rounded.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NullDistribution(Shown):
    """The discrete law of a rank statistic for untied samples from one distribution.

    Its methods follow SciPy's conventions, and take numbers or arrays.

    Attributes
    ----------
    test : str
        The name of the test's function.
    sizes : tuple of int
        The sample sizes.
    values, probabilities : ndarray
        The values that occur, in ascending order, and the probability of each.
    method : {"exact", "simulated"}
        How the probabilities were found.
    n_simulations : int
        The number of random labellings behind them, or 0.
    seed : int or None
        Given back as ``rng``, it replays a simulation.
    """

    _kind: ClassVar[str] = "NullDistribution"

    test: str
    sizes: tuple[int, ...]
    values: Floats
    probabilities: Floats
    method: str
    n_simulations: int = 0
    seed: int | None = None

    def __post_init__(self) -> None:
        for name in ("values", "probabilities"):
            object.__setattr__(self, name, frozen(np.array(getattr(self, name), dtype=np.float64)))

    def __repr__(self) -> str:
        return f"NullDistribution(test={self.test!r}, sizes={self.sizes}, method={self.method!r})"

    def cdf(self, x: ArrayLike) -> PerTest:
        """Return P(statistic ≤ x)."""
        return self._look_up(self._at_most, x)

    def sf(self, x: ArrayLike) -> PerTest:
        """Return P(statistic > x). A p-value also counts x itself: add `pmf`."""
        return self._look_up(self._above, x)

    def pmf(self, x: ArrayLike) -> PerTest:
        """Return P(statistic = x)."""
        points = np.asarray(x, dtype=np.float64)
        nearest = np.maximum(self._count_up_to(points) - 1, 0)
        matches = np.abs(self.values[nearest] - points) <= _tolerance(self.values)[nearest]
        mass = np.where(matches, self.probabilities[nearest], 0.0)
        return frozen(np.where(np.isnan(points), np.nan, mass))

    def ppf(self, q: ArrayLike) -> PerTest:
        """Return the smallest value whose `cdf` is at least q, or NaN for q outside [0, 1]."""
        q = np.asarray(q, dtype=np.float64)
        # Rounding in the running sum must not push a q that it equals on to the next value.
        places = np.searchsorted(self._at_most[1:], q * (1 - _ROUNDING))
        places = np.where(q < 1, np.minimum(places, len(self.values) - 1), -1)
        return frozen(np.where((q >= 0) & (q <= 1), self.values[places], np.nan))

    def mean(self) -> float:
        """Return the statistic's mean."""
        return float(self.probabilities @ self.values)

    def std(self) -> float:
        """Return the statistic's standard deviation."""
        return float(np.sqrt(self.probabilities @ (self.values - self.mean()) ** 2))

    def plot(self, observed: Result | float | None = None) -> "Figure":
        """Draw the law with `samedist.plots.null_distribution`, and return the figure."""
        figure: Figure = rendering().figure_of(self, observed)
        return figure

    @cached_property
    def _at_most(self) -> Floats:
        running = np.concatenate([[0.0], np.cumsum(self.probabilities)])
        return np.asarray(running / running[-1])

    @cached_property
    def _above(self) -> Floats:
        running = np.concatenate([np.cumsum(self.probabilities[::-1])[::-1], [0.0]])
        return np.asarray(running / running[0])

    def _count_up_to(self, points: Floats) -> Any:
        return np.searchsorted(self.values - _tolerance(self.values), points, side="right")

    def _look_up(self, table: Floats, x: ArrayLike) -> PerTest:
        points = np.asarray(x, dtype=np.float64)
        return frozen(np.where(np.isnan(points), np.nan, table[self._count_up_to(points)]))

    @classmethod
    def _from_fields(cls, fields: Mapping[str, Any]) -> Self:
        plain = ("test", "values", "probabilities", "method", "n_simulations", "seed")
        return cls(sizes=tuple(fields["sizes"]), **{name: fields[name] for name in plain})


def _tolerance(values: Floats) -> Floats:
    """Bound the rounding of each value. A hundredth of the range keeps that above 0 at 0."""
    return _ROUNDING * (np.abs(values) + 0.01 * float(values[-1] - values[0]))


def null_distribution(
    test: TestLike,
    sizes: Iterable[int],
    *,
    n_simulations: int = 100_000,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
) -> NullDistribution:
    """Return the law of a rank test's statistic, for samples from one continuous distribution.

    It is exact where that takes about two seconds or less, and otherwise simulated. Ties change
    the law, which the tests' own p-values allow for.

    Parameters
    ----------
    test : str or callable
        A rank test's name, its function, or a `functools.partial` that sets its options.
    sizes : sequence of int
        The size of each sample.
    n_simulations : int, default 100_000
        The number of random labellings, if the law is simulated.
    rng, workers, progress
        As for the tests.

    Returns
    -------
    NullDistribution
        The ``values`` that occur and their ``probabilities``, with ``cdf``, ``sf``, ``pmf``,
        ``ppf``, ``mean`` and ``std``. Its ``method`` says whether it is exact or simulated.

    Raises
    ------
    ValueError
        If `test` is not a rank test or fixes a design like `strata`, if it does not take this many
        samples, or if a size is below 1 or the sizes add up to more than 10,000,000.
    TypeError
        If `sizes` is not a sequence of whole numbers.

    See Also
    --------
    critical_region : The values at which the test rejects.
    samedist.plots.null_distribution : A picture of the law.

    Examples
    --------
    >>> import samedist as sd
    >>> law = sd.null_distribution("mann_whitney", sizes=(10, 10))
    >>> law.method, law.ppf(0.5), round(law.cdf(23), 4)
    ('exact', 50.0, 0.0216)

    For two samples of ten, U has a median of 50, and is 23 or less with probability 0.0216. The law
    is symmetric, so the two-sided p-value of U = 23 is twice that.
    """
    law = UntiedLaw(test, sizes, n_simulations, rng, workers, progress)
    table = law.table()
    scores, weights = table or (law.simulate(law.n_simulations), np.ones(law.n_simulations))
    values = law.statistics(scores)
    order = np.argsort(values)
    values = values[order]
    starts = np.flatnonzero(np.diff(values, prepend=-np.inf) > _tolerance(values))
    weights = np.add.reduceat(weights[order], starts)
    return NullDistribution(
        test=law.observed.test.name,
        sizes=law.sizes,
        values=values[starts],
        probabilities=weights if table else weights / law.n_simulations,
        method="exact" if table else "simulated",
        n_simulations=0 if table else law.n_simulations,
        seed=None if table else law.seed,
    )
