"""Columns of amounts with a unit, such as "45%", "$1,200" or "1:02:30", and of ordered words."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from samedist._core.tables import Cells
from samedist._files import names
from samedist._files.grid import Form, Grid, Unit, has_form, is_number
from samedist._types import Floats

#: Symbols of the metric system and their products, such as "mg/L".
METRIC = (
    r"([pnµμumcdkMG]?(m|g|s|[lL]|mol|M|Hz|Pa|V|A|W|N|J|K|B|eV|bar|Ω|h|min)[²³23]?([/·*](?=.)|$))+"
)
#: The unit of words that stand for their places in the user's order.
RANKS = "--order"

_NANOSECONDS = {"ns": 1, "µs": 10**3, "ms": 10**6, "s": 10**9}
_NANOSECONDS |= {"min": 60 * 10**9, "h": 3600 * 10**9, "d": 86400 * 10**9}
_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "µs": "us μs",
        "ms": "msec",
        "s": "sec secs second seconds",
        "min": "mins minute minutes",
        "h": "hr hrs hour hours",
        "d": "day days",
        "%": "％",
    }.items()
    for spelling in spellings.split()
}
_CURRENCY = r"[A-Z]{0,2}[$£¥\u20a0-\u20bf]|USD|EUR|GBP|CHF|JPY|CNY|INR|[CA][AU]D|[SND][EOK]K"
_KNOWN = re.compile(
    rf"{_CURRENCY}|kr\.?|zł|Kč|[円元%‰℃℉]|°[CF]?|pp[mb]|rpm|bpm|mmHg|dB|lbs?|oz|ft|mph|kcal"
    rf"|[KMGT]i?B|weeks?|months?|years?|{METRIC}"
)
_DIGITS = r"[-+−]?[.,]?\d(?:[\d.,'’\s]*\d)?(?:[eE][-+]?\d+)?"
_AMOUNT = re.compile(rf"([-+−]?)({_CURRENCY})\s?({_DIGITS})|({_DIGITS})\s?(\D.*)")
#: "1:02:30", or with days as Python and pandas write them. "2:30" may be minutes or hours.
_CLOCK = re.compile(r"(?:(-?\d+) days?,? \+?)?(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_PARTS = re.compile(r"(?:(\d+) ?d ?)?(?:(\d+) ?h ?)?(?:(\d+) ?m(?:in)? ?)?(?:(\d+(?:\.\d+)?) ?s)?")
_LONGEST_AMOUNT = 40
_ROWS_INSPECTED, _CELLS_INSPECTED = 300, 8


class _Amount(NamedTuple):
    number: str
    unit: str

    @property
    def kind(self) -> str:
        return "s" if self.unit in _NANOSECONDS else self.unit


def _amount(text: str) -> _Amount | None:
    if not 0 < len(text) <= _LONGEST_AMOUNT:
        return None
    if match := _AMOUNT.fullmatch(text):
        sign, currency, after, before, unit = match.groups("")
        unit = currency or _SPELLINGS.get(unit, unit)
        if unit in _NANOSECONDS or _KNOWN.fullmatch(unit):
            return _Amount(sign + after + before, unit)
    if match := _CLOCK.fullmatch(text) or _PARTS.fullmatch(text):
        days, hours, minutes, seconds = map(float, match.groups("0"))
        # With an exponent, the point cannot be taken for a thousands separator.
        return _Amount(f"{((days * 24 + hours) * 60 + minutes) * 60 + seconds:.14e}", "s")
    return None


def is_amount(text: str) -> bool:
    """Say whether a text is a number with a unit."""
    return _amount(text) is not None


def read_unless_labels(grid: Grid) -> None:
    """Read the amounts in a grid that has no other measurements.

    Beside plain numbers, "10 mg" or "2 h" is more likely a label, and is read only on request.
    """
    head = grid.values[:, :_ROWS_INSPECTED]
    is_filled = 4 * np.count_nonzero(head == head, axis=1) > head.shape[1]
    counts_up = 2 * np.count_nonzero(head[:1, 1:] == head[:1, :-1] + 1) > head.shape[1] - 2
    is_filled[:1] &= not counts_up  # an index
    if not is_filled.any():
        for column in np.flatnonzero(has_form(grid.forms, Form.TEXT).any(axis=1)).tolist():
            read_amounts(grid, column)


def read_amounts(grid: Grid, column: int) -> None:
    """Read a column as numbers, if most of its numbers have one unit or are durations."""
    texts = np.flatnonzero(has_form(grid.forms[column], Form.TEXT))
    some = texts[:: -(len(texts) // _CELLS_INSPECTED + 1)].tolist()
    if column in grid.units or not any(_amount(grid.text(row, column)) for row in some):
        return
    distinct, codes = grid.labels(column)
    # A cell outside the user's range is blank, whatever its text.
    counts = np.bincount(codes[grid.forms[column] != 0], minlength=len(distinct))
    amounts = {at: found for at in np.flatnonzero(counts) if (found := _amount(distinct[at]))}
    kinds: Counter[str] = Counter()
    for at, amount in amounts.items():
        kinds[amount.kind] += counts[at]
    kind, count = kinds.most_common(1)[0]
    if count <= max(1, int(np.count_nonzero(np.abs(grid.values[column]) > 0))):
        return
    amounts = {at: amount for at, amount in amounts.items() if amount.kind == kind}
    unit = _finest([amount.unit for amount in amounts.values()])
    numbers = ["x"] * len(distinct)
    scales = np.full(len(distinct), np.nan)
    for at, amount in amounts.items():
        numbers[at], scales[at] = amount.number.replace("\n", "x"), _ratio(amount.unit, unit)
    read = Grid.of(Cells("\n".join(numbers), 0))
    found = is_number(read.forms[0])[codes] & (grid.forms[column] != 0)
    grid.forms[column, found] = read.forms[0, codes[found]]
    grid.values[column, found] = read.values[0, codes[found]]
    is_clock = any(":" in distinct[at] and "day" not in distinct[at] for at in amounts)
    grid.units[column] = Unit(unit, scales[codes], is_clock)


def read_order(grid: Grid, lists: Sequence[str]) -> None:
    """Replace each of the listed words by its place in the list, from 1."""
    has_text = has_form(grid.forms, Form.TEXT).any(axis=1)
    labels = {column: grid.labels(column) for column in np.flatnonzero(has_text).tolist()}
    known = [text for distinct, _ in labels.values() for text in distinct if "," in text]
    words = names.split(lists, known)
    ranks = {names.key(word): rank for rank, word in enumerate(words, 1)}
    if len(ranks) < max(2, len(words)) or "" in ranks:
        raise ValueError("--order needs two or more different words, from lowest to highest")
    for column, (distinct, codes) in labels.items():
        values = np.array([ranks.get(names.key(text), np.nan) for text in distinct])[codes]
        found = ~np.isnan(values) & (grid.forms[column] != 0)
        # An order such as "0,1,2+" must leave other columns of numbers as they are.
        if np.count_nonzero(found) > np.count_nonzero(is_number(grid.forms[column]) & ~found):
            grid.forms[column, found], grid.values[column, found] = Form.PLAIN.value, values[found]
            grid.units[column] = Unit(RANKS, np.where(found, 1.0, np.nan))


def _finest(units: Sequence[str]) -> str:
    return min(units, key=lambda unit: _NANOSECONDS.get(unit, 0))


def _ratio(unit: str, finer: str) -> float:
    return _NANOSECONDS.get(unit, 1) / _NANOSECONDS.get(finer, 1)


def scaled(values: NDArray[Any], scales: Floats | float) -> NDArray[Any]:
    """Multiply, and round to the digits that a float holds, so that 1.1 s ties with 1100 ms."""
    changed = np.broadcast_to(np.greater(scales, 1), values.shape)
    if not changed.any():
        return values
    with np.errstate(over="ignore"):
        products, codes = np.unique((values * scales)[changed].astype(float), return_inverse=True)
    values = values.copy()
    values[changed] = np.array([float(f"{product:.15g}") for product in products])[codes]
    return values


def in_one_unit(
    owners: Sequence[str], units: Sequence[str], samples: Sequence[NDArray[Any]], notes: list[str]
) -> tuple[list[NDArray[Any]], str]:
    """Return durations in the finest of their units, and refuse other units that differ."""
    if len(set(units)) < 2:
        return list(samples), units[0]
    common = _finest(list(filter(None, units)))
    # Programs write durations without their unit, but "45" beside "45%" may be 45 or 0.45.
    fitting = {*_NANOSECONDS, ""} if common in _NANOSECONDS else {common}
    for owner, unit in zip(owners, units, strict=True):
        if unit not in fitting or (not unit and len(set(units)) > 2):
            raise ValueError(
                f"{owners[units.index(common)]} {described(common)}, but {owner} "
                f"{described(unit)}, so they cannot be compared"
            )
        if unit != common:
            how = "converted to" if unit else "taken to be in"
            notes.append(f"{owner} {described(unit)}, and was {how} {names.quoted(common)}")
    factors = (_ratio(unit or common, common) for unit in units)
    return list(map(scaled, samples, factors)), common


def described(unit: str) -> str:
    """Say what a column with this unit holds."""
    if unit == RANKS:
        return "holds the words of --order, numbered from 1"
    return f"is in {names.quoted(unit)}" if unit else "has no unit"
