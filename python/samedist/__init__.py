"""Tests of whether samples come from the same distribution."""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from samedist._core import __version__, instruction_set
from samedist._results.result import Result
from samedist._spacings.fixed import spacings
from samedist._spacings.monitor import SpacingsMonitor

__all__ = [
    "Result",
    "SpacingsMonitor",
    "__version__",
    "instruction_set",
    "spacings",
]

# These load scipy.stats or Matplotlib, which would triple the time that an import takes.
_LAZY_MODULES = ("distributions", "gof", "plots", "theory")


def __getattr__(name: str) -> _ModuleType:
    if name in _LAZY_MODULES:
        return _import_module(f"samedist.{name}")
    raise AttributeError(f"module 'samedist' has no attribute {name!r}")
