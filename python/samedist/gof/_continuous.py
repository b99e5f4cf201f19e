"""One interface to SciPy's two kinds of distribution and to quantile functions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from scipy import stats

from samedist._types import Floats

#: A continuous SciPy distribution, frozen or new-style, or a vectorised quantile function.
Distribution: TypeAlias = Any
Curve: TypeAlias = Callable[[Floats], Floats]

#: `scipy.stats.kstest` takes a cdf where this package takes a quantile function.
_NOT_QUANTILES = frozenset({"cdf", "ccdf", "sf", "pdf", "logcdf", "isf", "iccdf", "rvs", "ndtr"})
#: The probabilities at which a user's quantile function is checked.
_PROBES = np.linspace(0, 1, 257)[1:-1]
_UNIFORM = stats.uniform()


@dataclass(frozen=True)
class Continuous:
    """A fully specified continuous distribution."""

    source: Distribution
    label: str
    support: tuple[float, float]
    cdf: Curve
    sf: Curve
    ppf: Curve
    logcdf: Curve | None = None


def read_null(null: Distribution | None) -> Continuous:
    """Read a null distribution, which by default is uniform on [0, 1]."""
    law = read_distribution("null", _UNIFORM if null is None else null)
    if law.source is null and not hasattr(null, "cdf") and (np.diff(law.ppf(_PROBES)) <= 0).any():
        raise ValueError(_discrete("null"))
    return law


def read_distribution(name: str, source: Distribution) -> Continuous:
    """Check a distribution or a quantile function, and give it the common interface."""
    if _is_discrete(source) or _is_discrete(getattr(source, "__self__", None)):
        raise ValueError(_discrete(name))
    if isinstance(source, type):
        raise TypeError(f"{name} is the class {source.__name__}; call it with its parameters")
    if isinstance(source, stats.rv_continuous):
        if source.shapes:
            raise TypeError(f"{name} lacks its parameters: call {source.name}({source.shapes})")
        source = source()
    if all(hasattr(source, method) for method in ("cdf", "sf", "ppf", "support")):
        curves = source.cdf, source.sf, source.ppf
    elif all(hasattr(source, method) for method in ("cdf", "ccdf", "icdf", "support")):
        curves = source.cdf, source.ccdf, source.icdf
    elif callable(source):
        return _from_quantiles(name, source)
    else:
        raise TypeError(
            f"{name} must be a continuous SciPy distribution, such as scipy.stats.norm(0, 1), "
            f"or a quantile function; got {source!r}"
        )
    with np.errstate(invalid="ignore"):
        low, high = source.support()
    if np.ndim(low) or np.ndim(high) or np.ndim(source.cdf(0.5)):
        raise ValueError(f"{name} must be one distribution, but its parameters are arrays")
    if not low < high:
        raise ValueError(f"{name} has invalid parameters: {_label(source)}")
    support = float(low), float(high)
    return Continuous(source, _label(source), support, *curves, getattr(source, "logcdf", None))


def _is_discrete(source: Any) -> bool:
    # Continuous new-style distributions have a pmf too, so only the class tells.
    ancestors = {kind.__name__ for kind in type(getattr(source, "dist", source)).__mro__}
    return bool(ancestors & {"rv_discrete", "DiscreteDistribution"})


def _discrete(name: str) -> str:
    return (
        f"{name} is discrete, but these tests need a continuous distribution; "
        "for counts, use a chi-square test"
    )


def _label(source: Distribution) -> str:
    if not isinstance(getattr(source, "dist", None), stats.rv_continuous):
        text = " ".join(str(source).split())
        return type(source).__name__ if " object at 0x" in text else text
    arguments = [*map(str, source.args), *(f"{k}={v}" for k, v in source.kwds.items())]
    return f"{source.dist.name}({', '.join(arguments)})"


def _from_quantiles(name: str, function: Callable[[Floats], Any]) -> Continuous:
    title = getattr(function, "__name__", type(function).__name__)
    if title in _NOT_QUANTILES:
        raise TypeError(f"{name} is a {title}; pass the distribution, or its quantile function")

    def ppf(q: Floats) -> Floats:
        try:
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                quantiles = np.asarray(function(q.copy()), dtype=float)
        except (TypeError, ValueError) as error:
            message = f"{name}, as a quantile function, must take an array of levels: {error}"
            raise TypeError(message) from error
        if quantiles.shape != q.shape:
            raise ValueError(f"{name}, as a quantile function, must give one value for each level")
        return quantiles

    probed = ppf(_PROBES)
    if not np.isfinite(probed).all() or (np.diff(probed) < -1e-12 * np.abs(probed[1:])).any():
        raise ValueError(f"{name} is no quantile function: it must be finite and rise on (0, 1)")
    low, high = ppf(np.array([0.0, 1.0]))
    support = (-np.inf if np.isnan(low) else float(low), np.inf if np.isnan(high) else float(high))
    cdf, sf = partial(_invert, ppf), lambda x: 1 - _invert(ppf, x)
    return Continuous(function, f"quantile function {title}", support, cdf, sf, ppf)


def _invert(ppf: Curve, x: Floats) -> Floats:
    """Return the least probability whose quantile reaches x.

    Positive floats have the order of their bit patterns, and those up to 1 fit in 62 bits. So that
    many bisections of the patterns give every digit, however small the probability is.
    """
    low = np.zeros(x.size, dtype=np.int64)
    high = np.ones(x.size).view(np.int64)
    for _ in range(62):
        middle = (low + high) // 2
        short = ppf(middle.view(np.float64)) < x.ravel()
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return high.view(np.float64).reshape(x.shape)
