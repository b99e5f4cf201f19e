"""Upper bounds on the small p-values of the tests that otherwise need sampling."""

import math

import numpy as np

from samedist._core import engine, tail
from samedist._engine.problem import Observed
from samedist._engine.settings import Settings
from samedist._pvalues.estimates import Estimates
from samedist._pvalues.method import Budget, Method
from samedist._pvalues.tail import needs_sampling
from samedist._types import Booleans, Integers


class Bound(Method):
    """A concentration inequality, kept where it is below all that the permutations could show."""

    def worthwhile(
        self,
        observed: Observed,
        columns: Integers,
        found: Estimates,
        settings: Settings,
        budget: Budget,
    ) -> Booleans:
        """Take the columns that no resample has reached, trying a first few if there were none."""
        if not needs_sampling(observed):
            return np.zeros(len(columns), dtype=bool)
        unreached, untried = found.upper_bound[columns], np.isnan(found.pvalue[columns])
        if untried.any():
            hits, _ = observed.core.permute(
                columns[untried], settings.seed, (0, engine.LANES), 1, settings.runtime
            )
            unreached[untried] = hits == 0
        return unreached

    def estimate(self, observed: Observed, columns: Integers, settings: Settings) -> Estimates:
        """Return the useful bounds, and NaN for the other columns."""
        test = observed.test
        if test.tail_bound and not observed.problem.data.is_clustered:
            log_bound = test.tail_bound(observed, columns)
        else:
            is_maximum = test.form == "maximum"
            log_bound = tail.log_bounds(observed.core, columns, is_maximum, settings.runtime)
        useful = np.flatnonzero(log_bound < -math.log(settings.n_resamples + 1))
        bounds = Estimates.of_logarithms("tail", log_bound[useful], error=np.inf, low=0.0)
        bounds.records["high"] = bounds.pvalue
        found = Estimates(len(columns))
        found.replace(useful, bounds)
        return found
