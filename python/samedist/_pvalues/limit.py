"""P-values from a test's limit law, or from a published model of it."""

import math

import numpy as np

from samedist._engine.problem import Observed
from samedist._engine.settings import Settings
from samedist._engine.test import LimitLaw
from samedist._pvalues.estimates import Estimates
from samedist._pvalues.method import Budget, Method
from samedist._types import Booleans, Floats, Integers

#: "auto" takes a limit law's p-value if the bound on its relative error is at most this. The bound
#: is seldom reached, while a sampled p-value's standard error often is.
TOLERANCE = 0.05


class Asymptotic(Method):
    """The limit law, whatever the sizes."""

    def obstacle(self, observed: Observed, settings: Settings) -> str | None:
        """Refuse a test that has no limit law, or data for which it does not hold."""
        law = observed.test.limit_law
        return law.obstacle(observed) if law else "it has no limit law"

    def estimate(self, observed: Observed, columns: Integers, settings: Settings) -> Estimates:
        """Read the law's tail. Its error is not worked out, as that would take longer."""
        log_pvalue = _log_pvalues(observed.test.limit_law, observed, columns)
        return Estimates.of_logarithms("asymptotic", log_pvalue)


class AccurateAsymptotic(Method):
    """The limit law where its error is known to be small."""

    def worthwhile(
        self,
        observed: Observed,
        columns: Integers,
        found: Estimates,
        settings: Settings,
        budget: Budget,
    ) -> Booleans:
        """Take the columns for which the law is accurate at least at p = ½."""
        law, problem = observed.test.limit_law, observed.problem
        if law is None or not problem.is_unrestricted:
            return np.zeros(len(columns), dtype=bool)
        return law.error(observed, columns, np.full(len(columns), math.log(2))) <= TOLERANCE

    def estimate(self, observed: Observed, columns: Integers, settings: Settings) -> Estimates:
        """Read the law's tail, and keep the p-values that are not too deep for it."""
        law = observed.test.limit_law
        assert law is not None
        log_pvalue = law.log_pvalue(observed, columns)
        error = law.error(observed, columns, -log_pvalue)
        kept = np.where(error <= TOLERANCE, log_pvalue, np.nan)
        return Estimates.of_logarithms(
            "asymptotic", kept, error=np.where(np.isnan(kept), np.nan, error)
        )


class Beta3(Method):
    """Lemeshko's beta-III models of the Anderson–Darling statistic."""

    def obstacle(self, observed: Observed, settings: Settings) -> str | None:
        """Refuse another test, or data that the models do not cover."""
        model = observed.test.beta3_model
        return model.obstacle(observed) if model else "the beta-III models are for anderson_darling"

    def estimate(self, observed: Observed, columns: Integers, settings: Settings) -> Estimates:
        """Read the model's tail."""
        log_pvalue = _log_pvalues(observed.test.beta3_model, observed, columns)
        found = Estimates.of_logarithms("beta3", log_pvalue)
        # Past the end of its support the model says 0, which a p-value never is.
        beyond = np.flatnonzero(~np.isfinite(log_pvalue))
        found.replace(beyond, Asymptotic().estimate(observed, columns[beyond], settings))
        return found


def _log_pvalues(law: LimitLaw | None, observed: Observed, columns: Integers) -> Floats:
    """Apply a law, except to columns with only one value, whose p-value is 1."""
    assert law is not None
    log_pvalue, varied = np.zeros(len(columns)), observed.problem.blocks[columns] > 1
    if varied.any():
        log_pvalue[varied] = law.log_pvalue(observed, columns[varied])
    return log_pvalue
