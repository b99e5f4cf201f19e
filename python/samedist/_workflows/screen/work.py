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
from samedist._tests.categories import PEARSON
from samedist._types import Floats
from samedist._workflows.effects.tolerance import Margin
from samedist._workflows.screen.categories import prepared
from samedist._workflows.screen.columns import Columns


@dataclass(frozen=True)
class Work:
    """The data and the test: an executor's workers each get one copy."""

    columns: Columns
    test: ChosenTest
    settings: Settings
    #: The design keywords, read once for all the blocks of columns.
    scheme: Data
    margin: Margin | None = None

    @classmethod
    def of(
        cls, columns: Columns, test: ChosenTest, settings: Settings, margin: Margin | None = None
    ) -> Self:
        """Check the design keywords against the tables."""
        scheme = Data.without_rows(columns.lengths, settings)
        settings = replace(settings.for_tasks(), axis=1)
        if test.declaration:
            settings = replace(settings, **{name: getattr(scheme, name) for name in BY_OBSERVATION})
            # A partial may hold what no worker should be sent, such as the executor itself.
            test = replace(resolve(test.declaration.name, test.label), declaration=test.declaration)
        return cls(prepared(columns, scheme), test, settings, scheme, margin)

    @property
    def runtime(self) -> Runtime:
        """How a task runs."""
        return Runtime(self.settings.workers)

    def declaration_for(self, samples: Samples) -> Test | None:
        """Return the test of a block of columns, unless it is off the engine."""
        chosen = self.test.declaration
        takes_labels = chosen is not None and chosen.form == "table"
        return PEARSON if samples.kind == "categories" and not takes_labels else chosen

    def score(self, samples: Samples) -> tuple[Observed, Batch]:
        """Pool and score a block of columns."""
        declaration = self.declaration_for(samples)
        assert declaration is not None
        declaration, batch = declaration.arrange(samples, replace(self.settings, nan_policy="omit"))
        return Observed(declaration, self.pool(batch.rows)), batch

    def pool(self, rows: Sequence[Floats]) -> Problem:
        """Pool a block of columns under the scheme."""
        return Problem(self.scheme.holding(rows, self.settings.block_length), self.runtime)
