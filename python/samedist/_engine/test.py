"""What sets one test apart from the others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import numpy as np

from samedist._data.batch import Batch
from samedist._data.samples import Samples
from samedist._engine.settings import Settings
from samedist._types import Floats, Integers

if TYPE_CHECKING:
    from samedist._engine.problem import Pooled, Scored

#: A family of statistics in the Rust core, and its options.
Spec: TypeAlias = tuple[str, Mapping[str, str | float | Floats]]


@dataclass(frozen=True)
class Definition:
    """A test with its own keywords fixed. As it stands, it has every resampling method.

    A subclass adds a limit law or details. It must be picklable, for executors.
    """

    #: The name of the public function.
    name: str
    family: str
    options: Mapping[str, str | float] = field(default_factory=dict)
    two_samples: bool = False
    #: Whether it needs finite numbers, and not only their order.
    uses_values: bool = False

    #: Whether `limit` gives a law for any data.
    has_limit: ClassVar[bool] = False

    def check_samples(self, count: int) -> None:
        """Refuse a number of samples that the test cannot take."""
        if count < 2 or (self.two_samples and count > 2):
            wanted = "two samples" if self.two_samples else "at least two samples"
            raise ValueError(f"{self.name} takes {wanted}, not {count}")
        if count > 2 and self.options.get("alternative", "two-sided") != "two-sided":
            raise ValueError(f'alternative must be "two-sided" for {count} samples')

    def arrange(self, samples: Samples, settings: Settings) -> tuple["Definition", Batch]:
        """Lay out the data as a batch. A test that learns from them returns a changed self."""
        batch = Batch.of(samples.arrays, samples.names, settings.axis, settings.nan_policy)
        if self.uses_values:
            batch = replace(batch, rows=samples.numbers(self.name, batch.rows))
        return self, batch

    def specs(self, pooled: "Pooled") -> Sequence[Spec]:
        """Return one spec for all the tests of a pool, or one for each."""
        return [(self.family, self.options)]

    def report(self, scored: "Scored") -> tuple[Floats, dict[str, Any]]:
        """Return each test's statistic and details, as the result shows them."""
        return scored.statistic, {}

    def is_squared(self, scored: "Scored") -> bool:
        """Say whether the result shows the square of the core's signed statistic."""
        return False

    def statistic_at(self, scored: "Scored", scores: Floats) -> Floats:
        """Return the statistic that the result would show for these scores of the first test."""
        return scored.core.reported(scores) ** (2 if self.is_squared(scored) else 1)

    def lacks(self, method: str, scored: "Scored") -> str | None:
        """Say why "asymptotic" or "beta3" cannot serve these data, if it cannot."""
        if method == "beta3":
            return "the beta-III models are for anderson_darling"
        if not self.has_limit:
            return "it has no limit law"
        return "its limit law does not hold within strata" if scored.pooled.stratified else None

    def limit(self, scored: "Scored", tests: Integers) -> Floats:
        """Return the natural logarithm of these tests' p-values under the limit law."""
        return np.full(len(tests), np.nan)

    def limit_error(self, scored: "Scored", tests: Integers, depth: Floats) -> Floats:
        """Bound the error in `limit`'s logarithm, where it gives each test p = exp(-depth).

        "auto" uses the law where this is at most 0.05. It must grow with depth, depend on no other
        test of the batch, and be infinite where the law does not hold, as within strata.
        """
        return np.full(len(tests), np.inf)

    def beta3(self, scored: "Scored", tests: Integers) -> Floats:
        """Return the natural logarithm of these tests' p-values under a beta-III model."""
        return np.full(len(tests), np.nan)
