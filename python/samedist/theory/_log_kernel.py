"""The large-sample power of the log-kernel test against local alternatives."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from samedist._data import checks
from samedist._data.samples import clean
from samedist._laws import chi_square_sum
from samedist._types import Floats
from samedist.theory._log_kernel_cells import LOWER_CDF, Operator, log_kernel_operator

_CDF = np.concatenate((LOWER_CDF, 1 - LOWER_CDF[-2::-1]))
_SMALLEST_SAMPLE = 10
# Within these limits, in units of the scale, fourth powers neither overflow nor underflow.
_NARROWEST, _WIDEST = 1e-30, 1e75


def log_kernel_power(
    distribution: Any,
    *,
    shift: ArrayLike = 0.0,
    stretch: ArrayLike = 0.0,
    scale: float | Literal["auto"] = 1.0,
    alpha: float = 0.05,
    law: Literal["spectral", "paper"] = "spectral",
) -> Any:
    """Return the limiting power of the log-kernel test for two samples of n observations each.

    The first sample is drawn from `distribution`. The second is drawn from it too, then stretched
    about the median by the factor 1 + stretch/√n and moved by shift/√n. For sizes n1 and n2, take
    n = 2 n1 n2 / (n1 + n2). The kernel is κ(u) = ln(1 + u²/scale²).

    Parameters
    ----------
    distribution : SciPy distribution or 1-D sample
        A continuous distribution, frozen or new-style; or at least 10 observations from one, from
        which the power is estimated.
    shift, stretch : float or array_like, default 0
        The local alternative, with `shift` in the data's units. Arrays are broadcast together.
    scale : float or "auto", default 1
        The kernel's scale. 1 is the paper's; "auto" is the median absolute deviation, which is
        what `samedist.log_kernel` uses by default.
    alpha : float, default 0.05
        The level of the test.
    law : {"spectral", "paper"}
        "spectral" is the true limit, nΦ → Σ λ_j ((Z_j + δ_j)² - 1), where the λ_j are the
        eigenvalues of the doubly centred kernel -κ. "paper" is the formula of Melas and Salnikov,
        P(|Z + √(3 J*/J0)| ≥ z), with J0 = E κ(X - X′), J* = Σ λ_j δ_j² and z the normal
        two-sided critical value. It is only an approximation.

    Returns
    -------
    float or ndarray
        The power, between 0 and 1.

    Raises
    ------
    ValueError
        If a sample has fewer than 10 values or they are all equal, `shift` or `stretch` is not
        finite, or another keyword has an invalid value.
    TypeError
        If `distribution` has no density, or `shift` or `stretch` does not hold numbers.

    See Also
    --------
    samedist.log_kernel : The test.
    samedist.power : The power at given sizes, by simulation.

    References
    ----------
    V. Melas and D. Salnikov. On asymptotic power of the new test for equality of two distributions.

    Examples
    --------
    >>> import samedist as sd
    >>> from scipy import stats
    >>> round(sd.theory.log_kernel_power(stats.cauchy(), shift=7), 3)
    0.824
    >>> sd.theory.log_kernel_power(stats.cauchy(), shift=[1, 5, 7], law="paper").round(3)
    array([0.068, 0.495, 0.778])

    Two large Cauchy samples that are 7/√n apart, such as 0.22 for n = 1,000, are told apart 82% of
    the time. The paper's formula puts that at 78%.
    """
    checks.choice("law", law, ("spectral", "paper"))
    alpha = checks.probability("alpha", alpha)
    shifts, stretches = np.broadcast_arrays(_finite("shift", shift), _finite("stretch", stretch))
    operator, unit = _operator(distribution, scale)
    # The power is 1 long before this bound, which keeps squares finite.
    directions = np.column_stack((shifts.ravel() / unit, stretches.ravel())).clip(-1e100, 1e100)
    noncentralities = (directions @ operator.means.T) ** 2
    if law == "paper":
        centre = np.sqrt(3 * noncentralities @ operator.eigenvalues / operator.mean_kernel)
        critical = -special.ndtri(alpha / 2)
        power = special.ndtr(centre - critical) + special.ndtr(-centre - critical)
    else:
        power = _spectral_power(operator.eigenvalues, noncentralities, alpha)
    return power.reshape(shifts.shape) if shifts.ndim else float(power[0])


def _spectral_power(weights: Floats, noncentralities: Floats, alpha: float) -> Floats:
    # Chernoff's bound at s = 1/(4 λ_1), where each term's cumulant function is below λ_j/(2 λ_1).
    bound = 2 * weights.sum() - 4 * weights[0] * math.log(alpha)
    critical = bound * optimize.brentq(
        lambda share: float(chi_square_sum.log_sf(share * bound, weights)) - math.log(alpha), 0, 1
    )
    return np.exp(
        [chi_square_sum.log_sf(critical, weights, noncentrality=row) for row in noncentralities]
    )


def _operator(distribution: Any, scale: Any) -> tuple[Operator, float]:
    """Return the kernel's operator on a distribution or a sample, and the kernel's scale."""
    sample = None
    if hasattr(distribution, "ppf") or hasattr(distribution, "icdf"):
        quantiles = _quantiles(distribution)
    else:
        sample = _sample(distribution)
        quantiles = np.quantile(sample, _CDF, method="hazen")
    median = quantiles[len(LOWER_CDF) - 1]
    if isinstance(scale, str):
        checks.choice("scale", scale, ("auto",))
        unit = _deviation(quantiles - median, None if sample is None else sample - median)
    else:
        unit = checks.positive("scale", scale)
    with np.errstate(over="ignore"):
        edges = (quantiles - median) / unit
    if not _NARROWEST < np.abs(edges).max() < _WIDEST:
        raise ValueError(
            f"distribution must spread over {_NARROWEST:g} to {_WIDEST:g} times the scale, "
            f"not {np.abs(edges).max():.3g} times"
        )
    operator = log_kernel_operator(edges)
    if sample is not None:
        # A sample's later eigenfunctions follow its gaps, and would add power that is only noise.
        # Over normal, Cauchy, exponential and Lévy samples, this cut left the least bias.
        operator.means[round(1.5 * len(sample) ** (1 / 3)) :] = 0
    return operator, unit


def _quantiles(distribution: Any) -> Floats:
    if not hasattr(distribution, "pdf"):
        raise TypeError("distribution must be continuous, but it has no pdf")
    lower, upper = ("ppf", "isf") if hasattr(distribution, "ppf") else ("icdf", "iccdf")
    if np.ndim(getattr(distribution, lower)(0.5)):
        raise ValueError("distribution must be a single one, not an array of distributions")
    below, above = getattr(distribution, lower), getattr(distribution, upper)
    quantiles = np.concatenate((below(LOWER_CDF), above(LOWER_CDF[-2::-1])))
    if not np.isfinite(quantiles).all():
        raise ValueError("distribution must have finite quantiles; are its parameters valid?")
    return np.sort(quantiles)


def _sample(values: Any) -> Floats:
    (sample,) = clean([values], names=["distribution"]).numbers("log_kernel_power")
    if sample.ndim != 1 or len(sample) < _SMALLEST_SAMPLE:
        raise ValueError(
            f"distribution must be a SciPy distribution or a 1-D sample of at least "
            f"{_SMALLEST_SAMPLE} values, not an array of shape {sample.shape}"
        )
    if sample.min() == sample.max():
        raise ValueError("distribution is a sample whose values are all equal")
    return sample


def _deviation(quantiles: Floats, sample: Floats | None) -> float:
    """Return the median absolute deviation of a centred law or sample; the mean one if it is 0."""
    if sample is not None:
        return float(np.median(np.abs(sample)) or np.abs(sample).mean())
    radii = np.sort(np.abs(quantiles))
    within = np.interp(radii, quantiles, _CDF) - np.interp(-radii, quantiles, _CDF)
    return float(np.interp(0.5, within, radii))


def _finite(name: str, values: ArrayLike) -> Floats:
    array = np.asarray(values)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a number or an array of numbers, not {values!r}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, not {array}")
    return array.astype(np.float64)
