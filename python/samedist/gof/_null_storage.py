"""A null distribution as JSON data, from which it is rebuilt without running any stored code.

A member of a known family is stored by name and parameters. Anything else is stored as a table of
its two tails.
"""

# SciPy's hooks take each distribution's own parameters.
# mypy: disable-error-code="override"

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np
from scipy import stats

from samedist._data import checks
from samedist._types import Floats
from samedist.gof import _piecewise
from samedist.gof._continuous import Continuous, Curve, Distribution, read_null
from samedist.gof._families import FAMILIES

#: A table is refined to the first error in probability, and refused beyond the second.
_TABLE_AIM, _TABLE_LIMIT = 1e-12, 1e-7
_LEAST_TAIL = 1e-15
_LIBRARIES = ("scipy.stats", "samedist.gof", "samedist.distributions")


def store_null(null: Continuous) -> dict[str, Any]:
    """Describe a null distribution in strict JSON."""
    family = getattr(null.source, "dist", None)
    if isinstance(family, _Tabulated):
        return {"label": null.label, "form": "table"} | family.tables
    return {"label": null.label} | (_by_name(_classic(null.source)) or _by_table(null))


def restore_null(data: Mapping[str, Any]) -> Continuous:
    """Undo `store_null`."""
    if checks.choice("the stored null's form", data["form"], ("family", "table")) == "table":
        tables = {key: data[key] for key in ("support", "lower", "upper")}
        source = _Tabulated(tables=tables)()
    else:
        family = _family(checks.choice("library", data["library"], _LIBRARIES), str(data["name"]))
        if family is None:
            raise ValueError(f"{data['library']} has no continuous distribution {data['name']!r}")
        shapes = [_number(shape) for shape in data["shapes"]]
        source = family(*shapes, loc=_number(data["loc"]), scale=_number(data["scale"]))
    return replace(read_null(source), label=str(data["label"]))


def _family(library: str, name: str) -> Any:
    """Look a name up as data: only a ready-made continuous distribution is ever returned."""
    if library == "samedist.gof":
        return FAMILIES.get(name)
    module = stats if library == "scipy.stats" else import_module("samedist.distributions")
    found = vars(module).get(name)
    return found if isinstance(found, stats.rv_continuous) else None


def _classic(source: Distribution) -> Distribution:
    """Return the frozen twin of a plain new-style distribution, which any SciPy can reopen."""
    kind = type(source)
    if not kind.__module__.startswith("scipy."):
        return source
    if kind.__name__ in ("Normal", "StandardNormal"):
        return stats.norm(source.mu, source.sigma)
    if kind.__name__ == "Uniform" and source.a + (source.b - source.a) == source.b:
        return stats.uniform(source.a, source.b - source.a)
    return stats.logistic() if kind.__name__ == "Logistic" else source


def _by_name(source: Distribution) -> dict[str, Any] | None:
    family = getattr(source, "dist", None)
    if not isinstance(family, stats.rv_continuous):
        return None
    for library in _LIBRARIES:
        # A user's own class may bear a known name, or a known class another support.
        if not type(family).__module__.startswith(library):
            continue
        known = _family(library, family.name)
        if type(known) is type(family) and (known.a, known.b) == (family.a, family.b):
            names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
            given = {"loc": 0, "scale": 1} | dict(zip(names, source.args, strict=False))
            *shapes, loc, scale = (float((given | source.kwds)[name]) for name in names)
            place = {"form": "family", "library": library, "name": family.name}
            return place | {"shapes": shapes, "loc": loc, "scale": scale}
    return None


def _number(value: Any) -> float:
    infinite = value in ("inf", "-inf", np.inf, -np.inf)
    return float(value) if infinite else checks.number("data", value)


def _by_table(null: Continuous) -> dict[str, Any]:
    below, median, above = null.ppf(np.array([0.25, 0.5, 0.75]))
    tables: dict[str, Any] = {"support": list(null.support)}
    for side, tail, step, end in (
        ("lower", null.cdf, below - median, null.support[0]),
        ("upper", null.sf, above - median, null.support[1]),
    ):
        curve = _piecewise.approximate(tail, _doubling_edges(tail, median, step, end), _TABLE_AIM)
        tables[side] = _piecewise.to_table(curve)
    edges = np.union1d(tables["lower"]["edges"], tables["upper"]["edges"])
    # Check the table at a point of each piece that is not one of its nodes, and in both tails.
    between = np.append(edges[:-1] + 0.37 * np.diff(edges), null.ppf(np.array([1e-6, 1 - 1e-6])))
    error = np.abs(_Tabulated(tables=tables).cdf(between) - null.cdf(between)).max()
    if not error <= _TABLE_LIMIT:
        raise ValueError(
            f"the null {null.label} cannot be stored: it is in no known family, and a table of "
            f"its cdf would be off by {error:.1g}"
        )
    return {"form": "table"} | tables


def _doubling_edges(tail: Curve, start: float, step: float, end: float) -> Floats:
    """Return edges at doubling distances, out to where the tail ends or is lost in rounding."""
    edges, left = [start], 1.0
    while left > _LEAST_TAIL and edges[-1] != end and abs(step) < 1e300:
        edge = min(start + step, end) if step > 0 else max(start + step, end)
        previous, left = left, float(tail(np.array([edge]))[0])
        if not left <= previous or (left == previous and left < _TABLE_LIMIT):
            break
        edges.append(edge)
        step *= 2
    return np.unique(edges)


class _Tabulated(stats.rv_continuous):
    """A distribution whose cdf is tabulated below the median, and whose sf above it."""

    def __init__(self, tables: dict[str, Any]) -> None:
        self.tables = tables
        self._lower, self._upper = (
            _piecewise.from_table(tables[side], dimensions=2) for side in ("lower", "upper")
        )
        low, high = map(_number, tables["support"])
        super().__init__(a=low, b=high, name="tabulated")

    def _updated_ctor_param(self) -> dict[str, Any]:
        # Freezing calls the constructor again with this.
        return {"tables": self.tables}

    def _nearer_tail(self, x: Floats, derivative: int = 0) -> Floats:
        lower, upper = (
            curve(np.clip(x, curve.x[0], curve.x[-1]), derivative)
            for curve in (self._lower, self._upper)
        )
        return np.abs(np.where(x <= self._upper.x[0], lower, upper))

    def _cdf(self, x: Any) -> Any:
        tail = self._nearer_tail(x)
        return np.where(x <= self._upper.x[0], tail, 1 - tail)

    def _sf(self, x: Any) -> Any:
        tail = self._nearer_tail(x)
        return np.where(x <= self._upper.x[0], 1 - tail, tail)

    def _pdf(self, x: Any) -> Any:
        return self._nearer_tail(x, 1) * ((self._lower.x[0] <= x) & (x <= self._upper.x[-1]))

    def _ppf(self, q: Any) -> Any:
        """Find the piece that holds each quantile, and bisect it once for each bit of a float."""
        edges = np.union1d(self._lower.x, self._upper.x)
        pieces = np.searchsorted(np.maximum.accumulate(self._cdf(edges)), q).clip(1, len(edges) - 1)
        low, high = edges[pieces - 1], edges[pieces]
        for _ in range(53):
            middle = (low + high) / 2
            short = self._cdf(middle) < q
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return high
