"""The arguments `sizes` and `effects`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from samedist._data import checks
from samedist._engine.registry import ChosenTest
from samedist._types import Floats, Integers
from samedist._workflows.power.procedures import DesignedTest
from samedist._workflows.power.sources import Source, read_sources

#: Each thread holds the samples of one simulation, at about 50 bytes an observation.
MAX_TOTAL = 10**7


def read_scenarios(
    distributions: Any, effects: Any
) -> tuple[Floats | None, list[tuple[Source, ...]]]:
    """Return the effects, if there are any, and the samples' distributions at each."""
    if effects is None:
        return None, [read_sources(distributions)]
    if not callable(distributions) or hasattr(distributions, "rvs"):
        raise TypeError("with effects, distributions must be a function from an effect to a list")
    if not _is_sequence(effects) or not len(effects):
        raise ValueError(f"effects must be a sequence of one or more numbers, not {effects!r}")
    values = np.array([checks.number("each of effects", effect) for effect in effects])
    scenarios = [read_sources(distributions(effect)) for effect in effects]
    if len(set(map(len, scenarios))) > 1:
        raise ValueError("distributions must return as many distributions for every effect")
    return values, scenarios


def read_sizes(sizes: Any, samples: int, tests: Sequence[ChosenTest]) -> Integers:
    """Return each sample's size: in one dimension, or in two for a grid."""
    if sizes is None:
        designs = [test.function for test in tests if isinstance(test.function, DesignedTest)]
        if not designs:
            raise TypeError("sizes is needed: one number for all the samples, or one for each")
        sizes = designs[0].design.n
    if not _is_sequence(sizes):
        return np.array(_one_point(sizes, samples))
    if not len(sizes):
        raise ValueError("sizes is empty")
    flat = not any(map(_is_sequence, sizes)) and not isinstance(sizes, range)
    if flat and (len(sizes) == samples or (isinstance(sizes, tuple) and samples > 1)):
        return np.array(_one_point(sizes, samples))
    return np.array([_one_point(point, samples) for point in sizes])


def _is_sequence(value: Any) -> bool:
    sized = hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0
    return sized and not isinstance(value, str | bytes)


def _one_point(sizes: Any, samples: int) -> list[int]:
    given = list(sizes) if _is_sequence(sizes) else [sizes] * samples
    if len(given) != samples:
        raise ValueError(
            f"sizes has {len(given)} numbers for {samples} distributions; "
            "for a grid of sizes, pass a list"
        )
    checked = [checks.integer("sizes", size) for size in given]
    if sum(checked) > MAX_TOTAL:
        raise ValueError(f"sizes must add up to at most {MAX_TOTAL:,}, not {sum(checked):,}")
    return checked
