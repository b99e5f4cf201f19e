"""The weights that maximise the normal approximation Ψ of the power.

The paper iterates on an eigenvector, which can stall at a lesser stationary point. But Ψ depends on
the weights only through the shift of the mean and the null variance, each relative to the variance
under the alternative, and for a given shift the null variance should be least. The solutions of
that problem form a curve, so the search has one dimension.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr

from samedist._types import Floats

#: Relative sizes below this are rounding: they would only break a symmetry at random.
_ROUNDING = 1e-9
_GRID = 1001


@dataclass(frozen=True)
class PowerProblem:
    """Ψ in coordinates that make the alternative's covariance the identity, the null's diagonal."""

    #: The weights of each axis, one a column.
    axes: Floats
    #: The null variance along each axis, in ascending order.
    variances: Floats
    #: The shift of the mean along each axis.
    shifts: Floats
    #: The normal quantile of the two-sided level.
    z: float

    @classmethod
    def of(cls, shift: Floats, null: Floats, alternative: Floats, z: float) -> "PowerProblem":
        """Diagonalise the two covariances together. The alternative's may be singular."""
        ratios, axes = eigh(alternative, null)
        ratios = np.maximum(ratios[::-1], 1e-12 * max(ratios[-1], 1))
        axes = axes[:, ::-1] / np.sqrt(ratios)
        axes *= [_sign(axis) for axis in axes.T]
        shifts = shift @ axes
        standardised = np.abs(shifts) * np.sqrt(ratios)
        shifts[standardised < _ROUNDING * standardised.max()] = 0
        return cls(axes, 1 / ratios, shifts, z)

    def power(self, weights: Floats) -> float:
        """Return Ψ for these weights."""
        point = np.asarray(np.linalg.solve(self.axes, weights), dtype=float)
        return float(-np.expm1(self._log_beta(point[None])[0]))

    def best_weights(self) -> Floats:
        """Return the weights with the greatest Ψ."""
        first = np.eye(len(self.shifts))[0]
        gaps = self.variances - self.variances[0]
        candidates = [first]

        def curve(x: Floats) -> Floats:
            return np.asarray(self.shifts / (gaps + self.variances[0] * np.exp(x)[:, None]))

        if self.shifts.any():
            candidates.append(self._best_on(curve, -25, 25))
        # With no shift along the first axis the curve stops short of it, and an arc goes on.
        if self.shifts.any() and self.shifts[0] == 0:
            end = self.shifts / np.maximum(gaps, _ROUNDING * self.variances[0])
            ends = np.array([first, end / np.linalg.norm(end)])

            def arc(angles: Floats) -> Floats:
                return np.asarray(np.column_stack([np.cos(angles), np.sin(angles)]) @ ends)

            candidates.append(self._best_on(arc, 0, np.pi / 2))
        errors = self._log_beta(np.array(candidates))
        simplest = int(np.argmax(errors <= errors.min() * (1 - 1e-12)))
        return normalised(self.axes @ candidates[simplest])

    def _best_on(self, path: Callable[[Floats], Floats], start: float, stop: float) -> Floats:
        grid = np.linspace(start, stop, _GRID)
        best = int(self._log_beta(path(grid)).argmin())
        found = minimize_scalar(
            lambda x: float(self._log_beta(path(np.array([x])))[0]),
            bounds=(grid[max(best - 1, 0)], grid[min(best + 1, _GRID - 1)]),
            method="bounded",
            options={"xatol": 1e-10},
        )
        return np.asarray(path(np.array([found.x]))[0])

    def _log_beta(self, points: Floats) -> Floats:
        """Return ln β = ln(1 − Ψ), the type II error, for each row: Ψ itself often rounds to 1."""
        points = points / np.linalg.norm(points, axis=1, keepdims=True)
        shift, limit = np.abs(points @ self.shifts), self.z * np.sqrt(points**2 @ self.variances)
        inner, outer = log_ndtr(limit - shift), log_ndtr(-limit - shift)
        return np.asarray(inner + np.log(np.maximum(-np.expm1(outer - inner), 1e-300)))


def normalised(weights: Floats) -> Floats:
    """Scale weights to unit length, with the first that is not zero positive."""
    weights = weights * _sign(weights) / np.linalg.norm(weights)
    return np.where(np.abs(weights) > _ROUNDING, weights, 0.0)


def _sign(vector: Floats) -> float:
    return float(np.sign(vector[np.abs(vector) > _ROUNDING * np.linalg.norm(vector)][0]))
