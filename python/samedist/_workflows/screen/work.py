"""What every task of a screen is given."""

from dataclasses import dataclass, replace
from typing import Self

from samedist._data.batch import Batch
from samedist._data.labels import Codes, read_counts, read_strata
from samedist._data.samples import Samples
from samedist._engine.problem import Data, Observed, Problem
from samedist._engine.registry import ChosenTest, resolve
from samedist._engine.settings import Settings
from samedist._engine.test import Test
from samedist._parallel.runtime import Runtime
from samedist._workflows.screen.columns import Columns


@dataclass(frozen=True)
class Work:
    """The data and the test: an executor's workers each get one copy."""

    columns: Columns
    test: ChosenTest
    settings: Settings
    counts: Codes | None
    strata: Codes | None

    @classmethod
    def of(cls, columns: Columns, test: ChosenTest, settings: Settings) -> Self:
        """Check the counts and strata, once for all the blocks."""
        counts = read_counts(settings.counts, columns.lengths)
        strata = read_strata(settings.strata, columns.lengths)
        settings = replace(settings.for_tasks(), axis=1)
        if test.declaration:
            settings = replace(settings, counts=counts, strata=strata)
            # A partial may hold what no worker should be sent, such as the executor itself.
            test = replace(resolve(test.declaration.name, test.label), declaration=test.declaration)
        return cls(columns, test, settings, counts, strata)

    @property
    def runtime(self) -> Runtime:
        """How a task runs."""
        return Runtime(self.settings.workers)

    def score(self, declaration: Test, samples: Samples) -> tuple[Observed, Batch]:
        """Pool and score a block of columns."""
        declaration, batch = declaration.arrange(samples, replace(self.settings, nan_policy="omit"))
        problem = Problem(Data(batch.rows, self.counts, self.strata), self.runtime)
        return Observed(declaration, problem), batch
