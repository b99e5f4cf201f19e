"""The fields of a report that give the size of the difference, with confidence limits."""

from typing import Any

from samedist._data.samples import Samples
from samedist._engine.problem import Problem
from samedist._workflows.effects.pooled import against_rest
from samedist._workflows.effects.sizes import EffectSizes
from samedist._workflows.effects.tolerance import Margin


def against_tolerance(samples: Samples, problem: Problem, margin: Margin | None) -> dict[str, Any]:
    """Return the fields that a tolerance adds, if there is one."""
    if margin is None:
        return {}
    found = margin.distances(problem, nominal=samples.kind == "categories")
    distance = {name: float(values[0]) for name, values in found._asdict().items()}
    return {"tolerance": margin.tolerance, "distance": distance}


def sizes_of_focus(
    samples: Samples, problem: Problem, focus: str, alpha: float
) -> EffectSizes | None:
    """Measure a sample against the others, if the rows are ordered and independent."""
    data = problem.data
    has_design = data.strata or data.paired or data.weights or data.is_clustered
    if has_design or samples.kind == "categories":
        return None
    # Of several samples the focus is the one that looks furthest off. Intervals that would hold
    # for all the samples at once hold for whichever is chosen.
    choices = 1 if problem.samples == 2 else problem.samples
    confidence = min(1 - alpha / choices, 1 - 1e-12)
    return against_rest(problem, samples, samples.names.index(focus), confidence)
