"""The shortest-spacings test of two samples."""

from fractions import Fraction

import numpy as np

from samedist._core import spacings as core
from samedist._data import checks
from samedist._data.batch import Batch
from samedist._data.samples import NanPolicy, clean
from samedist._engine.logarithms import from_log
from samedist._engine.registry import named_test
from samedist._engine.result import Result
from samedist._parallel.runtime import resolve_seed, running, seed_word
from samedist._spacings.options import RULES, Rule, exact_p0
from samedist._types import Sample, Seed


@named_test
def spacings(
    x: Sample,
    y: Sample,
    *,
    p0: float | Fraction = 0.5,
    rule: Rule = "exact",
    shuffle: bool = True,
    rng: Seed = 0,
    workers: int | None = None,
    axis: int | None = 0,
    nan_policy: NanPolicy = "raise",
    progress: bool = False,
) -> Result:
    """Blumenthal's shortest-spacings test, for differences on a fine scale.

    The null hypothesis is that all observations are independent and have one distribution.

    The Y's are taken one at a time, with the X's keeping pace. The Y's so far cut the line into
    intervals, each with a weight of its number of X's plus one. The lightest intervals, up to a
    share `p0` of all weight, form a region, and the statistic D counts how often the next Y lands
    in it. Under the null hypothesis each of the ``n = len(y) - 1`` steps is a hit with probability
    `p0`; under any other pair of distributions hits become more frequent in the long run.

    The test finds ripples and clumps that Smirnov's and Anderson–Darling's miss, and is much weaker
    than they are against a shift or a change of scale. It is randomised: another seed gives
    another p-value, so fix the seed before seeing the data.

    Parameters
    ----------
    x, y : array_like
        The samples: numbers, dates or ordered categories. Only their order is used. Three X's for
        each Y make the best use of a given total.
    p0 : float or Fraction
        The region's share of the weight. A float is read as the nearest fraction with a denominator
        of at most a million.
    rule : {"exact", "paper"}
        How the region is cut off among equally heavy intervals. "exact" draws lots, so that D is
        exactly Binomial(n, p0). "paper" takes the lowest intervals that fit, with a share
        H_i <= p0, and refers (D - ΣH_i) / sqrt(ΣH_i (1 - H_i)) to the normal law.
    shuffle : bool
        Take the observations in a random order, with the larger sample as X (`x`, if they are
        equally large). False keeps the order and the parts as given, and is valid only if that
        order has nothing to do with the values.
    rng : int, numpy.random.Generator or None
        The seed of the shuffle, of the order within ties and of the lots. It is mixed with the
        data's ranks, so different data get independent draws from one seed.
    workers : int, optional
        The number of threads for a batch.
    axis : int or None
        The axis along which the observations lie. Other axes make a batch of tests, each with the
        result that it would have alone. None flattens the samples.
    nan_policy : {"raise", "omit", "propagate"}
        What to do with NaN, nulls and masked values.
    progress : bool
        Show a progress bar over the tests of a batch.

    Returns
    -------
    Result
        `statistic` is D, and `method` is "exact" or, under the paper's rule, "asymptotic".
        `details` holds ``steps`` (n), ``expected`` and ``variance`` (of D under the null
        hypothesis), ``paper_pvalue`` (from the paper's normal approximation (3.4), which takes
        every H_i to be `p0`) and ``swapped`` (whether `y` played the part of X).

    Raises
    ------
    ValueError
        If a sample is empty, a value is missing under the default `nan_policy`, `p0` is not
        strictly between 0 and 1, or another keyword has an invalid value.
    TypeError
        If a sample cannot be ordered, as with text or complex numbers, or a keyword is of the wrong
        type.

    See Also
    --------
    SpacingsMonitor : The same test for streams, which may be checked at any time.

    Notes
    -----
    Ties are broken at random, which keeps the null law exact. If all values are equal, no step is
    taken: D = 0 and p = 1. The cost is O(N log N).

    References
    ----------
    S. Blumenthal (1967). Limit theorems for functions of shortest two-sample spacings and a related
    test.

    Examples
    --------
    Readings that cluster at multiples of 0.05, against uniform ones:

    >>> import numpy as np, samedist as sd
    >>> rng = np.random.default_rng(1)
    >>> smooth = rng.uniform(size=1500)
    >>> clustered = (rng.integers(20, size=500) + rng.beta(3, 3, size=500)) / 20
    >>> print(sd.spacings(smooth, clustered))
    spacings: statistic = 312, p = 1.21e-08 (exact; sizes 1500 + 500)

    Of the 499 steps, about 250 would be hits under the null hypothesis. 312 hits are overwhelming
    evidence that the distributions differ.
    """
    # Importing scipy.special would double the time that `import samedist` takes.
    from samedist._spacings.tails import log_binomial_tail, log_normal_tail

    share = exact_p0(p0)
    rule = checks.choice("rule", rule, RULES)
    shuffle = checks.flag("shuffle", shuffle)
    samples = clean((x, y), nan_policy, ("x", "y"))
    batch = Batch.of(samples.arrays, samples.names, axis, nan_policy)
    seed = resolve_seed(rng)
    with running(workers, progress, len(batch.rows[0]), "tests") as runtime:
        steps, hits, expected, variance, swapped = core.tally(
            batch.rows, share.as_integer_ratio(), rule, shuffle, seed_word(seed), runtime
        )
    nominal_mean, nominal_variance = steps * float(share), steps * float(share * (1 - share))
    if rule == "exact":
        # The core's sums are the same, but for rounding.
        expected, variance = nominal_mean, nominal_variance
        method, log_pvalue = "exact", log_binomial_tail(hits, steps, float(share))
    else:
        method, log_pvalue = "asymptotic", log_normal_tail(hits - expected, variance)
    pvalue, log10_pvalue = from_log(log_pvalue)
    paper_pvalue, _ = from_log(log_normal_tail(hits - nominal_mean, nominal_variance))
    return Result(
        test="spacings",
        statistic=batch.expand(hits),
        pvalue=batch.expand(pvalue),
        log10_pvalue=batch.expand(log10_pvalue),
        method=batch.expand(np.full(len(hits), method), "none"),
        sizes=batch.result_sizes(),
        n_resamples=np.zeros(batch.shape, dtype=np.int64),
        seed=seed,
        details={
            "steps": batch.expand(steps.astype(np.int64), 0),
            "expected": batch.expand(expected),
            "variance": batch.expand(variance),
            "paper_pvalue": batch.expand(paper_pvalue),
            "swapped": batch.expand(swapped.astype(bool), False),
        },
    )
