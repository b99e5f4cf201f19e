"""The axis on which a report's values are drawn."""

from typing import TYPE_CHECKING

import numpy as np

from samedist._summaries.values import Writer
from samedist._types import Floats
from samedist.plots import _text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from samedist._workflows.compare.report import Report

#: Matplotlib's arithmetic fails on larger numbers, and on a range that is narrower than this
#: against 1 or against the numbers' size.
LARGEST, _NARROWEST, _FINEST = 1e150, 1e-150, 1e-12
#: The view always holds each sample's values between this share and its complement.
_TAIL = 0.051
_MARGIN, _MOST_TICKS, _LONGEST_LABEL = 0.04, 12, 48
TAILS = ("lower tail", "upper tail")
_TIME_UNITS = (("days", 86400.0), ("hours", 3600.0), ("minutes", 60.0), ("seconds", 1.0))


def time_unit(seconds: float) -> tuple[str, float]:
    """Return the name and the length of a unit that suits a time this long."""
    return next((unit for unit in _TIME_UNITS if seconds >= 3 * unit[1]), _TIME_UNITS[-1])


class Scale:
    """Where each of a report's values lies on the horizontal axis, and what part is in view."""

    def __init__(self, report: "Report", *, shows_all: bool = False) -> None:
        """Far outliers are left out of view, unless it `shows_all` or their tail differs."""
        self.kind, self.labels = report.curves["scale"], report.curves["labels"]
        writer, column = Writer(report), report.source.get("value")
        self.write, self.zone = writer.value, writer.zone
        values, cdf = report.curves["values"], report.curves["cdf"]
        if self.kind == "seconds":
            unit, length = time_unit(np.abs(values).max())
            values = values / length
        if self.kind != "order" and not _is_drawable(values):
            self.kind = "order"
            self.labels = self.labels or tuple(map(str, values.tolist()))
            values = np.arange(len(values), dtype=float)
        elif self.kind == "dates":
            from matplotlib.dates import date2num

            values = values + date2num(np.datetime64(0, "D"))  # type: ignore[no-untyped-call]
        self.values: Floats = values
        self.name = "value" if column is None else _text.short(column, _LONGEST_LABEL)
        if self.kind == "order":
            self.name += ", in order"
        elif self.kind == "seconds":
            self.name = unit if column is None else f"{self.name} ({unit})"
        elif self.kind == "dates":
            self.name = "date" if column is None else self.name
            self.name += f" ({_text.short(self.zone)})" * (self.zone is not None)
        self._stored = report.curves["values"]
        kinds = {way["kind"] for own in report.findings.values() for way in own["ways"]}
        self._tails = [shows_all or bool(kinds & {tail, "tails"}) for tail in TAILS]
        finite = values[np.isfinite(values)]
        cdf_before = np.pad(cdf[:, :-1], ((0, 0), (1, 0)))
        central = values[(cdf.max(axis=0) >= _TAIL) & (cdf_before.min(axis=0) <= 1 - _TAIL)]
        central = central[np.isfinite(central)]
        in_view = np.append(central, finite[-1]) if self._tails[1] else central
        is_positive = self.kind == "numbers" and finite[0] > 0
        #: Whether the bulk of the values needs a logarithmic axis. A tail in view needs one sooner.
        self.spans_decades = is_positive and _spans_decades(central, 30)
        has_long_tail = is_positive and self._tails[1] and _spans_decades(in_view, 10)
        self.logarithmic = self.spans_decades or has_long_tail
        self.limits = self._limits(finite, central)
        # Infinite values go just out of view, where the steps that lead to them can end.
        first, last = min(finite[0], self.limits[0]), max(finite[-1], self.limits[1])
        beyond = (first / 2, last * 2) if self.logarithmic else (2 * first - last, 2 * last - first)
        self.places: Floats = values.clip(*beyond)
        self.edges: Floats = np.concatenate([beyond[:1], self.places, beyond[1:]])

    def _limits(self, finite: Floats, central: Floats) -> tuple[float, float]:
        """Leave outliers out of view, if they would squeeze the other values into a corner."""
        if self.logarithmic:
            finite, central = np.log(finite), np.log(central)
        low, high = finite[0], finite[-1]
        if self.kind != "order" and len(central) > 1:
            width = central[-1] - central[0]
            if low < central[0] - 1.5 * width and not self._tails[0]:
                low = central[0] - width / 2
            if high > central[-1] + 1.5 * width and not self._tails[1]:
                high = central[-1] + width / 2
        margin = max(_MARGIN * (high - low), 0.5 if self.kind == "order" else 0.0)
        limits = np.array([low - margin, high + margin])
        low, high = np.exp(limits) if self.logarithmic else limits
        return low, high

    def place(self, stored: Floats) -> Floats:
        """Return the places of numbers on the scale of the report's curves."""
        if self.kind == "numbers":
            return stored.clip(self.edges[0], self.edges[-1])
        known = np.isfinite(self._stored)
        if not known.any():
            return self.places[np.searchsorted(self._stored, stored)]
        return np.asarray(np.interp(stored, self._stored[known], self.places[known]))

    def in_view(self, place: float) -> float:
        """Return the nearest place that is in view."""
        return float(np.clip(place, *self.limits))

    def apply(self, ax: "Axes") -> str:
        """Set the limits and the ticks of the axis, and return a label for it."""
        if self.logarithmic:
            ax.set_xscale("log")
            _plain_decades(ax, self.limits)
        elif self.kind == "dates":
            from matplotlib import dates

            locator = dates.AutoDateLocator(self.zone, minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
            ax.xaxis.set_major_locator(locator)
            ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, self.zone))  # type: ignore[no-untyped-call]
        elif self.kind == "order":
            self._name_ticks(ax)
        else:
            ax.locator_params(axis="x", nbins=6)
        ax.set_xlim(self.limits)
        hidden = self.values[(self.values < self.limits[0]) | (self.values > self.limits[1])]
        if not len(hidden):
            return self.name
        which = "infinite" if np.isinf(hidden).all() else "extreme"
        return f"{self.name} ({which} ones off the axis)"

    def _name_ticks(self, ax: "Axes") -> None:
        shown = np.arange(len(self.values))
        if len(shown) > _MOST_TICKS:
            regular = np.linspace(self.values[0], self.values[-1], _MOST_TICKS // 2)
            shown = np.unique(np.searchsorted(self.values, regular))
        labels = [_text.short(self.write(self.labels[at])) for at in shown]
        crowded = max(map(_text.width, labels)) * len(labels) > 45
        _text.ticks(ax.xaxis, self.values[shown], labels, **(_text.SLANTED if crowded else {}))


def _plain_decades(ax: "Axes", limits: tuple[float, float]) -> None:
    """Label a short logarithmic axis 10, 20, 50, and not with powers of ten."""
    from matplotlib import ticker

    if limits[0] > 1e-4 and limits[1] < min(1e6, 1e3 * limits[0]):
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())


def _is_drawable(values: Floats) -> bool:
    finite = values[np.isfinite(values)]
    if len(finite) < 2 or (size := np.abs(finite).max()) > LARGEST:
        return False
    return bool(finite[-1] - finite[0] > max(_NARROWEST, _FINEST * size))


def _spans_decades(central: Floats, ratio: float) -> bool:
    """Say whether a linear axis would press half of many positive values against its start."""
    return len(central) > 8 and central[-1] > ratio * np.median(central)
