"""The outcome of one test, or of one batch of tests."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, NoReturn, Self

import numpy as np

from samedist._engine.logarithms import format_pvalue
from samedist._render.layout import fragment, page
from samedist._render.views import result_view
from samedist._stored import Stored, from_json
from samedist._types import PerTest


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Stored):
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
        The method that gave the p-value.
    sizes : tuple of int
        The number of observations used from each sample.
    n_resamples : int
        The number of resamples behind the p-value, or 0.
    pvalue_interval : tuple of float or None
        A 99% interval for the true p-value, where it was estimated by sampling.
    seed : int or None
        Given back as ``rng``, it replays the result.
    details : mapping
        What else the test reports. ``details.get("upper_bound")`` is true where the p-value is
        only an upper bound, because no better estimate was affordable.
    """

    _kind: ClassVar[str] = "Result"

    test: str
    statistic: PerTest
    pvalue: PerTest
    log10_pvalue: PerTest
    method: PerTest
    sizes: tuple[PerTest, ...]
    n_resamples: PerTest = 0
    pvalue_interval: tuple[PerTest, PerTest] | None = None
    seed: int | None = None
    details: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        vars(self).update({name: frozen(value) for name, value in vars(self).items()})

    def __iter__(self) -> Iterator[PerTest]:
        return iter((self.statistic, self.pvalue))

    def to_html(self, *, title: str | None = None) -> str:
        """Return one self-contained page, as text."""
        return page(result_view(self), title)

    def _repr_html_(self) -> str:
        return fragment(result_view(self))

    def __repr__(self) -> str:
        shown = ("test", "statistic", "pvalue", "method")
        return f"Result({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    def __str__(self) -> str:
        if np.ndim(self.pvalue):
            rows = (f"  {name}: {getattr(self, name)}" for name in ("statistic", "pvalue"))
            return "\n".join([f"{self.test}: a batch of shape {self.pvalue.shape}", *rows])
        notes = [self.method, "sizes " + " + ".join(map(str, self.sizes))]
        if self.n_resamples:
            notes.append(f"{self.n_resamples:,} resamples")
        bound = self.details.get("upper_bound")
        if bound:
            notes.append("the p-value is an upper bound")
        elif self.pvalue_interval and self.log10_pvalue > -300:
            notes.append("99% interval {:.3g} to {:.3g}".format(*self.pvalue_interval))
        pvalue = f"p {'<=' if bound else '='} {format_pvalue(self.log10_pvalue)}"
        return f"{self.test}: statistic = {self.statistic:.6g}, {pvalue} ({'; '.join(notes)})"

    def _fields(self) -> Mapping[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @classmethod
    def _from_fields(cls, fields: Mapping[str, Any]) -> Self:
        plain = ("statistic", "pvalue", "log10_pvalue", "method", "n_resamples")
        interval = fields["pvalue_interval"]
        return cls(
            test=fields["test"],
            sizes=tuple(map(from_json, fields["sizes"])),
            pvalue_interval=interval and (from_json(interval[0]), from_json(interval[1])),
            seed=fields["seed"],
            details={name: from_json(value) for name, value in fields["details"].items()},
            **{name: from_json(fields[name]) for name in plain},
        )


class _ReadOnlyDict(dict[str, Any]):
    """Unlike `types.MappingProxyType`, this can be pickled, copied and written as JSON."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("a result is read-only; copy this with dict() to change it")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def frozen(value: Any) -> Any:
    """Return a read-only form of `value`, with NumPy's scalars as Python's."""
    if type(value) in (float, int, str):
        return value
    if isinstance(value, (np.ndarray, np.generic)):
        if value.ndim == 0:
            return value.item()
        view = np.asarray(value).view()
        view.flags.writeable = False
        return view
    if isinstance(value, tuple):
        return tuple(map(frozen, value))
    if isinstance(value, dict):
        return _ReadOnlyDict({name: frozen(item) for name, item in value.items()})
    return value
