"""The tests of a study: statistics that the Rust core scores, and functions that Python calls."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from samedist._engine.adapter import Adapter
from samedist._engine.registry import ChosenTest, resolve_all
from samedist._engine.settings import Settings
from samedist._engine.test import Spec, Test
from samedist._types import Floats, Integers
from samedist._workflows.compare.api import compare
from samedist._workflows.compare.panel import Member, default_panel
from samedist._workflows.power.sources import Source

#: A test that fixes any other common keyword is called as it stands.
_RESAMPLING_KEYWORDS = frozenset({"method", "n_resamples", "rng", "workers"})
_SEEDLESS_METHODS = ("asymptotic", "beta3", "exact")


@dataclass(frozen=True)
class Statistics:
    """Weighted statistics, judged by their smallest p-value. A single test is a panel of one."""

    declarations: tuple[Test, ...]
    weights: tuple[float, ...]
    #: Whether the test itself asks for permutations, and for how many.
    permutes: bool = False
    n_resamples: int | None = None

    @property
    def specs(self) -> list[Spec]:
        """What the core needs to know of each statistic."""
        return [declaration.spec for declaration in self.declarations]

    @property
    def needs_values(self) -> bool:
        """Whether its null law depends on the distribution even without ties."""
        return any(declaration.needs_values for declaration in self.declarations)


@dataclass(frozen=True)
class Function:
    """A test that is called on the samples, and returns a p-value or a decision."""

    adapter: Adapter
    workers: int | None
    #: Whether it takes many simulations at once, along ``axis=1``.
    batched: bool

    def rejects(self, samples: Sequence[Floats], seeds: Integers, alpha: float) -> Floats:
        """Return 1 for each simulation that it rejects, and 0 for the others."""
        # All tests see the same samples, even if one sorts them in place.
        samples, adapter = [sample.copy() for sample in samples], self.adapter

        def decide(data: Sequence[Floats], shape: tuple[int, ...], **keywords: int) -> Any:
            returned = adapter.call(data, workers=self.workers, **keywords)
            answer = adapter.check_defined(adapter.read(returned, shape, decisions=True))
            return answer.pvalue <= alpha

        if self.batched and all(sample.ndim == 2 for sample in samples):
            return np.array(decide(samples, (len(seeds),), axis=1), dtype=np.float64)
        each = zip(seeds.tolist(), *samples, strict=True)
        return np.array([decide(data, (), rng=seed) for seed, *data in each], dtype=np.float64)


Procedure: TypeAlias = Statistics | Function


def read_tests(tests: Any, alpha: float) -> list[ChosenTest]:
    """Resolve tests as `compare` does, and also "compare" itself and goodness-of-fit designs."""

    def plain(test: Any) -> Any:
        if isinstance(test, str) and test == "compare":
            return compare
        return DesignedTest(test, alpha) if hasattr(test, "critical_values") else test

    if isinstance(tests, Mapping):
        return resolve_all({label: plain(test) for label, test in tests.items()})
    several = hasattr(tests, "__iter__") and not isinstance(tests, str)
    return resolve_all([plain(test) for test in (tests if several else [tests])])


class DesignedTest:
    """A `gof.Design` at the level of the study."""

    def __init__(self, design: Any, alpha: float) -> None:
        self.__name__, self.design, self._alpha = "l_test", design, alpha

    def __call__(self, *samples: Floats, axis: int = 0) -> Any:
        """Return its decisions, or its p-values if its critical values are for another level."""
        if len(samples) != 1:
            raise ValueError(f"a goodness-of-fit design takes one distribution, not {len(samples)}")
        if (size := samples[0].shape[axis]) != self.design.n:
            raise ValueError(f"sizes is {size}, but the design is for n = {self.design.n}")
        decide = self.design.rejects if self.design.alpha == self._alpha else self.design.test
        return decide(samples[0], axis=axis)


def procedure(test: ChosenTest, sources: Sequence[Source], workers: int | None) -> Procedure:
    """Choose how to run a test on samples from these sources."""
    call = functools.partial(test.function)
    finite_numbers = all(source.finite_numbers for source in sources)
    members: Sequence[Member] = [Member(test, 1.0)]
    options = dict(test.fixed)
    if call.func is compare:
        options = dict(call.keywords)
        if (chosen := options.pop("tests", None)) is None:
            members = default_panel(len(sources), finite_numbers)
        else:
            members = [Member(member, 1.0) for member in resolve_all(chosen)]
    declarations = [declaration for member in members if (declaration := member.test.declaration)]
    if declarations and len(sources) == 1:
        raise ValueError(
            f"{test.label} needs a list of at least two distributions, "
            "or a function that returns one for each of effects"
        )
    for declaration in declarations:
        declaration.check_samples(len(sources))
        if declaration.needs_values and not finite_numbers:
            raise TypeError(
                f"{declaration.name} needs finite numbers, which the pilot data are not"
            )
    # What the core cannot score by itself is called from Python.
    if (
        len(declarations) < len(members)
        or any(declaration.multivariate or declaration.user_scores for declaration in declarations)
        or (call.func is compare and any(member.test.fixed for member in members))
        or not options.keys() <= _RESAMPLING_KEYWORDS
        or options.get("method", "auto") not in ("auto", "permutation")
    ):
        return _function(test.label, call, workers)
    settings = Settings.checked(test.label, options)
    counted = [(d, m.weight) for d, m in zip(declarations, members, strict=True) if m.weight > 0]
    return Statistics(
        declarations=tuple(declaration for declaration, _ in counted),
        weights=tuple(weight for _, weight in counted),
        permutes=settings.method == "permutation" or "n_resamples" in options,
        n_resamples=settings.n_resamples if "n_resamples" in options else None,
    )


def _function(label: str, call: functools.partial[Any], workers: int | None) -> Function:
    # The study lays out the samples, and each simulation needs its own seed.
    replaced = {"axis", "rng"} & Adapter(label, call).parameters
    fixed = {name: value for name, value in call.keywords.items() if name not in replaced}
    adapter = Adapter(label, functools.partial(call.func, *call.args, **fixed))
    method = fixed.get("method")
    is_seedless = "rng" not in adapter.parameters or (
        isinstance(method, str) and method in _SEEDLESS_METHODS
    )
    batched = "axis" in adapter.parameters and is_seedless and not fixed.get("multivariate")
    return Function(adapter, workers, batched)
