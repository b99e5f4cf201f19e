"""Effect sizes, tolerances and categories, on one thread."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from harness import Row, peak_megabytes, side_by_side
from scipy import stats

import samedist as sd

_LARGE = (
    "import numpy as np, samedist as sd; x, y = np.random.default_rng(0).random((2, 5 * 10**6))"
)


def scipy_chi_square(x: Any, y: Any) -> Any:
    groups = np.repeat([0, 1], [len(x), len(y)])
    return stats.chi2_contingency(stats.contingency.crosstab(groups, np.append(x, y)).count)


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for size in (100, 100_000, 5 * 10**6):
        x, y = rng.normal(size=size), rng.normal(0.3, size=size)
        calls = partial(sd.effect_sizes, x, y, workers=1), partial(stats.brunnermunzel, x, y)
        label = f"effect_sizes over SciPy's brunnermunzel, {size:,} a side"
        yield Row(label, *side_by_side(*calls, rounds=1 if size > 10**6 else 5))
    memory = peak_megabytes(f"{_LARGE}; sd.effect_sizes(x, y)"), peak_megabytes(_LARGE)
    yield Row("effect_sizes over the data alone, 5,000,000 a side", *memory, unit="MB")

    for count, size in ((5, 100), (20, 100_000), (1000, 100_000)):
        names, odds = (
            np.char.add("kind ", np.arange(count).astype(str)),
            1 / np.arange(1, count + 1),
        )
        for state, tilt in (("alike", 1), ("different", 1 + 20 / np.sqrt(size))):
            x, y = (rng.choice(names, size, p=p / p.sum()) for p in (odds, odds**tilt))
            calls = partial(sd.chi_square, x, y, workers=1), partial(scipy_chi_square, x, y)
            label = f"chi_square over SciPy's limit law, {count:,} labels, {size:,} a side, {state}"
            yield Row(label, *side_by_side(*calls, rounds=3))
