"""The function `effect_sizes`."""

from collections.abc import Sequence

import numpy as np

from samedist._data import checks
from samedist._data.alignment import check_alignment
from samedist._data.batch import Batch
from samedist._data.samples import NanPolicy, clean
from samedist._engine.problem import Data, Problem
from samedist._engine.settings import Settings
from samedist._types import Sample
from samedist._workflows.effects.pooled import UNKNOWN, against_rest, unknown_shifts
from samedist._workflows.effects.sizes import STORED_QUANTILES, EffectSizes


def effect_sizes(
    x: Sample,
    y: Sample,
    *,
    confidence: float = 0.95,
    equal_spread: bool = False,
    counts: Sequence[Sample] | None = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> EffectSizes:
    """Measure how much one sample differs from another, with confidence intervals.

    The effects are Hodges and Lehmann's shift, the shift of any quantile, the chance that a value
    of `x` exceeds one of `y`, and the largest gap between the distribution functions. The
    observations must be independent. They may be tied, and the two laws may have any shapes.

    Parameters
    ----------
    x, y : array_like
        One-dimensional samples of numbers, dates, times, durations or ordered categories.
    confidence : float, default 0.95
        The confidence level of each interval by itself.
    equal_spread : bool, default False
        Assume that the laws differ only by a shift, as R's ``wilcox.test`` does for its interval of
        the Hodges–Lehmann shift. By default that interval is widened where the samples show it to
        be too narrow, as it is if the smaller sample has the larger spread.
    counts : sequence of arrays, optional
        For each sample, how many times each value was observed.
    nan_policy : {"raise", "omit", "propagate"}, default "raise"
        What to do about NaN, masked values and nulls.
    workers : int, optional
        The number of threads, which never changes a result.

    Returns
    -------
    EffectSizes
        Its ``hodges_lehmann``, ``superiority``, ``gap`` and ``quantile_shift(q)`` are each
        ``(estimate, low, high)``. Shifts are `x` less `y`.

    Raises
    ------
    ValueError
        If a sample is empty or has more than one dimension, a value is missing under the default
        `nan_policy`, or a keyword has an invalid value.
    TypeError
        If the values have no order, or the samples are of different kinds.

    See Also
    --------
    compare : Tests whether samples differ at all, and says how.
    mann_whitney : The test that the shift's interval inverts.

    References
    ----------
    J. L. Hodges and E. L. Lehmann (1963). Estimates of location based on rank tests. Annals of
    Mathematical Statistics 34, 598–611.

    E. Brunner and U. Munzel (2000). The nonparametric Behrens–Fisher problem: asymptotic theory
    and a small-sample approximation. Biometrical Journal 42, 17–25.

    Examples
    --------
    >>> import samedist as sd
    >>> sizes = sd.effect_sizes([14, 17, 19, 22, 25, 26, 31], [10, 12, 13, 16, 18, 21, 24])
    >>> sizes.hodges_lehmann
    Effect(estimate=6.0, low=-2.0, high=13.0)
    >>> [round(end, 2) for end in sizes.superiority]
    [0.8, 0.46, 0.95]

    Values of the first sample are typically 6 higher, and win four comparisons in five. But with
    seven observations each, the intervals still allow that there is no difference.
    """
    confidence = checks.probability("confidence", confidence)
    equal_spread = checks.flag("equal_spread", equal_spread)
    options = {"counts": counts, "nan_policy": nan_policy, "workers": workers}
    settings = Settings.checked("effect_sizes", options)
    samples = clean((x, y), nan_policy, ("x", "y"))
    for name, array in zip(samples.names, samples.arrays, strict=True):
        if array.ndim != 1:
            raise ValueError(f"{name} must have one dimension, not {array.ndim}")
    check_alignment((x, y), settings.by_observation())
    batch = Batch.of(samples.arrays, samples.names, 0, nan_policy)
    problem = Problem(Data.of(batch.rows, settings), settings.runtime)
    if len(problem):
        return against_rest(
            problem, samples, 0, confidence, equal_spread=equal_spread, keep_samples=True
        )
    return EffectSizes(
        superiority=UNKNOWN,
        gap=UNKNOWN,
        confidence=confidence,
        sizes=tuple(batch.sizes[0]),
        _time_unit=None,
        _shift=UNKNOWN,
        _quantile_shifts=np.column_stack([STORED_QUANTILES, unknown_shifts(STORED_QUANTILES)]),
        _from_samples=unknown_shifts,
    )
