"""Linear score tests, of which Mann–Whitney and Kruskal–Wallis are two."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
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

    The null hypothesis is that all the observations are independent and come from one distribution,
    which may be discrete. The scores decide which departure the test can see: one of location, or
    one of spread.

    Each of the N pooled observations gets a score. Let Sᵢ be the sum of the scores in sample i, of
    size nᵢ, and let ā and s² be the mean and the variance (with divisor N − 1) of all the scores.
    Without strata, the statistic is

        z = (S₁ − n₁ā) / √(s² n₁n₂/N)     for two samples,
        Q = Σᵢ (Sᵢ − nᵢā)² / (nᵢ s²)      for k > 2 samples.

    Its limit law is standard normal, or chi-square with k − 1 degrees of freedom. "two-sided"
    counts the labellings with at least as large a |z|. SciPy doubles one tail, which differs where
    the null law is skewed.

    Tied values share the average of their scores. P-values are conditional on the pattern of ties.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of numbers, dates, durations or ordered categories.
    scores : {"rank", "normal", "mood", "ansari", "klotz", "raw"} or callable, default "rank"
        With u = rank/(N + 1): u and Φ⁻¹(u) test location, and (u − ½)², |u − ½| and Φ⁻¹(u)² test
        spread. "raw" uses the values themselves, which compares means. A function gets all the
        pooled values in ascending order, and returns a finite score for each.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        For two samples. "greater" means that the first sample is larger, or more spread.

    Returns
    -------
    Result
        Its ``statistic`` is z or Q, and it unpacks as ``(statistic, pvalue)``. `Result` describes
        ``method``, ``sizes`` and the other fields that all tests share.

    Raises
    ------
    ValueError
        If there are fewer than two samples, a sample is empty, a value is missing under the default
        `nan_policy`, a keyword has an invalid value, or `method` cannot serve these data. Also if a
        function for `scores` does not return one finite number for each value, or more than two
        samples come with a one-sided `alternative`. "raw" scores need finite numbers.
    TypeError
        If a sample cannot be ordered, as with text or complex numbers, or a keyword is unknown or
        of the wrong type.

    See Also
    --------
    mann_whitney : Rank scores for two samples, reported as U.
    kruskal_wallis : The same tests, reported as Q for two samples too.

    References
    ----------
    H. Strasser and C. Weber (1999). On the asymptotic theory of permutation statistics.
    Mathematical Methods of Statistics 8(2), 220–250.

    A. R. Ansari and R. A. Bradley (1960). Rank-sum tests for dispersions. Annals of Mathematical
    Statistics 31, 1174–1189.

    Examples
    --------
    Two samples with the same centre and different spreads:

    >>> import samedist as sd
    >>> wide, narrow = [-9, -7, -4, 5, 8, 10], [-2, -1, 0, 1, 2, 3]
    >>> z, pvalue = sd.score_test(wide, narrow, scores="mood", alternative="greater")
    >>> round(z, 2), round(pvalue, 3)
    (2.83, 0.001)

    Mood's scores are largest for the extreme ranks, and `wide` holds all six of those. Its sum is
    2.83 standard deviations above its null mean, which is strong evidence that it is more spread
    out.
    """
    return run(_declare_score_test(scores, alternative), samples, options)


