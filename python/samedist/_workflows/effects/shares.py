"""Each sample's shares of some categories, and the facts that results keep about them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from samedist._data.nominal import table_of
from samedist._data.samples import Samples
from samedist._engine.problem import Data
from samedist._engine.settings import Settings
from samedist._types import Floats, Integers
from samedist._workflows.effects import moved

#: A result names at most this many categories of each kind, and counts the others.
MOST_NAMED = 50


@dataclass(frozen=True)
class Shares:
    """One-dimensional samples of labels, with their design."""

    samples: Samples
    scheme: Data

    @cached_property
    def table(self) -> Integers:
        """The counts by sample and category. A row without weight is absent."""
        present = tuple((own > 0).astype(np.uint32) for own in self.scheme.weights or ())
        return table_of(self.samples, present or self.scheme.counts)

    @cached_property
    def own_and_rest(self) -> Floats:
        """Each sample's shares, and then those of the others pooled, by sample and category.

        Strata are weighted as by Mantel and Haenszel, which gives both sides the same mix of them.
        """
        scheme, (count, categories) = self.scheme, self.table.shape
        known = ~np.isnan(values := np.concatenate(self.samples.arrays))
        category, masses = values[known].astype(np.intp), scheme.weights or scheme.counts
        mass = np.concatenate(masses)[known] if masses else np.ones(len(category))
        sample = np.repeat(np.arange(count), list(map(len, self.samples.arrays)))[known]
        own = np.bincount(sample * categories + category, mass, count * categories)
        own = own.reshape(count, categories)
        sides = np.stack([own, own.sum(axis=0) - own])
        if scheme.strata:
            stratum = np.concatenate(scheme.strata)[known]
            totals = np.bincount(stratum, mass)[stratum]
            for at in range(count):
                is_own = sample == at
                share = np.bincount(stratum, mass * is_own)[stratum] / np.where(totals, totals, 1)
                if ((share > 0) & (share < 1)).any():
                    weights = mass * is_own * (1 - share), mass * ~is_own * share
                    sides[:, at] = [np.bincount(category, side, categories) for side in weights]
        return np.asarray(sides / sides.sum(axis=2, keepdims=True))

    def from_the_rest(self) -> Floats:
        """Return each sample's total variation distance from the others pooled."""
        return np.asarray(np.abs(np.subtract(*self.own_and_rest)).sum(axis=1) / 2)

    def largest_distance(self) -> float:
        """Return the largest total variation distance between two samples."""
        from scipy.spatial.distance import pdist

        return float(pdist(self.own_and_rest[0], "cityblock").max() / 2)

    def facts(self, alpha: float, settings: Settings, *, differ: bool) -> dict[str, Any]:
        """Say which categories are new or gone, and if the samples `differ`, which moved."""
        assert self.samples.levels is not None
        table, labels, (own, rest) = self.table, self.samples.levels, self.own_and_rest
        cells = []
        if differ and settings.design_keywords().keys() <= {"counts"}:
            cells = moved.by_fishers_test(table, alpha)
        elif differ:
            apart = np.abs(own - rest)
            cells = moved.by_permutation(self.samples, self.scheme, apart, alpha, settings)
        moves = [
            {
                "label": str(labels[category]),
                "sample": sample,
                "share": float(own[sample, category]),
                "other_share": float(rest[sample, category]),
                "adjusted": adjusted,
            }
            for sample, category, adjusted in cells
        ]
        moves.sort(key=_order_of_moves)
        totals = table.sum(axis=0)
        facts: dict[str, Any] = {"count": int(np.count_nonzero(totals))}
        facts |= {"moved": tuple(moves[:MOST_NAMED]), "moved_count": len(moves)}
        for name, is_so in (("new", table[0] == 0), ("gone", table[0] == totals)):
            found = [(-totals[at], str(labels[at])) for at in np.flatnonzero(is_so & (totals > 0))]
            named = tuple(label for _, label in sorted(found)[:MOST_NAMED])
            facts |= {name: named, f"{name}_count": len(found)}
        return facts


def _order_of_moves(move: Mapping[str, Any]) -> tuple[Any, ...]:
    """Put the largest moves first, and of two that are equal but for rounding, the rise."""
    change = move["share"] - move["other_share"]
    return -round(abs(change), 12), -change, move["label"], move["sample"]


def stored_facts(stored: Any) -> Any:
    """Restore the tuples of stored facts. Users' text stays text, even if it reads "nan"."""
    if isinstance(stored, Mapping):
        return {name: stored_facts(item) for name, item in stored.items()}
    return tuple(map(stored_facts, stored)) if isinstance(stored, list) else stored
