"""An alternative, as its quantile function Q on the scale where the null is uniform."""

from dataclasses import dataclass

import numpy as np

from samedist._types import Floats
from samedist.gof import _piecewise
from samedist.gof._bases import Basis
from samedist.gof._continuous import Continuous, Distribution, read_distribution

#: Quantiles are not asked for nearer than this to 0 or 1, where numerical inverses fail.
_MARGIN = 1e-10
#: A departure from the null no larger than this, in L², is error of the quadrature.
_NEGLIGIBLE = 1e-8


@dataclass(frozen=True)
class Alternative:
    """The departure Q(t) − t from the null.

    Scale alternatives have Q(t) = θt for an unstated θ. They are held as the departure t.
    """

    label: str
    departure: _piecewise.Piecewise
    is_scale: bool = False

    def is_null(self) -> bool:
        """Say whether the alternative is the null distribution."""
        nodes, weights = _piecewise.quadrature(self.departure.x)
        return bool(weights @ self.departure(nodes) ** 2 <= _NEGLIGIBLE**2)

    def require_departure(self) -> None:
        """Refuse an alternative that equals the null."""
        if self.is_null():
            raise ValueError(
                f"against is the same distribution as the null ({self.label}), "
                "so no test can tell them apart"
            )

    def shift(self, basis: Basis, order: int) -> Floats:
        """Return the Fourier coefficients of the departure."""
        nodes, weights = self._quadrature(basis, order)
        return (weights * self.departure(nodes)) @ basis.values(nodes, order)

    def expand(self, basis: Basis, order: int) -> tuple[Floats, float]:
        """Return the Fourier coefficients of Q, and how well their series fits Q.

        The fit is 1 less the squared error over that of the better of two crude guesses at Q, the
        null's t and a constant. A series that misses a slight departure therefore fits badly,
        however close it is to Q.
        """
        nodes, weights = self._quadrature(basis, order)
        departure, values = self.departure(nodes), basis.values(nodes, order)
        quantiles = nodes + departure
        fourier = (weights * quantiles) @ values
        crude = np.min([departure**2, (quantiles - weights @ quantiles) ** 2] @ weights)
        error = weights @ (quantiles - values @ fourier) ** 2
        fourier[np.abs(fourier) < 1e-13] = 0
        return fourier, float(1 - error / max(float(crude), _NEGLIGIBLE**2))

    def _quadrature(self, basis: Basis, order: int) -> tuple[Floats, Floats]:
        return _piecewise.quadrature(np.union1d(self.departure.x, basis.edges(order)))


def read_alternative(against: Distribution, null: Continuous) -> Alternative:
    """Carry an alternative through the null's probability integral transform."""
    if isinstance(against, str):
        if against != "scale":
            raise ValueError(
                f'against must be a distribution, a quantile function or "scale"; got {against!r}'
            )
        return Alternative("scale", _piecewise.interpolate(lambda t: t, np.array([0.0, 1.0])), True)
    law = read_distribution("against", against)

    def departure(t: Floats) -> Floats:
        q = np.clip(t, _MARGIN, 1 - _MARGIN)
        with np.errstate(all="ignore"):
            quantiles = null.cdf(law.ppf(q))
        if np.isnan(quantiles).any():
            first = q[np.isnan(quantiles)][0]
            raise ValueError(f"against's quantile at {first:g}, or the null's cdf there, is NaN")
        return quantiles - q

    curve = _piecewise.approximate(departure, np.linspace(0, 1, 33), 1e-12, in_area=True)
    return Alternative(law.label, curve)
