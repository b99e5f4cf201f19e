"""Exact p-values, conditional on the ties."""

import numpy as np

from samedist._core import exact as core
from samedist._engine.logarithms import SMALLEST_PVALUE
from samedist._engine.problem import Observed
from samedist._engine.settings import Settings
from samedist._pvalues.estimates import Estimates
from samedist._types import Booleans, Integers

#: `method="exact"` refuses a test that is estimated to take more seconds than this.
LONGEST = 20.0


def affordable(
    observed: Observed, columns: Integers, settings: Settings, seconds: float
) -> Booleans:
    """Say which tests would take no longer alone. This counts operations, and reads no clock."""
    runtime = settings.runtime
    return np.isfinite(core.seconds(observed.core, columns, seconds, runtime))


def obstacle(observed: Observed, settings: Settings) -> str | None:
    """Say why some test of the batch can have no exact p-value, if that is so."""
    feasible = affordable(observed, observed.problem.columns, settings, LONGEST)
    if feasible.all():
        return None
    sizes = " + ".join(f"{size:,}" for size in observed.problem.sizes[feasible.argmin()])
    return f"samples of {sizes} have too many labellings to count"


def count(
    observed: Observed,
    columns: Integers,
    settings: Settings,
    found: Estimates,
    seconds: float = LONGEST,
) -> None:
    """Record the exact p-values of tests that are `affordable` in so many seconds."""
    with settings.running(None, "tables") as runtime:
        pvalue, log_pvalue = core.pvalues(observed.core, columns, seconds, runtime)
    # A p-value that a float can hold is a correctly rounded fraction, which exp(log) is not.
    plain = pvalue >= SMALLEST_PVALUE
    found.set(columns[plain], "exact", np.minimum(pvalue[plain], 1.0))
    if not plain.all():
        found.set_log(columns[~plain], "exact", log_pvalue[~plain])


def count_within(
    observed: Observed, columns: Integers, settings: Settings, found: Estimates, seconds: float
) -> Integers:
    """Record the exact p-values that take no more than `seconds` each, and return the others."""
    if not len(columns):
        return columns
    quick = affordable(observed, columns, settings, seconds)
    if quick.any():
        count(observed, columns[quick], settings, found, seconds)
    return columns[~quick]
