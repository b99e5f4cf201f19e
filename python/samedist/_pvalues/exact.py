"""Exact p-values, conditional on the ties."""

import numpy as np

from samedist._core import exact as core
from samedist._engine.logarithms import SMALLEST_PVALUE
from samedist._engine.problem import Scored
from samedist._engine.settings import Settings
from samedist._parallel.runtime import Runtime, resolve_workers, running
from samedist._pvalues.estimates import Estimates
from samedist._types import Booleans, Integers

#: `method="exact"` refuses a test that is estimated to take more seconds than this.
LONGEST = 20.0


def affordable(scored: Scored, tests: Integers, settings: Settings, seconds: float) -> Booleans:
    """Say which tests would take no longer alone. This counts operations, and reads no clock."""
    runtime = Runtime(resolve_workers(settings.workers))
    return np.isfinite(core.seconds(scored.core, tests, seconds, runtime))


def obstacle(scored: Scored, settings: Settings) -> str | None:
    """Say why some test of the batch can have no exact p-value, if that is so."""
    feasible = affordable(scored, np.arange(len(scored.pooled), dtype=np.int64), settings, LONGEST)
    if feasible.all():
        return None
    sizes = " + ".join(f"{size:,}" for size in scored.pooled.sizes[feasible.argmin()])
    return f"samples of {sizes} have too many labellings to count"


def count(
    scored: Scored, tests: Integers, settings: Settings, found: Estimates, seconds: float = LONGEST
) -> None:
    """Record the exact p-values of tests that are `affordable` in so many seconds."""
    with running(settings.workers, settings.progress, None, "tables") as runtime:
        pvalue, log_pvalue = core.pvalues(scored.core, tests, seconds, runtime)
    # A p-value that a float can hold is a correctly rounded fraction, which exp(log) is not.
    plain = pvalue >= SMALLEST_PVALUE
    found.set(tests[plain], "exact", np.minimum(pvalue[plain], 1.0))
    if not plain.all():
        found.set_log(tests[~plain], "exact", log_pvalue[~plain])


def count_within(
    scored: Scored, tests: Integers, settings: Settings, found: Estimates, seconds: float
) -> Integers:
    """Record the exact p-values that take no more than `seconds` each, and return the others."""
    if not len(tests):
        return tests
    quick = affordable(scored, tests, settings, seconds)
    if quick.any():
        count(scored, tests[quick], settings, found, seconds)
    return tests[~quick]
