"""The `method` argument."""

from collections.abc import Callable

import numpy as np

from samedist._engine.problem import Observed
from samedist._engine.settings import METHODS, Settings
from samedist._pvalues import exact, tail
from samedist._pvalues.auto import automatic
from samedist._pvalues.estimates import Estimates
from samedist._pvalues.permutation import permute
from samedist._types import Integers


def estimate(observed: Observed, settings: Settings) -> Estimates:
    """Find each test's p-value by the method asked for."""
    found = Estimates(len(observed.problem))
    columns = observed.problem.columns
    if reason := obstacle(settings.method, observed, settings):
        working = (other for other in METHODS if not obstacle(other, observed, settings))
        others = ", ".join(f'"{other}"' for other in working)
        raise ValueError(
            f'{observed.test.name} cannot use method="{settings.method}": {reason}. '
            f"These would work: {others}"
        )
    if len(columns):
        _METHODS[settings.method](observed, columns, settings, found)
    return found


def obstacle(method: str, observed: Observed, settings: Settings) -> str | None:
    """Say why `method` cannot serve every test of the batch, if it cannot."""
    if method == "exact":
        return exact.obstacle(observed, settings)
    if method == "tail":
        return tail.obstacle(observed, settings)
    if method == "asymptotic":
        law = observed.test.limit_law
        return law.obstacle(observed) if law else "it has no limit law"
    if method == "beta3":
        law = observed.test.beta3_model
        return law.obstacle(observed) if law else "the beta-III models are for anderson_darling"
    return None


def _asymptotic(observed: Observed, columns: Integers, _: Settings, found: Estimates) -> None:
    varied = columns[observed.problem.blocks[columns] > 1]
    if len(varied) < len(columns):
        found.set(columns, "asymptotic", 1.0)
    if len(varied) and observed.test.limit_law:
        found.set_log(varied, "asymptotic", observed.test.limit_law.log_pvalue(observed, varied))


def _beta3(observed: Observed, columns: Integers, settings: Settings, found: Estimates) -> None:
    varied = columns[observed.problem.blocks[columns] > 1]
    found.set(columns, "beta3", 1.0)
    assert observed.test.beta3_model
    log_pvalue = observed.test.beta3_model.log_pvalue(observed, varied)
    found.set_log(varied, "beta3", log_pvalue)
    # Past the end of its support the model says 0, which a p-value never is.
    _asymptotic(observed, varied[~np.isfinite(log_pvalue)], settings, found)


_METHODS: dict[str, Callable[[Observed, Integers, Settings, Estimates], object]] = {
    "auto": automatic,
    "exact": exact.count,
    "permutation": permute,
    "tail": tail.far_tail,
    "asymptotic": _asymptotic,
    "beta3": _beta3,
}
