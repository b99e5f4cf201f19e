"""The evidence that a row of numbers is a statistic of other rows, such as their mean.

Evidence is a likelihood ratio in powers of ten: 3 means that an observation would agree so well
about once in a thousand times. Independent pieces of evidence add up.
"""

import numpy as np

from samedist._types import Floats

#: A cell of a summary may fail to agree, as when one column is averaged and the rest are summed.
DISAGREEMENT = -1.5

#: A spreadsheet's own sum may differ from ours beyond so many digits.
_DIGITS = 10


def evidence(rows: Floats, observations: Floats) -> Floats:
    """Return each row's evidence for the statistic that fits it best. Columns come first."""
    if observations.shape[1] < 2:
        return np.zeros(rows.shape[1])
    with np.errstate(all="ignore"):
        known = np.isfinite(observations)
        count = np.count_nonzero(known, axis=1, keepdims=True)
        total = observations.sum(axis=1, where=known, keepdims=True)
        mean = total / count
        squares = np.square(observations - mean).sum(axis=1, where=known, keepdims=True)
        sd = np.sqrt(squares / (count - 1))
        middle = np.hstack([(count - 1) // 2, count // 2])
        median = np.take_along_axis(np.sort(observations), middle, 1).mean(axis=1, keepdims=True)
        spreads = [sd, sd**2, np.sqrt(squares / count), sd / np.sqrt(count), 100 * sd / mean]
        statistics = np.array([count, total, mean, median, *spreads])

        step = _last_digit(rows)
        agrees = np.abs(rows - statistics) <= 0.51 * step
        # A Cauchy law gives outliers the benefit of the doubt.
        scale = np.fmax(sd, step)
        chance = step / (np.pi * scale * (1 + np.square((rows - mean) / scale)))
        ties = np.count_nonzero(observations[:, None] == rows[..., None], axis=2) / count
        surprise = -np.log10(np.clip(np.fmax(chance, ties), 1e-12, 1))
        is_common = (ties > 0) | (chance > 0.1)
        # Any small statistic rounds to 0, and nobody rounds one to a single digit.
        is_telling = (np.abs(rows) > 9.5 * step) | (np.abs(rows - statistics) < 0.1 * step)
        # Someone who answers 3 to every question hits many means at once, so those count once.
        surprise /= np.where(is_common, np.count_nonzero(is_common, axis=0), 1)
        # A running number goes on through a summary, and shows nothing. Nor does a constant.
        goes_on = rows == 2 * observations[:, -1:] - observations[:, -2:-1]
        is_code = goes_on & np.all(np.diff(observations[:, -4:], 2) == 0, axis=1, keepdims=True)
        counts = np.isfinite(rows) & (sd > 0) & ~is_code
    by_statistic = np.where(agrees, surprise * (is_telling & (rows != 0)), DISAGREEMENT).sum(
        axis=1, where=counts
    )
    return np.asarray(np.maximum(by_statistic.max(axis=0), DISAGREEMENT))


def _last_digit(values: Floats) -> Floats:
    """Return 0.01 for 1.32: the precision to which a statistic would have been rounded."""
    first_digit = np.floor(np.log10(np.abs(values), out=np.zeros_like(values), where=values != 0))
    steps = 10.0 ** (first_digit[..., None] - np.arange(_DIGITS))
    multiples = values[..., None] / steps
    is_whole = np.abs(multiples - np.round(multiples)) <= 1e-14 * np.abs(multiples)
    step = np.where(is_whole, steps, steps[..., -1:]).max(axis=-1)
    return np.asarray(np.maximum(np.minimum(step, 1), steps[..., -1]))
