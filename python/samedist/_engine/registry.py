"""Tests by name, and the way from a test's function to its definition."""

import difflib
import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

from samedist._engine.settings import DEFAULTS, DOCUMENTATION, Options
from samedist._engine.test import Definition

#: A test's name, its function, or a `functools.partial` of its function.
TestLike: TypeAlias = str | Callable[..., Any]

_Function = TypeVar("_Function", bound=Callable[..., Any])

#: Every test function, under its name and any aliases.
FUNCTIONS: dict[str, Callable[..., Any]] = {}
_ON_THE_ENGINE: set[Callable[..., Any]] = set()


class Inquiry(Exception):
    """Given to a test function in place of samples, this class is raised with its definition.

    So a test's keywords, defaults and checks are written once, in its function.
    """


def named_test(function: _Function) -> _Function:
    """Register a test that is not on the permutation engine."""
    FUNCTIONS[function.__name__] = function
    return function


def homogeneity_test(*aliases: str) -> Callable[[_Function], _Function]:
    """Register a test function, and show the common keywords in its signature and docstring."""

    def register(function: _Function) -> _Function:
        FUNCTIONS.update(dict.fromkeys((function.__name__, *aliases), function))
        _ON_THE_ENGINE.add(function)
        common = (
            f"Other Parameters\n----------------\n{DOCUMENTATION}\n"
            "Returns\n-------\nResult\n    It unpacks as ``(statistic, pvalue)``.\n\nExamples\n"
        )
        function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("Examples\n", common)
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        keywords = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=DEFAULTS[name])
            for name in Options.__annotations__
        ]
        function.__dict__["__signature__"] = signature.replace(parameters=own + keywords)
        return function

    return register


@dataclass(frozen=True)
class Resolved:
    """A test as the user named it."""

    label: str
    #: Takes the samples, with the test's own keywords already given.
    function: Callable[..., Any]
    #: None for a test that is not on the permutation engine: `spacings`, or the user's own.
    definition: Definition | None = None
    #: The common keywords that a partial fixed.
    options: Mapping[str, Any] = field(default_factory=dict)


def resolve(test: TestLike, label: str | None = None) -> Resolved:
    """Find what a name, function or partial stands for."""
    if isinstance(test, str):
        if test not in FUNCTIONS:
            close = difflib.get_close_matches(test, FUNCTIONS, n=1)
            hint = f"did you mean {close[0]!r}? " if close else ""
            names = ", ".join(sorted(FUNCTIONS))
            raise ValueError(f"there is no test called {test!r}; {hint}the tests are {names}")
        return resolve(FUNCTIONS[test], label or test)
    if not callable(test):
        raise TypeError(f"a test must be a name or a function, not {type(test).__name__}")
    function = test
    while isinstance(function, functools.partial):
        function = function.func
    label = label or str(getattr(function, "__name__", type(function).__name__))
    if inspect.isfunction(function) and function in _ON_THE_ENGINE:
        try:
            test(Inquiry, Inquiry)
        except Inquiry as answer:
            return Resolved(label, test, *answer.args)
    return Resolved(label, test)


def resolve_all(tests: Any) -> list[Resolved]:
    """Resolve one test, a list of tests, or a mapping from labels to tests."""
    if isinstance(tests, Mapping):
        for label in tests:
            if not isinstance(label, str) or not label:
                raise TypeError(f"the labels in tests must be text, not {label!r}")
        resolved = [resolve(test, label) for label, test in tests.items()]
    elif isinstance(tests, str) or not hasattr(tests, "__iter__"):
        resolved = [resolve(tests)]
    else:
        resolved = [resolve(test) for test in tests]
    if not resolved:
        raise ValueError("tests is empty")
    labels = [test.label for test in resolved]
    for label in labels:
        if labels.count(label) > 1:
            raise ValueError(f"tests has {label!r} twice; pass a mapping to give each a label")
    return resolved
