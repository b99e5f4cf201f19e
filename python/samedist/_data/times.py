"""Dates, durations and times of day, ordered exactly whatever their units.

NumPy converts mixed units to the finest, and overflows without a word: nanoseconds reach only from
1678 to 2262. Times that no one unit holds stay NumPy scalars, in an array of objects.
"""

import datetime
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

TimeKind: TypeAlias = Literal["dates", "durations", "times of day"]

#: Months and years are of mean Gregorian length, as in NumPy; only durations are left in them.
_NANOSECONDS: dict[str, int | Fraction] = {
    "Y": 31_556_952 * 10**9,
    "M": 2_629_746 * 10**9,
    "W": 604_800 * 10**9,
    "D": 86_400 * 10**9,
    "h": 3_600 * 10**9,
    "m": 60 * 10**9,
    "s": 10**9,
    "ms": 10**6,
    "us": 10**3,
    "ns": 1,
    "generic": 1,
    "ps": Fraction(1, 10**3),
    "fs": Fraction(1, 10**6),
    "as": Fraction(1, 10**9),
}

_LONGEST_DURATION = datetime.timedelta(microseconds=2**63 - 1)


class Time(NamedTuple):
    """One date, duration or time of day."""

    #: A date with a zone is in UTC, and a time of day is the duration since midnight.
    value: Any
    kind: TimeKind
    zone: str | None = None


def kind_of(dtype: np.dtype[Any]) -> TimeKind | None:
    """Return the kind of time that a NumPy type holds, if any."""
    return "dates" if dtype.kind == "M" else "durations" if dtype.kind == "m" else None


def read_time(name: str, item: Any) -> Time | None:
    """Read a time of Python, NumPy or pandas. Return None for anything else."""
    if isinstance(item, np.datetime64 | np.timedelta64):
        return Time(item, "dates" if item.dtype.kind == "M" else "durations")
    if not isinstance(item, datetime.date | datetime.timedelta | datetime.time):
        return None
    tzinfo = getattr(item, "tzinfo", None)
    zone = None if tzinfo is None else str(tzinfo)
    if hasattr(item, "asm8"):  # pandas' times, which have nanoseconds
        return Time(item.asm8, "dates" if isinstance(item, datetime.date) else "durations", zone)
    if isinstance(item, datetime.datetime) and (offset := item.utcoffset()) is not None:
        utc = np.datetime64(item.replace(tzinfo=None)) - np.timedelta64(offset)
        return Time(utc, "dates", zone)
    if isinstance(item, datetime.date):
        return Time(np.datetime64(item), "dates")
    if isinstance(item, datetime.timedelta):
        if abs(item) > _LONGEST_DURATION:
            raise ValueError(f"{name} holds a duration of more than 292,000 years: {item}")
        return Time(np.timedelta64(item), "durations")
    seconds = (item.hour * 60 + item.minute) * 60 + item.second
    return Time(np.timedelta64(seconds * 10**6 + item.microsecond, "us"), "times of day", zone)


def as_array(times: Sequence[Any]) -> NDArray[Any]:
    """Put NumPy's scalar times in one array."""
    scalars = _scalars(times)
    groups = _by_unit(scalars)
    parts = in_one_type([scalars[places].astype(unit) for unit, places in groups.items()])
    array = np.empty(len(scalars), parts[0].dtype)
    for places, part in zip(groups.values(), parts, strict=True):
        array[places] = part
    return array


def in_one_type(arrays: Sequence[NDArray[Any]]) -> Sequence[NDArray[Any]]:
    """Convert arrays of times to a unit that holds them all, or else to arrays of objects."""
    if len({array.dtype for array in arrays}) == 1:
        return arrays
    try:
        unit = np.result_type(*{array.dtype for array in arrays})
        if unit.kind != "O":
            converted = [array.astype(unit) for array in arrays]
            back = zip(converted, arrays, strict=True)
            if all(np.array_equal(new.astype(old.dtype), old, equal_nan=True) for new, old in back):
                return converted
    except (OverflowError, TypeError):  # No unit divides both months and days.
        pass
    return [_scalars(array.flat).reshape(array.shape) for array in arrays]


def nanoseconds(times: NDArray[Any]) -> NDArray[Any]:
    """Return durations, or dates since 1970, as exact numbers of nanoseconds."""
    if times.dtype.kind == "O":
        exact = np.empty(len(times), dtype=object)
        for own_unit, places in _by_unit(times).items():
            exact[places] = nanoseconds(times[places].astype(own_unit))
        return exact
    if times.dtype.kind == "M" and np.datetime_data(times.dtype)[0] in ("Y", "M"):
        times = times.astype("datetime64[D]")
    unit, multiple = np.datetime_data(times.dtype)
    ticks, tick = times.astype(np.int64), _NANOSECONDS[unit] * multiple
    fits = isinstance(tick, int) and int(np.abs(ticks).max(initial=1)) * tick < 2**63
    counted: NDArray[Any] = (ticks if fits else ticks.astype(object)) * tick  # type: ignore[operator]
    return counted


def on_the_clock(since_midnight: NDArray[Any]) -> NDArray[Any]:
    """Return times of day as `datetime.time`, unless that would round them."""
    microseconds = since_midnight.astype("m8[us]")
    if (microseconds != since_midnight).any():
        return since_midnight
    return _scalars(moment.time() for moment in microseconds.view("M8[us]").tolist())


def microseconds_since_midnight(clock: Any) -> int:
    """Undo `on_the_clock` for one `datetime.time`."""
    return int(((clock.hour * 60 + clock.minute) * 60 + clock.second) * 10**6 + clock.microsecond)


def common_zone(zones: Sequence[str | None]) -> str | None:
    """Return the zone in which to show dates that came in these zones."""
    if None in zones:
        return None
    return zones[0] if len(set(zones)) == 1 else "UTC"


def _scalars(times: Any) -> NDArray[Any]:
    # `astype(object)` would turn nanoseconds into plain integers.
    return np.fromiter(times, dtype=object)


def _by_unit(scalars: NDArray[Any]) -> dict[np.dtype[Any], list[int]]:
    groups: dict[np.dtype[Any], list[int]] = {}
    for place, time in enumerate(scalars):
        groups.setdefault(time.dtype, []).append(place)
    return groups
