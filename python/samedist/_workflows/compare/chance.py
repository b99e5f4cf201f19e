"""What chance alone can do: limits for whole curves of gaps, and the least p-value of a design."""

import math

import numpy as np
from scipy import special

from samedist._engine.problem import Problem
from samedist._types import Floats
from samedist._workflows.compare.cells import Cells

_BISECTIONS = 24
#: No z-value beyond this has a tail probability that a float can hold.
_LARGEST_Z = 40.0


def family_level(alpha: float, samples: int) -> float:
    """Return each sample's share of the level. Two samples have only one gap."""
    return alpha / samples if samples > 2 else alpha


def critical_z(level: float) -> float:
    """Return the z-value whose two tails hold `level`."""
    return float(-special.ndtri(level / 2))


def scan_limits(cells: Cells, level: float) -> Floats:
    """Return the z-value that each sample passes at some cut with probability `level`."""
    variances, steps = _variances(cells)
    return _limit((variances > 0).astype(float), variances, steps, np.ones(len(cells) - 1), level)


def gap_limits(cells: Cells, level: float) -> Floats:
    """Return the gap that each sample passes at some value with probability `level`."""
    if len(cells) == 1:
        return np.zeros(len(cells.own))
    variances, steps = _variances(cells)
    limits = _limit(np.sqrt(variances), variances, steps, cells.steps[:-1].astype(float), level)
    limits *= 1 + _skew_allowance(cells, variances, limits)
    if (cluster := cells.rows.cluster) is not None:  # The variances come from few clusters.
        freedom = max(len(np.unique(cluster)) - 1, 1)
        limits *= -special.stdtrit(freedom, level / 2) / critical_z(level)
    return np.where(cells.information > 0, np.minimum(limits, 1.0), 1.0)


def _skew_allowance(cells: Cells, variances: Floats, limits: Floats) -> Floats:
    """Return Cornish and Fisher's relative correction for rare values, where gaps vary most."""
    below, variance = np.cumsum(cells.pooled)[variances.argmax(axis=1)], variances.max(axis=1)
    skew = np.abs((1 - 2 * below) * (1 - 2 * cells.share)) / np.maximum(below * (1 - below), 1e-300)
    # The correction is skewness × (z² − 1) / 6 standard deviations, at z = limit / deviation.
    return np.asarray(skew * (limits - variance / np.maximum(limits, 1e-300)) / 6)


def _variances(cells: Cells) -> tuple[Floats, Floats]:
    """Return the variances of the gap at each cut, and of its change since the cut before."""
    return cells.variances(cells.below), cells.variances(np.eye(len(cells))[:, :-1])


def _limit(scales: Floats, variances: Floats, steps: Floats, looks: Floats, level: float) -> Floats:
    """Solve for the limit that a Gaussian curve passes, in either direction, at this level.

    The arrays are by sample and cut. The curve has standard deviations `scales`, and is seen
    `looks` times in the cell before each cut. The chance is the expected number of separate
    excursions, by Pickands's rate with Siegmund's correction for a curve seen at intervals. It
    becomes Kolmogorov's law for many close looks, and Bonferroni's rule for a few distant ones.
    """
    varies = variances > 0
    roughness = np.divide(steps, variances, out=np.zeros_like(steps), where=varies)
    widest = scales.max(axis=1, initial=0)
    low, high = critical_z(level) * widest, _LARGEST_Z * widest
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        z = np.divide(middle[:, None], scales, out=np.full_like(scales, _LARGEST_Z), where=varies)
        half = np.maximum(z * np.sqrt(roughness / looks) / 2, 1e-6)
        normal = special.ndtr(half)
        overshoot = (normal - 0.5) / half / (half * normal + _density(half))
        excursions = (roughness * z * _density(z) * overshoot).sum(axis=1)
        is_passed = excursions > level
        low, high = np.where(is_passed, middle, low), np.where(is_passed, high, middle)
    return np.asarray(high)


def _density(z: Floats) -> Floats:
    return np.asarray(np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi))


def least_pvalue(problem: Problem, is_symmetric: bool) -> float:
    """Return a lower bound on any permutation p-value of this design.

    Tests that treat the samples alike give one score to labellings that only rename the samples.
    """
    if problem.data.weights:
        return 0.0
    log_alike = problem.core.log_symmetries()[0] if is_symmetric else 0.0
    # Ten digits drop the rounding of the logarithms.
    return float(f"{math.exp(min(log_alike - problem.core.log_labellings()[0], 0.0)):.10g}")
