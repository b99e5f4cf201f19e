"""A designed test, ready for any number of samples."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from samedist._data import checks
from samedist._data.samples import NanPolicy
from samedist._engine.record import Record, frozen
from samedist._engine.result import Result
from samedist._text import printable, table
from samedist._types import Floats, PerTest, Sample
from samedist.gof._bases import MAX_ORDER, Basis, restore_basis
from samedist.gof._continuous import Continuous, Distribution
from samedist.gof._decision import LIMITS, Limits, Method, choose_method, run_tests
from samedist.gof._law import LDistribution, checked_vector
from samedist.gof._moments import knots_of
from samedist.gof._null_storage import restore_null, store_null
from samedist.gof._sample import SortedSamples, apply, weighted_sums
from samedist.gof._tuning import require_size


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Design(Record):
    """A goodness-of-fit test for samples of one size. `design` makes one.

    Its statistic is T = Σ λ_j Φ_nj = Σ c_i F(x_(i)), where F is the null's cdf.

    Attributes
    ----------
    n : int
        The sample size.
    alpha : float
        The level.
    limits : str
        ``"symmetric"``, ``"equal-tail"`` or ``"normal"``.
    method : str
        The law behind the critical values: ``"exact"`` or ``"asymptotic"``.
    weights : ndarray
        λ_0 to λ_p.
    critical_values : tuple of float
        The test rejects at or below the first, and at or above the second.
    against : str or None
        A description of the alternative.
    fourier : ndarray or None
        The coefficients γ_0 to γ_q of the alternative's quantile function, on the null's
        probability scale. Like the next two, it is None without a specific alternative.
    fit : float or None
        How well their series fits that function: 1 is perfect, and below 0.5 is poor.
    approximate_power : float or None
        The paper's normal approximation Ψ of the power. For a small sample it is only a guide.
    """

    _kind: ClassVar[str] = "gof.Design"

    n: int
    alpha: float
    limits: Limits
    method: Method
    weights: Floats
    critical_values: tuple[float, float]
    against: str | None
    fourier: Floats | None
    fit: float | None
    approximate_power: float | None
    _basis: Basis
    _null: Continuous

    @property
    def basis(self) -> str:
        """The basis: ``"cosine"``, ``"legendre"`` or ``"custom"``."""
        return self._basis.name

    @property
    def null(self) -> Distribution:
        """The null distribution."""
        return self._null.source

    @property
    def p(self) -> int:
        """The index of the last component."""
        return len(self.weights) - 1

    @property
    def q(self) -> int | None:
        """The index of the last Fourier coefficient."""
        return None if self.fourier is None else len(self.fourier) - 1

    @cached_property
    def coefficients(self) -> Floats:
        """c_1 to c_n, the weights of the order statistics."""
        coefficients: Floats = frozen(-np.diff(self._law.knots))
        return coefficients

    def test(
        self,
        x: Sample,
        *,
        method: Method = "auto",
        axis: int | None = 0,
        nan_policy: NanPolicy = "raise",
        workers: int | None = None,
    ) -> Result:
        """Test whether `x` comes from the null distribution.

        Parameters
        ----------
        x : array_like
            A sample of size `n`, or a batch of them along `axis`.
        method : {"auto", "exact", "asymptotic"}
            As for `l_test`.
        axis, workers
            As for `l_test`.
        nan_policy : {"raise", "omit", "propagate"}
            Under ``"omit"`` a sample may have any size above `p`. It is tested with the design's
            weights, and with the null law for its own size.

        Returns
        -------
        Result
            As from `l_test`, without the details that the design holds.

        Examples
        --------
        >>> from samedist import gof
        >>> design = gof.design(gof.compressed(0.15), n=8)
        >>> print(design.test([0.31, 0.38, 0.44, 0.47, 0.52, 0.58, 0.61, 0.69]))
        l_test: statistic = ..., p = ... (exact; sizes 8)
        """
        tests = self._read(x, axis, nan_policy)
        as_designed = isinstance(method, str) and method == "auto" and (tests.sizes == self.n).all()
        if as_designed and self.method == "exact":
            method = "exact"
        return run_tests("l_test", tests, self._null, self._law_for, self.limits, method, workers)

    def statistic(self, x: Sample, *, axis: int | None = 0) -> PerTest:
        """Return T for a sample of size `n`, or for each of a batch along `axis`."""
        tests = self._read(x, axis, None)
        return _plain(tests.batch.expand(self._statistics(tests)))

    def rejects(self, x: Sample, *, axis: int | None = 0) -> PerTest:
        """Say whether the test rejects a sample of size `n`, or each of a batch along `axis`.

        It compares T with the critical values and computes no p-value, so it suits simulations.
        A sample with a value outside the null's support is rejected.

        Examples
        --------
        >>> from samedist import gof
        >>> samples = gof.wedge(2).rvs((10_000, 20), random_state=1)
        >>> print(f"{gof.design(gof.wedge(2), n=20).rejects(samples, axis=1).mean():.1f}")
        0.8
        """
        tests = self._read(x, axis, None)
        statistics, (lower, upper) = self._statistics(tests), self.critical_values
        low, high = self._null.support
        outside = (tests.ordered[:, 0] < low) | (tests.ordered[:, -1] > high)
        return _plain(tests.batch.expand((statistics <= lower) | (statistics >= upper) | outside))

    def __repr__(self) -> str:
        shown = ("against", "n", "basis", "p", "alpha", "limits")
        return f"Design({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    def __str__(self) -> str:
        lower, upper = self.critical_values
        rows = [
            ("basis", self.basis),
            ("weights", " ".join(f"{weight:.4f}" for weight in self.weights)),
            ("rejects", f"T <= {lower:.6g} or T >= {upper:.6g}"),
            ("level", f"{self.alpha:g} ({self.limits} limits, {self.method})"),
        ]
        if self.fit is not None:
            rows.append(("fit", f"{self.fit:.3f} (q = {self.q})"))
            rows.append(("approximate power", f"{self.approximate_power:.3f}"))
        against = f" against {self.against}" if self.against else ""
        title = printable(f"Test of {self._null.label}{against}, for n = {self.n}")
        return f"{title}\n{table([(f'  {name}', text) for name, text in rows], '<<')}"

    @cached_property
    def _law(self) -> LDistribution:
        return LDistribution(knots_of(self._basis, self.weights, self.n))

    def _law_for(self, n: int) -> LDistribution:
        return self._law if n == self.n else law_of(self._basis, self.weights, n)

    def _read(self, x: Sample, axis: int | None, nan_policy: NanPolicy | None) -> SortedSamples:
        tests = SortedSamples.of(x, axis, nan_policy)
        if nan_policy != "omit" and tests.ordered.shape[1] != self.n:
            raise ValueError(
                f"x has {tests.ordered.shape[1]} observations along axis {axis}, "
                f"but the design is for n = {self.n}"
            )
        return tests

    def _statistics(self, tests: SortedSamples) -> Floats:
        return weighted_sums(apply(self._null.cdf, tests.ordered).clip(0, 1), self.coefficients)

    @cached_property
    def _stored_null(self) -> dict[str, Any]:
        return store_null(self._null)

    def _fields(self) -> Mapping[str, Any]:
        plain = {name: getattr(self, name) for name in self.__dataclass_fields__ if name[0] != "_"}
        return plain | {"basis": self._basis.stored(), "null": self._stored_null}

    @classmethod
    def _from_fields(cls, fields: Mapping[str, Any]) -> Self:
        try:
            weights = checked_vector("weights", fields["weights"], MAX_ORDER + 1)
            n = checks.integer("n", fields["n"])
            require_size(n, len(weights) - 1)
            limits = checks.choice("limits", fields["limits"], LIMITS)
            lower, upper = (checks.number("a critical value", v) for v in fields["critical_values"])
            specific = fields["fourier"] is not None
            return cls(
                n=n,
                alpha=checks.probability("alpha", fields["alpha"]),
                limits=limits,
                method=choose_method(fields["method"], limits, n),
                weights=weights,
                critical_values=(lower, upper),
                against=None if fields["against"] is None else str(fields["against"]),
                fourier=np.array(fields["fourier"], dtype=float).reshape(-1) if specific else None,
                fit=float(fields["fit"]) if specific else None,
                approximate_power=float(fields["approximate_power"]) if specific else None,
                _basis=restore_basis(fields["basis"], len(weights) - 1),
                _null=restore_null(fields["null"]),
            )
        except (TypeError, ValueError) as error:
            raise ValueError(f"data is not a valid stored {cls._kind}: {error}") from error


def law_of(basis: Basis, weights: Floats, n: int) -> LDistribution:
    """Return the null law of the statistic with these weights."""
    require_size(n, len(weights) - 1)
    knots = knots_of(basis, weights, n)
    if np.ptp(knots) < 1e-9 * np.abs(weights).max():
        raise ValueError(f"n = {n} is too small for these weights: the statistic is constant")
    return LDistribution(knots)


def _plain(values: Any) -> PerTest:
    return values if values.ndim else values.item()
