"""Whether the distance between samples is above a tolerance, or below it.

The distance is the largest gap between distribution functions, or the total variation distance of
categories. ``rust/effects/src/distance.rs`` describes the tests.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from samedist._core import effects
from samedist._data import checks
from samedist._engine.logarithms import from_log
from samedist._engine.problem import Problem
from samedist._engine.settings import Settings
from samedist._types import Floats

#: The evidence that a workflow keeps for each of its tests, under the names that `Distances` has.
EVIDENCE = ("low", "high", "pvalue_different", "pvalue_equivalent")


class Distances(NamedTuple):
    """Each column's largest distance between two samples, and the evidence about it."""

    estimate: Floats
    #: Each limit alone has confidence 1 − alpha. So, before any adjustment across columns, the
    #: verdict is "different" where `low` is above the tolerance, and "equivalent" where `high` is
    #: below it.
    low: Floats
    high: Floats
    #: Small where the distance is above the tolerance, and where it is below.
    pvalue_different: Floats
    pvalue_equivalent: Floats


@dataclass(frozen=True)
class Margin:
    """The keywords `tolerance` and `alpha`."""

    tolerance: float
    alpha: float

    @classmethod
    def checked(cls, tolerance: Any, alpha: float, settings: Settings) -> Self | None:
        """Check any tolerance, and refuse the keywords that it cannot be used with."""
        if tolerance is None:
            return None
        tolerance = checks.probability("tolerance", tolerance)
        for name in settings.design_keywords():
            if name != "counts":
                raise ValueError(
                    f"tolerance cannot be combined with {name}: its limits hold only for "
                    f"independent observations, with or without counts"
                )
        if alpha >= 0.5:
            raise ValueError("with a tolerance, alpha must be below 0.5, or both verdicts may hold")
        return cls(tolerance, alpha)

    def distances(
        self, problem: Problem, *, nominal: bool = False, sample: int | None = None
    ) -> Distances:
        """Measure each column over all pairs of samples, or from `sample` to the rest."""
        assert problem.is_unrestricted
        estimate, low, high, log_different, log_equivalent = effects.distances(
            problem.core, nominal, sample, self.tolerance, self.alpha, problem.runtime
        )
        different, equivalent = from_log(log_different)[0], from_log(log_equivalent)[0]
        return Distances(estimate, low, high, different, equivalent)


def verdicts(different: ArrayLike, equivalent: ArrayLike, alpha: float) -> NDArray[np.str_]:
    """Return the verdicts for the two p-values, which may be adjusted. NaN gives "undecided"."""
    shown = [np.less_equal(different, alpha), np.less_equal(equivalent, alpha)]
    return np.select(shown, ["different", "equivalent"], "undecided")
