"""What chance alone can do to a whole curve of gaps.

The limits are those of a Gaussian curve with the covariance that the design's resamples have. Where
a design has too few units for that, the resamples themselves decide.
"""

import math

import numpy as np
from scipy import special

from samedist._types import Floats
from samedist._workflows.compare.cells import Cells
from samedist._workflows.compare.resampled import ROUNDING, Resampled, critical_value

#: These narrow a limit to a thousandth of a standard deviation.
_BISECTIONS = 16
#: No z-value beyond this has a tail probability that a float can hold.
_LARGEST_Z = 40.0
#: A resampled curve is seen at up to this many values, which miss about 1% of its largest gap.
_MOST_LOOKS = 1000


def family_level(alpha: float, samples: int) -> float:
    """Return each sample's share of the level. Two samples have only one gap."""
    return alpha / samples if samples > 2 else alpha


def critical_z(level: float) -> float:
    """Return the z-value whose two tails hold `level`."""
    return float(-special.ndtri(level / 2))


def scan_limit(cells: Cells, level: float, seed: int) -> float:
    """Return the z-value that two samples pass at some cut with probability `level`."""
    # Random signs cannot mimic the heavy rows that a sample happens to lack in a tail, so they
    # would set too low a limit for weights.
    if not cells.rows.is_weighted and (resampled := Resampled.if_needed(cells, level, seed)):
        z = cells.z_of_shares(cells.below, resampled.gaps(0)[:, None])[:, 0]
        return critical_value(np.abs(z).max(axis=1), level) * (1 + ROUNDING)
    variances, steps = (each[:1] for each in _variances(cells))
    scales, looks = (variances > 0).astype(float), np.ones(len(cells) - 1)
    return float(_limit(scales, variances, steps, looks, level)[0])


def gap_limits(cells: Cells, alpha: float, seed: int) -> Floats:
    """Return a gap for each sample, such that any passes its own with probability `alpha`."""
    rows = cells.rows
    if len(cells) == 1:
        return np.zeros(rows.samples)
    limits = _gaussian_gap_limits(cells, family_level(alpha, rows.samples))
    if not rows.is_plain:
        looks = np.linspace(0, len(rows.distinct) - 1, _MOST_LOOKS).round().astype(np.int64)
        if resampled := Resampled.if_needed(cells, alpha, seed, rows.distinct[np.unique(looks)]):
            largest = [np.abs(resampled.gaps(at)).max(axis=1) for at in range(rows.samples)]
            in_limits = np.array(largest) / np.maximum(limits, 1e-300)[:, None]
            limits *= critical_value(in_limits.max(axis=0), alpha)
    return np.where(cells.information > 0, np.minimum(limits, 1.0), 1.0)


def _gaussian_gap_limits(cells: Cells, level: float) -> Floats:
    variances, steps = _variances(cells)
    looks = cells.steps[:-1].astype(float)
    if cells.rows.is_plain:  # The samples' curves then differ only in scale.
        first = _limit(np.sqrt(variances[:1]), variances[:1], steps[:1], looks, level)
        limits = first * np.sqrt(cells.information[0] / cells.information)
    else:
        limits = _limit(np.sqrt(variances), variances, steps, looks, level)
    return np.asarray(limits * (1 + _skew_allowance(cells, variances, limits)))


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