@register(_declare_mann_whitney)
def mann_whitney(
    x: Sample, y: Sample, *, alternative: Alternative = "two-sided", **options: Unpack[Options]
) -> Result:
    """Test whether two samples share a distribution, against one tending to be larger.

    The null hypothesis is that all the observations of both samples are independent and come from
    one distribution, which may be discrete. The test has power where a value from one sample tends
    to exceed a value from the other. It can miss a difference of spread or shape altogether.

    The statistic is SciPy's:

        U = (the number of pairs with xᵢ > yⱼ) + ½ (the number with xᵢ = yⱼ).

    For sizes n and m and no strata, its null mean is nm/2. "two-sided" counts the labellings whose
    U is at least as far from the null mean. The normal limit law has SciPy's continuity correction.

    P-values are conditional on the pattern of ties, and so is the variance of the limit law.

    With ``paired=True`` this is Wilcoxon's signed-rank test. The statistic is then the sum of the
    ranks of |xᵢ − yᵢ| where xᵢ > yᵢ. Differences of zero are ranked and then dropped (Pratt).

    Parameters
    ----------
    x, y : array_like
        Samples of numbers, dates, durations or ordered categories.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        "greater" means that `x` tends to be larger.

    Returns
    -------
    Result
        Its ``statistic`` is U, and it unpacks as ``(statistic, pvalue)``. `Result` describes
        ``method``, ``sizes`` and the other fields that all tests share. ``details`` has:

        - ``"z"``: U less its null mean, over its null standard deviation.
        - ``"superiority"``: U/(nm), which estimates P(X > Y) + ½ P(X = Y). It allows for strata
          and weights, and paired values meet only their own subject's.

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
    kruskal_wallis : The same test for more samples.
    score_test : Other scores, for spread as well as location.

    References
    ----------
    H. B. Mann and D. R. Whitney (1947). On a test of whether one of two random variables is
    stochastically larger than the other. Annals of Mathematical Statistics 18, 50–60.

    Examples
    --------
    >>> import samedist as sd
    >>> result = sd.mann_whitney([0, 1, 2, 3, 9], [4, 5, 6, 7, 8, 10, 11])
    >>> result.statistic, round(result.details["superiority"], 2), round(result.pvalue, 3)
    (5.0, 0.14, 0.048)

    The first sample has the larger value in 5 of the 35 pairs, or 14%, where half would be
    expected. The test just rejects at the 5% level.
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

    The null hypothesis is that all the observations are independent and come from one distribution,
    which may be discrete. With the default scores, the test has power against differences of
    location.

    Let R̄ᵢ be the mean rank of sample i, of size nᵢ, among the N pooled observations. Without
    strata, the statistic is

        H = Σᵢ nᵢ (R̄ᵢ − (N + 1)/2)² / s²,

    where s² is the variance of all the ranks, with divisor N − 1. Large values reject. For k
    samples the limit law is chi-square with k − 1 degrees of freedom. H is the Q of `score_test`,
    and for two samples the square of its z.

    With ``paired=True`` this is Friedman's test, and for two samples the signed-rank test.

    Tied values share the average of their ranks, which lowers s² by the usual correction for ties.
    P-values are conditional on the pattern of ties.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of numbers, dates, durations or ordered categories.
    scores : str or callable, default "rank"
        As for `score_test`. "normal" gives van der Waerden's test.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        For two samples. "greater" means that the first tends to be larger.

    Returns
    -------
    Result
        Its ``statistic`` is H, and it unpacks as ``(statistic, pvalue)``. `Result` describes
        ``method``, ``sizes`` and the other fields that all tests share.

    Raises
    ------
    ValueError
        If there are fewer than two samples, a sample is empty, a value is missing under the default
        `nan_policy`, a keyword has an invalid value, or `method` cannot serve these data. Also if a
        function for `scores` does not return one finite number for each value, or more than two
        samples come with a one-sided `alternative`. "raw" scores need finite numbers.
    TypeError
        If a sample cannot be ordered, as with text or complex numbers, or a keyword is unknown or
        of the wrong type.

    See Also
    --------
    mann_whitney : The same test for two samples, with an effect size.
    anderson_darling : A test of several samples against any kind of difference.

    References
    ----------
    W. H. Kruskal and W. A. Wallis (1952). Use of ranks in one-criterion variance analysis. Journal
    of the American Statistical Association 47(260), 583–621.

    Examples
    --------
    >>> import samedist as sd
    >>> statistic, pvalue = sd.kruskal_wallis([1, 2, 3], [4, 5, 6], [7, 8, 9])
    >>> round(statistic, 4), round(pvalue, 4)
    (7.2, 0.0036)

    Only 6 of the 1,680 ways to split nine values into three samples of three separate them so
    completely. The test rejects at the 1% level.
    """
    return run(_declare_kruskal_wallis(scores, alternative), samples, options)


@dataclass(frozen=True)
class _ScoreLaw(LimitLaw):
    """The normal law of z, or the chi-square law for more than two samples."""

    #: The continuity correction, in units of the scores, where single rows are exchanged.
    correction: float = 0.0

    def obstacle(self, observed: Observed) -> str | None:
        # z has the mean and variance of its own scheme, and so has the Q of pairs.
        holds = observed.problem.samples == 2 or observed.problem.data.paired
        return None if holds else super().obstacle(observed)

    def log_pvalue(self, observed: Observed, columns: Integers) -> Floats:
        from scipy.special import log_ndtr

        if observed.problem.samples > 2:
            return chi_square_log_sf(observed.statistic[columns], observed.problem.samples - 1)
        z, deviation = observed.statistic[columns], observed.details["deviation"][columns]
        alternative = observed.test.options["alternative"]
        z = z if alternative == "greater" else -z if alternative == "less" else np.abs(z)
        data = observed.problem.data
        correction = 0.0 if data.paired or data.is_clustered or data.weights else self.correction
        log_pvalue = log_ndtr(correction / np.where(deviation > 0, deviation, 1.0) - z)
        log_pvalue += math.log(2) if alternative == "two-sided" else 0.0
        return np.where(deviation > 0, log_pvalue, 0.0)


@dataclass(frozen=True)
class _Scores(Test):
    form: Form = field(default="scores", kw_only=True)
    limit_law: LimitLaw | None = _ScoreLaw()
    #: Whether two samples report z² instead of z.
    squared: bool = False
    #: For signed ranks, the number at each position, where the pooled floats are only positions.
    distances: Floats | None = field(default=None, compare=False, repr=False)

    def arrange(self, samples: Samples, settings: Settings) -> tuple[Test, Batch]:
        batch = super().arrange(samples, settings)[1]
        if settings.paired and (distances := samples.level_distances()) is not None:
            return replace(self, distances=distances), batch
        return self, batch

    def specs(self, problem: Problem) -> Sequence[Spec]:
        if self.distances is None:
            return super().specs(problem)
        return [(self.statistic_name, {**self.options, "levels": self.distances})]

    def report(self, observed: Observed) -> tuple[Floats, dict[str, Any]]:
        return observed.statistic**2 if self.is_squared(observed) else observed.statistic, {}

    def is_squared(self, observed: Observed) -> bool:
        return self.squared and observed.problem.samples == 2


class _MannWhitney(_Scores):
    def report(self, observed: Observed) -> tuple[Floats, dict[str, Any]]:
        problem = observed.problem
        pairs = problem.sizes.prod(axis=1)
        rank_sum = observed.details["sum"] if len(pairs) else observed.statistic
        # Sums of mid-ranks are multiples of ½, but for the rounding of their mean.
        u = np.round(2 * rank_sum + (0 if problem.data.paired else pairs)) / 2
        if problem.is_unrestricted:
            return u, {"z": observed.statistic, "superiority": u / pairs}
        superiority = problem.core.superiorities(0, problem.runtime)
        statistic = superiority * pairs if problem.data.weights else u
        return statistic, {"z": observed.statistic, "superiority": superiority}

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
