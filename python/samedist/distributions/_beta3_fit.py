"""Maximum likelihood for the beta-III family.

SciPy's general search stalls on this likelihood's long ridges. This one follows the exact gradient
in the logarithms of the shapes and of the gaps between the data and the ends of the support.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import optimize, special

from samedist._data import checks
from samedist._types import Floats

_SHAPES = ("theta0", "theta1", "theta2")
# The likelihood has no maximum when a shape is under 1 and an end meets the data, nor when the data
# favour an unbounded relative of the family. Gaps are in units of the data's range.
_SHAPE_BOUNDS = (math.log(1e-8), math.log(1e8))
_LEAST_GAP, _GREATEST_GAP = 1e-9, 1e4
_STARTING_GAPS = ((0.02, 0.02), (0.02, 1.0), (1.0, 0.02), (0.3, 0.3))


def fixed_parameters(options: dict[str, Any]) -> dict[str, float]:
    """Remove SciPy's keywords that fix parameters from `options`, and return their values."""
    keywords = {name: (f"f{at}", f"f{name}", f"fix_{name}") for at, name in enumerate(_SHAPES)}
    fixed: dict[str, float] = {}
    for name, spellings in (keywords | {"loc": ("floc",), "scale": ("fscale",)}).items():
        for keyword in spellings:
            if (value := options.pop(keyword, None)) is not None:
                if name in fixed:
                    raise ValueError(f"{keyword} fixes {name} a second time")
                fixed[name] = (checks.number if name == "loc" else checks.positive)(keyword, value)
    return fixed


def maximum_likelihood(
    data: Any, fixed: dict[str, float], guesses: Sequence[float]
) -> tuple[float, ...]:
    """Return θ0, θ1, θ2, loc and scale. `guesses` of the shapes add one starting point."""
    values = np.asarray(data, dtype=np.float64).ravel()
    if len(guesses) > len(_SHAPES):
        raise TypeError("fit takes at most three starting values, for the shapes")
    if len(fixed) == 5:
        raise ValueError("all parameters are fixed, so there is nothing to fit")
    if not np.isfinite(values).all():
        raise ValueError("data must be finite")
    if values.size < 2 or values.min() == values.max():
        raise ValueError("data must hold at least two different values")
    likelihood = _Likelihood(values, fixed)
    starts = [likelihood.start(gaps) for gaps in _STARTING_GAPS]
    if guesses:
        logs = [math.log(checks.positive("a starting value", guess)) for guess in guesses]
        starts.append(np.concatenate((logs, starts[-1][len(logs) :])))
    searches = [
        optimize.minimize(
            likelihood.loss,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=likelihood.bounds,
            options={"ftol": 1e-13, "gtol": 1e-8, "maxiter": 500, "maxcor": 20},
        )
        for start in starts
    ]
    # A proper local maximum beats a higher point that owes its height to one observation.
    best = min(searches, key=lambda search: (likelihood.touches_data(search.x), search.fun))
    found = likelihood.parameters(best.x)
    return tuple(fixed.get(name, float(value)) for name, value in found.items())


class _Likelihood:
    """The likelihood as a function of ln θ0, ln θ1, ln θ2 and the logarithms of the two gaps."""

    def __init__(self, values: Floats, fixed: dict[str, float]) -> None:
        self._least, self._range = float(values.min()), float(np.ptp(values))
        self._unit_values = (values - self._least) / self._range
        self.bounds = [
            (math.log(fixed[name]),) * 2 if name in fixed else _SHAPE_BOUNDS for name in _SHAPES
        ]
        # A gap must survive being added to the data.
        rounding = 16 * float(np.spacing(np.abs(values).max())) / self._range
        self._least_gap = max(_LEAST_GAP, rounding)
        below = above = (math.log(self._least_gap), math.log(_GREATEST_GAP))
        #: The sum of the gaps, if the scale is fixed. The upper gap then follows from the lower.
        self._slack = fixed["scale"] / self._range - 1 if "scale" in fixed else None
        if self._slack is not None:
            if self._slack <= 0:
                raise ValueError(f"fscale must exceed the range of the data, {self._range}")
            margin = min(self._least_gap, self._slack / 2)
            below, above = (math.log(margin), math.log(self._slack - margin)), (0.0, 0.0)
        if "loc" in fixed:
            gap = (self._least - fixed["loc"]) / self._range
            if not 0 < gap < (self._slack or math.inf):
                raise ValueError("data must lie strictly between floc and floc + scale")
            below = (math.log(gap),) * 2
        self.bounds += [below, above]

    def start(self, gaps: tuple[float, float]) -> Floats:
        """Return a point with these gaps, and shapes that match the log odds' mean and variance."""
        lowest, highest = np.transpose(self.bounds)
        point = np.clip(np.log([1, 1, 1, *gaps]), lowest, highest)
        if self._slack is not None:
            point[3] = np.clip(math.log(self._slack * gaps[0] / sum(gaps)), lowest[3], highest[3])
        below, above = self._gaps(point)
        log_odds = np.log((self._unit_values + below) / (1 - self._unit_values + above))
        # Under Beta(a, a), the log odds have a variance of about 2 / (a - ½).
        log_shape = math.log(0.5 + 2 / log_odds.var())
        point[:3] = log_shape, log_shape, -log_odds.mean()
        return np.asarray(np.clip(point, lowest, highest))

    def loss(self, point: Floats) -> tuple[float, Floats]:
        """Return minus the mean log density, and its gradient."""
        a, b, c = np.exp(point[:3])
        below, above = self._gaps(point)
        scale = 1 + below + above
        left, right = self._unit_values + below, 1 - self._unit_values + above
        total = right + c * left
        log_left, log_right, log_total = (np.log(part).mean() for part in (left, right, total))
        log_z, log_complement = point[2] + log_left - log_total, log_right - log_total
        value = a * log_z + b * log_complement - special.betaln(a, b)
        value += math.log(scale) - log_left - log_right

        shared_term = (a + b) * np.mean(1 / total)
        by_below = (a - 1) * np.mean(1 / left) - c * shared_term + 1 / scale
        by_above = (b - 1) * np.mean(1 / right) - shared_term + 1 / scale
        if self._slack is not None:
            by_below, by_above = by_below - by_above, 0.0
        gradient = [
            a * (log_z - special.digamma(a) + special.digamma(a + b)),
            b * (log_complement - special.digamma(b) + special.digamma(a + b)),
            a - (a + b) * c * np.mean(left / total),
            below * by_below,
            above * by_above,
        ]
        return -float(value), -np.array(gradient)

    def parameters(self, point: Floats) -> dict[str, float]:
        """Return the distribution's parameters, in SciPy's order."""
        below, above = self._gaps(point)
        loc, scale = self._least - below * self._range, (1 + below + above) * self._range
        return dict(zip(_SHAPES, np.exp(point[:3]), strict=True), loc=loc, scale=scale)

    def touches_data(self, point: Floats) -> bool:
        """Say whether an end of the support has run into the nearest observation."""
        return min(self._gaps(point)) < 2 * self._least_gap

    def _gaps(self, point: Floats) -> tuple[float, float]:
        below = math.exp(point[3])
        return below, math.exp(point[4]) if self._slack is None else self._slack - below
