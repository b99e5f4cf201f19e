"""A report's values, amounts and shares, as a person writes them."""

import datetime
import math
import re
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from samedist._text import printable
from samedist._workflows.compare.report import Report

_DAY = 86_400
#: How NumPy writes each unit of time that has a fixed length, and that length in seconds.
_SECONDS = {
    "weeks": 7 * _DAY,
    "days": _DAY,
    "hours": 3600,
    "minutes": 60,
    **{
        f"{prefix}seconds": 1000.0**-power
        for power, prefix in enumerate(("", "milli", "micro", "nano", "pico", "femto", "atto"))
    },
}
_COMPARATIVES = {
    "durations": ("shorter", "longer"),
    "dates": ("earlier", "later"),
    "times of day": ("earlier", "later"),
}
_OFFSET = re.compile(r"(?:UTC)?([+-])(\d\d):?(\d\d)")


class Writer:
    """Writes the values of one report, with enough digits to tell its quartiles apart."""

    def __init__(self, report: Report) -> None:
        self.scale = report.curves["scale"]
        self.kind = report.source.get("kind") or {"seconds": "durations", "dates": "dates"}.get(
            self.scale
        )
        self.zone = time_zone(report.source.get("zone"))
        places, cdf = report.curves["values"], report.curves["cdf"]
        lower, upper = (places[np.argmax(cdf >= share, axis=1)] for share in (0.25, 0.75))
        with np.errstate(invalid="ignore", over="ignore"):
            widths = np.append(upper - lower, np.inf)
            #: The narrowest interquartile range; or else, as of ratings, the least step.
            self.spread = float(widths[widths > 0].min())
            if math.isinf(self.spread):
                self.spread = float(np.diff(places).min(initial=np.inf))

    def value(self, value: float | str, is_exact: bool = False) -> str:
        """Write a value of the data. A time that `is_exact` keeps all its digits."""
        if not isinstance(value, str):
            return number(value, self._digits(value))
        count, _, unit = value.partition(" ")
        if self.kind == "durations" and unit in _SECONDS:
            seconds = int(count) * _SECONDS[unit]
            is_rounded = self.scale == "seconds" and not is_exact
            return duration(seconds, self._digits(seconds) - 1 if is_rounded else 15)
        return self._date(value, is_exact) if self.kind == "dates" else printable(value)

    def in_text(self, value: float | str, is_exact: bool = False) -> str:
        """Write a value in a sentence, where a category needs quotation marks."""
        return (
            quoted(str(value)) if self.kind == "ordered categories" else self.value(value, is_exact)
        )

    def exactly(self, value: float | str) -> str:
        """Write a value at which shares were counted, with all its digits."""
        if isinstance(value, str):
            return self.in_text(value, is_exact=True)
        return repr(value + 0.0).removesuffix(".0")

    def values(self, first: float | str, second: float | str) -> tuple[str, str]:
        """Write two values in a sentence, so that they look alike only if they are equal."""
        texts = self.in_text(first), self.in_text(second)
        if texts[0] != texts[1] or first == second:
            return texts
        return self.exactly(first), self.exactly(second)

    def comparative(self, is_more: bool) -> str:
        """Return the word for a larger or a smaller value."""
        return _COMPARATIVES.get(self.kind or "", ("lower", "higher"))[is_more]

    def amount(self, amount: float) -> str | None:
        """Write a distance between values, if such distances have a meaning."""
        if self.scale == "order" or not math.isfinite(amount):
            return None
        if self.scale == "numbers":
            return number(amount, 3)
        return duration(amount * (_DAY if self.scale == "dates" else 1), 3)

    def _digits(self, value: float) -> int:
        ratio = abs(value) / self.spread if math.isfinite(value) else 1.0
        return 3 + math.ceil(math.log10(min(max(ratio, 2.0), 1e12)))

    def _date(self, text: str, is_exact: bool) -> str:
        if "T" not in text:
            return text
        whole, _, fraction = text.partition(".")
        moment = np.datetime64(whole).astype("M8[s]").item()
        if not isinstance(moment, datetime.datetime) or not 1 < moment.year < 9999:
            return text.replace("T", " ") + " UTC" * (self.zone is not None)
        if self.zone is not None:
            moment = moment.replace(tzinfo=datetime.UTC).astimezone(self.zone)
        # A unit is shown unless it is below a hundredth of the spread.
        spread = 0 if is_exact or self.scale != "dates" else self.spread * _DAY
        fraction = fraction.rstrip("0") * (spread < 100)
        has_seconds = fraction or (moment.second and spread < 6000)
        clock = f" {moment:%H:%M}" + f":{moment:%S}" * bool(has_seconds)
        clock += fraction and f".{fraction}"
        if self.zone is None:
            return f"{moment.date()}{clock * (clock != ' 00:00')}"
        return f"{moment.date()}{clock} {printable(moment.tzname())}"


def time_zone(name: str | None) -> datetime.tzinfo | None:
    """Return the zone of this name or offset, or UTC if it is unknown here."""
    if name is None:
        return None
    try:
        if offset := _OFFSET.fullmatch(name):
            sign, hours, minutes = offset.groups()
            return datetime.timezone(
                int(f"{sign}1") * datetime.timedelta(hours=int(hours), minutes=int(minutes))
            )
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return datetime.UTC


def number(value: float, digits: int) -> str:
    """Write a number with this many digits, and without an exponent if it is of ordinary size."""
    return f"{value:.0f}" if 10**digits - 0.5 <= abs(value) < 1e15 else f"{value:.{digits}g}"


def duration(seconds: float, digits: int) -> str:
    """Write a duration, such as "8 d 12 h" or "41.5 ms", to about this many digits."""
    sign, size = "-" * (seconds < 0), abs(seconds)
    if size < 60:
        power = min(math.ceil(-math.log10(size) / 3), 3) if 0 < size < 1 else 0
        return f"{sign}{number(size * 1000**power, digits)} {('s', 'ms', 'µs', 'ns')[power]}"
    units: tuple[tuple[str, Any], ...] = (("d", _DAY), ("h", 3600), ("min", 60), ("s", 1))
    finest = 2 * size / 10 ** (digits - 1)
    step = next((length for _, length in units if length <= finest), None)
    decimals = 0 if step else math.ceil(-math.log10(finest))
    left, parts = round(size / step) * step if step else round(size, decimals), []
    for name, length in units:
        count, left = divmod(left, length) if length > 1 else (round(left, decimals), 0)
        if count:
            parts.append(f"{count:.15g} {name}")
    return sign + " ".join(parts)


def percent(share: float) -> str:
    """Write a share, so that only none is 0% and only all is 100%."""
    nearest_end = min(share, 1 - share)
    if nearest_end < 1e-12:
        return f"{round(share):.0%}"
    decimals = max(1, math.ceil(-math.log10(nearest_end)) - 1)
    return f"{100 * share:.{decimals}f}".rstrip("0").removesuffix(".") + "%"


def percents(first: float, second: float) -> tuple[str, str]:
    """Write two shares, which look alike only if they are equal."""
    if percent(first) != percent(second) or abs(first - second) < 1e-12:
        return percent(first), percent(second)
    decimals = math.ceil(-math.log10(abs(first - second))) - 1
    return f"{first:.{decimals}%}", f"{second:.{decimals}%}"


def quoted(name: str) -> str:
    """Write a sample's or a column's name."""
    return f'"{printable(name)}"'


def listed(items: list[str], most: int = 1000) -> str:
    """Join words with commas and a last "and"."""
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
