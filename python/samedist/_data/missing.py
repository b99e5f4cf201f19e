"""The ways in which a single value can be missing."""

import decimal
from typing import Any

import numpy as np


def is_missing(item: Any) -> bool:
    """Say whether `item` is None, NaN, NaT, masked or pandas' NA."""
    if item is None or item is np.ma.masked or type(item).__name__ == "NAType":
        return True
    if isinstance(item, decimal.Decimal):
        return item.is_nan()  # Comparing a signalling NaN would raise.
    if hasattr(item, "__len__"):
        return False
    unequal = item != item
    return unequal is True or unequal is np.True_


def python_scalar(item: Any) -> Any:
    """Return the value inside one of Arrow's scalars, whose nulls would pass for values."""
    return item.as_py() if hasattr(type(item), "as_py") else item
