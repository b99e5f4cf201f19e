"""Whether the distance between samples is above a tolerance, or below it.

The distance is the largest gap between distribution functions, or the total variation distance of
categories. ``rust/effects/src/distance.rs`` describes the tests.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from samedist._core import effects
from samedist._data import checks
from samedist._engine.logarithms import from_log
from samedist._engine.problem import Problem
from samedist._engine.settings import Settings
from samedist._types import Floats


@dataclass(frozen=True)
class Distances:
    """Each column's largest distance between two samples, and the evidence about it."""

    estimate: Floats
    #: Each limit alone has confidence 1 − alpha. So, before any adjustment across columns, the
    #: verdict is "different" where `low` is above the tolerance, and "equivalent" where `high` is
    #: below it.
    low: Floats
    high: Floats
    #: Small where the distance is above the tolerance.
    pvalue_different: Floats
    log10_pvalue_different: Floats
    #: Small where the distance is below the tolerance.
    pvalue_equivalent: Floats
    log10_pvalue_equivalent: Floats


def checked_tolerance(tolerance: Any, settings: Settings) -> float:
    """Check the keyword `tolerance`, and refuse the keywords that it cannot be used with."""
    tolerance = checks.probability("tolerance", tolerance)
    for name in settings.design_keywords():
        if name != "counts":
            raise ValueError(
                f"tolerance cannot be used with {name}: its limits hold for independent "
                f"observations, with or without counts. Leave out tolerance or {name}"
            )
    return float(tolerance)


def distances(
    problem: Problem,
    tolerance: float,
    alpha: float,
    *,
    nominal: bool = False,
    sample: int | None = None,
) -> Distances:
    """Measure each column's distance over all pairs of samples, or from `sample` to the rest."""
    assert problem.is_unrestricted
    estimate, low, high, log_different, log_equivalent = effects.distances(
        problem.core, nominal, sample, tolerance, alpha, problem.runtime
    )
    return Distances(estimate, low, high, *from_log(log_different), *from_log(log_equivalent))


def verdicts(different: ArrayLike, equivalent: ArrayLike, alpha: float) -> NDArray[np.str_]:
    """Return the verdicts for the two p-values, which may be adjusted. NaN gives "undecided"."""
    shown = [np.less_equal(different, alpha), np.less_equal(equivalent, alpha)]
    return np.select(shown, ["different", "equivalent"], "undecided")
