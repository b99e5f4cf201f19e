"""The estimated power of some tests, one scenario and one set of sizes at a time."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np

from samedist._data import checks
from samedist._engine.registry import ChosenTest
from samedist._engine.settings import Settings
from samedist._parallel.mapping import Crew, crew
from samedist._parallel.runtime import Runtime
from samedist._types import Floats
from samedist._workflows.power import calibration, chunks
from samedist._workflows.power.chunks import Plan, Scenario
from samedist._workflows.power.procedures import Function, Procedure, procedure
from samedist._workflows.power.regions import SPREAD, Regions
from samedist._workflows.power.sources import Source, read_sources

Method: TypeAlias = Literal["auto", "permutation", "simulated"]
_METHODS: tuple[Method, ...] = ("auto", "permutation", "simulated")

MAX_SIMULATIONS = 10**8
_MAX_RESAMPLES = 10**7

#: By default a permutation test has this many resamples beyond its critical value, or more.
_RESAMPLES_BEYOND = 50


@dataclass(frozen=True, kw_only=True)
class Setup:
    """The keywords that `power` and `sample_size` share, once they are checked."""

    alpha: float
    n_simulations: int
    method: Method
    null: Source | None
    n_resamples: int
    randomize: bool
    settings: Settings

    @classmethod
    def checked(
        cls,
        *,
        alpha: Any,
        n_simulations: Any,
        method: Any,
        null: Any,
        n_resamples: Any,
        randomize: Any,
        **common: Any,
    ) -> Self:
        """Check them."""
        alpha, method = (
            checks.probability("alpha", alpha),
            checks.choice("method", method, _METHODS),
        )
        nulls = () if null is None else read_sources(null, "null")
        if nulls and method != "simulated":
            raise ValueError('null is used only with method="simulated"')
        if len(nulls) > 1:
            raise ValueError(f"null must be one distribution, not {len(nulls)}")
        if n_resamples is None:
            n_resamples = math.ceil(min(max(_RESAMPLES_BEYOND / alpha, 1000), _MAX_RESAMPLES)) - 1
        return cls(
            alpha=alpha,
            n_simulations=checks.integer("n_simulations", n_simulations, maximum=MAX_SIMULATIONS),
            method=method,
            null=nulls[0] if nulls else None,
            n_resamples=checks.integer("n_resamples", n_resamples, maximum=_MAX_RESAMPLES),
            randomize=checks.flag("randomize", randomize),
            settings=Settings.checked("power", common),
        )


class Estimate(NamedTuple):
    """One element a test in each field."""

    power: Floats
    stderr: Floats
    #: What decided most of the simulations.
    method: list[str]


class Simulator:
    """Runs the simulations of one call, and keeps the critical values that they share."""

    def __init__(self, setup: Setup, plan: Plan, workers: Crew[Plan], runtime: Runtime) -> None:
        self._setup, self._plan, self._crew, self._runtime = setup, plan, workers, runtime
        self._regions: dict[tuple[object, ...], Regions] = {}

    def estimate(self, scenario: int, sizes: tuple[int, ...], count: int) -> Estimate:
        """Run `count` simulations."""
        tests = self._plan.scenarios[scenario].procedures
        regions = [self._calibrate(test, scenario, sizes, count) for test in tests]
        tasks = [(chunk, regions) for chunk in chunks.split(scenario, sizes, count)]
        sums = np.zeros((len(tests), 5))
        for (chunk, _), part in zip(tasks, self._crew.map(chunks.simulate, tasks), strict=True):
            sums += part
            self._runtime.report(chunk.length)
        smaller, power, larger, squares, permuted = sums.T / count
        from_samples = np.maximum(squares - power**2, 0.0) / count
        from_critical_value = ((larger - smaller) / (2 * SPREAD)) ** 2
        methods = list(map(_method_used, tests, permuted))
        return Estimate(power, np.sqrt(from_samples + from_critical_value), methods)

    def _calibrate(
        self, test: Procedure, scenario: int, sizes: tuple[int, ...], count: int
    ) -> Regions | None:
        """Return the regions of a test that has them."""
        if isinstance(test, Function):
            return None
        plan, method = self._plan, self._setup.method
        null, sources = plan.scenarios[scenario].null, plan.scenarios[scenario].sources
        # A critical value serves every simulation only if the null law does not depend on the data.
        has_ties = any(source.discrete for source in sources)
        depends_on_data = method != "simulated" if test.needs_values else has_ties
        if test.permutes or method == "permutation" or depends_on_data:
            resamples = test.n_resamples or plan.n_resamples
            if plan.alpha * (resamples + 1) < 1 and not plan.randomize:
                raise ValueError(f"n_resamples={resamples:,} cannot reject at alpha={plan.alpha:g}")
            return None
        null_law = (null.native or null) if test.needs_values else None
        key = (repr(test), sizes, count, null_law)
        if key not in self._regions:
            self._regions[key] = (
                calibration.simulated(plan, self._crew, test, scenario, sizes, count)
                if test.needs_values
                else calibration.distribution_free(plan, self._crew, test, sizes, count)
            )
        return self._regions[key]


def _method_used(test: Procedure, share_permuted: float) -> str:
    if isinstance(test, Function):
        return "function"
    if share_permuted > 0.5:
        return "permutation"
    return "simulated" if test.needs_values else "distribution-free"


@contextmanager
def simulator(
    tests: Sequence[ChosenTest],
    scenarios: Sequence[tuple[Source, ...]],
    setup: Setup,
    total: int | None,
) -> Iterator[Simulator]:
    """Provide a simulator, with a progress bar for `total` simulations if one is wanted."""
    settings = setup.settings
    threads = settings.for_tasks().workers
    planned = tuple(
        Scenario(
            sources,
            tuple(procedure(test, sources, threads) for test in tests),
            setup.null or sources[0],
        )
        for sources in scenarios
    )
    for source in (s for scenario in planned for s in (*scenario.sources, scenario.null)):
        if settings.executor is not None and not source.seeded:
            raise TypeError(
                f"with an executor, the distribution {source.label} must take (rng, size) and draw "
                "from rng: otherwise every worker may repeat the same samples"
            )
    seed = settings.seed
    plan = Plan(planned, setup.alpha, setup.n_resamples, setup.randomize, seed, Runtime(threads))
    with (
        settings.running(total, "simulations") as runtime,
        crew(settings.executor, plan) as workers,
    ):
        yield Simulator(setup, plan, workers, runtime)
