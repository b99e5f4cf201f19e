"""The limit laws of the quadratic rank statistics, conditional on the tie pattern.

The statistic is Σ_b mass_b · bridge_b² for each of k - 1 independent Brownian bridges, where
bridge_b is the value at the end of block b or, with mid-ranks, the mean of the values at its ends.
That is a sum of chi-squares, weighted by the eigenvalues of the form.
"""

import numpy as np
from numpy.typing import ArrayLike

from samedist._laws import chi_square_sum
from samedist._laws.quadratic import Weighting
from samedist._types import Floats, Integers

# With more blocks than this, runs of narrow ones are merged. The leading eigenvalues then fall
# short by about 1/_CELLS² of their size, and so does the logarithm of a far tail.
_CELLS = 128


def quadratic_log_sf(
    x: ArrayLike, widths: ArrayLike, k: int, weighting: Weighting, midrank: bool
) -> Floats:
    """Return ln P(statistic ≥ x), for tie blocks of these sizes in ascending order of value.

    The law has exactly the statistic's mean over all labellings. For that, the mid-rank
    Anderson–Darling statistic must include Scholz and Stephens's factor (N - 1)/N.
    """
    weights, remainder = spectrum(widths, weighting, midrank)
    return chi_square_sum.log_sf(x, weights, k - 1, constant=(k - 1) * remainder)


def spectrum(widths: ArrayLike, weighting: Weighting, midrank: bool) -> tuple[Floats, float]:
    """Return the form's leading eigenvalues, and the sum of the others."""
    sizes = np.asarray(widths, dtype=np.float64)
    if len(sizes) < 2:
        return np.empty(0), 0.0
    edges = np.concatenate(([0.0], np.cumsum(sizes)))
    total = edges[-1]
    positions = edges[1:] - sizes / 2 if midrank else edges[1:]
    variances = positions * (total - positions) / total**2
    if midrank:
        variances -= sizes / (4 * total)
    masses = sizes / total
    if weighting == "anderson_darling":
        masses = np.divide(masses, variances, out=np.zeros_like(masses), where=variances > 0)
    if not (midrank and weighting == "anderson_darling"):
        # Labels are drawn without replacement.
        masses *= total / (total - 1)

    knots = _knots(sizes, edges, weighting)
    eigenvalues = _eigenvalues(edges[knots], np.diff(knots), positions, masses)
    eigenvalues = eigenvalues[eigenvalues > 1e-13 * eigenvalues[-1]]
    merged = len(knots) < len(edges)
    return eigenvalues, float(masses @ variances - eigenvalues.sum()) if merged else 0.0


def _knots(sizes: Floats, edges: Floats, weighting: Weighting) -> Integers:
    """Choose the block edges to keep, so that each cell holds an equal part of an oscillation.

    The eigenfunctions oscillate at a constant rate for Cramér–von Mises, and at a rate in
    proportion to 1/√(F (1 − F)) for Anderson–Darling. `phases` is each block's part.
    """
    if len(sizes) <= _CELLS:
        return np.arange(len(edges))
    phases = sizes
    if weighting == "anderson_darling":
        middles = edges[1:] - sizes / 2
        phases = sizes / np.sqrt(middles * (edges[-1] - middles))
    # A wide block needs one cell however wide it is, which leaves more cells for the others.
    cell = phases.sum() / _CELLS
    while (smaller := np.minimum(phases, cell).sum() / _CELLS) < 0.9 * cell:
        cell = smaller
    wide = np.flatnonzero(phases >= cell)
    progress = np.cumsum(np.minimum(phases, cell))
    regular = np.searchsorted(progress, np.arange(cell, progress[-1], cell)) + 1
    return np.unique(np.concatenate(([0, len(sizes)], regular, wide, wide + 1)))


def _eigenvalues(knots: Floats, blocks: Integers, positions: Floats, masses: Floats) -> Floats:
    """Return the spectrum for a bridge that is linear between knots, `blocks` blocks apart.

    This is the Rayleigh–Ritz method, and it is exact when every block edge is a knot.
    """
    lengths, firsts = np.diff(knots), np.cumsum(blocks) - blocks
    right = (positions - np.repeat(knots[:-1], blocks)) / np.repeat(lengths, blocks)
    left = 1 - right
    left_left, left_right, right_right = (
        np.add.reduceat(masses * product, firsts)[:, None]
        for product in (left * left, left * right, right * right)
    )
    # The bridge at each knot, in terms of one independent standard normal for each cell.
    passed = np.tri(len(knots), len(lengths), -1)
    bridge = (passed - knots[:, None] / knots[-1]) * np.sqrt(lengths / knots[-1])
    starts, ends = bridge[:-1], bridge[1:]
    form = starts.T @ (left_left * starts + left_right * ends)
    form += ends.T @ (left_right * starts + right_right * ends)
    return np.asarray(np.linalg.eigvalsh(form), dtype=np.float64)
