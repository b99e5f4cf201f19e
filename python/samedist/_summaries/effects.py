"""Effect sizes as a table."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from samedist._text import format_sizes, table
from samedist._workflows.effects.sizes import Effect, EffectSizes

ALIGN = "<>>>"

_QUANTILES = {"p10": 0.1, "median": 0.5, "p90": 0.9, "p99": 0.99}

#: A quantile is shown only if the smaller sample has at least this many observations beyond it.
_FEWEST_BEYOND = 5

_SECONDS = {"days": 86_400, "h": 3600, "min": 60, "s": 1, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}

#: The fewest and the most significant digits.
_DIGITS = 3, 12


def summary(sizes: EffectSizes) -> str:
    """Return what `print` shows."""
    return f"{heading(sizes)}\n{table(rows(sizes), ALIGN)}"


def heading(sizes: EffectSizes) -> str:
    """Say what was compared, and how sure the intervals are."""
    return f"x against y (sizes {format_sizes(sizes.sizes)}), with {level(sizes)}"


def level(sizes: EffectSizes) -> str:
    """Name the intervals by their confidence."""
    decimals = 2 - math.floor(math.log10(100 * (1 - sizes.confidence)))
    return f"{round(100 * sizes.confidence, decimals):.15g}% confidence intervals"


def rows(sizes: EffectSizes) -> list[Sequence[str]]:
    """Return a header, and a row for each effect that the data have."""
    return tabulated(shifts(sizes) | {"superiority": sizes.superiority, "largest gap": sizes.gap})


def shifts(sizes: EffectSizes) -> dict[str, Effect]:
    """Return the shifts that the data have, by name."""
    effects = {"shift (Hodges-Lehmann)": sizes.hodges_lehmann}
    for name, q in _QUANTILES.items():
        if round(min(sizes.sizes) * min(q, 1 - q), 6) >= _FEWEST_BEYOND:
            effects[f"shift of the {name}"] = sizes.quantile_shift(q)
    return {name: effect for name, effect in effects.items() if not np.isnan(effect.estimate)}


def tabulated(effects: Mapping[str, Effect]) -> list[Sequence[str]]:
    """Return a header, and a row for each of these effects."""
    body = ((name, *cells(effect)) for name, effect in effects.items())
    return [("effect", "estimate", "low", "high"), *body]


def cells(effect: Effect) -> list[str]:
    """Write an estimate and its limits in one unit, with enough digits to tell them apart."""
    numbers: list[Any] = list(effect)
    unit = ""
    if isinstance(effect.estimate, np.timedelta64):
        estimate, low, high = (float(end / np.timedelta64(1, "s")) for end in effect)
        numbers = [estimate, -math.inf if math.isnan(low) else low]
        numbers.append(math.inf if math.isnan(high) else high)
        longest = max(abs(end) for end in numbers if math.isfinite(end)) or 2
        unit = next((name for name, length in _SECONDS.items() if longest >= 2 * length), "ns")
        numbers = [end / _SECONDS[unit] for end in numbers]
    for digits in range(_DIGITS[0], _DIGITS[1] + 1):
        written = [f"{float(f'{end:.{digits}g}'):,.12g}" for end in numbers]
        if len(set(written)) == len(set(map(repr, numbers))):
            break
    return [f"{text} {unit}".rstrip() for text in written]
