"""Goodness-of-fit tests designed for the alternative that matters (Grané and Fortiana, 2006).

The null distribution must be given in full. If it was fitted to the data that are tested, the
p-values are wrong.
"""

from samedist.gof._bahadur import bahadur_efficiency, bahadur_slope
from samedist.gof._design import Design
from samedist.gof._families import bimodal, compressed, lehmann, wedge
from samedist.gof._law import LDistribution, l_distribution
from samedist.gof._lehmann import lehmann_test
from samedist.gof._one_shot import components, l_test, max_correlation
from samedist.gof._recipe import design, max_correlation_design
from samedist.gof._tuning import PoorFitWarning

__all__ = [
    "Design",
    "LDistribution",
    "PoorFitWarning",
    "bahadur_efficiency",
    "bahadur_slope",
    "bimodal",
    "components",
    "compressed",
    "design",
    "l_distribution",
    "l_test",
    "lehmann",
    "lehmann_test",
    "max_correlation",
    "max_correlation_design",
    "wedge",
]
