"""Linear score tests, of which Mann–Whitney and Kruskal–Wallis are two."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from samedist._data import checks
from samedist._data.batch import Batch
from samedist._data.samples import Samples
from samedist._engine.problem import Observed, Problem
from samedist._engine.registry import register
from samedist._engine.result import Result
from samedist._engine.settings import Options, Settings
from samedist._engine.test import Form, LimitLaw, Spec, Test
from samedist._laws.limits import chi_square_log_sf
from samedist._tests import limit_error
from samedist._tests.pipeline import run
from samedist._types import ALTERNATIVES, Alternative, Floats, Integers, Sample

ScoreFunction = Callable[[NDArray[Any]], ArrayLike]
Scores = Literal["rank", "normal", "mood", "ansari", "klotz", "raw"] | ScoreFunction
_NAMED_SCORES = ("rank", "normal", "mood", "ansari", "klotz", "raw")

#: A score function is given every observation, which `counts` can make too many to hold.
_MOST_SCORED = 10**8


def _declare_score_test(scores: Scores, alternative: Alternative) -> "_Scores":
    own = {"alternative": checks.choice("alternative", alternative, ALTERNATIVES)}
    if callable(scores):
        return _UserScores("score_test", "value_scores", own, user_scores=True, function=scores)
    if checks.choice("scores", scores, _NAMED_SCORES) == "raw":
        return _Scores("score_test", "value_scores", own, needs_values=True)
    return _Scores("score_test", "rank_scores", {**own, "scores": scores})


def _declare_mann_whitney(alternative: Alternative) -> Test:
    own = {"scores": "rank", "alternative": checks.choice("alternative", alternative, ALTERNATIVES)}
    law = _ScoreLaw(correction=0.5)
    return _MannWhitney("mann_whitney", "rank_scores", own, two_samples=True, limit_law=law)


def _declare_kruskal_wallis(scores: Scores, alternative: Alternative) -> Test:
    return replace(_declare_score_test(scores, alternative), name="kruskal_wallis", squared=True)


@register(_declare_score_test)
def score_test(
    *samples: Sample,
    scores: Scores = "rank",
    alternative: Alternative = "two-sided",
    **options: Unpack[Options],
) -> Result:
    """Test whether samples share a distribution, by their sums of scores.

    Each observation gets a score, and tied values share the average of theirs. For two samples
    the statistic is z: the first sample's sum, less its mean over all labellings, over its
    standard deviation. For more it is the chi-square form. "two-sided" counts the labellings
    with at least as large a |z|; SciPy doubles one tail, which differs where the law is skewed.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of anything that can be ordered.
    scores : {"rank", "normal", "mood", "ansari", "klotz", "raw"} or callable, default "rank"
        With u = rank/(N + 1): u and Φ⁻¹(u) test location, and (u − ½)², |u − ½| and Φ⁻¹(u)² test
        spread. "raw" uses the values themselves, which compares means. A function gets all the
        pooled values in ascending order, and returns a finite score for each.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        For two samples. "greater" means that the first sample is larger, or more spread.

    Returns
    -------
    Result
        It unpacks as ``(statistic, pvalue)``.

    Examples
    --------
    >>> import samedist as sd
    >>> wide, narrow = [-9, -7, -4, 5, 8, 10], [-2, -1, 0, 1, 2, 3]
    >>> z, pvalue = sd.score_test(wide, narrow, scores="mood", alternative="greater")
    >>> round(z, 3), pvalue < 0.01
    (2.83, True)
    """
    return run(_declare_score_test(scores, alternative), samples, options)


@register(_declare_mann_whitney)
def mann_whitney(
    x: Sample, y: Sample, *, alternative: Alternative = "two-sided", **options: Unpack[Options]
) -> Result:
    """Test whether two samples share a distribution, against one tending to be larger.

    The statistic is SciPy's U: the number of pairs in which `x` has the larger value, with a tie
    counting a half. P-values are conditional on the ties. "two-sided" counts the labellings whose
    U is at least as far from its mean. The normal law has SciPy's continuity correction.

    ``details`` has ``"z"``, and ``"superiority"``, which is U over the number of pairs.

    Parameters
    ----------
    x, y : array_like
        Samples of anything that can be ordered.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        "greater" means that `x` tends to be larger.

    Returns
    -------
    Result
        It unpacks as ``(statistic, pvalue)``.

    Examples
    --------
    >>> import samedist as sd
    >>> sd.mann_whitney([0, 1, 2, 3, 9], [4, 5, 6, 7, 8, 10, 11]).statistic
    5.0
    """
    return run(_declare_mann_whitney(alternative), (x, y), options)


@register(_declare_kruskal_wallis)
def kruskal_wallis(
    *samples: Sample,
    scores: Scores = "rank",
    alternative: Alternative = "two-sided",
    **options: Unpack[Options],
) -> Result:
    """Test whether samples share a distribution, against some tending to be larger.

    The statistic is H, corrected for ties, for any number of samples. It is `score_test`'s
    chi-square form, and for two samples the square of its z. P-values are conditional on the ties.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of anything that can be ordered.
    scores : str or callable, default "rank"
        As for `score_test`. "normal" gives van der Waerden's test.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        For two samples. "greater" means that the first tends to be larger.

    Returns
    -------
    Result
        It unpacks as ``(statistic, pvalue)``.

    Examples
    --------
    >>> import samedist as sd
    >>> round(sd.kruskal_wallis([1, 2, 3], [4, 5, 6], [7, 8, 9]).statistic, 4)
    7.2
    """
    return run(_declare_kruskal_wallis(scores, alternative), samples, options)


@dataclass(frozen=True)
class _ScoreLaw(LimitLaw):
    """The normal law of z, or the chi-square law for more than two samples."""

    #: The continuity correction, in units of the scores.
    correction: float = 0.0

    def obstacle(self, observed: Observed) -> str | None:
        # z has the mean and variance of permutations within the strata.
        return None if observed.problem.samples == 2 else super().obstacle(observed)

    def log_pvalue(self, observed: Observed, columns: Integers) -> Floats:
        from scipy.special import log_ndtr

        if observed.problem.samples > 2:
            return chi_square_log_sf(observed.statistic[columns], observed.problem.samples - 1)
        z, deviation = observed.statistic[columns], observed.details["deviation"][columns]
        alternative = observed.test.options["alternative"]
        z = z if alternative == "greater" else -z if alternative == "less" else np.abs(z)
        log_pvalue = log_ndtr(self.correction / np.where(deviation > 0, deviation, 1.0) - z)
        log_pvalue += math.log(2) if alternative == "two-sided" else 0.0
        return np.where(deviation > 0, log_pvalue, 0.0)

    def error(self, observed: Observed, columns: Integers, depth: Floats) -> Floats:
        shape = limit_error.Shape(*observed.score_shapes[:, columns])
        return limit_error.of_scores(observed.problem, columns, depth, shape)


@dataclass(frozen=True)
class _Scores(Test):
    form: Form = "scores"
    limit_law: LimitLaw | None = _ScoreLaw()
    #: Whether two samples report z² instead of z.
    squared: bool = False

    def report(self, observed: Observed) -> tuple[Floats, dict[str, Any]]:
        return observed.statistic**2 if self.is_squared(observed) else observed.statistic, {}

    def is_squared(self, observed: Observed) -> bool:
        return self.squared and observed.problem.samples == 2


class _MannWhitney(_Scores):
    def report(self, observed: Observed) -> tuple[Floats, dict[str, Any]]:
        pairs = observed.problem.sizes.prod(axis=1)
        rank_sum = observed.details["sum"] if len(pairs) else observed.statistic
        # Sums of mid-ranks are multiples of ½; only a stratified mean adds rounding.
        u = np.round(2 * rank_sum + pairs) / 2
        return u, {"z": observed.statistic, "superiority": u / pairs}

    def statistic_at(self, observed: Observed, scores: Floats) -> Floats:
        return np.asarray(np.round(2 * scores + observed.problem.sizes[0].prod()) / 2)


@dataclass(frozen=True, kw_only=True)
class _UserScores(_Scores):
    function: ScoreFunction
    #: The data's distinct values, where the pooled floats are only positions among them.
    levels: NDArray[Any] | None = None

    def arrange(self, samples: Samples, settings: Settings) -> tuple[Test, Batch]:
        return replace(self, levels=samples.levels), super().arrange(samples, settings)[1]

    def specs(self, problem: Problem) -> Sequence[Spec]:
        scores = (self._block_scores(problem, column) for column in range(len(problem)))
        return [(self.statistic_name, {**self.options, "values": values}) for values in scores]

    def _block_scores(self, problem: Problem, column: int) -> Floats:
        if problem.totals[column] > _MOST_SCORED:
            raise ValueError(f"a function for scores takes at most {_MOST_SCORED:,} observations")
        values, widths = problem.core.values(column), problem.core.widths(column)
        given = np.repeat(
            values if self.levels is None else self.levels[values.astype(int)], widths
        )
        scores = np.asarray(self.function(given))
        if scores.dtype.kind not in "biuf" or scores.shape != given.shape:
            raise ValueError(f"scores must return one number for each of the {len(given)} values")
        if not np.isfinite(scores).all():
            raise ValueError("scores returned a value that is not finite")
        scores, starts = scores.astype(np.float64), np.cumsum(widths) - widths
        # Averaging the departures from a block's first score keeps equal scores exactly equal.
        departures = scores - np.repeat(scores[starts], widths)
        return np.asarray(scores[starts] + np.add.reduceat(departures, starts) / widths)
