"""What `contrasts` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from samedist._data.export import data_frame
from samedist._engine.record import frozen
from samedist._stored import from_json
from samedist._types import Booleans, Floats, Integers
from samedist._workflows.effects.judged import Judged, stored_judgement

#: The fields with an element for each contrast, in the order of a frame's columns.
_ARRAYS = (
    *("statistic", "pvalue", "log10_pvalue", "adjusted", "superiority", "effect"),
    *("mean", "other_mean", "size", "other_size", "method", "relative_error", "upper_bound"),
)
_SCALARS = ("test", "versus", "adjust", "family", "alpha", "seed")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Contrasts(Judged):
    """The outcome of `contrasts`. Print it to see which groups differ, and in which direction.

    Each array is read-only. It has the shape (pairs,) for one variable, and (pairs, columns) for a
    table. A contrast that could not be tested has NaN, and does not count in the adjustment.

    Attributes
    ----------
    groups : tuple of str
        The groups' names, in order of appearance.
    pairs : tuple of (str, str or None)
        Each group with the other that it is set against. None stands for the rest.
    names : tuple of str or int
        The table's columns, or their positions. For one variable, its name.
    statistic, pvalue, log10_pvalue : ndarray
        What the test gives the pair alone, with the group as its first sample.
    adjusted : ndarray
        The p-value adjusted for its family. It is never below `pvalue`.
    differ : ndarray of bool
        Whether ``verdict == "different"``. Without a tolerance, that is ``adjusted <= alpha``.
    verdict : ndarray of str
        "different", "undecided" or, only with a tolerance, "equivalent".
    superiority : ndarray
        The chance that a value of the group exceeds one of the other, with a tie counting a half.
    effect : ndarray
        The largest gap between the two distribution functions, from 0 to 1.
    tolerance, effect_low, effect_high, adjusted_different, adjusted_equivalent
        As in a `Screening`. All are None without a tolerance.
    mean, other_mean : ndarray
        The two samples' means. NaN for values that are not numbers, such as dates.
    size, other_size : ndarray of int
        Their numbers of observations.
    method : ndarray of str
        The method that gave each `pvalue`.
    relative_error : ndarray
        How accurate each `pvalue` is, as in `Result`.
    upper_bound : ndarray of bool
        True where `pvalue` is only an upper bound.
    reasons : tuple of str or None
        For each of `names`, why the column could not be read, or None.
    notes : tuple of str
        Sentences on the design, and on any pairs that are too small ever to differ.
    test : str
    versus : {"pairs", "control", "rest"}
    adjust : str or None
    family : {"all", "contrast"}
    alpha : float
    seed : int
        Given back as ``rng``, it replays the result.
    """

    _kind: ClassVar[str] = "Contrasts"
    _format_version: ClassVar[int] = 1

    test: str
    versus: str
    adjust: str | None
    family: str
    seed: int
    groups: tuple[str, ...]
    pairs: tuple[tuple[str, str | None], ...]
    names: tuple[str | int, ...]
    reasons: tuple[str | None, ...]
    notes: tuple[str, ...]
    statistic: Floats
    pvalue: Floats
    superiority: Floats
    mean: Floats
    other_mean: Floats
    size: Integers
    other_size: Integers
    _method: NDArray[np.bytes_]
    relative_error: Floats
    upper_bound: Booleans

    @cached_property
    def method(self) -> NDArray[np.str_]:
        """The method that gave each `pvalue`."""
        names: NDArray[np.str_] = frozen(self._method.astype(np.str_))
        return names

    def to_frame(self, backend: str | None = None) -> Any:
        """Return a data frame with one row for each pair and column, pair by pair.

        `backend` is "pandas", "polars" or "pyarrow"; the default is the first that is installed.
        """
        return data_frame(self._columns(), backend)

    def _columns(self) -> dict[str, Any]:
        width, mixed = len(self.names), len(set(map(type, self.names))) > 1
        columns: dict[str, Any] = {
            "group": [group for group, _ in self.pairs for _ in range(width)],
            "other": [other for _, other in self.pairs for _ in range(width)],
            "name": list(map(str, self.names) if mixed else self.names) * len(self.pairs),
        }
        for name in (*_ARRAYS[:4], "differ", *_ARRAYS[4:]):
            columns[name] = getattr(self, name).flatten()
        columns["method"] = columns["method"].tolist()
        return columns | {name: each.ravel().tolist() for name, each in self._verdicts().items()}

    def __repr__(self) -> str:
        counts = f"pairs={len(self.pairs)}, columns={len(self.names)}"
        return (
            f"Contrasts(test={self.test!r}, adjust={self.adjust!r}, {counts}, "
            f"differing={self.differ.sum()})"
        )

    def _fields(self) -> Mapping[str, Any]:
        fields = {**super()._fields(), "method": self.method}
        del fields["_method"]
        return fields

    @classmethod
    def _from_fields(cls, fields: Mapping[str, Any]) -> Self:
        read: dict[str, Any] = {name: fields[name] for name in _SCALARS}
        read |= {name: tuple(fields[name]) for name in ("groups", "names", "reasons", "notes")}
        read |= {name: from_json(fields[name]) for name in _ARRAYS}
        read["_method"] = read.pop("method").astype(np.bytes_)
        return cls(pairs=tuple(map(tuple, fields["pairs"])), **read, **stored_judgement(fields))
