"""Tests that are not on the permutation engine: `spacings`, and users' own functions."""

import inspect
import math
import numbers
from collections.abc import Callable
from typing import Any, NamedTuple, Self

from samedist._engine.logarithms import SMALLEST_PVALUE


class Answer(NamedTuple):
    """What a user's function found."""

    statistic: float
    pvalue: float
    log10_pvalue: float
    method: str = "function"

    @classmethod
    def read(cls, label: str, returned: Any) -> Self:
        """Read a p-value, a pair of statistic and p-value, or an object that has them."""
        if hasattr(returned, "pvalue"):
            statistic, pvalue = getattr(returned, "statistic", math.nan), returned.pvalue
        elif isinstance(returned, tuple) and len(returned) == 2:
            statistic, pvalue = returned
        else:
            statistic, pvalue = math.nan, returned
        # False or 0, for "does not differ", must not pass for a p-value of 0.
        if isinstance(pvalue, numbers.Integral) or not isinstance(pvalue, numbers.Real):
            raise TypeError(
                f"{label} must return a p-value, (statistic, pvalue) or an object with a pvalue, "
                f"as a float, not {type(pvalue).__name__}"
            )
        if (number := float(pvalue)) < 0 or number > 1:
            raise ValueError(f"{label} returned {number}, which is not a p-value")
        number = max(number, SMALLEST_PVALUE)
        log10_pvalue = getattr(returned, "log10_pvalue", math.log10(number))
        return cls(float(statistic), number, float(log10_pvalue))


def parameters(function: Callable[..., Any]) -> set[str]:
    """Return the names of a function's parameters, as far as it tells them."""
    try:
        return set(inspect.signature(function).parameters)
    except ValueError:
        return set()
