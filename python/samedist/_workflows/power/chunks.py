"""A run of simulations: the unit of work, here or on an executor."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from samedist._core import simulation
from samedist._engine.test import Spec
from samedist._parallel.cutting import cut
from samedist._parallel.runtime import Runtime
from samedist._types import Floats
from samedist._workflows.power.procedures import Function, Procedure, Statistics
from samedist._workflows.power.regions import Regions
from samedist._workflows.power.sources import Source

#: These bound the memory of a chunk. Changing them changes the samples drawn in Python.
_MOST_VALUES = 2**21
_MOST_SIMULATIONS = 1024

#: Simulations under the null hypothesis are numbered from here, so they share no stream.
FIRST_NULL = 2**62


@dataclass(frozen=True)
class Scenario:
    """The distributions of the samples, and how each test is run on them."""

    sources: tuple[Source, ...]
    procedures: tuple[Procedure, ...]
    #: The distribution of every sample when critical values are simulated.
    null: Source


@dataclass(frozen=True)
class Plan:
    """What all the chunks of a study share. This is what an executor is sent."""

    scenarios: tuple[Scenario, ...]
    alpha: float
    n_resamples: int
    randomize: bool
    seed: int
    runtime: Runtime


class Chunk(NamedTuple):
    """Consecutive simulations of one scenario."""

    scenario: int
    sizes: tuple[int, ...]
    first: int
    length: int


def split(scenario: int, sizes: tuple[int, ...], count: int, first: int = 0) -> list[Chunk]:
    """Cut a number of simulations into chunks, in the same way wherever they are to run."""
    step = min(max(_MOST_VALUES // sum(sizes), 1), _MOST_SIMULATIONS)
    spans = cut((first, first + count), step=step, longest=step)
    return [Chunk(scenario, sizes, start, stop - start) for start, stop in spans]


class _Samples:
    """The data of a chunk. What the core can draw reaches Python only if a function needs it."""

    def __init__(self, plan: Plan, chunk: Chunk, sources: Sequence[Source]) -> None:
        self._plan, self._chunk = plan, chunk
        self._given = [
            source.native or source.rows(self.generator(index), chunk.length, size)
            for index, (source, size) in enumerate(zip(sources, chunk.sizes, strict=True))
        ]

    def generator(self, part: int) -> np.random.Generator:
        """Each sample has a generator of its own, and the one after the last seeds the tests."""
        key = (self._chunk.first, part)
        return np.random.default_rng(np.random.SeedSequence(self._plan.seed, spawn_key=key))

    @cached_property
    def core(self) -> simulation.Experiments:
        if any(isinstance(given, np.ndarray) and given.ndim > 2 for given in self._given):
            raise ValueError(
                "distributions gave multivariate points, which need a test with multivariate=True"
            )
        samples = list(zip(self._given, self._chunk.sizes, strict=True))
        return simulation.Experiments(samples, self._plan.seed, *self._chunk[2:])

    @cached_property
    def arrays(self) -> list[Floats]:
        return [
            given
            if isinstance(given, np.ndarray)
            else self.core.sample(index, self._plan.runtime).reshape(self._chunk.length, -1)
            for index, given in enumerate(self._given)
        ]


def measure_null(plan: Plan, task: tuple[Chunk, Sequence[Spec]]) -> Floats:
    """Return (extremity, threshold) by spec and simulation, with all samples from the null."""
    chunk, specs = task
    samples = _Samples(plan, chunk, [plan.scenarios[chunk.scenario].null] * len(chunk.sizes))
    _, measures = samples.core.measure(specs, plan.runtime)
    return measures.reshape(chunk.length, len(specs), 2).transpose(1, 0, 2)


def relabel(plan: Plan, task: tuple[tuple[int, ...], Sequence[Spec], tuple[int, int]]) -> Floats:
    """Return (extremity, threshold) by spec and resample, for untied data of these sizes."""
    sizes, specs, resamples = task
    measures = simulation.measure_null(sizes, specs, plan.seed, resamples, plan.runtime)
    return measures.reshape(len(specs), -1, 2)


def simulate(plan: Plan, task: tuple[Chunk, Sequence[Regions | None]]) -> Floats:
    """Return five sums for each test.

    The first three count its rejections by the smaller, the best and the larger region. A
    randomised rejection counts as its probability, so the fourth is the sum of squares for the best
    region. The last counts the simulations that were permuted: all, for a test without regions.
    """
    chunk, regions = task
    scenario = plan.scenarios[chunk.scenario]
    samples = _Samples(plan, chunk, scenario.sources)
    tests = list(zip(scenario.procedures, regions, strict=True))
    calibrated = [test for test, found in tests if found and isinstance(test, Statistics)]
    if specs := [spec for test in calibrated for spec in test.specs]:
        tied, measures = samples.core.measure(specs, plan.runtime)
        extremities = measures.reshape(chunk.length, len(specs), 2)[:, :, 0]

    sums = []
    for test, found in tests:
        chances = np.zeros((3, chunk.length))
        if isinstance(test, Function):
            seeds = samples.generator(len(chunk.sizes)).integers(2**53, size=chunk.length)
            chances[:] = test.rejects(samples.arrays, seeds, plan.alpha)
            permuted = np.empty(0, dtype=np.int64)
        elif found:
            own, extremities = np.hsplit(extremities, [len(test.weights)])
            chances[:] = [region.rejects(own, plan.randomize) for region in found]
            # A rank statistic's critical values hold only for untied samples.
            permuted = np.flatnonzero([] if test.needs_values else tied)
        else:
            permuted = np.arange(chunk.length, dtype=np.int64)
        if len(permuted) and isinstance(test, Statistics):
            members = list(zip(test.specs, test.weights, strict=True))
            rule = (plan.alpha, test.n_resamples or plan.n_resamples, plan.randomize)
            chances[:, permuted] = samples.core.permute(permuted, members, rule, plan.runtime)
        sums.append([*chances.sum(axis=1), np.square(chances[1]).sum(), len(permuted)])
    return np.array(sums)
