"""Samples in time order: how autocorrelated they are, and the blocks that would contain that."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from samedist._types import Floats
from samedist._warn import warn

#: Exchanging blocks misses the covariance between neighbouring ones. "auto" makes them long enough
#: for that to be at most this share of the variance, which raises a level of 0.05 to about 0.06.
_MISSED_VARIANCE = 0.08

#: Beyond this many rows, the share falls as the cube root of their number.
_LONG_SERIES = 1000

#: "auto" leaves each sample at least this many blocks: 4 + 4 can just give p < 0.05.
_FEWEST_BLOCKS = 4

#: The hint about autocorrelation looks at no more rows than this, and needs at least so many.
MOST_ROWS, _FEWEST_ROWS = 2000, 20

#: A correlation between neighbours is worth a hint from here on, where it about doubles the level,
#: if it is also this many standard errors from 0.
_NOTABLE, _STANDARD_ERRORS = 0.15, 4.0

#: Rows are sorted, perhaps within groups, if this share of their steps go one way.
_SORTED = 0.9


def block_lengths(rows: Sequence[Floats]) -> NDArray[np.uint32]:
    """Choose each column's block length from its samples' own autocorrelation."""
    longest = max(1, min(row.shape[1] for row in rows) // _FEWEST_BLOCKS)
    wanted = np.array([max(map(_length_for, samples)) for samples in zip(*rows, strict=True)])
    if len(wanted) and wanted.max() > 2 * longest:
        warn(
            f"a series is too short for its autocorrelation, or has a trend: blocks of "
            f"{wanted.max():,} rows would be needed, but only {longest:,} fit, so the p-value may "
            "be too small"
        )
    return np.asarray(np.minimum(wanted, longest), dtype=np.uint32)


def _length_for(series: Floats) -> int:
    # Spread may cluster in time while location does not, as it does for financial returns.
    ranks = _centred_ranks(series)
    known = ~np.isnan(series)
    folded = np.where(known, np.abs(ranks) - np.abs(ranks).sum() / max(known.sum(), 1), 0.0)
    share = _MISSED_VARIANCE / max(1.0, len(series) / _LONG_SERIES) ** (1 / 3)
    return max(1, math.ceil(max(_memory(ranks), _memory(folded)) / share))


def _memory(centred: Floats) -> float:
    """Return Σ|j|ρⱼ / Σρⱼ over all lags j. Blocks of length L miss this over L of the variance."""
    count = len(centred)
    if count < _FEWEST_BLOCKS or not centred.any():
        return 0.0
    padded = 1 << (2 * count - 1).bit_length()
    covariances = np.fft.irfft(np.abs(np.fft.rfft(centred, padded)) ** 2)[: count // 2]
    correlations = covariances[1:] / covariances[0]
    noise = 1 / math.sqrt(count)
    # Lags count until the first that is lost in the noise.
    kept = correlations[: np.argmax(np.append(correlations < noise, True))]
    measured = 2 * (np.arange(1, len(kept) + 1) * kept).sum() / (1 + 2 * kept.sum())
    # That leaves out the tail of a slow decay, which a first-order autoregression supplies.
    first = kept[0] if len(kept) else 0.0
    return float(max(measured, 2 * first / (1 - first * first)))


def notable_autocorrelation(series: Floats, looks: int = 1) -> float | None:
    """Return the rank correlation of neighbouring rows, if it is clear and not from sorting.

    `looks` is the number of series that are examined, which makes chance correlations likelier.
    """
    values = series[:MOST_ROWS]
    values = values[~np.isnan(values)]
    if len(values) < _FEWEST_ROWS:
        return None
    by_chance = math.sqrt((_STANDARD_ERRORS**2 + 2 * math.log(looks)) / len(values))
    if by_chance >= 1 or _is_sorted(values):
        return None
    ranks = _centred_ranks(values)
    correlation = float((ranks[1:] * ranks[:-1]).sum() / (ranks * ranks).sum())
    return correlation if correlation >= max(_NOTABLE, by_chance) else None


def _is_sorted(values: Floats) -> bool:
    rises, falls = int((values[1:] > values[:-1]).sum()), int((values[1:] < values[:-1]).sum())
    steps = rises + falls
    # Tied values that stand together were sorted too, if not in their own order.
    is_grouped = 2 * steps < len(values) and steps < len(np.unique(values))
    return is_grouped or max(rises, falls) >= _SORTED * steps


def _centred_ranks(series: Floats) -> Floats:
    """Return the mid-ranks less their mean, and 0 for a missing value."""
    known, ranks = ~np.isnan(series), np.zeros(len(series))
    _, places, widths = np.unique(series[known], return_inverse=True, return_counts=True)
    ranks[known] = (np.cumsum(widths) - (widths + len(places)) / 2)[places]
    return ranks
