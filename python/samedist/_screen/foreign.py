"""Tests that are not on the permutation engine: `spacings`, and users' own functions."""

import functools
import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._homogeneity.registry import FUNCTIONS, Resolved
from samedist._input.options import DEFAULTS, Settings
from samedist._input.samples import Samples
from samedist._results.pvalues import SMALLEST_PVALUE
from samedist._screen.work import Work
from samedist._types import Booleans, Integers

_FIELDS = ("statistic", "pvalue", "log10_pvalue", "method")


def check(test: Resolved, adjust: str | None, settings: Settings) -> None:
    """Refuse what only the permutation engine can do."""
    if adjust in ("maxt", "minp"):
        raise ValueError(
            f'adjust="{adjust}" must permute the rows, which it cannot do for {test.label}; '
            'pass adjust="holm", "bh", "by" or None'
        )
    for name in ("strata", "counts", "stop_after", "method"):
        given = getattr(settings, name)
        if given is not None and not (name == "method" and given == DEFAULTS[name]):
            raise TypeError(f"screen cannot pass {name} to {test.label}")


def run(work: Work, block: Integers, samples: Samples, varied: Booleans) -> dict[str, NDArray[Any]]:
    """Return the statistic, p-value and method of each column."""
    function = plain = work.test.function
    while isinstance(plain, functools.partial):
        plain = plain.func
    if any(plain is own for own in FUNCTIONS.values()):
        defaults = {"rng": work.settings.rng, "workers": work.settings.workers}
        keywords = defaults | getattr(function, "keywords", {}) | {"axis": 1, "nan_policy": "omit"}
        result = function(*samples.arrays, **keywords)
        return {name: getattr(result, name) for name in _FIELDS}
    outcomes = []
    for row, column in enumerate(block):
        try:
            outcome = function(*_values(samples, row)) if varied[row] else 1.0
            outcomes.append(_read(work.test.label, outcome))
        except Exception as error:
            error.add_note(f"screen was testing column {work.columns.names[column]!r}")
            raise
    return dict(zip(_FIELDS, map(np.array, zip(*outcomes, strict=True)), strict=True))


def _values(samples: Samples, row: int) -> list[NDArray[Any]]:
    """Return a column's own values. Categories are given by position, which keeps their order."""
    known = [array[row][~np.isnan(array[row])] for array in samples.arrays]
    if samples.levels is None or samples.kind == "ordered categories":
        return known
    return [samples.levels[positions.astype(np.intp)] for positions in known]


def _read(label: str, outcome: Any) -> tuple[float, float, float, str]:
    if hasattr(outcome, "pvalue"):
        statistic, pvalue = getattr(outcome, "statistic", math.nan), outcome.pvalue
    elif isinstance(outcome, tuple) and len(outcome) == 2:
        statistic, pvalue = outcome
    else:
        statistic, pvalue = math.nan, outcome
    if not isinstance(pvalue, numbers.Real):
        raise TypeError(
            f"{label} must return a p-value, (statistic, pvalue) or an object with a pvalue, "
            f"not {type(outcome).__name__}"
        )
    pvalue = float(pvalue)
    if pvalue < 0 or pvalue > 1:
        raise ValueError(f"{label} returned {pvalue}, which is not a p-value")
    pvalue = max(pvalue, SMALLEST_PVALUE)
    log10_pvalue = getattr(outcome, "log10_pvalue", math.log10(pvalue))
    return float(statistic), pvalue, float(log10_pvalue), "custom"
