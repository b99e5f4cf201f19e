"""The beta distribution of the third kind, and the published models that use it."""

# SciPy reads the names of the shapes from these overrides, so they cannot take *args.
# mypy: disable-error-code="override"

import math
from typing import Any

import numpy as np
from scipy import special, stats

from samedist._data import checks
from samedist._laws.beta3 import parameters
from samedist._types import Floats
from samedist.distributions._beta3_fit import fixed_parameters, maximum_likelihood

# Half of a tanh-sinh rule on (0, 1), for moments as integrals of the quantile function.
_STEP = 1 / 64
_NODES = np.arange(_STEP / 2, 3.5, _STEP)
_TAILS = special.expit(-np.pi * np.sinh(_NODES))
_WEIGHTS = _STEP * np.pi * np.cosh(_NODES) * _TAILS * (1 - _TAILS)


def _log_beta_cdf(a: Floats, b: Floats, z: Floats, complement: Floats) -> Floats:
    """Return ln I_z(a, b), from whichever of z and 1 - z has kept its digits."""
    lower, upper = special.betainc(a, b, z), special.betainc(b, a, complement)
    with np.errstate(divide="ignore"):
        return np.where(lower < 0.5, np.log(lower), np.log1p(-upper))


class _Beta3(stats.rv_continuous):
    """The beta distribution of the third kind, B_III(θ0, θ1, θ2, θ3, θ4).

    The shapes `theta0`, `theta1` and `theta2` are positive. Mind the order of the other two:
    ``loc`` is θ4 and ``scale`` is θ3. With u = (x - θ4)/θ3 between 0 and 1, the density is::

        θ2^θ0 u^(θ0 - 1) (1 - u)^(θ1 - 1) / (θ3 B(θ0, θ1) (1 + (θ2 - 1) u)^(θ0 + θ1))

    Equivalently, θ2 u / (1 + (θ2 - 1) u) has the ordinary beta distribution, which is the case
    θ2 = 1. All methods of `scipy.stats.rv_continuous` apply.

    See Also
    --------
    beta3_model : The published members of this family.

    References
    ----------
    B. Yu. Lemeshko, I. V. Veretelnikova, S. B. Lemeshko and A. Yu. Novikova (2017). On the
    application of homogeneity tests. Applied Methods of Statistical Analysis (AMSA 2017),
    Krasnoyarsk.

    Examples
    --------
    >>> import samedist as sd
    >>> law = sd.distributions.beta3(3.1575, 2.8730, 18.1238, loc=-1.16, scale=15)
    >>> print(f"{law.sf(1.9):.4f}")
    0.0543

    These are the published parameters for the standardized Anderson–Darling statistic of two
    samples. By this model, a value of 1.9 has a p-value of 0.0543.
    """

    def _logpdf(self, x: Floats, theta0: Floats, theta1: Floats, theta2: Floats) -> Floats:
        powers = special.xlogy(theta0 - 1, x) + special.xlog1py(theta1 - 1, -x)
        constant = theta0 * np.log(theta2) - special.betaln(theta0, theta1)
        return np.asarray(constant + powers - (theta0 + theta1) * np.log(1 - x + theta2 * x))

    def _pdf(self, x: Floats, theta0: Floats, theta1: Floats, theta2: Floats) -> Floats:
        return np.exp(self._logpdf(x, theta0, theta1, theta2))

    def _logcdf(self, x: Floats, theta0: Floats, theta1: Floats, theta2: Floats) -> Floats:
        total = 1 - x + theta2 * x
        return _log_beta_cdf(theta0, theta1, theta2 * x / total, (1 - x) / total)

    def _logsf(self, x: Floats, theta0: Floats, theta1: Floats, theta2: Floats) -> Floats:
        total = 1 - x + theta2 * x
        return _log_beta_cdf(theta1, theta0, (1 - x) / total, theta2 * x / total)

    def _cdf(self, x: Floats, theta0: Floats, theta1: Floats, theta2: Floats) -> Floats:
        return np.exp(self._logcdf(x, theta0, theta1, theta2))

    def _sf(self, x: Floats, theta0: Floats, theta1: Floats, theta2: Floats) -> Floats:
        return np.exp(self._logsf(x, theta0, theta1, theta2))

    def _ppf(self, q: Floats, theta0: Floats, theta1: Floats, theta2: Floats) -> Floats:
        z = special.betaincinv(theta0, theta1, q)
        return np.asarray(z / (z + theta2 * special.betainccinv(theta1, theta0, q)))

    def _isf(self, q: Floats, theta0: Floats, theta1: Floats, theta2: Floats) -> Floats:
        z = special.betainccinv(theta0, theta1, q)
        return np.asarray(z / (z + theta2 * special.betaincinv(theta1, theta0, q)))

    def _rvs(
        self, theta0: Floats, theta1: Floats, theta2: Floats, size: Any, random_state: Any
    ) -> Floats:
        z = random_state.beta(theta0, theta1, size)
        return np.asarray(z / (z + theta2 * (1 - z)))

    def _munp(self, n: int, theta0: Floats, theta1: Floats, theta2: Floats) -> Floats:
        # The closed form needs hyp2f1, which fails for the large shapes that fits can give.
        shapes = [np.asarray(shape)[..., None] for shape in (theta0, theta1, theta2)]
        powers = self._ppf(_TAILS, *shapes) ** n + self._isf(_TAILS, *shapes) ** n
        return np.asarray(powers @ _WEIGHTS)

    def _fitstart(self, data: Any, args: Any = None) -> tuple[float, ...]:
        if isinstance(data, stats.CensoredData):
            data = data._uncensor()
        return maximum_likelihood(data, {}, args or ())

    def fit(self, data: Any, *args: Any, **kwds: Any) -> tuple[float, ...]:
        """Return the estimates of ``(theta0, theta1, theta2, loc, scale)``.

        Arguments are those of `scipy.stats.rv_continuous.fit`: fix a parameter with ``f0``,
        ``f1``, ``f2``, ``floc`` or ``fscale``. Plain maximum likelihood has its own search, which
        needs no starting values. Quite different parameters can give nearly the same law, so judge
        a fit by its cdf.
        """
        options = dict(kwds)
        fixed = fixed_parameters(options)
        method = str(options.pop("method", "mle")).lower()
        if options or method != "mle" or isinstance(data, stats.CensoredData):
            return super().fit(data, *args, **kwds)
        return maximum_likelihood(data, fixed, args)


