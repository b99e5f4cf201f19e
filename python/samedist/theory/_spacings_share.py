"""The one thing about an alternative that the spacings limits depend on.

Near a point where X and Y have densities f and g, a share s = g / (θ f + g) of the observations are
Y's, so the number of X's between two Y's is geometric. Every limit is a mean over Y of a function
of s. Unlike the paper's integrals over X, this form holds where f or g is zero.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from samedist._types import Floats

_NODES, _WEIGHTS = special.roots_sh_legendre(8)
_FIRST_PANELS = 1024
_MAX_PANELS = 2**17
#: After this many halvings, the nodes next to 1 are about to round to 1.
_MAX_HALVINGS = 36
_PANEL_TOLERANCE = 1e-13
#: A density on a grid, or with a pole, need not integrate to 1 more closely than this.
_MASS_TOLERANCE = 1e-3

#: Maps points of (0, 1) to Y's density there and to ln(g / f).
_Integrand = Callable[[Floats], tuple[Floats, Floats]]


class ShareLaw(NamedTuple):
    """The law of s, as a quadrature rule."""

    shares: Floats
    weights: Floats

    def mean(self, function: Callable[[Floats], Floats]) -> float:
        """Return the mean of `function` of s."""
        return float(np.sum(self.weights * function(self.shares)))


def share_law(density: Any, theta: float) -> ShareLaw:
    """Return the law of s for a density on [0, 1], or for a pair of distributions."""
    log_ratios, weights = _refine(_integrand(density))
    if not abs(weights.sum() - 1) <= _MASS_TOLERANCE:
        raise ValueError(f"density must integrate to 1 over [0, 1], not to {weights.sum():.6g}")
    shares = np.maximum(special.expit(log_ratios - np.log(theta)), np.finfo(float).tiny)
    return ShareLaw(shares, weights / weights.sum())


def _integrand(density: Any) -> _Integrand:
    if isinstance(density, tuple | list) and len(density) == 2:
        if all(map(_is_distribution, density)):
            return _pair_integrand(*density)
    elif _is_distribution(density):
        from scipy import stats

        return _pair_integrand(stats.uniform(), density)
    elif callable(density):
        return _density_integrand(density)
    raise TypeError(
        "density must be a function on [0, 1], a SciPy distribution or a pair of SciPy "
        f"distributions, not {density!r}"
    )


def _density_integrand(density: Callable[[Any], Any]) -> _Integrand:
    def integrand(points: Floats) -> tuple[Floats, Floats]:
        try:
            heights = np.broadcast_to(np.asarray(density(points), dtype=float), points.shape)
        except (TypeError, ValueError):  # a function of one number at a time
            heights = np.vectorize(density, otypes=[float])(points)
        if not np.all(np.isfinite(heights) & (heights >= 0)):
            raise ValueError("density must be finite and not negative inside (0, 1)")
        with np.errstate(divide="ignore"):
            return heights, np.log(heights)

    return integrand


def _pair_integrand(x_law: Any, y_law: Any) -> _Integrand:
    x_discrete, y_discrete = _is_discrete(x_law), _is_discrete(y_law)
    # Breaking ties at random turns a ratio of probabilities into one of densities.
    log_density = "logpmf" if y_discrete else "logpdf"

    def integrand(probabilities: Floats) -> tuple[Floats, Floats]:
        if x_discrete != y_discrete:
            return np.ones_like(probabilities), np.full_like(probabilities, np.inf)
        with np.errstate(all="ignore"):
            points = (y_law.ppf if hasattr(y_law, "ppf") else y_law.icdf)(probabilities)
            log_f, log_g = (getattr(law, log_density)(points) for law in (x_law, y_law))
            # A quantile can round to a pole or a zero that both densities have.
            return np.ones_like(probabilities), np.where(log_f == log_g, 0.0, log_g - log_f)

    return integrand


def _is_distribution(law: Any) -> bool:
    return hasattr(law, "ppf") or hasattr(law, "icdf")


def _is_discrete(law: Any) -> bool:
    try:
        median = law.median()
    except TypeError:
        raise TypeError("density holds a distribution that lacks its parameters") from None
    if np.ndim(median) or not np.isfinite(median):
        raise ValueError("density must hold single distributions with valid parameters")
    return hasattr(law, "pmf") and bool(law.pmf(median) > 0)


def _refine(integrand: _Integrand) -> tuple[Floats, Floats]:
    """Return ln(g / f) and the weights at the nodes of an adaptive Gauss rule on (0, 1).

    SciPy's integrators give an integral and not a rule, and the search for K0 needs many
    integrals over the same nodes.
    """
    width = 1 / _FIRST_PANELS
    starts: Floats = np.linspace(0, 1, _FIRST_PANELS, endpoint=False)
    *_, coarse = _panels(integrand, starts, width)
    resolved: list[tuple[Floats, Floats]] = []
    for halving in range(1, _MAX_HALVINGS + 1):
        width /= 2
        starts = np.column_stack([starts, starts + width]).ravel()
        log_ratios, weights, fine = _panels(integrand, starts, width)
        error = np.abs(fine[::2] + fine[1::2] - coarse).max(axis=1)
        if not np.isfinite(error).all():
            raise ValueError("density is not a number at some points")
        unresolved = np.repeat(error > _PANEL_TOLERANCE, 2)
        if halving == _MAX_HALVINGS or unresolved.sum() > _MAX_PANELS:
            if error.sum() > _MASS_TOLERANCE:
                raise ValueError("density varies too fast to be integrated")
            unresolved[:] = False
        resolved.append((log_ratios[~unresolved].ravel(), weights[~unresolved].ravel()))
        starts, coarse = starts[unresolved], fine[unresolved]
        if not unresolved.any():
            break
    log_ratios, weights = map(np.concatenate, zip(*resolved, strict=True))
    return log_ratios, weights


def _panels(integrand: _Integrand, starts: Floats, width: float) -> tuple[Floats, Floats, Floats]:
    """Return ln(g / f) and the weights by panel, and some integrals by which to judge the rule."""
    points = starts[:, np.newaxis] + width * _NODES
    heights, log_ratios = (part.reshape(points.shape) for part in integrand(points.ravel()))
    weights = heights * width * _WEIGHTS
    # The mass, and smooth steps that between them notice a change at any likely ratio.
    probes = [np.ones_like(points), *(special.expit(log_ratios - step) for step in (-6, 0, 6))]
    return log_ratios, weights, np.column_stack([(weights * p).sum(axis=1) for p in probes])
