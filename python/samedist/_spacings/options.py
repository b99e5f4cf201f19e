"""The options that the test, the monitor and the theory share."""

from fractions import Fraction
from typing import Any, Literal

from samedist._data import checks

Rule = Literal["exact", "paper"]
RULES: tuple[Rule, ...] = ("exact", "paper")

#: These keep a fraction's terms within the 32 bits that the core takes.
MAX_DENOMINATOR = 10**6
MAX_THETA = 1000


def exact_p0(p0: Any) -> Fraction:
    """Return the region's share of the weight as a fraction."""
    checks.probability("p0", p0)
    share = _fraction("p0", p0)
    if share in (0, 1):
        raise ValueError(f"p0 must be at least {1 / MAX_DENOMINATOR} away from 0 and 1, not {p0}")
    return share


def checked_theta(theta: Any) -> float:
    """Return the number of X's for each Y as a float."""
    if not 1 / MAX_THETA <= checks.number("theta", theta) <= MAX_THETA:
        raise ValueError(f"theta must lie between {1 / MAX_THETA} and {MAX_THETA}, not {theta}")
    return float(theta)


def exact_theta(theta: Any) -> Fraction:
    """Return the number of X's for each Y as a fraction."""
    checked_theta(theta)
    return _fraction("theta", theta)


def _fraction(name: str, value: Any) -> Fraction:
    """Read a float as the nearest simple fraction, so that ``1 / 3`` is one third."""
    if not isinstance(value, Fraction):
        return Fraction(float(value)).limit_denominator(MAX_DENOMINATOR)
    if value.denominator > MAX_DENOMINATOR:
        raise ValueError(
            f"{name} must have a denominator of at most {MAX_DENOMINATOR:,}, not {value}"
        )
    return value
