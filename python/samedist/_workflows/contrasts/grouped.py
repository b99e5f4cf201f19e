"""The data of a call: one table, with a group and a design for each row."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._engine.problem import Data
from samedist._engine.settings import Settings
from samedist._workflows.contrasts.pairs import Pair
from samedist._workflows.screen.columns import Columns

Rows = NDArray[np.intp]


@dataclass(frozen=True)
class Grouped:
    """Every form of input comes to this."""

    columns: Columns
    #: False for one variable, whose results have no axis of columns.
    is_table: bool
    names: tuple[str, ...]
    #: Each row's place in `names`, or their number for a row that is left out.
    group_of: NDArray[np.uint32]
    #: For each keyword with an element an observation, each row's element as the core takes it.
    design: dict[str, NDArray[Any]]

    @cached_property
    def members(self) -> list[Rows]:
        """Each group's rows, in order."""
        ends = np.cumsum(np.bincount(self.group_of, minlength=len(self.names)))
        return np.split(np.argsort(self.group_of, kind="stable"), ends)[: len(self.names)]

    def rows(self, group: int, other: int | None) -> tuple[Rows, Rows]:
        """Return the rows of a group, and those of another or of the rest."""
        if other is not None:
            return self.members[group], self.members[other]
        is_rest = (self.group_of != group) & (self.group_of < len(self.names))
        return self.members[group], np.flatnonzero(is_rest)

    def scheme(self, pair: Pair, settings: Settings) -> Data:
        """Return a pair's design, whose arrays were checked once for all the pairs."""
        rows = self.rows(*pair)
        arrays: dict[str, Any] = {
            name: tuple(elements[own] for own in rows) for name, elements in self.design.items()
        }
        unchecked = Settings(paired=settings.paired, block_length=settings.block_length)
        return replace(Data.without_rows([len(own) for own in rows], unchecked), **arrays)

    def whole_sizes(self, pairs: list[Pair]) -> NDArray[np.int64]:
        """Return each pair's two sizes, if no value is missing."""
        groups, counts = len(self.names), self.design.get("counts")
        if "weights" in self.design:
            counts = self.design["weights"] > 0
        sizes = np.bincount(self.group_of, counts, groups + 1)[:groups].astype(np.int64)
        own, other = np.array([(group, -1 if at is None else at) for group, at in pairs]).T
        return np.stack(
            [sizes[own], np.where(other < 0, sizes.sum() - sizes[own], sizes[other])], 1
        )
