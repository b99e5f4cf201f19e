"""Type aliases shared by the package."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Booleans: TypeAlias = NDArray[np.bool_]

#: A sequence, NumPy array, or pandas, Polars or Arrow column.
Sample: TypeAlias = Any

#: A scalar for one test, and an array for a batch of tests.
PerTest: TypeAlias = Any

#: Anything that `numpy.random.default_rng` takes.
Seed: TypeAlias = Any

Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
ALTERNATIVES: tuple[Alternative, ...] = ("two-sided", "less", "greater")
