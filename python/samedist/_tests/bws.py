"""The Baumgartner–Weiss–Schindler test."""

from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np

from samedist._engine.problem import Observed, Problem
from samedist._engine.registry import register
from samedist._engine.result import Result
from samedist._engine.settings import Options
from samedist._engine.test import Test
from samedist._tests.pipeline import run
from samedist._types import Floats, Sample
from samedist._warn import warn

#: Ties blind the statistic if its least value lies this many standard errors from equal shares.
#: A difference of twice as many, which other tests reject at 5%, then scores no more than none.
_BLINDING_OFFSET = 1.0


@dataclass(frozen=True)
class _Bws(Test):
    """Each call makes its own declaration, which warns once however many blocks it reports."""

    _warnings: list[str] = field(default_factory=list, compare=False, repr=False)

    def report(self, observed: Observed) -> tuple[Floats, dict[str, Any]]:
        """Return the statistics, and warn if ties blind any of them."""
        if not self._warnings and _is_any_blind(observed.problem):
            self._warnings.append(
                "heavy ties and unequal sizes blind bws: samples that clearly differ may score "
                "less than identical ones, so a large p-value says little; use anderson_darling"
            )
            warn(self._warnings[0])
        return super().report(observed)


def _is_any_blind(problem: Problem) -> bool:
    unequal = problem.sizes[:, 0] != problem.sizes[:, 1]
    suspects = problem.columns[problem.tied & unequal & (problem.blocks > 1)]
    offsets = (_offset(problem, column) for column, _ in problem.by_design(suspects))
    return any(offset > _BLINDING_OFFSET for offset in offsets)


def _offset(problem: Problem, column: int) -> float:
    """Return how many standard errors the statistic's minimum lies from equal shares.

    Between blocks of w and w′ tied values, the midranks meet (w′ − w)/4 away from the boundary. The
    samples pull opposite ways on the count below it, with weights 1/n and 1/m, so the statistic is
    least when that count is off by (w′ − w)(m − n)/(8N). This is the root mean square over the
    boundaries, with the weights that the statistic gives them.
    """
    widths, (n, m) = problem.core.widths(column), problem.sizes[column].tolist()
    total = n + m
    below = np.cumsum(widths[:-1]) / total
    offsets = np.diff(widths) * ((m - n) / (8 * total))
    variances = n * m / total * below * (1 - below)
    return float(np.sqrt(np.average(offsets**2 / variances, weights=widths[:-1] + widths[1:])))


def _declare() -> Test:
    return _Bws("bws", "bws", form="sum", two_samples=True)


@register(_declare)
def bws(x: Sample, y: Sample, **options: Unpack[Options]) -> Result:
    """Test whether two samples share a distribution, by the spacing of their pooled ranks.

    The null hypothesis is that all the observations of both samples are independent and come from
    one distribution, which may be discrete.

    Take one sample, of size n, whose i-th smallest value has the rank Rᵢ among the N pooled
    observations. With uᵢ = i/(n + 1), let

        B = Σᵢ (Rᵢ − iN/n)² / (uᵢ (1 − uᵢ) (N − n) N).

    The statistic of Baumgartner, Weiß and Schindler is the mean of the two samples' B, as in
    SciPy's two-sided test. Large values reject.

    Tied values share the average of their ranks. P-values are conditional on the pattern of ties,
    so they stay valid. But with unequal sizes, heavy ties can make samples that differ score less
    than identical ones. The test then warns: use `anderson_darling` there. No limit law is
    available, so ``method="asymptotic"`` is refused.

    Parameters
    ----------
    x, y : array_like
        Samples of numbers, dates, durations or ordered categories.

    Returns
    -------
    Result
        Its ``statistic`` is the mean of the two B, and it unpacks as ``(statistic, pvalue)``.
        `Result` describes ``method``, ``sizes`` and the other fields that all tests share.

    Raises
    ------
    ValueError
        If a sample is empty, a value is missing under the default `nan_policy`, a keyword has an
        invalid value, or `method` cannot serve these data.
    TypeError
        If a sample cannot be ordered, as with text or complex numbers, or a keyword is unknown or
        of the wrong type.

    See Also
    --------
    anderson_darling : Another rank test that stresses the tails, for two or more samples.

    References
    ----------
    W. Baumgartner, P. Weiß and H. Schindler (1998). A nonparametric test for the general two-sample
    problem. Biometrics 54(3), 1129–1135.

    Examples
    --------
    Two samples that barely overlap:

    >>> import samedist as sd
    >>> x, y = [1, 2, 3, 4, 6], [5, 7, 8, 9, 10]
    >>> statistic, pvalue = sd.bws(x, y)
    >>> round(statistic, 3), round(pvalue, 3)
    (3.742, 0.016)

    The ranks of `x` crowd at the low end, and those of `y` at the high end. Chance alone gives so
    large a statistic 1.6% of the time, so the test rejects at the 5% level.
    """
    return run(_declare(), (x, y), options)
