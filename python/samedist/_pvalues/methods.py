"""The `method` argument."""

from collections.abc import Callable

import numpy as np

from samedist._engine.problem import Scored
from samedist._engine.settings import METHODS, Settings
from samedist._pvalues import exact, tail
from samedist._pvalues.auto import automatic
from samedist._pvalues.estimates import Estimates
from samedist._pvalues.permutation import permute
from samedist._types import Integers


def estimate(scored: Scored, settings: Settings) -> Estimates:
    """Find each test's p-value by the method asked for."""
    found = Estimates(len(scored.pooled))
    tests = np.arange(len(scored.pooled), dtype=np.int64)
    if reason := obstacle(settings.method, scored, settings):
        working = (other for other in METHODS if not obstacle(other, scored, settings))
        others = ", ".join(f'"{other}"' for other in working)
        raise ValueError(
            f'{scored.definition.name} cannot use method="{settings.method}": {reason}. '
            f"These would work: {others}"
        )
    if len(tests):
        _METHODS[settings.method](scored, tests, settings, found)
    return found


def obstacle(method: str, scored: Scored, settings: Settings) -> str | None:
    """Say why `method` cannot serve every test of the batch, if it cannot."""
    if method == "exact":
        return exact.obstacle(scored, settings)
    if method == "tail":
        return tail.obstacle(scored, settings)
    if method in ("asymptotic", "beta3"):
        return scored.definition.lacks(method, scored)
    return None


def _asymptotic(scored: Scored, tests: Integers, _: Settings, found: Estimates) -> None:
    varied = tests[scored.pooled.blocks[tests] > 1]
    if len(varied) < len(tests):
        found.set(tests, "asymptotic", 1.0)
    if len(varied):
        found.set_log(varied, "asymptotic", scored.definition.limit(scored, varied))


def _beta3(scored: Scored, tests: Integers, settings: Settings, found: Estimates) -> None:
    varied = tests[scored.pooled.blocks[tests] > 1]
    found.set(tests, "beta3", 1.0)
    log_pvalue = scored.definition.beta3(scored, varied)
    found.set_log(varied, "beta3", log_pvalue)
    # Past the end of its support the model says 0, which a p-value never is.
    _asymptotic(scored, varied[~np.isfinite(log_pvalue)], settings, found)


_METHODS: dict[str, Callable[[Scored, Integers, Settings, Estimates], object]] = {
    "auto": automatic,
    "exact": exact.count,
    "permutation": permute,
    "tail": tail.far_tail,
    "asymptotic": _asymptotic,
    "beta3": _beta3,
}
