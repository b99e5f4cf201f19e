"""Tables of critical values of the standardized quadratic rank statistics."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from scipy import special

from samedist import _text
from samedist._data import checks
from samedist._engine.record import Record
from samedist._laws.published import CRITICAL_VALUES, LEVELS
from samedist._laws.quadratic import Weighting, quadratic_limit
from samedist._stored import from_json
from samedist.distributions._limits import MOST_SAMPLES

_WEIGHTINGS: dict[str, Weighting] = {
    "anderson_darling": "anderson_darling",
    "lehmann_rosenblatt": "cramer_von_mises",
    "cramer_von_mises": "cramer_von_mises",
}


@dataclass(frozen=True, eq=False, repr=False)
class CriticalTable(Record, Mapping[float, dict[float, float]]):
    """Critical values on the standardized scale, looked up as ``table[k][alpha]``.

    Attributes
    ----------
    test, source : str
        The arguments of `critical_table`.
    k : tuple
        The number of samples in each row; ``math.inf`` is the normal limit.
    alpha : tuple of float
        The upper tail area in each column.
    rows : tuple of tuples of float
        The critical values.
    """

    test: str
    source: str
    k: tuple[float, ...]
    alpha: tuple[float, ...]
    rows: tuple[tuple[float, ...], ...]

    _kind = "distributions.CriticalTable"

    def __getitem__(self, k: float) -> dict[float, float]:
        if k not in self.k:
            raise KeyError(k)
        return dict(zip(self.alpha, self.rows[self.k.index(k)], strict=True))

    def __iter__(self) -> Iterator[float]:
        return iter(self.k)

    def __len__(self) -> int:
        return len(self.k)

    def __repr__(self) -> str:
        lines = [["k \\ alpha", *(f"{alpha:g}" for alpha in self.alpha)]]
        for k, row in zip(self.k, self.rows, strict=True):
            lines.append([str(k), *(f"{value:.4f}" for value in row)])
        title = f"Critical values of the standardized {self.test} statistic ({self.source})"
        return title + "\n" + _text.table(lines, ">" * len(lines[0]))

    def to_frame(self) -> Any:
        """Return the table as a pandas data frame, with k as its index and alpha as its columns."""
        import pandas

        return pandas.DataFrame(
            list(self.rows),
            index=pandas.Index(self.k, name="k"),
            columns=pandas.Index(self.alpha, name="alpha"),
        )

    @classmethod
    def _from_fields(cls, fields: Mapping[str, Any]) -> Self:
        k, rows = tuple(map(from_json, fields["k"])), tuple(map(tuple, fields["rows"]))
        return cls(fields["test"], fields["source"], k, tuple(fields["alpha"]), rows)


def critical_table(
    test: str = "anderson_darling",
    *,
    source: Literal["published", "computed"] = "published",
    k: float | Iterable[float] | None = None,
    alpha: float | Iterable[float] | None = None,
) -> CriticalTable:
    r"""Return large-sample critical values of a standardized k-sample statistic.

    The standardized statistic is the statistic less its null mean, over its null standard
    deviation. Values above the critical one reject. The tables assume that there are no ties.

    Parameters
    ----------
    test : {"anderson_darling", "lehmann_rosenblatt", "cramer_von_mises"}
        The last two are the same test, and have computed tables only.
    source : {"published", "computed"}
        Table 1 of Lemeshko, Veretelnikova, Lemeshko and Novikova (2017) as printed, which was
        simulated; or quantiles of the limit law, for any `k` and `alpha`.
    k : int or sequence of int, optional
        Numbers of samples, which may include ``math.inf``. By default 2 to 11 and infinity.
    alpha : float or sequence of float, optional
        Upper tail areas. By default 0.25, 0.1, 0.05, 0.025 and 0.01.

    Returns
    -------
    CriticalTable
        Look a value up as ``table[k][alpha]``, or print the whole table.

    Raises
    ------
    ValueError
        If `test` or `source` is unknown, `k` or `alpha` is empty or out of range, or the published
        table lacks what is asked for.
    TypeError
        If `k` is neither a whole number nor infinity, or `alpha` is not a number.

    See Also
    --------
    anderson_darling_limit, cramer_von_mises_limit : The laws behind the computed tables.
    samedist.critical_region : Critical values for given sample sizes.

    References
    ----------
    B. Yu. Lemeshko, I. V. Veretelnikova, S. B. Lemeshko and A. Yu. Novikova (2017). On the
    application of homogeneity tests. Applied Methods of Statistical Analysis (AMSA 2017),
    Krasnoyarsk.

    Examples
    --------
    >>> import samedist as sd
    >>> sd.distributions.critical_table("anderson_darling")[2][0.05]
    1.966
    >>> sd.distributions.critical_table(source="computed", k=[2, 40], alpha=[0.05, 1e-6])
    Critical values of the standardized anderson_darling statistic (computed)
    k \ alpha    0.05    1e-06
            2  1.9600  15.1248
           40  1.7445   6.2312

    For two large samples, a standardized statistic above 1.96 rejects at the 5% level. The
    published 1.966 is a simulated estimate of that value.
    """
    weighting = _WEIGHTINGS[checks.choice("test", test, _WEIGHTINGS)]
    checks.choice("source", source, ("published", "computed"))
    counts = tuple(map(_sample_count, _distinct("k", k, CRITICAL_VALUES)))
    levels = tuple(checks.probability("alpha", each) for each in _distinct("alpha", alpha, LEVELS))
    if source == "computed":
        rows = tuple(_computed_row(weighting, count, levels) for count in counts)
    elif weighting == "anderson_darling":
        rows = tuple(tuple(_published(count, level) for level in levels) for count in counts)
    else:
        raise ValueError(f"there is no published table for test={test!r}; use source='computed'")
    return CriticalTable(test, source, counts, levels, rows)


def _distinct(name: str, given: Any, default: Iterable[float]) -> list[Any]:
    given = given.tolist() if isinstance(given, np.ndarray) else default if given is None else given
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not values:
        raise ValueError(f"{name} must not be empty")
    return list(dict.fromkeys(values))


def _sample_count(k: Any) -> float:
    return math.inf if k == math.inf else checks.integer("k", k, 2, MOST_SAMPLES)


def _published(k: float, alpha: float) -> float:
    # 1 - 0.95 is not quite 0.05.
    level = round(alpha, 12)
    if k not in CRITICAL_VALUES or level not in LEVELS:
        raise ValueError(
            f"the published table has k = 2 to 11 or infinity and alpha in {LEVELS}, but not "
            f"k={k} with alpha={alpha}; use source='computed'"
        )
    return CRITICAL_VALUES[k][LEVELS.index(level)]


def _computed_row(weighting: Weighting, k: float, levels: tuple[float, ...]) -> tuple[float, ...]:
    if k == math.inf:
        return tuple((-special.ndtri(np.array(levels))).tolist())
    law = quadratic_limit(weighting, k)
    return tuple(((law.quantile(np.array(levels), upper=True) - law.mean) / law.deviation).tolist())
