"""What `screen` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from samedist._data.export import data_frame
from samedist._engine.result import stored_errors
from samedist._stored import from_json
from samedist._types import Booleans, Floats, Integers
from samedist._workflows.effects.judged import Judged, stored_judgement
from samedist._workflows.effects.shares import stored_facts

_NUMBERS = ("statistic", "pvalue", "log10_pvalue", "adjusted", "effect", "superiority")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Screening(Judged):
    """The outcome of `screen`. Print it for the columns that differ most clearly.

    Each array is read-only, and has one element for each of `names`. A column that could not be
    tested has NaN.

    Attributes
    ----------
    names : tuple of str or int
        The columns in order of appearance; for arrays, their positions.
    statistic, pvalue, log10_pvalue : ndarray
        What the test gives each column alone.
    adjusted : ndarray
        The p-value adjusted for the family of columns. It is never below `pvalue`.
    differ : ndarray of bool
        Whether ``verdict == "different"``. Without a tolerance, that is ``adjusted <= alpha``.
    verdict : ndarray of str
        "different", "undecided" or, only with a tolerance, "equivalent".
    effect : ndarray
        The largest gap between the distribution functions of any two tables, from 0 to 1; or the
        total variation distance of categories. This and `superiority` allow for strata and weights.
    superiority : ndarray
        The chance that a value from the first table exceeds one from the second, with a tie
        counting a half. NaN for more than two tables, and for unordered categories.
    tolerance : float or None
        Without one, the next four are None too.
    effect_low, effect_high : ndarray
        Limits of the true effect. Each by itself has the confidence 1 − alpha, unadjusted.
    adjusted_different, adjusted_equivalent : ndarray
        The adjusted p-values behind those two verdicts.
    categories : tuple of mapping or None
        For a column tested as unordered categories, their ``count``, those that ``moved``, and
        those that are ``new`` or ``gone`` since the first table. The manual lists the fields.
    method : ndarray of str
        The method that gave each `pvalue`.
    relative_error : ndarray
        How accurate each `pvalue` is, as in `Result`.
    upper_bound : ndarray of bool
        True where `pvalue` is only an upper bound.
    sizes : tuple of ndarray
        For each table, the number of observations that each column has there.
    reasons : tuple of str or None
        Why a column is not in the family, or None. A constant column has p-values of 1.
    bonferroni : ndarray of bool
        True where "maxt" or "minp" met missing values, and used Bonferroni's rule for the column.
    notes : tuple of str
        Sentences on the design, such as effective sizes, or on rows that look autocorrelated.
    test : str
    adjust : str or None
    alpha : float
    n_resamples : int
        The number of permutations of the rows behind "maxt" or "minp", or 0.
    seed : int
        Given back as ``rng``, it replays the result.
    """

    _kind: ClassVar[str] = "Screening"
    _format_version: ClassVar[int] = 2

    test: str
    adjust: str | None
    n_resamples: int
    seed: int
    names: tuple[str | int, ...]
    statistic: Floats
    pvalue: Floats
    superiority: Floats
    method: NDArray[np.str_]
    relative_error: Floats
    upper_bound: Booleans
    sizes: tuple[Integers, ...]
    reasons: tuple[str | None, ...]
    bonferroni: Booleans
    categories: tuple[Mapping[str, Any] | None, ...]
    notes: tuple[str, ...] = ()

    def _ranking(self) -> Integers:
        """Return the family's columns, the clearest difference first."""
        order = self._order()
        return order[np.flatnonzero([self.reasons[column] is None for column in order])]

    def to_frame(self, backend: str | None = None) -> Any:
        """Return a data frame with one row for each column of the tables, in their order.

        `backend` is "pandas", "polars" or "pyarrow"; the default is the first that is installed.
        """
        mixed = len(set(map(type, self.names))) > 1
        columns: dict[str, Any] = {"name": list(map(str, self.names) if mixed else self.names)}
        columns |= {name: getattr(self, name).copy() for name in (*_NUMBERS, "differ")}
        columns |= {f"n{table}": sizes.copy() for table, sizes in enumerate(self.sizes, 1)}
        columns |= {"method": self.method.tolist(), "upper_bound": self.upper_bound.copy()}
        columns |= {"bonferroni": self.bonferroni.copy(), "reason": list(self.reasons)}
        columns["relative_error"] = self.relative_error.copy()
        columns |= {name: values.tolist() for name, values in self._verdicts().items()}
        return data_frame(columns, backend)

    def __repr__(self) -> str:
        counts = f"columns={len(self.names)}, differing={self.differ.sum()}"
        return f"Screening(test={self.test!r}, adjust={self.adjust!r}, {counts})"

    @classmethod
    def _from_fields(cls, fields: Mapping[str, Any]) -> Self:
        return cls(
            relative_error=stored_errors(fields),
            names=tuple(fields["names"]),
            notes=tuple(fields.get("notes", ())),
            categories=stored_facts(fields.get("categories", [None] * len(fields["names"]))),
            **stored_judgement(fields),
            reasons=tuple(fields["reasons"]),
            sizes=tuple(map(from_json, fields["sizes"])),
            **{name: fields[name] for name in ("test", "adjust", "alpha", "n_resamples", "seed")},
            **{name: from_json(fields[name]) for name in _NUMBERS},
            **{name: from_json(fields[name]) for name in ("method", "upper_bound", "bonferroni")},
        )
