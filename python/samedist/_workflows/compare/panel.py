"""The tests that `compare` runs, and their shares of the level."""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from samedist._core import kernel
from samedist._data.samples import Samples
from samedist._engine.problem import Problem
from samedist._engine.registry import ChosenTest, TestLike, resolve, resolve_all
from samedist._engine.test import Test
from samedist._tests.scores import score_test

#: Label, test and weight. Labels are a promise: none may be removed. The weights are those that
#: ``benches/tune_panel.py`` finds for these members.
_DEFAULT: tuple[tuple[str, TestLike, float], ...] = (
    ("smirnov", "smirnov", 0.5),
    ("lehmann_rosenblatt", "lehmann_rosenblatt", 0.5),
    ("anderson_darling", "anderson_darling", 0.5),
    ("zhang_k", "zhang_k", 0.5),
    ("zhang_a", "zhang_a", 2.0),
    ("zhang_c", "zhang_c", 1.0),
    ("kuiper", "kuiper", 1.0),
    ("location", partial(score_test, scores="rank"), 0.5),
    ("scale", partial(score_test, scores="mood"), 1.0),
    ("log_kernel", "log_kernel", 0.5),
)

#: With more clusters or blocks than this, the kernel test would cost more than all the others.
_MOST_CLUSTERS = 500


class Member(NamedTuple):
    """A test of a panel. Its p-value is divided by its weight before the smallest is taken."""

    test: ChosenTest
    weight: float


@cache
def default_panel(samples: int, finite_numbers: bool) -> tuple[Member, ...]:
    """Return the default members that can take this many samples of this kind."""
    members = (Member(resolve(test, label), weight) for label, test, weight in _DEFAULT)
    return tuple(
        member
        for member in members
        if (declaration := member.test.declaration)
        and (samples == 2 or not declaration.two_samples)
        and (finite_numbers or not declaration.needs_values)
    )


def is_default(tests: Sequence[Test]) -> bool:
    """Say whether these are the tests of a default panel."""
    panels = (default_panel(samples, finite) for samples in (2, 3) for finite in (True, False))
    return any([member.test.declaration for member in panel] == [*tests] for panel in panels)


def choose_panel(tests: Any, samples: Samples, problem: Problem) -> tuple[Member, ...]:
    """Return the user's tests with equal weights, or else the default panel."""
    if tests is not None:
        return tuple(Member(test, 1.0) for test in resolve_all(tests))
    panel = default_panel(problem.samples, _suits_kernel(problem) and _are_finite_numbers(samples))
    if not problem.data.paired:
        return panel
    # Only the ranks within subjects are blind to the differences between subjects, which may be
    # far larger than any between the samples. So they get half of the level.
    others = sum(weight for test, weight in panel if test.label != "location")
    return tuple(it._replace(weight=others) if it.test.label == "location" else it for it in panel)


def _suits_kernel(problem: Problem) -> bool:
    data = problem.data
    if data.paired or data.weights or (data.is_clustered and problem.units.sum() > _MOST_CLUSTERS):
        return False
    return problem.samples <= kernel.MAX_SAMPLES and int(problem.sizes.min()) > 1


def _are_finite_numbers(samples: Samples) -> bool:
    if samples.levels is None:
        return samples.kind == "numbers" and not any(np.isinf(a).any() for a in samples.arrays)
    try:
        samples.numbers("compare")
    except (TypeError, ValueError):
        return False
    return True
