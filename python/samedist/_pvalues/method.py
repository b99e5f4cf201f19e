"""What a way of finding p-values must answer, and what it may spend."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from samedist._engine.problem import Observed
from samedist._engine.settings import Settings
from samedist._pvalues.estimates import Estimates
from samedist._types import Booleans, Floats, Integers

#: The relative error that "auto" aims at. It is the standard error of 100 exceedances.
TARGET_ERROR = 0.1

#: That aim holds down to these p-values: 1e-100 for two samples, and 1e-12 for more. Beyond, the
#: error may be this share of the p-value's logarithm.
_TWO_SAMPLE_DEPTH, _MANY_SAMPLE_DEPTH = 100 * math.log(10), 12 * math.log(10)
_FAR_ERROR = 0.05


@dataclass(frozen=True)
class Budget:
    """What "auto" may spend on a column that the quick methods leave inaccurate.

    Costs are counts of operations, expressed as seconds. No choice depends on a clock, or on the
    other columns of the batch.
    """

    #: The longest that an exact count may then take.
    exact_seconds: float = 0.5
    #: Whether it may draw permutations, and sample the far tail.
    resampling: bool = True


def is_accurate(found: Estimates, samples: int) -> Booleans:
    """Say which p-values are accurate enough for "auto" to stop at them."""
    near = found.depth <= (_TWO_SAMPLE_DEPTH if samples == 2 else _MANY_SAMPLE_DEPTH)
    tolerated: Floats = np.where(near, TARGET_ERROR, _FAR_ERROR * found.depth)
    return found.error <= tolerated


class Method(ABC):
    """A way of finding p-values.

    It says whether it applies (`obstacle`), whether its cost is worth paying (`worthwhile`), and
    what the p-values and their errors are (`estimate`).
    """

    def obstacle(self, observed: Observed, settings: Settings) -> str | None:
        """Say why it cannot serve every column, for a user who asked for it by name."""
        return None

    def worthwhile(
        self,
        observed: Observed,
        columns: Integers,
        found: Estimates,
        settings: Settings,
        budget: Budget,
    ) -> Booleans:
        """Say which of these columns "auto" should give it. `found` has all p-values so far."""
        return np.ones(len(columns), dtype=bool)

    @abstractmethod
    def estimate(self, observed: Observed, columns: Integers, settings: Settings) -> Estimates:
        """Return these columns' p-values and errors, or NaN for a column that it cannot serve."""
