"""The effect sizes of one sample against the rest, from data that are already pooled."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._core.effects import Differences
from samedist._data import times
from samedist._data.samples import Samples
from samedist._engine.problem import Problem
from samedist._types import Floats
from samedist._workflows.effects import ranks
from samedist._workflows.effects.quantiles import QuantileShifts
from samedist._workflows.effects.sizes import STORED_QUANTILES, Effect, EffectSizes
from samedist._workflows.effects.tolerance import Margin

UNKNOWN = Effect(math.nan, math.nan, math.nan)


def against_rest(
    problem: Problem,
    samples: Samples,
    sample: int = 0,
    confidence: float = 0.95,
    *,
    equal_spread: bool = False,
    keep_samples: bool = False,
) -> EffectSizes:
    """Measure one sample against the others pooled, in a problem of one column of independent rows.

    `samples` are those that the problem was made from, and give its values their meaning.
    """
    alpha, runtime, size = 1 - confidence, problem.runtime, int(problem.sizes[0, sample])
    sizes = size, int(problem.totals[0]) - size
    differences = Differences(problem.core, sample, None, runtime)
    chance = float(problem.core.superiorities(sample, runtime)[0])
    superiority = ranks.superiority(chance, differences, sizes, alpha)
    gap = Margin(0.0, alpha / 2).distances(problem, sample=sample)

    values, time_unit = _on_a_line(problem, samples)
    shift, quantile_shifts = UNKNOWN, unknown_shifts
    if values is not None:
        differences = Differences(problem.core, sample, values, runtime)
    if values is not None or samples.levels is None:
        shift = ranks.hodges_lehmann(differences, sizes, alpha, equal_spread, runtime)
        quantile_shifts = QuantileShifts(differences, sizes, alpha, bool(problem.tied[0]))
    return EffectSizes(
        superiority=superiority,
        gap=Effect(gap.estimate[0], gap.low[0], gap.high[0]),
        confidence=confidence,
        sizes=sizes,
        _time_unit=time_unit,
        _shift=shift,
        _quantile_shifts=np.column_stack([STORED_QUANTILES, quantile_shifts(STORED_QUANTILES)]),
        _from_samples=quantile_shifts if keep_samples else None,
    )


def unknown_shifts(quantiles: Floats) -> Floats:
    """Return the quantile shifts of data that have none."""
    return np.full((len(quantiles), 3), np.nan)


def _on_a_line(problem: Problem, samples: Samples) -> tuple[Floats | None, str | None]:
    """Return the distances from an origin that positions stand for, and their unit if times."""
    if samples.levels is None or samples.kind == "ordered categories":
        return None, None
    levels, time_unit = samples.levels, None
    if samples.kind != "numbers":
        levels = _nanoseconds(levels)
        # Microseconds convert to Python's own durations.
        time_unit = "ns" if (levels % 1000).any() else "us"
    positions = Samples(samples.names[:1], (problem.core.values(0),), "numbers")
    try:
        return replace(positions, levels=levels).numbers("effect_sizes")[0], time_unit
    except ValueError:  # No floats can hold the distances, as for huge integers beside infinity.
        return None, None


def _nanoseconds(levels: NDArray[Any]) -> NDArray[Any]:
    if levels.dtype.kind == "O":
        read = (times.read_time("a sample", level) for level in levels)
        levels = times.as_array([time.value for time in read if time])
    return times.nanoseconds(levels)
