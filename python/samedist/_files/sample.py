"""One sample, as a file gave it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from samedist._types import Booleans, Integers


class FileSample(NamedTuple):
    """A sample without its missing values, and the number of those."""

    name: str
    values: NDArray[Any]
    missing: int
    unit: str = ""
    #: The names of the columns that held the values and their groups, where they have names.
    value: str = ""
    by: str = ""
    #: The table's rows that were read, for each column that was, and which of those have values.
    rows: tuple[range | Integers, ...] = ()
    known: Booleans | None = None
    #: Each value's stratum, cluster or weight, by the library's keyword.
    design: Mapping[str, NDArray[Any]] = {}

    def with_gaps(self) -> NDArray[Any]:
        """Return the values with NaN for the missing ones, since pairs and series need places."""
        if self.known is None or self.known.all():
            return self.values
        values = np.full(len(self.known), np.nan, np.result_type(self.values, np.float64))
        values[self.known] = self.values
        return values
