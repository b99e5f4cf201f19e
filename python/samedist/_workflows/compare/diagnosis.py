"""In what way samples differ, once a panel has found that they do.

A shift also moves the panel's scale and shape statistics. So spread is judged after each sample
is centred on its median, and shape after each is also scaled by its interquartile range. These
aligned tests are approximate: they describe a difference, and play no part in its p-value.
"""

import math
from typing import Any

import numpy as np

from samedist._data.samples import Samples
from samedist._engine.result import Result
from samedist._engine.settings import Settings
from samedist._tests.quadratic import lehmann_rosenblatt
from samedist._tests.scores import kruskal_wallis
from samedist._workflows.compare.effects import Distributions

#: After the clearest finding, another needs a p-value this many times below the level.
_STRICTER = 5


def diagnose(
    samples: Samples, distributions: Distributions, alpha: float, settings: Settings
) -> tuple[str, ...]:
    """Return some of "location", "spread" and "shape", the clearest first."""
    options: dict[str, Any] = {
        "method": "asymptotic" if settings.strata is None else "permutation",
        "nan_policy": "omit",
        **{name: getattr(settings, name) for name in ("strata", "counts", "rng", "workers")},
    }

    def weigh(result: Result) -> float:
        """Return log10 p. A result that no resample reached is a finding, however low the level."""
        clear = math.log10(alpha / _STRICTER) if math.isinf(result.relative_error) else 0.0
        return float(min(result.log10_pvalue, clear))

    evidence = {"location": weigh(kruskal_wallis(*samples.arrays, **options))}
    quartiles = np.array([distributions.quartiles(own) for own in distributions.cumulative])
    lower, medians, upper = quartiles.T
    if len(distributions.values) <= 2:
        return ("location",)
    with np.errstate(over="ignore", invalid="ignore"):
        centred = [array - median for array, median in zip(samples.arrays, medians, strict=True)]
        if np.isfinite(medians).all():
            evidence["spread"] = weigh(kruskal_wallis(*map(np.abs, centred), **options))
        ranges = upper - lower
        if np.isfinite(ranges).all() and ranges.all() and _is_fine_grained(distributions):
            scaled = [array / width for array, width in zip(centred, ranges, strict=True)]
            evidence["shape"] = weigh(lehmann_rosenblatt(*scaled, **options))
    ranked = sorted(evidence, key=evidence.__getitem__)
    found = [way for way in ranked if evidence[way] <= math.log10(alpha / _STRICTER)]
    return tuple(found or [ranked[0] if evidence[ranked[0]] <= math.log10(alpha) else "shape"])


def _is_fine_grained(distributions: Distributions) -> bool:
    """Say whether moving the ties out of line would hide within sampling noise."""
    largest_jump = distributions.widths.max() / distributions.pooled[-1]
    return bool(largest_jump * math.sqrt(distributions.sizes.max()) < 0.5)
