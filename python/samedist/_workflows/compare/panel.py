"""The tests that `compare` runs, and their shares of the level."""

from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from samedist._core import kernel
from samedist._data.samples import Samples
from samedist._engine.registry import Resolved, TestLike, resolve, resolve_all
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

    test: Resolved
    weight: float


@cache
def default_panel(samples: int, finite_numbers: bool) -> tuple[Member, ...]:
    """Return the default members that can take this many samples of this kind."""
    members = (Member(resolve(test, label), weight) for label, test, weight in _DEFAULT)
    return tuple(
        member
        for member in members
        if (definition := member.test.definition)
        and (samples == 2 or not definition.two_samples)
        and (finite_numbers or not definition.uses_values)
    )


def choose_panel(tests: Any, samples: Samples, sizes: Integers) -> tuple[Member, ...]:
    """Return the user's tests with equal weights, or else the default panel."""
    if tests is None:
        has_pairs = len(sizes) <= kernel.MAX_SAMPLES and int(sizes.min()) > 1
        return default_panel(len(sizes), has_pairs and _are_finite_numbers(samples))
    members = tuple(Member(test, 1.0) for test in resolve_all(tests))
    for test, _ in members:
        for keyword in test.options:
            raise ValueError(
                f"{test.label} sets {keyword}, but the tests of a panel share their resamples; "
                + ("leave it out" if keyword == "axis" else f"pass {keyword} to compare itself")
            )
    return members


def _are_finite_numbers(samples: Samples) -> bool:
    if samples.levels is None:
        return samples.kind == "numbers" and not any(np.isinf(a).any() for a in samples.arrays)
    try:
        samples.numbers("compare")
    except (TypeError, ValueError):
        return False
    return True
