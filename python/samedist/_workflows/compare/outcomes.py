"""Running a panel: its permutation tests together, and any others beside them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from samedist._data.batch import Batch
from samedist._data.samples import Samples
from samedist._engine.adapter import Adapter
from samedist._engine.logarithms import SMALLEST_PVALUE
from samedist._engine.problem import Data, Observed, Problem
from samedist._engine.registry import ChosenTest
from samedist._engine.result import Result
from samedist._engine.settings import Settings
from samedist._engine.test import Test
from samedist._tests import pipeline
from samedist._workflows.compare.least import least_pvalue
from samedist._workflows.compare.panel import Member
from samedist._workflows.compare.resampled import critical_value
from samedist._workflows.compare.verdict import decide

#: Scored at weight 0 beside a panel that lacks it, for the band around two samples' gap.
_LARGEST_GAP = Test("smirnov", "smirnov", {"alternative": "two-sided"}, form="maximum")


class Outcome(NamedTuple):
    """One member's result, and its p-value adjusted for the panel."""

    result: Result
    adjusted: float
    log10_adjusted: float
    upper_bound: bool

    def given(self, share: float) -> "Outcome":
        """Apply Bonferroni's rule, for a part of the panel with this share of the weight."""
        if share >= 1:
            return self
        log10_adjusted = min(0.0, self.log10_adjusted - math.log10(share))
        adjusted = max(10**log10_adjusted, SMALLEST_PVALUE)
        return self._replace(adjusted=adjusted, log10_adjusted=log10_adjusted)


class PanelRun(NamedTuple):
    """The outcomes by label, and what else the shared resamples gave."""

    outcomes: dict[str, Outcome]
    n_resamples: int
    #: The gap that chance passes with probability alpha, if the resamples give it.
    band: float | None
    least_pvalue: float


def run_panel(
    panel: Sequence[Member],
    samples: Samples,
    problem: Problem,
    alpha: float,
    settings: Settings,
    is_default: bool,
) -> PanelRun:
    """Run every member on the samples."""
    observed = {test.label: _observe(test, samples, problem, settings) for test, _ in panel}
    sharing = {label: member for label, member in observed.items() if member is not None}
    weights = [weight for test, weight in panel if test.label in sharing]
    members = list(sharing.values())
    # A test that runs alone may have a p-value that no count of labellings bounds.
    least = least_pvalue(members, weights, is_default) if len(members) == len(panel) else 0.0
    gap_at = next((at for at, it in enumerate(members) if _is_largest_gap(it.test)), len(members))
    if gap_at == len(members) and (problem.samples == 2 or not members):
        members.append(Observed(_LARGEST_GAP, problem))
    verdict = decide(members, [*weights, 0.0][: len(members)], alpha, settings)

    total_weight = sum(weight for _, weight in panel)
    batch = Batch(problem.data.rows, (), problem.sizes, np.ones(1, dtype=bool))
    outcomes = {}
    for test, weight in panel:
        if test.label not in sharing:
            outcomes[test.label] = _alone(test, samples, settings).given(weight / total_weight)
            continue
        at = list(sharing).index(test.label)
        result = pipeline.result(members[at], verdict.own[at], batch, settings.rng)
        adjusted = (verdict.adjusted[at], verdict.log10_adjusted[at], verdict.upper_bound[at])
        outcomes[test.label] = Outcome(result, *adjusted).given(sum(weights) / total_weight)
    band = None
    if problem.samples == 2:
        band = min(critical_value(members[gap_at].core.reported(verdict.scores[gap_at]), alpha), 1)
    return PanelRun(outcomes, 0 if verdict.is_exact else verdict.scores.shape[1], band, least)


def run_apart(panel: Sequence[Member], samples: Samples, settings: Settings) -> PanelRun:
    """Run members of equal weight each by itself, as suits the tests of unordered categories."""
    share, codes = 1 / len(panel), Samples(samples.names, samples.arrays, "numbers")
    outcomes = {test.label: _alone(test, codes, settings).given(share) for test, _ in panel}
    return PanelRun(outcomes, max(own.result.n_resamples for own in outcomes.values()), None, 0.0)


def _alone(test: ChosenTest, samples: Samples, settings: Settings) -> Outcome:
    result = _run_alone(test, samples, settings)
    is_bound = bool(result.details.get("upper_bound"))
    return Outcome(result, result.pvalue, result.log10_pvalue, is_bound)


def _is_largest_gap(test: Test) -> bool:
    return (test.statistic_name, test.options) == (
        _LARGEST_GAP.statistic_name,
        _LARGEST_GAP.options,
    )


def _observe(
    test: ChosenTest, samples: Samples, problem: Problem, settings: Settings
) -> Observed | None:
    """Score the data, if the test can share the panel's resamples."""
    if test.declaration and test.declaration.multivariate:
        raise ValueError("compare takes one variable, so it cannot use multivariate=True")
    if test.declaration is None or test.fixed:
        return None
    test.declaration.check_samples(problem.samples)
    declaration, batch = test.declaration.arrange(samples, settings)
    if declaration.needs_values and samples.levels is not None:
        own = Problem(Data.of(batch.rows, settings), problem.runtime)
        # Rounding huge integers to floats may tie some, and so change the design.
        return Observed(declaration, own) if own.blocks == problem.blocks else None
    return Observed(declaration, problem)


def _run_alone(test: ChosenTest, samples: Samples, settings: Settings) -> Result:
    """Run a test that cannot share the resamples."""
    adapter = Adapter(test.label, test.function)
    adapter.check(len(samples.arrays), settings)
    # Only the library's own tests read these keywords as compare does.
    shared = ("method", "n_resamples", "stop_after", "progress", "executor")
    offered = {name: getattr(settings, name) for name in shared if test.declaration}
    try:
        returned = adapter.test(samples, samples.arrays, settings, **offered)
    except Exception as error:
        error.add_note(f"compare was calling {test.label} with each sample as an argument")
        raise
    answer = adapter.check_defined(adapter.read(returned))
    if isinstance(returned, Result):
        return returned
    numbers: dict[str, Any] = {name: float(value) for name, value in answer._asdict().items()}
    sizes = tuple(np.count_nonzero(~np.isnan(array)) for array in samples.arrays)
    return Result(test=test.label, method="function", sizes=sizes, **numbers)
