"""Upper bounds on the p-values of the kernel tests, with or without strata.

Let ξ be the samples' counts at each point, less their null means. A statistic is its value at the
means, plus a linear term ℓ·ξ, plus a positive semidefinite form ξᵀAξ. Reveal the labels one by one:
by Azuma's inequality, averaged over the orders, ξ is sub-Gaussian. The two terms then have no
greater a moment generating function than if ξ were normal with that variance, here taken as 1. So

    ℓ·ξ + ξᵀAξ ≤ tr A + 2 √((tr A² + |ℓ|²/2) d) + 2 λ d,

where λ is A's largest eigenvalue, except with probability exp(−d). For two equal samples the
sub-Gaussian variance is nearly the true one, so little is lost. Unequal sizes lose more.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from samedist._core import kernel as core
from samedist._engine.problem import Observed, Problem
from samedist._tests.kernel_law import KernelLaw
from samedist._types import Floats, Integers

#: The depths at which the limit law's error is looked up. They run from 1 to 2,700.
_LADDER: Floats = 1.02 ** np.arange(400.0)

#: The limit law gives a bound down to where the error of its logarithm may be this large.
_TRUSTED_ERROR = 0.5


def log_bounds(observed: Observed, columns: Integers) -> Floats:
    """Return the natural logarithm of an upper bound on each of these columns' p-values."""
    law = observed.test.limit_law
    assert isinstance(law, KernelLaw)
    depths = []
    for column in columns.tolist():
        depth = _concentration_depth(observed, column, law)
        law.refine(observed, depth, _TRUSTED_ERROR)
        depths.append(max(depth, _trusted_depth(observed, column, law)))
    # The last digits depend on the order of the observations.
    return np.asarray(-np.floor(1000 * np.array(depths)) / 1000)


def _trusted_depth(observed: Observed, column: int, law: KernelLaw) -> float:
    """Return the greatest depth that the limit law vouches for, allowing for its error.

    Without this, the p-value would rise where "auto" stops using the law.
    """
    alone = np.array([column])
    if law.error(observed, alone, _LADDER[:1])[0] > _TRUSTED_ERROR:
        return 0.0
    own = -law.log_pvalue(observed, alone)[0]
    depths = np.append(_LADDER[own > _LADDER], own)
    errors = law.error(observed, np.full(len(depths), column), depths)
    return float(np.max(depths - errors, where=errors <= _TRUSTED_ERROR, initial=0.0))


class _Observations(NamedTuple):
    """For each row of one column's data: its point, sample and stratum, and how often it occurs."""

    point: Integers
    sample: Integers
    stratum: Integers
    repeats: Floats

    @classmethod
    def of(cls, problem: Problem, column: int) -> Self:
        data = problem.data
        values = np.concatenate([rows[column] for rows in data.rows])
        sample = np.repeat(np.arange(problem.samples), [rows.shape[1] for rows in data.rows])
        count = np.concatenate(data.counts, dtype=float) if data.counts else np.ones(len(values))
        codes = np.concatenate(data.strata) if data.strata else np.zeros(len(values), np.uint32)
        kept = ~np.isnan(values) & (count > 0)
        point = np.searchsorted(problem.core.values(column), values[kept])
        return cls(point, sample[kept], np.unique(codes[kept], return_inverse=True)[1], count[kept])

    def sum_by(self, group: Integers, values: Floats) -> Floats:
        """Add up the rows of `values` within groups, each as often as it occurs."""
        return np.column_stack([np.bincount(group, self.repeats * part) for part in values.T])


def _concentration_depth(observed: Observed, column: int, law: KernelLaw) -> float:
    """Solve the module's inequality for the depth d at which it reaches the statistic."""
    problem, rows = observed.problem, _Observations.of(observed.problem, column)
    sizes = rows.sum_by(rows.stratum, np.eye(problem.samples)[rows.sample])
    totals = sizes.sum(axis=1, keepdims=True)
    is_mixed = np.count_nonzero(sizes, axis=1) > 1
    if not is_mixed.any():
        return 0.0
    # The smallest stratum has the largest variance, which for a pair is twice the limit.
    others = totals[is_mixed].min() - 1
    variance = (1 + (1 + math.log(others)) / others) / 2

    matrix, kernel = law.matrix(observed, column), str(observed.test.options["kernel"])
    coefficients = np.array(core.coefficients(kernel, problem.sizes[column].tolist()))
    centring = np.eye(problem.samples) - 1 / problem.samples
    contrasts = variance * np.linalg.eigvalsh(centring @ coefficients @ centring)

    # Centring within the strata gives every sample its overall share of each point.
    shares = sizes.sum(axis=0) / totals.sum()
    means = np.outer(matrix.weights, shares)
    potentials = -np.outer(matrix.row_sums, shares @ coefficients)
    slopes = 2 * (potentials @ centring)[rows.point]
    slopes -= (rows.sum_by(rows.stratum, slopes) / totals)[rows.stratum]
    linear = variance * (rows.repeats * is_mixed[rows.stratum]) @ (slopes**2).sum(axis=1)

    trace, squares, largest = matrix.centred_norms(on_line=law.on_line)
    mean = (means * potentials).sum() + contrasts.sum() * trace
    excess = observed.statistic[column] / matrix.core.unit - mean
    spread = (contrasts @ contrasts) * squares + linear / 2
    if not (0 < excess < math.inf and spread > 0):
        return 0.0
    root = math.sqrt(spread + 2 * contrasts[-1] * largest * excess)
    return float(excess / (math.sqrt(spread) + root)) ** 2
