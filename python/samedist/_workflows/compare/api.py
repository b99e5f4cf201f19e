"""The function `compare`."""

from collections.abc import Sequence
from typing import Any, Literal

from samedist._data import checks
from samedist._engine.settings import BlockLength, Settings
from samedist._types import Sample, Seed
from samedist._workflows.compare.assemble import assemble
from samedist._workflows.compare.groups import gather
from samedist._workflows.compare.report import Report
from samedist._workflows.effects.tolerance import Margin

#: A panel holds every score of every member, at about 20 bytes each.
MAX_RESAMPLES = 10**7


def compare(
    *samples: Sample,
    data: Any = None,
    value: Any = None,
    by: Any = None,
    tests: Any = None,
    alpha: float = 0.05,
    tolerance: float | None = None,
    method: Literal["auto", "permutation"] = "auto",
    n_resamples: int = 9999,
    rng: Seed = 0,
    workers: int | None = None,
    nan_policy: Literal["raise", "omit"] = "raise",
    strata: Sequence[Sample] | str | None = None,
    counts: Sequence[Sample] | str | None = None,
    paired: bool = False,
    clusters: Sequence[Sample] | str | None = None,
    block_length: BlockLength | None = None,
    weights: Sequence[Sample] | str | None = None,
    stop_after: int | None = None,
    progress: bool = False,
    executor: Any = None,
) -> Report:
    """Test whether samples come from the same distribution, and say how they differ.

    The null hypothesis is that all the observations are independent and come from one distribution,
    which may be discrete.

    A panel of tests is scored on the same random labellings of the pooled data. Each test's p-value
    is divided by its weight, and the smallest is compared with the same minimum in every labelling
    (Westfall and Young's min-p method). So the overall p-value needs no further correction, and
    similar tests cost each other little. The default panel has tests of location, spread, shape and
    the tails. Text and unordered categoricals get `chi_square` in its place.

    The default panel never breaks ties, and its p-values are conditional on them.

    Parameters
    ----------
    *samples : array_like
        Two or more samples, or one mapping or data frame with a sample under each name.
    data : data frame or mapping, optional
        A table to use instead. With `value` and `by` it has one observation a row; without them,
        one sample a column.
    value, by : str, optional
        The columns of `data` that hold the observations and their groups.
    tests : list or mapping, optional
        Tests to use with equal weights, in place of the default panel: names, functions or
        `functools.partial` objects, or a mapping from labels to them. A common keyword that a
        partial fixes, such as `method`, holds for that test, which then runs alone and joins the
        panel by Bonferroni's rule. So do `spacings` and your own functions. Such a function takes
        the samples, and also `rng`, `workers` and any design keywords if it has parameters of those
        names. It returns a p-value, ``(statistic, pvalue)`` or an object with a ``pvalue``.
    alpha : float, default 0.05
        The level of the verdict.
    tolerance : float, optional
        The largest gap between the distribution functions that does not matter, from 0 to 1; for
        unordered categories, the total variation distance. The ``verdict`` is then "different" if
        some two samples are shown to be further apart, "equivalent" if every two are shown to be
        nearer, and otherwise "undecided". Of the design keywords, only `counts` goes with it.
    method : {"auto", "permutation"}, default "auto"
        "auto" counts every labelling when there are no more than `n_resamples`. Otherwise it
        resamples. A test that fewer than 100 resamples reach then gets its own default p-value, the
        overall p-value may fall to Bonferroni's bound of those, and large samples are resampled
        only until the verdict is clear. "permutation" uses random resamples alone.
    strata, counts, paired, clusters, block_length, weights
        The design, as for `anderson_darling`. With `value` and `by`, those that take arrays may
        name columns, and pairs and series follow the order of each group's rows.
    n_resamples, rng, workers, nan_policy, stop_after, progress, executor
        As for `anderson_darling`, with at most 10,000,000 resamples and without
        ``nan_policy="propagate"``.

    Returns
    -------
    Report
        Print it for a summary in plain words. ``pvalue``, ``verdict`` and ``differ`` give the
        outcome, and ``results`` and ``adjusted`` each test's own result and adjusted p-value.
        ``differences``, ``focus`` and ``effect_sizes`` say how the samples differ, which stands
        out, and by how much.

    Raises
    ------
    ValueError
        If there are fewer than two samples, a sample is empty or not one-dimensional, a value is
        missing under the default `nan_policy`, `value` or `by` is not a column, a keyword has an
        invalid value, a test is unknown or cannot take this many samples or this design, or
        `tolerance` comes with a design keyword.
    TypeError
        If a sample holds neither ordered values nor labels that repeat, or holds numbers as text;
        if both samples and `data` are given, or only one of `value` and `by`; or if
        your own function does not return a p-value.

    Warns
    -----
    RuntimeWarning
        If no resample is as extreme as the data, but there are too few to reject at `alpha`.

    See Also
    --------
    screen : One test on each column of some tables.
    anderson_darling : One test alone.
    power : The power of the panel, as the test "compare".

    References
    ----------
    P. H. Westfall and S. S. Young (1993). Resampling-Based Multiple Testing. Wiley.

    Examples
    --------
    >>> import samedist as sd
    >>> report = sd.compare({"old": range(20), "new": range(10, 30)})
    >>> report.differ, report.differences, report.effects["new"]["shift"]
    (True, ('location',), 10.0)

    The samples differ at the 5% level. The difference is one of location, and the median of the new
    sample is 10 higher.
    """
    alpha = checks.probability("alpha", alpha)
    options = {
        "method": checks.choice("method", method, ("auto", "permutation")),
        "n_resamples": checks.integer("n_resamples", n_resamples, maximum=MAX_RESAMPLES),
        "nan_policy": checks.choice("nan_policy", nan_policy, ("raise", "omit")),
        "rng": rng,
        "workers": workers,
        "strata": strata,
        "counts": counts,
        "paired": paired,
        "clusters": clusters,
        "block_length": block_length,
        "weights": weights,
        "stop_after": stop_after,
        "progress": progress,
        "executor": executor,
    }
    settings = Settings.checked("compare", options)
    margin = Margin.checked(tolerance, alpha, settings)
    cleaned, settings = gather(samples, data, value, by, settings)
    return assemble(cleaned, tests, alpha, settings, margin)
