"""Large-sample theory: limits, power and efficiency."""

from samedist.theory._log_kernel import log_kernel_power
from samedist.theory._spacings import SpacingsLimit, spacings_limit, spacings_power
from samedist.theory._spacings_local import SpacingsOptimum, spacings_efficiency, spacings_optimum

__all__ = [
    "SpacingsLimit",
    "SpacingsOptimum",
    "log_kernel_power",
    "spacings_efficiency",
    "spacings_limit",
    "spacings_optimum",
    "spacings_power",
]
