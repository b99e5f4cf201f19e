"""The tests of a study: statistics that the Rust core scores, and functions that Python calls."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from samedist._engine.adapter import parameters
from samedist._engine.registry import Resolved, resolve_all
from samedist._engine.settings import Settings
from samedist._engine.test import Definition, Spec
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

    definitions: tuple[Definition, ...]
    weights: tuple[float, ...]
    #: Whether the test itself asks for permutations, and for how many.
    permutes: bool = False
    n_resamples: int | None = None

    @property
    def specs(self) -> list[Spec]:
        """What the core needs to know of each statistic."""
        return [(definition.family, definition.options) for definition in self.definitions]

    @property
    def uses_values(self) -> bool:
        """Whether its null law depends on the distribution even without ties."""
        return any(definition.uses_values for definition in self.definitions)


@dataclass(frozen=True)
class Function:
    """A test that is called on the samples, and returns a p-value or a decision."""

    label: str
    function: Callable[..., Any]
    #: Whether it takes many simulations at once, along ``axis=1``.
    batched: bool
    takes_rng: bool

    def rejects(self, samples: Sequence[Floats], seeds: Integers, alpha: float) -> Floats:
        """Return 1 for each simulation that it rejects, and 0 for the others."""
        # All tests see the same samples, even if one sorts them in place.
        samples = [sample.copy() for sample in samples]
        if self.batched and all(sample.ndim == 2 for sample in samples):
            return self._decisions(self.function(*samples, axis=1), (len(seeds),), alpha)
        options = [{"rng": seed} if self.takes_rng else {} for seed in seeds.tolist()]
        calls = zip(options, *samples, strict=True)
        answers = (self.function(*data, **keywords) for keywords, *data in calls)
        return np.array([self._decisions(answer, (), alpha) for answer in answers])

    def _decisions(self, answer: Any, shape: tuple[int, ...], alpha: float) -> Floats:
        is_pair = isinstance(answer, tuple) and len(answer) == 2
        values = np.asarray(getattr(answer, "pvalue", answer[1] if is_pair else answer))
        # A whole number could be a decision or a p-value, which mean the opposite.
        if values.shape != shape or values.dtype.kind not in "bf":
            each = ", for each sample along axis" if shape else ""
            raise TypeError(
                f"{self.label} must return a p-value as a float, a result with one, or True to "
                f"reject{each}; got {type(answer).__name__} of shape {values.shape}"
            )
        if (wrong := values[~((values >= 0) & (values <= 1))]).size:
            raise ValueError(
                f"{self.label} returned the p-value {wrong[0]}, which is not in [0, 1]"
            )
        return (values if values.dtype == bool else values <= alpha).astype(np.float64)


Procedure: TypeAlias = Statistics | Function


def read_tests(tests: Any, alpha: float) -> list[Resolved]:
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


def procedure(test: Resolved, sources: Sequence[Source], workers: int | None) -> Procedure:
    """Choose how to run a test on samples from these sources."""
    call = functools.partial(test.function)
    finite_numbers = all(source.finite_numbers for source in sources)
    members: Sequence[Member] = [Member(test, 1.0)]
    options = dict(test.options)
    if call.func is compare:
        options = dict(call.keywords)
        if (chosen := options.pop("tests", None)) is None:
            members = default_panel(len(sources), finite_numbers)
        else:
            members = [Member(member, 1.0) for member in resolve_all(chosen)]
    definitions = [definition for member in members if (definition := member.test.definition)]
    if definitions and len(sources) == 1:
        raise ValueError(
            f"{test.label} needs a list of at least two distributions, "
            "or a function that returns one for each of effects"
        )
    for definition in definitions:
        definition.check_samples(len(sources))
        if definition.uses_values and not finite_numbers:
            raise TypeError(f"{definition.name} needs finite numbers, which the pilot data are not")
    if (
        len(definitions) < len(members)
        or any(map(_needs_python, definitions))
        or not options.keys() <= _RESAMPLING_KEYWORDS
        or options.get("method", "auto") not in ("auto", "permutation")
    ):
        return _function(test.label, call, workers)
    settings = Settings.checked(test.label, options)
    counted = [(d, m.weight) for d, m in zip(definitions, members, strict=True) if m.weight > 0]
    return Statistics(
        definitions=tuple(definition for definition, _ in counted),
        weights=tuple(weight for _, weight in counted),
        permutes=settings.method == "permutation" or "n_resamples" in options,
        n_resamples=settings.n_resamples if "n_resamples" in options else None,
    )


def _needs_python(definition: Definition) -> bool:
    """Say whether the test has multivariate points to number, or a function for its scores."""
    return getattr(definition, "multivariate", False) or hasattr(definition, "function")


def _function(label: str, call: functools.partial[Any], workers: int | None) -> Function:
    accepted = parameters(call)
    if "workers" in accepted and getattr(call.func, "__module__", "").startswith("samedist."):
        call = functools.partial(call, workers=workers)
    method = call.keywords.get("method")
    takes_rng = "rng" in accepted and not (isinstance(method, str) and method in _SEEDLESS_METHODS)
    batched = "axis" in accepted and not takes_rng and not call.keywords.get("multivariate")
    return Function(label, call, batched, takes_rng)
