"""The outcome of one test, or of one batch of tests."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from samedist._engine.record import Shown
from samedist._stored import from_json
from samedist._types import PerTest


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Shown):
    """The outcome of a test. It unpacks as ``(statistic, pvalue)``.

    For a batch, each number below is a read-only array with one element a test, and so is
    `method`.

    Attributes
    ----------
    test : str
        The name of the test's function.
    statistic : float
        The observed value.
    pvalue : float
        Never 0: below the smallest normal float, it stays at that float.
    log10_pvalue : float
        The p-value's decimal logarithm, which does not underflow.
    method : str
        The method that gave the p-value: "exact", "saddlepoint", "edgeworth", "annealing",
        "lattice", "particles", "passage", "tables", "asymptotic", "permutation", "tail" or "beta3".
    sizes : tuple of int
        The number of observations used from each sample.
    n_resamples : int
        The number of resamples behind the p-value, or 0.
    pvalue_interval : tuple of float or None
        A 99% interval for the true p-value, where it was estimated by sampling.
    relative_error : float
        How far the p-value may be from the true one, as a share of it: 0 if it is exact, its
        standard error if it was sampled, and otherwise the method's estimate of its own error. Read
        a value above about 0.3 as the error of ln p. It is infinite for an upper bound, or if no
        resample reached the data, and NaN for a limit law that was asked for by name.
    seed : int or None
        Given back as ``rng``, it replays the result.
    details : mapping
        What else the test reports. ``details.get("upper_bound")`` is true where the p-value is
        only an upper bound, because no better estimate was affordable.
    """

    _kind: ClassVar[str] = "Result"
    _format_version: ClassVar[int] = 2

    test: str
    statistic: PerTest
    pvalue: PerTest
    log10_pvalue: PerTest
    method: PerTest
    sizes: tuple[PerTest, ...]
    n_resamples: PerTest = 0
    pvalue_interval: tuple[PerTest, PerTest] | None = None
    relative_error: PerTest = math.nan
    seed: int | None = None
    details: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if np.ndim(self.relative_error) < np.ndim(self.pvalue):
            vars(self)["relative_error"] = np.full(np.shape(self.pvalue), self.relative_error)
        super().__post_init__()

    def __iter__(self) -> Iterator[PerTest]:
        return iter((self.statistic, self.pvalue))

    def __repr__(self) -> str:
        shown = ("test", "statistic", "pvalue", "method")
        return f"Result({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    @classmethod
    def _from_fields(cls, fields: Mapping[str, Any]) -> Self:
        plain = ("statistic", "pvalue", "log10_pvalue", "method", "n_resamples")
        interval = fields["pvalue_interval"]
        return cls(
            relative_error=stored_errors(fields),
            test=fields["test"],
            sizes=tuple(map(from_json, fields["sizes"])),
            pvalue_interval=interval and (from_json(interval[0]), from_json(interval[1])),
            seed=fields["seed"],
            details={name: from_json(value) for name, value in fields["details"].items()},
            **{name: from_json(fields[name]) for name in plain},
        )


def stored_errors(fields: Mapping[str, Any]) -> PerTest:
    """Read `relative_error`. Version 1 lacks it, and tells only which p-values were exact."""
    if fields["format_version"] > 1:
        return from_json(fields["relative_error"])
    return np.where(np.array(fields["method"]) == "exact", 0.0, np.nan)
