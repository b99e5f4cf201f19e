"""What every task of a screen is given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from samedist._data.batch import Batch
from samedist._data.samples import Samples
from samedist._engine.problem import Data, Observed, Problem
from samedist._engine.registry import ChosenTest, resolve
from samedist._engine.settings import BY_OBSERVATION, Settings
from samedist._engine.test import Test
from samedist._parallel.runtime import Runtime
from samedist._types import Floats
from samedist._workflows.screen.columns import Columns


@dataclass(frozen=True)
class Work:
    """The data and the test: an executor's workers each get one copy."""

    columns: Columns
    test: ChosenTest
    settings: Settings
    #: The design keywords, read once for all the blocks of columns.
    scheme: Data

    @classmethod
    def of(cls, columns: Columns, test: ChosenTest, settings: Settings) -> Self:
        """Check the design keywords against the tables."""
        scheme = Data.without_rows(columns.lengths, settings)
        settings = replace(settings.for_tasks(), axis=1)
        if test.declaration:
            settings = replace(settings, **{name: getattr(scheme, name) for name in BY_OBSERVATION})
            # A partial may hold what no worker should be sent, such as the executor itself.
            test = replace(resolve(test.declaration.name, test.label), declaration=test.declaration)
        return cls(columns, test, settings, scheme)

    @property
    def runtime(self) -> Runtime:
        """How a task runs."""
        return Runtime(self.settings.workers)

    def score(self, declaration: Test, samples: Samples) -> tuple[Observed, Batch]:
        """Pool and score a block of columns."""
        declaration, batch = declaration.arrange(samples, replace(self.settings, nan_policy="omit"))
        return Observed(declaration, self.pool(batch.rows)), batch

    def pool(self, rows: Sequence[Floats]) -> Problem:
        """Pool a block of columns under the scheme."""
        return Problem(self.scheme.holding(rows, self.settings.block_length), self.runtime)
