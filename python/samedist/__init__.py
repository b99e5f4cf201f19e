"""Tests of whether samples come from the same distribution."""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from samedist._core import __version__, instruction_set
from samedist._engine.result import Result
from samedist._spacings.fixed import spacings
from samedist._spacings.monitor import SpacingsMonitor
from samedist._tests.areas import dts, wasserstein
from samedist._tests.bws import bws
from samedist._tests.categories import chi_square
from samedist._tests.gaps import kuiper, smirnov
from samedist._tests.kernel import energy, log_kernel, mmd, zech_aslan
from samedist._tests.quadratic import anderson_darling, lehmann_rosenblatt
from samedist._tests.scores import kruskal_wallis, mann_whitney, score_test
from samedist._tests.zhang import zhang_a, zhang_c, zhang_k
from samedist._workflows.compare.api import compare
from samedist._workflows.compare.report import Report
from samedist._workflows.contrasts.api import contrasts
from samedist._workflows.contrasts.result import Contrasts
from samedist._workflows.effects.api import effect_sizes
from samedist._workflows.effects.sizes import EffectSizes
from samedist._workflows.null_laws.distribution import NullDistribution, null_distribution
from samedist._workflows.null_laws.region import CriticalRegion, critical_region
from samedist._workflows.power.api import power
from samedist._workflows.power.size import SampleSize, sample_size
from samedist._workflows.power.study import PowerStudy
from samedist._workflows.screen.api import screen
from samedist._workflows.screen.screening import Screening

cramer_von_mises = lehmann_rosenblatt
kolmogorov_smirnov = smirnov

__all__ = [
    "Contrasts",
    "CriticalRegion",
    "EffectSizes",
    "NullDistribution",
    "PowerStudy",
    "Report",
    "Result",
    "SampleSize",
    "Screening",
    "SpacingsMonitor",
    "__version__",
    "anderson_darling",
    "bws",
    "chi_square",
    "compare",
    "contrasts",
    "cramer_von_mises",
    "critical_region",
    "dts",
    "effect_sizes",
    "energy",
    "instruction_set",
    "kolmogorov_smirnov",
    "kruskal_wallis",
    "kuiper",
    "lehmann_rosenblatt",
    "log_kernel",
    "mann_whitney",
    "mmd",
    "null_distribution",
    "power",
    "sample_size",
    "score_test",
    "screen",
    "smirnov",
    "spacings",
    "wasserstein",
    "zech_aslan",
    "zhang_a",
    "zhang_c",
    "zhang_k",
]

# These load scipy.stats or Matplotlib, which would triple the time that an import takes.
_LAZY_MODULES = ("distributions", "gof", "plots", "theory")


def __getattr__(name: str) -> _ModuleType:
    if name in _LAZY_MODULES:
        return _import_module(f"samedist.{name}")
    raise AttributeError(f"module 'samedist' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_LAZY_MODULES])
