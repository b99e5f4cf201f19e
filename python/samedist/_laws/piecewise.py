"""A costly smooth function, replaced by polynomials that are fitted when first needed."""

from collections.abc import Callable

import numpy as np

from samedist._types import Floats

_PIECES_PER_UNIT = 4
_NODES = np.polynomial.chebyshev.chebpts1(12)
_POWERS = np.vander(_NODES)


class Piecewise:
    """Interpolates a function on [0, ∞) that varies on a scale of 1, to about 13 digits.

    A value depends only on its own piece, so it is the same alone, in a batch and in any order.
    """

    def __init__(self, function: Callable[[Floats], Floats]) -> None:
        self._function = function
        self._pieces: dict[int, list[float]] = {}

    def __call__(self, points: Floats) -> Floats:
        """Return the values at a vector of finite points."""
        fractions, indices = np.modf(points * _PIECES_PER_UNIT)
        needed, which = np.unique(indices, return_inverse=True)
        coefficients = np.array([self._piece(int(index)) for index in needed])
        local, total = 2 * fractions - 1, np.zeros(len(points))
        for column in coefficients.T:
            total = total * local + column[which]
        return total

    def scalar(self, point: float) -> float:
        """Return the value at one point, without NumPy's overhead."""
        index, fraction = divmod(point * _PIECES_PER_UNIT, 1)
        local, total = 2 * fraction - 1, 0.0
        for coefficient in self._piece(int(index)):
            total = total * local + coefficient
        return total

    def _piece(self, index: int) -> list[float]:
        if index not in self._pieces:
            values = self._function((index + (_NODES + 1) / 2) / _PIECES_PER_UNIT)
            self._pieces[index] = np.linalg.solve(_POWERS, values).tolist()
        return self._pieces[index]
