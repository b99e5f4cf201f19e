"""Orthonormal bases of L²[0, 1]. Each method gives a row a point, and a column a function."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from samedist._data import checks
from samedist._types import Floats
from samedist.gof import _piecewise

BasisFunction: TypeAlias = Callable[[int, Floats], ArrayLike]
BasisLike: TypeAlias = Literal["cosine", "legendre"] | BasisFunction

MAX_ORDER = 40
_ORTHONORMAL_WITHIN = 1e-6


class Basis(ABC):
    """The functions φ_0 to φ_order of an orthonormal sequence."""

    name: str

    @abstractmethod
    def values(self, t: Floats, order: int) -> Floats:
        """Return φ_j(t)."""

    @abstractmethod
    def slopes(self, t: Floats, order: int) -> Floats:
        """Return φ_j′(t)."""

    @abstractmethod
    def remainders(self, t: Floats, order: int) -> Floats:
        """Return the integral of φ_j from t to 1. At t = i/n these are the knots of Φ_nj."""

    def edges(self, order: int) -> Floats:
        """Return a mesh on which products of a few of the functions are easily interpolated."""
        return np.asarray((1 - np.cos(np.linspace(0, np.pi, 8 * order + 33))) / 2)

    def shrinkage(self, n: int, order: int) -> Floats:
        """Return the factor by which averaging over cells of width 1/n scales each function."""
        return np.ones(order + 1)

    def stored(self) -> str | dict[str, Any]:
        """Return the JSON data from which `restore_basis` rebuilds the basis."""
        return self.name


class _Cosine(Basis):
    """1 and √2 cos(jπt): the paper's Karhunen–Loève basis."""

    name = "cosine"

    def values(self, t: Floats, order: int) -> Floats:
        values = np.sqrt(2) * np.cos(np.outer(t, np.pi * np.arange(order + 1)))
        values[:, 0] = 1
        return np.asarray(values)

    def slopes(self, t: Floats, order: int) -> Floats:
        frequencies = np.pi * np.arange(order + 1)
        return np.asarray(-np.sqrt(2) * frequencies * np.sin(np.outer(t, frequencies)))

    def remainders(self, t: Floats, order: int) -> Floats:
        frequencies = np.pi * np.arange(1, order + 1)
        waves = -np.sqrt(2) * np.sin(np.outer(t, frequencies)) / frequencies
        waves[t == 1] = 0
        return np.column_stack([1 - t, waves])

    def shrinkage(self, n: int, order: int) -> Floats:
        return np.sinc(np.arange(order + 1) / (2 * n))


class _Legendre(Basis):
    """√(2j + 1) P_j(2t − 1)."""

    name = "legendre"

    def values(self, t: Floats, order: int) -> Floats:
        return np.asarray(legendre.legvander(2 * t - 1, order) * self._norms(order))

    def slopes(self, t: Floats, order: int) -> Floats:
        derivatives = legendre.legder(np.diag(self._norms(order)), scl=2)
        return np.asarray(legendre.legvander(2 * t - 1, len(derivatives) - 1) @ derivatives)

    def remainders(self, t: Floats, order: int) -> Floats:
        plain = legendre.legvander(2 * t - 1, order + 1)
        return np.column_stack([1 - t, (plain[:, :-2] - plain[:, 2:]) / self._norms(order)[1:] / 2])

    @staticmethod
    def _norms(order: int) -> Floats:
        return np.sqrt(2.0 * np.arange(order + 1) + 1)


class _Custom(Basis):
    """A user's basis. It is used through its table, so a stored design loses nothing."""

    name = "custom"

    def __init__(self, curves: _piecewise.Piecewise) -> None:
        self._curves = curves
        self._integrals = curves.antiderivative()

    def values(self, t: Floats, order: int) -> Floats:
        return self._curves(t)[:, : order + 1]

    def slopes(self, t: Floats, order: int) -> Floats:
        return self._curves.derivative()(t)[:, : order + 1]

    def remainders(self, t: Floats, order: int) -> Floats:
        return (self._integrals(1.0) - self._integrals(t))[:, : order + 1]

    def edges(self, order: int) -> Floats:
        # Products of the functions vary faster than the functions do.
        return np.union1d(self._curves.x, (self._curves.x[1:] + self._curves.x[:-1]) / 2)

    def stored(self) -> dict[str, Any]:
        return _piecewise.to_table(self._curves)


COSINE, LEGENDRE = _Cosine(), _Legendre()
_NAMED = {basis.name: basis for basis in (COSINE, LEGENDRE)}


def checked_order(name: str, order: Any, minimum: int = 0) -> int:
    """Return the index of the last function that is to be used."""
    return checks.integer(name, order, minimum, MAX_ORDER)


def read_basis(basis: Any, order: int, name: str = "basis") -> Basis:
    """Return a named basis, or check and tabulate a function of (j, t) up to `order`."""
    if isinstance(basis, str):
        return _NAMED[checks.choice(name, basis, _NAMED)]
    if not callable(basis):
        raise TypeError(f'{name} must be "cosine", "legendre" or a function of (j, t): {basis!r}')

    def table(t: Floats) -> Floats:
        columns = [np.asarray(basis(j, t.copy()), dtype=float) for j in range(order + 1)]
        if any(c.shape not in ((), t.shape) or not np.isfinite(c).all() for c in columns):
            raise ValueError(f"{name}(j, t) must give a finite value for each t in [0, 1]")
        return np.column_stack([np.broadcast_to(column, t.shape) for column in columns])

    curves = _piecewise.approximate(table, np.linspace(0, 1, 9), 1e-10, least_width=1e-10)
    nodes, weights = _piecewise.quadrature(curves.x)
    values = curves(nodes)
    products = (values.T * weights) @ values
    errors = np.abs(products - np.eye(order + 1))
    if errors.max() > _ORTHONORMAL_WITHIN:
        j, k = divmod(int(errors.argmax()), order + 1)
        raise ValueError(
            f"{name} is not orthonormal on [0, 1]: the product of functions {j} and {k} "
            f"integrates to {products[j, k]:.7g}, not {int(j == k)}"
        )
    return _Custom(curves)


def restore_basis(data: str | Mapping[str, Any], order: int) -> Basis:
    """Undo `Basis.stored`."""
    if isinstance(data, str):
        return read_basis(data, order)
    curves = _piecewise.from_table(data, dimensions=3)
    if curves.c.shape[2] <= order:
        raise ValueError("data holds more weights than basis functions")
    return _Custom(curves)
