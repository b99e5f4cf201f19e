"""P-values too small for a float, and their display."""

import math
import sys

import numpy as np
from numpy.typing import ArrayLike

from samedist._types import Floats

SMALLEST_PVALUE = sys.float_info.min


def from_log(log_pvalue: ArrayLike) -> tuple[Floats, Floats]:
    """Return `pvalue` and `log10_pvalue` for a natural logarithm. A p-value is never 0."""
    log_pvalue = np.minimum(np.asarray(log_pvalue, dtype=np.float64), 0.0)
    floor = math.log(SMALLEST_PVALUE)
    if np.count_nonzero(too_small := log_pvalue <= floor):
        pvalue = np.where(too_small, SMALLEST_PVALUE, np.exp(np.maximum(log_pvalue, floor)))
    else:
        pvalue = np.asarray(np.exp(log_pvalue))
    return pvalue, log_pvalue / math.log(10)


def format_pvalue(log10_pvalue: float, digits: int = 3) -> str:
    """Show a p-value of any size, such as 0.0312 or 9.77e-601."""
    if not math.isfinite(log10_pvalue) or log10_pvalue > -300:
        return f"{10.0**log10_pvalue:.{digits}g}"
    exponent = math.floor(log10_pvalue)
    mantissa, carry = f"{10 ** (log10_pvalue - exponent):.{digits - 1}e}".split("e")
    return f"{mantissa}e{exponent + int(carry)}"


def format_pvalue_or_bound(log10_pvalue: float, is_bound: bool | np.bool_) -> str:
    """Write a p-value for a table, after "<= " if it is only an upper bound."""
    return "<= " * bool(is_bound) + format_pvalue(log10_pvalue)
