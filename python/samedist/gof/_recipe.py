"""The functions that make designs."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from samedist._data import checks
from samedist.gof._alternative import read_alternative
from samedist.gof._bases import MAX_ORDER, BasisLike, checked_order, read_basis
from samedist.gof._continuous import Distribution, read_null
from samedist.gof._decision import LIMITS, Limits, choose_method, critical_values
from samedist.gof._design import Design, law_of
from samedist.gof._law import checked_vector
from samedist.gof._tuning import Target, is_auto, require_size

#: Q_n is √12 times the first Legendre component.
MAX_CORRELATION_WEIGHTS = np.array([0, math.sqrt(12)])


def design(
    against: Distribution | Literal["scale"] | None = None,
    n: int = 20,
    *,
    null: Distribution | None = None,
    basis: BasisLike | Literal["auto"] = "auto",
    p: int = 4,
    q: int = 5,
    alpha: float = 0.05,
    limits: Limits = "symmetric",
    weights: ArrayLike | None = None,
) -> Design:
    """Design a test of `null` with the greatest approximate power against one alternative.

    With F the null's cdf, the statistic is T = Σ λ_j Φ_nj, where Φ_nj is the j-th Fourier
    coefficient of the empirical quantile function of F(x). The weights λ maximise a normal
    approximation of the power. With exact limits, the level is `alpha` whatever they are.

    Parameters
    ----------
    against : distribution, callable or "scale"
        The alternative, on the scale of the data: a continuous SciPy distribution, frozen or
        new-style, or a vectorised quantile function. ``"scale"`` stands for F(x) uniform on [0, θ]
        for any θ. That is a change of scale only for a uniform null that starts at 0: for others,
        give a rescaled distribution.
    n : int
        The sample size, from ``p + 1`` to 10,000,000.
    null : distribution or callable, optional
        The null distribution, in the same forms; by default uniform on [0, 1]. It must not have
        been fitted to the data that will be tested.
    basis : {"auto", "cosine", "legendre"} or callable
        ``"auto"`` takes the one with the greater Bahadur slope, or Legendre in a tie. A function
        ``basis(j, t)`` gives member j = 0, 1, ... of another orthonormal basis at an array t in
        [0, 1].
    p : int
        The statistic combines components 0 to `p`, at most 40.
    q : int
        The alternative's quantile function is expanded in terms 0 to `q`, at most 40.
    alpha : float
        The level.
    limits : {"symmetric", "equal-tail", "normal"}
        Exact limits at equal distances from the null mean, exact limits with ``alpha / 2`` beyond
        each, or the paper's normal ones, whose level is approximate. The weights are tuned for
        symmetric limits. Above n = 20,000 all three come from the normal law.
    weights : array_like, optional
        Weights to use as they are. Their number replaces `p`, `basis` is Legendre unless it is
        given, and `against` is then needed only for the approximate power.

    Returns
    -------
    Design
        It holds the ``weights``, the ``critical_values`` and the ``approximate_power``. Its methods
        ``test`` and ``rejects`` apply it to samples of size `n`, and ``to_dict`` stores it.

    Raises
    ------
    ValueError
        If `n` is too small for `p`, a distribution is discrete, `against` is the same distribution
        as `null`, a function for `basis` is not orthonormal, or a keyword has an invalid value.
    TypeError
        If neither `against` nor `weights` is given, or if `against` or `null` is neither a
        distribution nor a quantile function.

    Warns
    -----
    PoorFitWarning
        If terms 0 to `q` fit the alternative's quantile function badly.

    See Also
    --------
    l_test : Design and test in one call.
    bahadur_efficiency : The comparison by which the basis is chosen.

    References
    ----------
    A. Grané and J. Fortiana (2006). Karhunen-Loève basis in goodness-of-fit tests decomposition: an
    evaluation. Working Paper 06-27, Universidad Carlos III de Madrid.

    Examples
    --------
    A test of uniformity on [0, 1], against data that are confined to [0.15, 0.85]:

    >>> from samedist import gof
    >>> design = gof.design(gof.compressed(0.15), n=20)
    >>> design.basis, design.weights.round(4).tolist()
    ('legendre', [0.0, 0.7179, 0.0, 0.6961, 0.0])

    This alternative is symmetric about 1/2, so all the weight goes to components 1 and 3, which
    respond to symmetric departures such as a change of spread.
    """
    if against is None and weights is None:
        raise TypeError('design needs an alternative as against (or "scale"), or else weights')
    given = None if weights is None else checked_vector("weights", weights, MAX_ORDER + 1)
    p = checked_order("p", p) if given is None else len(given) - 1
    q, n = checked_order("q", q, minimum=1), checks.integer("n", n)
    require_size(n, p)
    alpha, limits = checked_level(alpha), checks.choice("limits", limits, LIMITS)
    hypothesis = read_null(null)
    if given is not None and is_auto(basis):
        basis = "legendre"
    if against is None:
        label, power, target = None, None, Target(read_basis(basis, p), p, None, None)
    else:
        alternative = read_alternative(against, hypothesis)
        label, target = alternative.label, Target.of(alternative, basis, p, q)
        given, power = target.tune(n, alpha, given)
    assert given is not None
    method = choose_method("auto", limits, n)
    return Design(
        n=n,
        alpha=alpha,
        limits=limits,
        method=method,
        weights=given,
        critical_values=critical_values(law_of(target.basis, given, n), alpha, limits, method),
        against=label,
        fourier=target.fourier,
        fit=target.fit,
        approximate_power=power,
        _basis=target.basis,
        _null=hypothesis,
    )


def max_correlation_design(
    n: int, *, null: Distribution | None = None, alpha: float = 0.05
) -> Design:
    """Return the test of `max_correlation` as a design, with its exact equal-tail limits.

    Above n = 20,000 the limits come from the normal law.

    Parameters
    ----------
    n : int
        The sample size, from 2 to 10,000,000.
    null : distribution or callable, optional
        A continuous SciPy distribution or a vectorised quantile function. The default is uniform on
        [0, 1].
    alpha : float, default 0.05
        The level.

    Returns
    -------
    Design
        Its statistic is Q_n.

    Raises
    ------
    ValueError
        If `n` is out of range, `alpha` is not strictly between 0 and 1, or `null` is discrete.
    TypeError
        If `n` is not a whole number, or `null` is neither a distribution nor a quantile function.

    See Also
    --------
    max_correlation : The test, for a sample of any size.

    References
    ----------
    J. Fortiana and A. Grané (2003). Goodness-of-fit tests based on maximum correlations and their
    orthogonal decompositions. Journal of the Royal Statistical Society B 65, 1–12.

    Examples
    --------
    >>> from samedist import gof
    >>> [round(limit, 6) for limit in gof.max_correlation_design(20).critical_values]
    [0.733103, 1.141034]

    With 20 observations, the test rejects at the 5% level when Q_n is not between these two values.
    """
    n = checks.integer("n", n, minimum=2)
    return design(n=n, null=null, alpha=alpha, limits="equal-tail", weights=MAX_CORRELATION_WEIGHTS)


def checked_level(alpha: float) -> float:
    """Return a level that is still a normal float when halved."""
    if checks.probability("alpha", alpha) < 1e-300:
        raise ValueError(f"alpha must be at least 1e-300, not {alpha}")
    return float(alpha)
