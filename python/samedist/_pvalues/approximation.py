"""The core's approximations, which give a p-value at any depth for about the cost of a sort.

Each is a module of ``rust/nulls``, and knows which statistics it applies to.
"""

from dataclasses import dataclass

import numpy as np

from samedist._core import approximation
from samedist._engine.logarithms import from_log
from samedist._engine.problem import Observed
from samedist._engine.settings import Settings
from samedist._engine.test import Form
from samedist._pvalues.estimates import INTERVAL_QUANTILE, Estimates
from samedist._pvalues.method import Budget, Method
from samedist._types import Booleans, Integers


@dataclass(frozen=True)
class Approximation(Method):
    """One of the methods that ``rust/nulls/src/approximation.rs`` lists."""

    name: str
    #: The forms of statistic that it is for.
    forms: tuple[Form, ...]

    def worthwhile(
        self,
        observed: Observed,
        columns: Integers,
        found: Estimates,
        settings: Settings,
        budget: Budget,
    ) -> Booleans:
        """Take every column of such a statistic."""
        return np.full(len(columns), observed.test.form in self.forms)

    def estimate(self, observed: Observed, columns: Integers, settings: Settings) -> Estimates:
        """Approximate the p-values. The core says that it counted one by an error of 0."""
        with settings.running(None, "resamples") as runtime:
            (log_pvalue, error), draws = approximation.pvalues(
                self.name, observed.core, columns, settings.seed, runtime
            )
        method = np.where(error == 0, "exact", self.name)
        found = Estimates.of_logarithms(method, log_pvalue, error=error, n_resamples=draws)
        if draws.any():
            margin = np.where(draws > 0, INTERVAL_QUANTILE * error, np.nan)
            found.records["low"] = np.exp(log_pvalue - margin)
            found.records["high"] = from_log(log_pvalue + margin)[0]
        return found
