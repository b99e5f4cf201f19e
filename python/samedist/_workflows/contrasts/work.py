"""What every task is given, and what it finds."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from samedist._data.samples import Samples
from samedist._engine.registry import ChosenTest
from samedist._engine.settings import Settings
from samedist._parallel.cutting import Span
from samedist._pvalues.estimates import METHOD_NAME
from samedist._types import Floats, Integers
from samedist._workflows.contrasts.grouped import Grouped
from samedist._workflows.contrasts.pairs import Pair
from samedist._workflows.effects.tolerance import EVIDENCE, Margin

#: By name, arrays of shape (columns, pairs).
Findings: TypeAlias = dict[str, NDArray[Any]]

#: As text, the methods' names would take 40% of a result's memory.
METHOD_BYTES = np.dtype((np.bytes_, METHOD_NAME.itemsize // 4))

#: What a test gives, under the names that `screen` has for it too.
OF_TEST = ("statistic", "pvalue", "log10_pvalue", "relative_error", "method", "upper_bound")
_OF_SAMPLES = ("superiority", "effect", "mean", "other_mean", "size", "other_size")
_NOT_FLOATS: dict[str, Any] = {
    "method": np.array("none", METHOD_BYTES),
    "upper_bound": np.False_,
    "size": np.int64(0),
    "other_size": np.int64(0),
}


def blank(columns: int, pairs: int, *, judged: bool) -> Findings:
    """Return the findings of contrasts that are not tested, with or without a tolerance."""
    names = (*OF_TEST, *_OF_SAMPLES, *EVIDENCE * judged)
    return {name: np.full((columns, pairs), _NOT_FLOATS.get(name, np.nan)) for name in names}


class Task(NamedTuple):
    """Some columns, in ascending order, and a range of the pairs."""

    columns: Integers
    pairs: Span


@dataclass(frozen=True)
class Work:
    """The data and the test: an executor's workers each get one copy."""

    grouped: Grouped
    pairs: list[Pair]
    test: ChosenTest
    #: Those of one task, without the keywords that `grouped` holds by row.
    settings: Settings
    margin: Margin | None


def means(samples: Samples, values: Floats, weights: NDArray[Any] | None = None) -> Floats:
    """Return the mean of each row of `values`, which are on the scale of `samples`, or else NaN."""
    if samples.kind != "numbers":
        return np.full(len(values), np.nan)
    shares = ~np.isnan(values) * (1.0 if weights is None else weights.astype(np.float64))
    values = np.where(shares > 0, values, 0.0)
    with np.errstate(invalid="ignore", over="ignore"):
        if samples.levels is not None:
            values = np.where(shares > 0, _as_floats(samples.levels)[values.astype(np.intp)], 0.0)
        return np.asarray((values * shares).sum(axis=1) / shares.sum(axis=1))


def _as_floats(levels: NDArray[Any]) -> Floats:
    try:
        return levels.astype(np.float64)
    except OverflowError:
        return np.full(len(levels), np.nan)
