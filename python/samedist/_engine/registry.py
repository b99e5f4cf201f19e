"""Tests by name, and the way from a test's function to its declaration."""

import difflib
import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

from samedist._engine.settings import DEFAULTS, DOCUMENTATION
from samedist._engine.test import Test

#: A test's name, its function, or a `functools.partial` of its function.
TestLike: TypeAlias = str | Callable[..., Any]

_Function = TypeVar("_Function", bound=Callable[..., Any])

#: Every test function, under its name and any aliases.
FUNCTIONS: dict[str, Callable[..., Any]] = {}

#: For each function on the engine, what makes its declaration from its own keywords.
_DECLARERS: dict[Callable[..., Any], Callable[..., Test]] = {}


def named_test(function: _Function) -> _Function:
    """Register a test that is not on the engine."""
    FUNCTIONS[function.__name__] = function
    return function


def register(declare: Callable[..., Test], *aliases: str) -> Callable[[_Function], _Function]:
    """Register a test's function, and show the common keywords in its signature and docstring.

    `declare` takes the function's own keywords, checks them, and returns the `Test`.
    """

    def decorate(function: _Function) -> _Function:
        FUNCTIONS.update(dict.fromkeys((function.__name__, *aliases), function))
        _DECLARERS[function] = declare
        own_text = inspect.cleandoc(function.__doc__ or "")
        common = f"\nOther Parameters\n----------------\n{DOCUMENTATION}\nReturns\n"
        function.__doc__ = own_text.replace("\nReturns\n", common, 1)
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        keywords = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
            for name, default in DEFAULTS.items()
        ]
        function.__dict__["__signature__"] = signature.replace(parameters=own + keywords)
        return function

    return decorate


@dataclass(frozen=True)
class ChosenTest:
    """A test as the user named it."""

    label: str
    #: Takes the samples, with any keywords that the user fixed already given.
    function: Callable[..., Any]
    #: None for a test that is not on the engine: `spacings`, or the user's own.
    declaration: Test | None = None
    #: The common keywords that a partial fixed. For this test they replace those of the call.
    fixed: Mapping[str, Any] = field(default_factory=dict)


def resolve(test: TestLike, label: str | None = None) -> ChosenTest:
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
    # A partial of a partial is flattened into one function and one set of keywords.
    call = functools.partial(test)
    label = label or str(getattr(call.func, "__name__", type(call.func).__name__))
    if call.args or not inspect.isfunction(call.func) or call.func not in _DECLARERS:
        return ChosenTest(label, test)
    defaults = call.func.__kwdefaults__ or {}
    own = {name: call.keywords.get(name, default) for name, default in defaults.items()}
    fixed = {name: value for name, value in call.keywords.items() if name not in own}
    return ChosenTest(label, test, _DECLARERS[call.func](**own), fixed)


def resolve_all(tests: Any) -> list[ChosenTest]:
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
