"""Single values: whether one is missing, and what a wrapped one holds."""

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


def unboxed(item: Any) -> Any:
    """Return the value in an Arrow scalar or an array of no dimensions, or None for a null."""
    cls = type(item)
    if hasattr(cls, "as_py"):
        return item.as_py()
    if isinstance(item, np.generic) or not hasattr(cls, "__array__"):
        return item
    if getattr(item, "ndim", None) != 0:
        return item
    return None if np.ma.is_masked(item) else np.asarray(item)[()]
