"""One test's result in a line."""

import numpy as np

from samedist._engine.logarithms import format_pvalue
from samedist._engine.result import Result


def summary(result: Result) -> str:
    """Return the statistic, the p-value and how it was found."""
    if np.ndim(result.pvalue):
        rows = (f"  {name}: {getattr(result, name)}" for name in ("statistic", "pvalue"))
        return "\n".join([f"{result.test}: a batch of shape {result.pvalue.shape}", *rows])
    notes = [result.method, "sizes " + " + ".join(map(str, result.sizes))]
    notes += _design(result)
    if "landmarks" in result.details:
        notes.append(f"kernel approximated from {result.details['landmarks']:,} landmarks")
    if result.n_resamples:
        notes.append(f"{result.n_resamples:,} resamples")
    bound = result.details.get("upper_bound")
    if bound:
        notes.append("the p-value is an upper bound")
    elif result.pvalue_interval and result.log10_pvalue > -300:
        notes.append("99% interval {:.3g} to {:.3g}".format(*result.pvalue_interval))
    elif 0 < result.relative_error < np.inf:
        notes.append(accuracy(result.relative_error))
    pvalue = f"p {'<=' if bound else '='} {format_pvalue(result.log10_pvalue)}"
    return f"{result.test}: statistic = {result.statistic:.6g}, {pvalue} ({'; '.join(notes)})"


def _design(result: Result) -> list[str]:
    def listed(name: str) -> str:
        return " + ".join(f"{number:.0f}" for number in result.details[name])

    if "effective_sizes" in result.details:
        caution = [] if result.method == "asymptotic" else ["the p-value is asymptotic"]
        return [f"effective sizes {listed('effective_sizes')}", *caution]
    if "blocks" in result.details:
        return [f"{listed('blocks')} blocks of {result.details['block_length']:.0f}"]
    return [f"{listed('clusters')} clusters"] if "clusters" in result.details else []


def accuracy(relative_error: float) -> str:
    """Say how accurate an approximate p-value is."""
    if relative_error < 0.3:
        return f"error about {max(relative_error, 0.001) * 100:.2g}%"
    return f"error of log10 p about {float(f'{relative_error / np.log(10):.2g}'):,g}"
