"""The declaration of a test: what it is and what it can do, as plain data."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from samedist._data.batch import Batch
from samedist._data.samples import Samples
from samedist._engine.settings import Settings
from samedist._types import Floats, Integers

if TYPE_CHECKING:
    from samedist._engine.problem import Observed, Problem

#: A statistic's name in the Rust core, and its options.
Spec: TypeAlias = tuple[str, Mapping[str, str | float | Floats]]

#: How a statistic is made: as the sum, maximum or range of terms along the pooled order, from the
#: samples' sums of scores, from a kernel over pairs of observations, or from a table of counts.
Form: TypeAlias = Literal["sum", "maximum", "range", "scores", "kernel", "table"]

#: Gives the natural logarithm of an upper bound on each of some columns' p-values.
TailBound: TypeAlias = Callable[["Observed", Integers], Floats]


class LimitLaw(ABC):
    """A statistic's null law for large samples."""

    def obstacle(self, observed: "Observed") -> str | None:
        """Say why the law cannot serve these data, if it cannot."""
        if observed.problem.is_unrestricted:
            return None
        return f"its limit law does not hold {observed.problem.data.restriction}"

    @abstractmethod
    def log_pvalue(self, observed: "Observed", columns: Integers) -> Floats:
        """Return the natural logarithm of these columns' p-values."""

    def error(self, observed: "Observed", columns: Integers, depth: Floats) -> Floats:
        """Bound the error of `log_pvalue`, where it gives each column p = exp(-depth).

        The bound must grow with depth, and depend on no other column of the batch. It is
        infinite where it is unknown, and "auto" then leaves the law alone.
        """
        return np.full(len(columns), np.inf)


@dataclass(frozen=True)
class Test:
    """A test with its own keywords fixed. It must be picklable, for executors.

    A subclass changes how the data are laid out or the statistic is reported.
    """

    #: The name of the public function.
    name: str
    #: The statistic's name in ``rust/statistics/src/spec.rs``, and its options there.
    statistic_name: str
    options: Mapping[str, str | float] = field(default_factory=dict)
    form: Form = field(kw_only=True)
    two_samples: bool = False
    #: Whether it needs finite numbers, and not only their order.
    needs_values: bool = False
    #: Whether each row of a sample is one point.
    multivariate: bool = False
    #: Whether a user's function computes its scores, so that the core cannot run it alone.
    user_scores: bool = False
    #: What ``method="asymptotic"`` and ``method="beta3"`` use, if the test has them.
    limit_law: LimitLaw | None = field(default=None, compare=False, repr=False)
    beta3_model: LimitLaw | None = field(default=None, compare=False, repr=False)
    #: Its own bound. The core's is for sums of scores, and for terms that are convex in the counts.
    tail_bound: TailBound | None = field(default=None, compare=False, repr=False)

    @property
    def spec(self) -> Spec:
        """What the core needs to know of a statistic that learns nothing from the data."""
        return self.statistic_name, self.options

    def check_samples(self, count: int) -> None:
        """Refuse a number of samples that the test cannot take."""
        if count < 2 or (self.two_samples and count > 2):
            wanted = "two samples" if self.two_samples else "at least two samples"
            raise ValueError(f"{self.name} takes {wanted}, not {count}")
        if count > 2 and self.options.get("alternative", "two-sided") != "two-sided":
            raise ValueError(f'alternative must be "two-sided" for {count} samples')

    def arrange(self, samples: Samples, settings: Settings) -> tuple["Test", Batch]:
        """Lay out the data as a batch. A test that learns from them returns a changed self."""
        batch = Batch.of(
            samples.arrays, samples.names, settings.axis, settings.nan_policy, settings.paired
        )
        if self.needs_values:
            batch = replace(batch, rows=samples.numbers(self.name, batch.rows))
        return self, batch

    def specs(self, problem: "Problem") -> Sequence[Spec]:
        """Return one spec for all the columns of a problem, or one for each."""
        return [self.spec]

    def report(self, observed: "Observed") -> tuple[Floats, dict[str, Any]]:
        """Return each column's statistic and details, as the result shows them."""
        return observed.statistic, {}

    def is_squared(self, observed: "Observed") -> bool:
        """Say whether the result shows the square of the core's signed statistic."""
        return False

    def statistic_at(self, observed: "Observed", scores: Floats) -> Floats:
        """Return the statistic that the result would show for these scores of the first column."""
        return observed.core.reported(scores) ** (2 if self.is_squared(observed) else 1)
