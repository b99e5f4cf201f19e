"""What every task of a screen is given."""

from dataclasses import dataclass, replace
from typing import Self

from samedist._data.batch import Batch
from samedist._data.labels import Codes, read_counts, read_strata
from samedist._data.samples import Samples
from samedist._engine.problem import Data, Pooled, Scored
from samedist._engine.registry import Resolved, resolve
from samedist._engine.settings import Settings
from samedist._engine.test import Definition
from samedist._parallel.runtime import Runtime
from samedist._parallel.settings import for_tasks
from samedist._workflows.screen.columns import Columns


@dataclass(frozen=True)
class Work:
    """The data and the test: an executor's workers each get one copy."""

    columns: Columns
    test: Resolved
    settings: Settings
    counts: Codes | None
    strata: Codes | None

    @classmethod
    def of(cls, columns: Columns, test: Resolved, settings: Settings) -> Self:
        """Check the counts and strata, once for all the blocks."""
        counts = read_counts(settings.counts, columns.lengths)
        strata = read_strata(settings.strata, columns.lengths)
        settings = replace(for_tasks(settings), axis=1, counts=counts, strata=strata)
        if test.definition:
            # A partial may hold what no worker should be sent, such as the executor itself.
            test = replace(resolve(test.definition.name, test.label), definition=test.definition)
        return cls(columns, test, settings, counts, strata)

    @property
    def runtime(self) -> Runtime:
        """How a task runs."""
        return Runtime(self.settings.workers)

    def score(self, definition: Definition, samples: Samples) -> tuple[Scored, Batch]:
        """Pool and score a block of columns."""
        definition, batch = definition.arrange(samples, replace(self.settings, nan_policy="omit"))
        pooled = Pooled(Data(batch.rows, self.counts, self.strata), self.runtime)
        return Scored(definition, pooled, self.runtime), batch
