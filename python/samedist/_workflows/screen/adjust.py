"""P-values adjusted for the number of columns."""

from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from samedist._types import Booleans, Floats, Integers
from samedist._workflows.screen.alone import Findings
from samedist._workflows.screen.step_down import StepDown

Adjustment = Literal["maxt", "minp", "holm", "bh", "by"]
ADJUSTMENTS: tuple[Adjustment | None, ...] = (*get_args(Adjustment), None)
RESAMPLED = ("maxt", "minp")


def adjusted_pvalues(
    adjust: Adjustment | None, found: Findings, step_down: StepDown, n_resamples: int
) -> tuple[Floats, Booleans]:
    """Return each column's adjusted p-value, and which are Bonferroni's for want of whole rows."""
    family, pvalue = found.family, found.records["pvalue"]
    adjusted, bonferroni = within_family(adjust, family, pvalue), np.zeros(len(pvalue), dtype=bool)
    if adjust is None or not family.any():
        return adjusted, bonferroni
    if adjust in RESAMPLED:
        bonferroni = family & ~found.whole
        adjusted[bonferroni] *= family.sum()
        if len(whole := np.flatnonzero(found.whole)):
            joint = _resampled(adjust, whole, found.records[whole], step_down, n_resamples)
            # The complete columns share only their part of the level.
            adjusted[whole] = np.maximum(joint, pvalue[whole]) * (family.sum() / len(whole))
    return np.clip(adjusted, pvalue, 1.0), bonferroni


def within_family(adjust: Adjustment | None, family: Booleans, pvalue: Floats) -> Floats:
    """Return a copy, with the family's p-values adjusted if the rule needs nothing but them."""
    adjusted = pvalue.copy()
    if family.any() and (adjust == "holm" or adjust == "bh" or adjust == "by"):
        adjusted[family] = by_formula(adjust, pvalue[family])
    return adjusted


def by_formula(adjust: Literal["holm", "bh", "by"], pvalue: Floats) -> Floats:
    """Adjust one family by a rule that needs only its p-values."""
    if adjust == "holm":
        return holm(pvalue)
    from scipy.stats import false_discovery_control

    return np.clip(false_discovery_control(pvalue, method=adjust), pvalue, 1.0)


def holm(pvalue: Floats) -> Floats:
    """Return Holm's step-down p-values."""
    adjusted, size = np.ones(len(pvalue)), len(pvalue)
    # If most exceed 2 / size, the first of those is adjusted to 1, and so they need no sorting.
    small = np.flatnonzero(pvalue <= 2 / size)
    chosen = small if 2 * len(small) <= size else np.arange(size)
    order = chosen[np.argsort(pvalue[chosen], kind="stable")]
    stepped = np.maximum.accumulate(pvalue[order] * (size - np.arange(len(order))))
    adjusted[order] = np.minimum(stepped, 1.0)
    return adjusted


def _resampled(
    adjust: str, columns: Integers, records: NDArray[Any], step_down: StepDown, n_resamples: int
) -> Floats:
    if len(columns) == 1:
        return np.asarray(records["pvalue"])
    if (thinned := step_down.thinned(columns, records["pvalue"])) is not None:
        return thinned
    hits = step_down.hits(adjust, columns, records["threshold"], records["law"])
    sampled = (hits + 1) / (n_resamples + 1)
    # Resamples say nothing below 1/(B + 1). At those levels Holm's rule alone rejects, so taking
    # the smaller value there keeps the error rate at every level.
    return np.where(hits == 0, np.minimum(sampled, holm(records["pvalue"])), sampled)
