from collections.abc import Iterable, Sequence
from typing import Any, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from samedist._core.engine import Problem
from samedist._parallel.runtime import Runtime
from samedist._types import Floats, Integers

__all__ = ["METHODS", "Block", "Table"]

#: The names of the methods that `Block.fields` gives by number.
METHODS: list[str]

#: SciPy's `indptr`, `indices` and `data`, the last in single or double precision.
_Compressed: TypeAlias = tuple[Integers, NDArray[np.int32], NDArray[Any]]

@final
class Table:
    """A copy of a table's stored values, by column."""

    @staticmethod
    def of_dense(columns: Floats) -> Table:
        """Copy an array that has one column a row."""

    @staticmethod
    def of_columns(rows: int, matrix: _Compressed) -> Table:
        """Copy a CSC matrix whose indices are sorted."""

    @staticmethod
    def of_rows(columns: int, parts: Iterable[_Compressed], runtime: Runtime) -> Table:
        """Transpose a CSR matrix, given as successive runs of its rows."""

@final
class Block:
    """The contrasts of a range of columns, numbered column by column.

    `groups` holds each row's group, and their number; a row with a larger one is left out. `test`
    holds the name of a shortcut, the alternative, the largest error to accept, and whether
    `problem` will be asked for the contrasts that the shortcut settles too.
    """

    def __new__(
        cls,
        table: Table,
        columns: tuple[int, int],
        groups: tuple[NDArray[np.uint32], int],
        pairs: Sequence[tuple[int, int | None]],
        test: tuple[str, str, float, bool],
        runtime: Runtime,
    ) -> Self: ...
    def fields(self) -> dict[str, NDArray[Any]]:
        """Return what is known of each contrast. One that still needs a p-value has method 0."""

    def problem(self, contrasts: Integers, runtime: Runtime) -> Problem:
        """Pool contrasts that still need a p-value, with positions in the place of values."""
