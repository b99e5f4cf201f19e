"""The paper's recipe: choose a basis, expand the alternative, and find the weights."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from samedist._types import Floats
from samedist._warn import warn
from samedist.gof import _moments
from samedist.gof._alternative import Alternative
from samedist.gof._bahadur import slope
from samedist.gof._bases import COSINE, LEGENDRE, Basis, read_basis
from samedist.gof._optimiser import PowerProblem, normalised

#: The sample size up to which the knots, 8 bytes each, are comfortably held.
MAX_SIZE = 10**7
_POOR_FIT = 0.5
#: Solving with a covariance matrix of this condition number leaves about three digits.
_MAX_CONDITION = 1e13


class PoorFitWarning(UserWarning):
    """The first terms of the basis describe the alternative badly.

    The test keeps its level, but its weights may not be the best, and its approximate power may be
    far off.
    """


@dataclass(frozen=True)
class Target:
    """An alternative in a basis: all of a design that does not depend on the sample size."""

    basis: Basis
    p: int
    #: The coefficients of the quantile function and their fit, or None for scale alternatives.
    fourier: Floats | None
    fit: float | None

    @classmethod
    def of(cls, alternative: Alternative, basis: Any, p: int, q: int) -> Self:
        """Expand the alternative to order `q`, and warn if that fits it badly."""
        alternative.require_departure()
        if is_auto(basis):
            # The cosines must lead by more than rounding, so that Legendre wins a tie.
            lead = slope(alternative, COSINE, p) - (1 + 1e-7) * slope(alternative, LEGENDRE, p)
            basis = "cosine" if lead > 1e-22 else "legendre"
        chosen = read_basis(basis, p if alternative.is_scale else max(p, q))
        if alternative.is_scale:
            return cls(chosen, p, None, None)
        fourier, fit = alternative.expand(chosen, q)
        if fit < _POOR_FIT:
            message = (
                f"the {chosen.name} basis up to q = {q} fits the alternative's quantile function "
                f"badly (fit = {fit:.2f}, where 1 is perfect). The test keeps its level but may "
                "lose power; try a larger q and p, or another basis"
            )
            warn(message, PoorFitWarning)
        return cls(chosen, p, fourier, fit)

    def tune(
        self, n: int, alpha: float, weights: Floats | None = None
    ) -> tuple[Floats, float | None]:
        """Return the best weights, unless they are given, and their approximate power."""
        require_size(n, self.p)
        means, null = _moments.null_moments(self.basis, self.p, n)
        if np.linalg.cond(null) > _MAX_CONDITION:
            raise ValueError(
                f"n = {n} is too small for p = {self.p} in this basis: "
                "the components are all but linearly dependent"
            )
        if self.fourier is None:
            best = normalised(np.asarray(np.linalg.solve(null, means), dtype=float))
            return best if weights is None else weights, None
        shift = _moments.series_means(self.basis, self.p, n, self.fourier) - means
        shrinkage = self.basis.shrinkage(n, self.p)
        limit = _moments.limit_covariance(self.basis, self.p, self.fourier)
        alternative = np.outer(shrinkage, shrinkage) * limit / n
        problem = PowerProblem.of(shift, null, alternative, -float(ndtri(alpha / 2)))
        weights = problem.best_weights() if weights is None else weights
        return weights, problem.power(weights)


def is_auto(basis: Any) -> bool:
    """Say whether the choice of basis is left to the recipe."""
    return isinstance(basis, str) and basis == "auto"


def require_size(n: int, p: int) -> None:
    """Refuse a sample size that cannot carry p + 1 components, or is past the limit."""
    if n <= p:
        raise ValueError(
            f"n = {n} is too small: the test needs at least {p + 1} observations, one for each of "
            f"its components (p = {p})"
        )
    if n > MAX_SIZE:
        raise ValueError(f"n must be at most {MAX_SIZE:,}, not {n:,}")
