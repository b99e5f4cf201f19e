"""Running a panel: its permutation tests together, and any others beside them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from samedist._data.batch import Batch
from samedist._data.samples import Samples
from samedist._engine.adapter import Answer, parameters
from samedist._engine.logarithms import SMALLEST_PVALUE
from samedist._engine.problem import Data, Pooled, Scored
from samedist._engine.registry import Resolved
from samedist._engine.result import Result
from samedist._engine.settings import Settings
from samedist._engine.test import Definition
from samedist._parallel.runtime import Runtime, resolve_workers
from samedist._tests import pipeline
from samedist._types import Floats, Integers, Sample
from samedist._workflows.compare.panel import Member
from samedist._workflows.compare.verdict import decide

#: Scored beside every panel, at weight 0, for the band around the distribution functions.
_LARGEST_GAP = Definition("smirnov", "smirnov", {"alternative": "two-sided"})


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
    band: Floats


def run_panel(
    panel: Sequence[Member], samples: Samples, pooled: Pooled, alpha: float, settings: Settings
) -> PanelRun:
    """Run every member on the samples."""
    runtime = Runtime(resolve_workers(settings.workers))
    scored = {test.label: _score(test, samples, pooled, settings, runtime) for test, _ in panel}
    sharing = {label: member for label, member in scored.items() if member is not None}
    weights = [weight for test, weight in panel if test.label in sharing]
    members = [*sharing.values(), Scored(_LARGEST_GAP, pooled, runtime)]
    verdict = decide(members, [*weights, 0.0], alpha, settings)

    total_weight = sum(weight for _, weight in panel)
    batch = Batch(pooled.data.rows, (), pooled.sizes, np.ones(1, dtype=bool))
    outcomes = {}
    for test, weight in panel:
        if test.label not in sharing:
            result = _run_alone(test, samples, settings)
            alone = Outcome(result, result.pvalue, result.log10_pvalue, upper_bound=False)
            outcomes[test.label] = alone.given(weight / total_weight)
            continue
        at = list(sharing).index(test.label)
        result = pipeline.result(members[at], verdict.own[at], batch, settings.rng)
        adjusted = (verdict.adjusted[at], verdict.log10_adjusted[at], verdict.upper_bound[at])
        outcomes[test.label] = Outcome(result, *adjusted).given(sum(weights) / total_weight)
    gaps = members[-1].core.reported(verdict.scores[-1])
    return PanelRun(outcomes, len(gaps), _band(gaps, pooled.sizes[0], alpha))


def _score(
    test: Resolved, samples: Samples, pooled: Pooled, settings: Settings, runtime: Runtime
) -> Scored | None:
    """Score a test that can share the resamples."""
    if test.definition is None:
        return None
    if getattr(test.definition, "multivariate", False):
        raise ValueError("compare takes one variable, so it cannot use multivariate=True")
    test.definition.check_samples(pooled.samples)
    definition, batch = test.definition.arrange(samples, settings)
    if definition.uses_values and samples.levels is not None:
        own = Pooled(Data.of(batch.rows, settings), runtime)
        # Rounding huge integers to floats may tie some, and so change the design.
        return Scored(definition, own, runtime) if own.blocks == pooled.blocks else None
    return Scored(definition, pooled, runtime)


def _run_alone(test: Resolved, samples: Samples, settings: Settings) -> Result:
    accepted = parameters(test.function)
    options = {"rng": settings.rng, "workers": settings.workers, "nan_policy": "omit"}
    # A keyword that a partial has fixed stays as it is.
    free = accepted - set(getattr(test.function, "keywords", ()))
    options = {name: value for name, value in options.items() if name in free}
    for name in ("strata", "counts"):
        if getattr(settings, name) is not None:
            if name not in accepted:
                raise ValueError(f"{test.label} does not take {name}")
            options[name] = _for_known_values(getattr(settings, name), samples)
    arrays = [samples.own_values(array) for array in samples.arrays]
    if len(arrays) > 2 and {"x", "y"} <= accepted:
        raise ValueError(f"{test.label} takes two samples, not {len(arrays)}")
    try:
        returned = test.function(*arrays, **options)
    except Exception as error:
        error.add_note(f"compare was calling {test.label} with each sample as an argument")
        raise
    if not isinstance(returned, Result):
        answer = Answer.read(test.label, returned)._asdict()
        returned = Result(test=test.label, sizes=tuple(map(len, arrays)), **answer)
    if math.isnan(returned.pvalue):
        raise ValueError(f"{test.label} returned nan, which is not a p-value")
    return returned


def _for_known_values(given: Sequence[Sample], samples: Samples) -> list[Sample]:
    pairs = zip(given, samples.arrays, strict=True)
    return [np.asarray(column)[~np.isnan(array)] for column, array in pairs]


def _band(resampled: Floats, sizes: Integers, alpha: float) -> Floats:
    """Return bounds on each sample's gap to the rest, from resampled Smirnov statistics."""
    rank = math.ceil((1 - alpha) * (len(resampled) + 1) - 1e-9)
    if rank > len(resampled):
        return np.ones(len(sizes))
    critical = np.partition(resampled, rank - 1)[rank - 1]
    if len(sizes) == 2:
        return np.full(2, critical)
    # Kiefer's sum is least when the other samples agree with one another.
    band: Floats = critical * np.sqrt(1 / sizes + 1 / (sizes.sum() - sizes))
    return np.minimum(band, 1.0)
