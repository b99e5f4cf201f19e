"""The one path from users' input to a result."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._data.alignment import check_alignment, check_subjects
from samedist._data.batch import Batch
from samedist._data.hints import refuse_packed
from samedist._data.samples import Samples, clean
from samedist._engine.cautions import design_details, warn_if_too_few
from samedist._engine.problem import Data, Observed, Problem
from samedist._engine.result import Result
from samedist._engine.settings import Settings
from samedist._engine.test import Test
from samedist._pvalues.estimates import Estimates
from samedist._pvalues.spread import spread_estimate
from samedist._types import Sample


def run(
    test: Test,
    samples: Sequence[Sample],
    options: Mapping[str, Any],
    read: Callable[[Sequence[Sample], str], Samples] = clean,
) -> Result:
    """Carry out a test. Every test function ends by calling this."""
    settings = Settings.checked(test.name, options)
    refuse_packed(test.name, samples)
    test.check_samples(len(samples))
    test, batch = test.arrange(read(samples, settings.nan_policy), settings)
    check_alignment(samples, settings.by_observation(), settings.axis)
    if settings.paired:
        check_subjects(samples, settings.axis)
    observed = Observed(test, Problem(Data.of(batch.rows, settings), settings.runtime))
    found = spread_estimate(observed, settings)
    warn_if_too_few(observed)
    return result(observed, found, batch, settings.rng)


def result(observed: Observed, found: Estimates, batch: Batch, seed: int) -> Result:
    """Put each column's statistic and p-value in the shape of the batch."""

    # Unquoted, the annotation would be built anew in every call.
    def shaped(values: "NDArray[Any]", fill: Any = np.nan) -> Any:
        is_number = values.shape == (1,) and not batch.shape
        return values.item() if is_number else batch.expand(values.copy(), fill)

    statistic, details = observed.test.report(observed)
    details = details | design_details(observed.problem)
    details = {name: shaped(values) for name, values in details.items()}
    if np.count_nonzero(found.upper_bound):
        details["upper_bound"] = shaped(found.upper_bound, False)
    sizes = observed.problem.sizes
    if len(sizes) < len(batch.sizes):
        sizes = batch.sizes.copy()
        sizes[batch.usable] = observed.problem.sizes
    records = found.records
    sampled = np.count_nonzero(records["low"] >= 0)
    return Result(
        test=observed.test.name,
        statistic=shaped(statistic),
        pvalue=shaped(found.pvalue),
        log10_pvalue=shaped(records["log10_pvalue"]),
        method=shaped(records["method"], "none"),
        sizes=tuple(
            sizes.T.reshape(sizes.shape[1], *batch.shape) if batch.shape else sizes[0].tolist()
        ),
        n_resamples=shaped(records["n_resamples"], 0),
        pvalue_interval=(shaped(records["low"]), shaped(records["high"])) if sampled else None,
        relative_error=shaped(found.error),
        seed=seed,
        details=details,
    )
