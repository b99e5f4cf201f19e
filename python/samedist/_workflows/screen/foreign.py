"""Screening by a test that is not on the permutation engine."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._data.samples import Samples
from samedist._engine.adapter import Answer
from samedist._engine.registry import FUNCTIONS, Resolved
from samedist._engine.settings import DEFAULTS, Settings
from samedist._types import Booleans, Integers
from samedist._workflows.screen.work import Work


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
        return {name: getattr(result, name) for name in Answer._fields}
    outcomes = []
    for row, column in enumerate(block):
        try:
            values = (samples.own_values(array[row]) for array in samples.arrays)
            outcomes.append(Answer.read(work.test.label, function(*values) if varied[row] else 1.0))
        except Exception as error:
            error.add_note(f"screen was testing column {work.columns.names[column]!r}")
            raise
    return dict(zip(Answer._fields, map(np.array, zip(*outcomes, strict=True)), strict=True))
