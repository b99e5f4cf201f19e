"""The axis on which a report's values are drawn."""

from typing import TYPE_CHECKING

import numpy as np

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
_MARGIN, _MOST_TICKS = 0.04, 12
_TIME_UNITS = (("days", 86400.0), ("hours", 3600.0), ("minutes", 60.0), ("seconds", 1.0))


def time_unit(seconds: float) -> tuple[str, float]:
    """Return the name and the length of a unit that suits a time this long."""
    return next((unit for unit in _TIME_UNITS if seconds >= 3 * unit[1]), _TIME_UNITS[-1])


class Scale:
    """Where each of a report's values lies on the horizontal axis, and what part is in view."""

    def __init__(self, report: "Report") -> None:
        self.kind, self.labels = report.curves["scale"], report.curves["labels"]
        self.name = {"dates": "date", "order": "value, in order"}.get(self.kind, "value")
        values, cdf = report.curves["values"], report.curves["cdf"]
        if self.kind == "seconds":
            self.name, length = time_unit(np.abs(values).max())
            values = values / length
        if self.kind != "order" and not _is_drawable(values):
            self.kind, self.name = "order", "value, in order"
            self.labels = self.labels or tuple(map(str, values.tolist()))
            values = np.arange(len(values), dtype=float)
        elif self.kind == "dates":
            from matplotlib.dates import date2num

            values = values + date2num(np.datetime64(0, "D"))  # type: ignore[no-untyped-call]
        self.values: Floats = values
        finite = values[np.isfinite(values)]
        cdf_before = np.pad(cdf[:, :-1], ((0, 0), (1, 0)))
        central = values[(cdf.max(axis=0) >= _TAIL) & (cdf_before.min(axis=0) <= 1 - _TAIL)]
        central = central[np.isfinite(central)]
        self.logarithmic = self.kind == "numbers" and finite[0] > 0 and _spans_decades(central)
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
            if low < central[0] - 1.5 * width:
                low = central[0] - width / 2
            if high > central[-1] + 1.5 * width:
                high = central[-1] + width / 2
        margin = max(_MARGIN * (high - low), 0.5 if self.kind == "order" else 0.0)
        limits = np.array([low - margin, high + margin])
        low, high = np.exp(limits) if self.logarithmic else limits
        return low, high

    def in_view(self, place: float) -> float:
        """Return the nearest place that is in view."""
        return float(np.clip(place, *self.limits))

    def apply(self, ax: "Axes") -> str:
        """Set the limits and the ticks of the axis, and return a label for it."""
        if self.logarithmic:
            ax.set_xscale("log")
        elif self.kind == "dates":
            from matplotlib import dates

            locator = dates.AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
            ax.xaxis.set_major_locator(locator)
            ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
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
        labels = [_text.short(self.labels[at]) for at in shown]
        crowded = max(map(_text.width, labels)) * len(labels) > 45
        _text.ticks(ax.xaxis, self.values[shown], labels, **(_text.SLANTED if crowded else {}))


def _is_drawable(values: Floats) -> bool:
    finite = values[np.isfinite(values)]
    if len(finite) < 2 or (size := np.abs(finite).max()) > LARGEST:
        return False
    return bool(finite[-1] - finite[0] > max(_NARROWEST, _FINEST * size))


def _spans_decades(central: Floats) -> bool:
    """Say whether a linear axis would press half of many positive values against its start."""
    return len(central) > 8 and central[-1] > 30 * np.median(central)
