"""Checks of scalar arguments. Each error names the argument and the cause."""

import math
import numbers
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np

_Choice = TypeVar("_Choice")

#: `int` comes first because checking against an abstract class is slow.
_INTEGERS = (int, numbers.Integral)


def integer(name: str, value: Any, minimum: int = 1, maximum: int = 2**53) -> int:
    """Return `value` as a whole number within the limits. A whole float, like 1e6, will do."""
    whole = value.is_integer() if isinstance(value, float) else isinstance(value, _INTEGERS)
    if isinstance(value, bool) or not whole:
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if value < minimum:
        raise ValueError(f"{name} must be at least {minimum:,}, not {value}")
    if value > maximum:
        raise ValueError(f"{name} must be at most {maximum:,}, not {value}")
    return int(value)


def number(name: str, value: Any) -> float:
    """Return `value` as a finite float."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}")
    return float(value)


def positive(name: str, value: Any) -> float:
    """Return `value` as a finite float above 0."""
    if number(name, value) <= 0:
        raise ValueError(f"{name} must be positive, not {value}")
    return float(value)


def probability(name: str, value: Any) -> float:
    """Return `value` as a float strictly between 0 and 1."""
    if not 0 < number(name, value) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {value}")
    return float(value)


def flag(name: str, value: Any) -> bool:
    """Return `value`, which must be True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def choice(name: str, value: Any, choices: Collection[_Choice]) -> _Choice:
    """Return `value`, which must be one of the strings (or None) in `choices`."""
    if isinstance(value, str | None):
        for candidate in choices:
            if candidate == value:
                return candidate
    raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}")
