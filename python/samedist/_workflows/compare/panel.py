"""The tests that `compare` runs, and their shares of the level."""

from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from samedist._core import kernel
from samedist._data.samples import Samples
from samedist._engine.registry import ChosenTest, TestLike, resolve, resolve_all
from samedist._tests.scores import score_test
from samedist._types import Integers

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


def choose_panel(tests: Any, samples: Samples, sizes: Integers) -> tuple[Member, ...]:
    """Return the user's tests with equal weights, or else the default panel."""
    if tests is None:
        has_pairs = len(sizes) <= kernel.MAX_SAMPLES and int(sizes.min()) > 1
        return default_panel(len(sizes), has_pairs and _are_finite_numbers(samples))
    return tuple(Member(test, 1.0) for test in resolve_all(tests))


def _are_finite_numbers(samples: Samples) -> bool:
    if samples.levels is None:
        return samples.kind == "numbers" and not any(np.isinf(a).any() for a in samples.arrays)
    try:
        samples.numbers("compare")
    except (TypeError, ValueError):
        return False
    return True
