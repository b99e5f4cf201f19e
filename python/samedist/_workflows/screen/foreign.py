"""Screening by a test that is not on the engine."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._data.samples import Samples
from samedist._engine.adapter import Adapter, Answer
from samedist._engine.registry import FUNCTIONS, ChosenTest
from samedist._engine.settings import DEFAULTS, Settings
from samedist._types import Booleans, Integers
from samedist._workflows.screen.work import Work


def check(test: ChosenTest, tables: int, adjust: str | None, settings: Settings) -> None:
    """Refuse what only the engine can do."""
    if adjust in ("maxt", "minp"):
        raise ValueError(
            f'adjust="{adjust}" must permute the rows, which it cannot do for {test.label}; '
            'pass adjust="holm", "bh", "by" or None'
        )
    for name in ("stop_after", "method"):
        if getattr(settings, name) != DEFAULTS[name]:
            raise TypeError(f"screen cannot pass {name} to {test.label}")
    Adapter(test.label, test.function).check(tables, settings)


def run(work: Work, block: Integers, samples: Samples, varied: Booleans) -> dict[str, NDArray[Any]]:
    """Return the statistic, p-value and method of each column."""
    adapter = Adapter(work.test.label, work.test.function)
    common = {"rng": work.settings.rng, "workers": work.settings.workers}
    if any(functools.partial(adapter.function).func is own for own in FUNCTIONS.values()):
        # The library's own tests take a whole block at once.
        batched = functools.partial(adapter.function, axis=1, nan_policy="omit")
        result = Adapter(adapter.label, batched).call(samples.arrays, **common)
        return {name: getattr(result, name) for name in (*Answer._fields, "method")}
    answers = []
    for row, column in enumerate(block):
        arrays = [array[row] for array in samples.arrays]
        try:
            returned = adapter.test(samples, arrays, work.settings) if varied[row] else 1.0
            answers.append([float(number) for number in adapter.read(returned)])
        except Exception as error:
            error.add_note(f"screen was testing column {work.columns.names[column]!r}")
            raise
    return dict(
        zip(Answer._fields, np.transpose(answers), strict=True), method=np.array("function")
    )
