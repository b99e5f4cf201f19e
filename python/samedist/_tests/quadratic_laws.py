"""The limit laws of the quadratic statistics, and Lemeshko's beta-III models of one of them."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from samedist._engine.problem import Observed
from samedist._engine.test import LimitLaw
from samedist._laws import beta3
from samedist._laws.quadratic import Weighting, quadratic_limit
from samedist._laws.tied import quadratic_log_sf
from samedist._tests import limit_error
from samedist._types import Floats, Integers
from samedist._warn import warn

#: From this size on, two untied samples may get their default p-value from the limit law.
_LARGE = 2000


@dataclass(frozen=True)
class QuadraticLaw(LimitLaw):
    """A weighted sum of chi-squares, whose weights follow from the ties."""

    weighting: Weighting

    def log_pvalue(self, observed: Observed, columns: Integers) -> Floats:
        """Return the natural logarithm of these columns' p-values."""
        problem, statistic = observed.problem, observed.statistic[columns]
        log_pvalue = quadratic_limit(self.weighting, problem.samples).log_sf(statistic)
        (tied,) = problem.tied[columns].nonzero()
        midrank = observed.test.options["variant"] == "midrank"
        for column, places in problem.by_design(columns[tied]):
            at, widths = tied[places], problem.core.widths(column)
            log_pvalue[at] = quadratic_log_sf(
                statistic[at], widths, problem.samples, self.weighting, midrank
            )
        return log_pvalue

    def error(self, observed: Observed, columns: Integers, depth: Floats) -> Floats:
        """Bound the error of `log_pvalue`, where it gives each column p = exp(-depth)."""
        midrank = observed.test.options["variant"] == "midrank"
        problem, errors = observed.problem, np.full(len(columns), np.inf)
        # For two samples the lattice method is the quicker under ties, and the more accurate unless
        # both samples are large.
        is_large = problem.sizes[columns].min(axis=1) >= _LARGE
        wanted = is_large & ~problem.tied[columns] | (problem.samples > 2)
        if wanted.any():
            standardizes = self.weighting == "anderson_darling"
            errors[wanted] = limit_error.of_squares(
                problem, columns[wanted], depth[wanted], standardizes=standardizes, midrank=midrank
            )
        return errors


class Beta3Model(QuadraticLaw):
    """The published fits to the limit law of the standardized Anderson–Darling statistic."""

    def obstacle(self, observed: Observed) -> str | None:
        """Say why no model serves these data, if none does."""
        if observed.problem.samples > 11:
            return "the models cover 2 to 11 samples, while the limit law holds for any number"
        return super().obstacle(observed)

    def log_pvalue(self, observed: Observed, columns: Integers) -> Floats:
        """Return the model's log p-values, which are minus infinity past the end of its support."""
        statistic, samples = standardized(observed)[columns], observed.problem.samples
        reliable = beta3.reliable_up_to(samples)
        untied = quadratic_limit(self.weighting, samples).log_sf(observed.statistic[columns])
        from_ties = np.abs(super().log_pvalue(observed, columns) - untied)
        if not (statistic <= reliable).all():
            warn(
                f"the beta-III model is unreliable for a standardized statistic above {reliable}; "
                'method="auto" is accurate in the tail'
            )
        elif (from_ties > math.log1p(beta3.TOLERANCE)).any():
            warn('the beta-III model is unreliable with these ties; method="auto" allows for them')
        return beta3.log_sf(statistic, samples)


def standardized(observed: Observed) -> Floats:
    """Return formula (5) of Lemeshko et al."""
    deviations = [_deviation(*sizes) for sizes in observed.problem.sizes.tolist()]
    return np.asarray((observed.statistic - (observed.problem.samples - 1)) / np.array(deviations))


@lru_cache(maxsize=1024)
def _deviation(*sizes: int) -> float:
    """Return Scholz and Stephens's standard deviation of A², with h and g in closed form."""
    from scipy.special import digamma, zeta

    k, n, reciprocals = len(sizes), sum(sizes), sum(1 / size for size in sizes)
    # With one observation a sample, every labelling has the same statistic.
    if n <= max(3, k):
        return math.nan
    h = float(digamma(n)) + np.euler_gamma
    g = math.pi**2 / 6 - float(zeta(2, n)) - 2 * h / n
    a = (4 * g - 6) * (k - 1) + (10 - 6 * g) * reciprocals
    b = (2 * g - 4) * k**2 + 8 * h * k + (2 * g - 14 * h - 4) * reciprocals - 8 * h + 4 * g - 6
    c = (6 * h + 2 * g - 2) * k**2 + (4 * h - 4 * g + 6) * k + (2 * h - 6) * reciprocals + 4 * h
    d = (2 * h + 6) * k**2 - 4 * h * k
    return math.sqrt((((a * n + b) * n + c) * n + d) / ((n - 1) * (n - 2) * (n - 3)))
