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
    adjusted, bonferroni = pvalue.copy(), np.zeros(len(pvalue), dtype=bool)
    if adjust is None or not family.any():
        return adjusted, bonferroni
    if adjust == "holm":
        adjusted[family] = holm(pvalue[family])
    elif adjust == "bh" or adjust == "by":
        from scipy.stats import false_discovery_control

        adjusted[family] = false_discovery_control(pvalue[family], method=adjust)
    else:
        bonferroni = family & ~found.whole
        adjusted[bonferroni] *= family.sum()
        if len(whole := np.flatnonzero(found.whole)):
            joint = _resampled(adjust, whole, found.records[whole], step_down, n_resamples)
            # The complete columns share only their part of the level.
            adjusted[whole] = np.maximum(joint, pvalue[whole]) * (family.sum() / len(whole))
    return np.clip(adjusted, pvalue, 1.0), bonferroni


def holm(pvalue: Floats) -> Floats:
    """Return Holm's step-down p-values, which may exceed 1."""
    order = np.argsort(pvalue, kind="stable")
    adjusted = np.empty(len(pvalue))
    adjusted[order] = np.maximum.accumulate(pvalue[order] * np.arange(len(pvalue), 0, -1))
    return adjusted


def _resampled(
    adjust: str, columns: Integers, records: NDArray[Any], step_down: StepDown, n_resamples: int
) -> Floats:
    if len(columns) == 1:
        return np.asarray(records["pvalue"])
    hits = step_down.hits(adjust, columns, records["threshold"], records["law"])
    sampled = (hits + 1) / (n_resamples + 1)
    # Resamples say nothing below 1/(B + 1). At those levels Holm's rule alone rejects, so taking
    # the smaller value there keeps the error rate at every level.
    return np.where(hits == 0, np.minimum(sampled, holm(records["pvalue"])), sampled)
