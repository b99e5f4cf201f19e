"""Limit laws of the quadratic rank statistics, their beta-III models, and critical values."""

from samedist.distributions._beta3 import beta3, beta3_model
from samedist.distributions._limits import anderson_darling_limit, cramer_von_mises_limit
from samedist.distributions._tables import CriticalTable, critical_table

__all__ = [
    "CriticalTable",
    "anderson_darling_limit",
    "beta3",
    "beta3_model",
    "cramer_von_mises_limit",
    "critical_table",
]
