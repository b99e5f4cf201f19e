"""Exact p-values, conditional on the ties."""

import numpy as np

from samedist._core import exact as core
from samedist._homogeneity.scored import Scored
from samedist._input.options import Settings
from samedist._input.runtime import Runtime, resolve_workers, running
from samedist._null.estimates import Estimates
from samedist._results.pvalues import SMALLEST_PVALUE
from samedist._types import Floats, Integers

#: `method="exact"` refuses a test that is estimated to take more seconds than this.
LONGEST = 20.0


def seconds(scored: Scored, tests: Integers, settings: Settings) -> Floats:
    """Estimate each test's cost. It is a count of operations, and the same on every machine."""
    return core.seconds(scored.core, tests, Runtime(resolve_workers(settings.workers)))


def obstacle(scored: Scored, settings: Settings) -> str | None:
    """Say why some test of the batch can have no exact p-value, if that is so."""
    tests = np.arange(len(scored.pooled), dtype=np.int64)
    beyond = seconds(scored, tests, settings) > LONGEST
    if not beyond.any():
        return None
    sizes = " + ".join(f"{size:,}" for size in scored.pooled.sizes[beyond.argmax()])
    return f"samples of {sizes} have too many labellings to count"


def count(scored: Scored, tests: Integers, settings: Settings, found: Estimates) -> None:
    """Record these tests' exact p-values."""
    if not len(tests):
        return
    with running(settings.workers, settings.progress, None, "steps") as runtime:
        pvalue, log_pvalue = core.pvalues(scored.core, tests, runtime)
    # A p-value that a float can hold is a correctly rounded fraction, which exp(log) is not.
    plain = pvalue >= SMALLEST_PVALUE
    found.set(tests[plain], "exact", np.minimum(pvalue[plain], 1.0))
    if not plain.all():
        found.set_log(tests[~plain], "exact", log_pvalue[~plain])
