"""What `effect_sizes` returns."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from samedist._data import checks
from samedist._engine.record import Shown
from samedist._stored import from_json
from samedist._types import Floats

#: The quantiles whose shifts are stored: every percentile, and some more in the tails.
STORED_QUANTILES = np.union1d(
    np.arange(1, 100) / 100, [0.0001, 0.001, 0.005, 0.025, 0.975, 0.995, 0.999, 0.9999]
)

#: The units for shifts of times, from the finest, with their lengths in nanoseconds.
_TIME_UNITS: dict[Any, float] = {"ns": 1.0, "us": 1e3, "s": 1e9, "D": 86_400e9}


class Effect(NamedTuple):
    """An estimate, and the ends of its confidence interval."""

    estimate: Any
    low: Any
    high: Any


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EffectSizes(Shown):
    """How much a sample x differs from a sample y.

    Each effect is a named tuple ``(estimate, low, high)``. Shifts are x less y, in the unit of the
    data. For dates, times and durations they are `numpy.timedelta64`, and for ordered categories,
    which have no distances, they are NaN. A limit that the samples are too small to set is
    infinite, or NaT.

    Attributes
    ----------
    hodges_lehmann : tuple
        The median of the differences between a value of x and a value of y.
    superiority : tuple of float
        The chance that a value of x exceeds one of y, with a tie counting a half.
    gap : tuple of float
        The largest gap between the two distribution functions.
    confidence : float
        The confidence level of each interval by itself.
    sizes : tuple of int
        The number of observations used from each sample.
    """

    _kind: ClassVar[str] = "EffectSizes"

    superiority: Effect
    gap: Effect
    confidence: float
    sizes: tuple[int, int]
    #: Shifts are held as floats: of nanoseconds, if they are to be shown in a unit of time.
    _time_unit: str | None
    _shift: Effect
    #: A row for each of `STORED_QUANTILES`, with the quantile and then its effect.
    _quantile_shifts: Floats
    #: Works out other rows from the samples, which are not stored.
    _from_samples: Callable[[Floats], Floats] | None = field(default=None)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("superiority", "gap", "_shift"):
            vars(self)[name] = Effect(*vars(self)[name])

    @property
    def hodges_lehmann(self) -> Effect:
        """The median of the differences between a value of x and a value of y."""
        return self._in_unit(self._shift)

    def quantile_shift(self, q: float) -> Effect:
        """Return the quantile `q` of x less that of y, as ``(estimate, low, high)``.

        A result that was stored or pickled no longer has the samples. It answers for each whole
        percentile, for 0.0001, 0.001, 0.005 and 0.025, and for one less each of those.
        """
        q = checks.probability("q", q)
        rows = self._quantile_shifts[np.abs(self._quantile_shifts[:, 0] - q) < 1e-15, 1:]
        if not len(rows):
            if self._from_samples is None:
                raise ValueError(
                    f"q={q} needs the samples, which a stored result or a report does not keep; "
                    "ask for a whole percentile, or call effect_sizes again"
                )
            rows = self._from_samples(np.array([q]))
        return self._in_unit(Effect(*rows[0].tolist()))

    def _in_unit(self, shift: Effect) -> Effect:
        if self._time_unit is None:
            return shift
        longest = max((abs(end) for end in shift if math.isfinite(end)), default=0.0)
        units = list(_TIME_UNITS)[list(_TIME_UNITS).index(self._time_unit) :]
        unit = next((unit for unit in units if longest / _TIME_UNITS[unit] < 2**63), units[-1])
        ticks = (round(end / _TIME_UNITS[unit]) if math.isfinite(end) else None for end in shift)
        return Effect(*(np.timedelta64(count, unit) for count in ticks))

    def __repr__(self) -> str:
        shown = ("hodges_lehmann", "superiority", "gap")
        estimates = (f"{name}={getattr(self, name).estimate!r}" for name in shown)
        return f"EffectSizes({', '.join(estimates)})"

    def _fields(self) -> Mapping[str, Any]:
        return {
            "hodges_lehmann": self._shift,
            "superiority": self.superiority,
            "gap": self.gap,
            "quantile_shifts": self._quantile_shifts,
            "confidence": self.confidence,
            "sizes": self.sizes,
            "time_unit": self._time_unit,
        }

    @classmethod
    def _from_fields(cls, fields: Mapping[str, Any]) -> Self:
        return cls(
            superiority=Effect(*from_json(fields["superiority"])),
            gap=Effect(*from_json(fields["gap"])),
            confidence=fields["confidence"],
            sizes=tuple(fields["sizes"]),
            _time_unit=fields["time_unit"],
            _shift=Effect(*from_json(fields["hodges_lehmann"])),
            _quantile_shifts=from_json(fields["quantile_shifts"]),
        )
