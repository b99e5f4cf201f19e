"""Plots of results, on Matplotlib axes. They need the extra ``samedist[plot]``."""

from samedist.plots._contrasts import contrasts
from samedist.plots._null import null_distribution
from samedist.plots._power import power
from samedist.plots._report import difference, distributions, quartiles, shift
from samedist.plots._screening import screening
from samedist.plots._shares import shares
from samedist.plots._tail import tail

__all__ = [
    "contrasts",
    "difference",
    "distributions",
    "null_distribution",
    "power",
    "quartiles",
    "screening",
    "shares",
    "shift",
    "tail",
]