beta3: Any = _Beta3(a=0, b=1, name="beta3")


def beta3_model(k: float) -> Any:
    """Return the published model of the standardized k-sample Anderson–Darling statistic.

    These are the models of Table 2 in Lemeshko, Veretelnikova, Lemeshko and Novikova (2017). They
    fit the body of the limit law but not its tail, and their support ends between 7.9 and 13.9.
    Use them to reproduce published p-values, and `anderson_darling_limit` otherwise.

    Parameters
    ----------
    k : int or math.inf
        The number of samples: 2 to 11, or infinity for the standard normal law.

    Returns
    -------
    frozen scipy.stats distribution
        A `beta3` distribution with the published parameters, or the standard normal one.

    Raises
    ------
    ValueError
        If there is no model for `k`.
    TypeError
        If `k` is neither a whole number nor infinity.

    See Also
    --------
    anderson_darling_limit : The law that the models approximate.
    beta3 : The family of the models.

    References
    ----------
    B. Yu. Lemeshko, I. V. Veretelnikova, S. B. Lemeshko and A. Yu. Novikova (2017). On the
    application of homogeneity tests. Applied Methods of Statistical Analysis (AMSA 2017),
    Krasnoyarsk.

    Examples
    --------
    >>> import samedist as sd
    >>> print(f"{sd.distributions.beta3_model(3).sf(4.73219):.4f}")
    0.0028

    For three samples, the model gives a standardized statistic of 4.73219 a p-value of 0.0028. The
    limit law itself gives 0.0025.
    """
    if isinstance(k, float) and k == math.inf:
        return stats.norm()
    *shapes, scale, location = parameters(checks.integer("k", k, 2))
    return beta3(*shapes, loc=location, scale=scale)
