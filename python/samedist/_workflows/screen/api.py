"""The function `screen`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from samedist._data import checks
from samedist._data.alignment import check_alignment, check_subjects
from samedist._data.samples import NAN_POLICIES, NanPolicy
from samedist._engine.registry import TestLike, resolve
from samedist._engine.settings import BlockLength, MethodName, Settings
from samedist._parallel.mapping import crew
from samedist._pvalues.permutation import warn_if_out_of_reach
from samedist._types import Sample, Seed
from samedist._workflows.effects.judged import judgement
from samedist._workflows.effects.tolerance import Margin
from samedist._workflows.screen import foreign
from samedist._workflows.screen.adjust import (
    ADJUSTMENTS,
    RESAMPLED,
    Adjustment,
    adjusted_pvalues,
    within_family,
)
from samedist._workflows.screen.alone import examine
from samedist._workflows.screen.categories import describe, hint
from samedist._workflows.screen.columns import Columns, table_names
from samedist._workflows.screen.notes import notes
from samedist._workflows.screen.screening import Screening
from samedist._workflows.screen.step_down import StepDown
from samedist._workflows.screen.tables import Table, read_table
from samedist._workflows.screen.work import Work


def screen(
    *tables: Any,
    test: TestLike = "anderson_darling",
    adjust: Adjustment | None = "maxt",
    alpha: float = 0.05,
    tolerance: float | None = None,
    categories: bool = False,
    method: MethodName = "auto",
    n_resamples: int = 9999,
    rng: Seed = 0,
    workers: int | None = None,
    axis: int = 0,
    nan_policy: NanPolicy = "omit",
    strata: Sequence[Sample] | str | None = None,
    counts: Sequence[Sample] | str | None = None,
    paired: bool = False,
    clusters: Sequence[Sample] | str | None = None,
    block_length: BlockLength | None = None,
    weights: Sequence[Sample] | str | None = None,
    stop_after: int | None = None,
    progress: bool = False,
    executor: Any = None,
) -> Screening:
    """Test each column for a difference between the tables, and adjust for their number.

    A column's null hypothesis is that it has the same distribution in every table. Its `pvalue`
    is the one that `test` gives it alone, conditional on its ties. A column that is constant,
    empty, not orderable or missing from a table is reported with its reason, and left out of the
    adjustment.

    Parameters
    ----------
    *tables : array_like, sparse matrix, data frame or mapping of columns
        Two or more, with one observation a row. Columns are matched by name, or else by position.
    test : str or callable, default "anderson_darling"
        A test's name, its function, or a `functools.partial` of it, whose keywords override those
        given here. Any other function gets one column's samples, and also `rng`, `workers` and
        any design keywords if it has parameters of those names. It returns a p-value,
        ``(statistic, pvalue)`` or an object with a ``pvalue``.
    adjust : {"maxt", "minp", "holm", "bh", "by", None}, default "maxt"
        "maxt" and "minp" are Westfall and Young's step-down procedures. They permute whole rows,
        so they gain power from correlation between the columns. "maxt" compares the statistics in
        null standard deviations above their null means; "minp" compares their p-values, which is
        fairer among columns with very different ties, but refuses a table with too many null
        laws. Columns with missing values join by Bonferroni's rule. These two and "holm" bound
        the family-wise error rate; "bh" and "by" bound the false discovery rate, and "by" does so
        under any dependence. `spacings` and your own functions cannot use "maxt" or "minp".
    alpha : float, default 0.05
        The level at which the result says that a column differs.
    tolerance : float, optional
        The largest `effect` that does not matter. Each column's ``verdict`` is then "different" if
        its effect is shown to be larger, "equivalent" if smaller, and otherwise "undecided", and
        ``differ`` means "different". Each of the two verdicts is adjusted across the columns, with
        "holm" in place of "maxt" and "minp". Of the design keywords, only `counts` goes with it.
    categories : bool, default False
        Also test the columns of text or unordered categories, by `chi_square`, in the same family.
        Those whose labels seldom repeat, such as identifiers, are still left out.
    method, stop_after
        How each column's own p-value is found, as for the test. They do not shorten the adjustment.
    n_resamples : int, default 9999
        The number of resamples, for the columns' own p-values and for the adjustment.
    axis : {0, 1}, default 0
        For arrays and sparse matrices, 1 tests each row instead.
    nan_policy : {"omit", "raise", "propagate"}, default "omit"
        "omit" leaves a missing value out of its own column only. "propagate" leaves out the column.
    strata, counts, clusters, weights : sequence of arrays or str, optional
        For each table, each row's stratum, number of observations, cluster or weight, as for the
        test. Or the name of the column that holds them, which is then not tested.
    paired, block_length
        As for the test. ``block_length="auto"`` gives each column its own blocks, so the columns
        cannot be permuted together, and "holm" then takes the place of "maxt" and "minp".
    rng, workers, progress, executor
        As for any test. Neither threads nor an executor change the result.

    Returns
    -------
    Screening
        Print it for the columns that differ most clearly. For each of its ``names`` it has the
        ``statistic``, the ``pvalue``, the ``adjusted`` p-value, whether the tables ``differ``, and
        the ``effect``: the largest gap between their distribution functions. ``reasons`` says why a
        column was left out, and ``categories`` which labels moved or are new.

    Raises
    ------
    ValueError
        If there are fewer than two tables, `test` is unknown, multivariate or cannot take this many
        tables, `adjust` cannot serve `test`, a design keyword names a column that a table
        lacks or comes with `tolerance`, or a keyword has an invalid value.
    TypeError
        If your own function does not return a p-value, or if it or `spacings` comes with `method`
        or `stop_after`.

    Warns
    -----
    RuntimeWarning
        If no column differs, one has the least p-value that the resamples can give, and there are
        too few resamples to reject at `alpha`.

    See Also
    --------
    compare : Many tests on one variable, with a description of the difference.
    samedist.plots.screening : A picture of the columns that differ most clearly.

    References
    ----------
    P. H. Westfall and S. S. Young (1993). Resampling-Based Multiple Testing. Wiley.

    Y. Benjamini and Y. Hochberg (1995). Controlling the false discovery rate: a practical and
    powerful approach to multiple testing. Journal of the Royal Statistical Society B 57(1),
    289–300.

    Y. Benjamini and D. Yekutieli (2001). The control of the false discovery rate in multiple
    testing under dependency. Annals of Statistics, 1165–1188.

    Examples
    --------
    Of 500 columns, one is shifted and one is stretched:

    >>> import numpy as np, samedist as sd
    >>> before, after = np.random.default_rng(1).normal(size=(2, 100, 500))
    >>> after[:, 7] += 1
    >>> after[:, 300] *= 4
    >>> found = sd.screen(before, after)
    >>> np.flatnonzero(found.differ).tolist()
    [7, 300]

    Those two are found, and no other. Without the adjustment, about 25 of the other 498 would be
    expected to have p ≤ 0.05.
    """
    resolved = resolve(test)
    adjust, alpha = checks.choice("adjust", adjust, ADJUSTMENTS), checks.probability("alpha", alpha)
    options = {
        "method": method,
        "n_resamples": n_resamples,
        "rng": rng,
        "workers": workers,
        "axis": axis,
        "nan_policy": nan_policy,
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
    settings = Settings.checked("screen", options | dict(resolved.fixed))
    checks.choice("nan_policy", settings.nan_policy, NAN_POLICIES)
    margin = Margin.checked(tolerance, alpha, settings)
    is_for_labels = resolved.declaration is not None and resolved.declaration.form == "table"
    categories = checks.flag("categories", categories) or is_for_labels
    axis = checks.integer("axis", settings.axis, -2, 1) % 2
    if len(tables) < 2:
        raise ValueError(f"screen takes at least two tables, not {len(tables)}")
    if adjust in RESAMPLED and (margin or settings.block_length == "auto"):
        adjust = "holm"
    if resolved.declaration is None:
        foreign.check(resolved, len(tables), adjust, settings)
    elif resolved.declaration.multivariate:
        raise ValueError("screen tests one column at a time, so it cannot use multivariate=True")
    else:
        resolved.declaration.check_samples(len(tables))

    read = [read_table(*pair, axis) for pair in zip(table_names(len(tables)), tables, strict=True)]
    settings, reserved = _with_named_columns(settings, read)
    check_alignment(tables, settings.by_observation())
    if settings.paired:
        check_subjects(tables, axis)
    columns = Columns.match(read, reserved, resolved.declaration, categories)
    work = Work.of(columns, resolved, settings, margin)
    with crew(settings.executor, work) as team:
        step_down = StepDown(work, team, settings)
        if adjust == "minp":
            step_down.check_width()
        found = examine(work, team, settings)
        adjusted, bonferroni = adjusted_pvalues(adjust, found, step_down, settings.n_resamples)

    permuted = found.records["method"] == "permutation"
    unreached = permuted & np.isinf(found.records["relative_error"])
    if unreached.any() and not (margin or any(adjusted <= alpha)):
        family = int(found.family.sum()) if adjust == "holm" else 1
        warn_if_out_of_reach(alpha, settings.n_resamples, family)
    resampled = adjust in RESAMPLED and found.whole.sum() > 1
    judged = judgement(margin, found.records, partial(within_family, adjust, found.family))
    differ = np.fmin(adjusted, judged.get("adjusted_different", 1)) <= alpha
    facts = describe(work.columns, work.scheme, found.records, differ, alpha, settings)
    own = (
        "statistic",
        "pvalue",
        "log10_pvalue",
        "effect",
        "superiority",
        "method",
        "relative_error",
    )
    return Screening(
        test=resolved.label,
        adjust=adjust,
        alpha=alpha,
        n_resamples=settings.n_resamples if resampled else 0,
        seed=settings.rng,
        names=work.columns.names,
        adjusted=adjusted,
        bonferroni=bonferroni,
        upper_bound=found.records["upper_bound"].copy(),
        sizes=tuple(np.ascontiguousarray(found.records["sizes"].T)),
        notes=notes(work, found, adjusted, alpha)
        + step_down.notes
        + (() if categories else hint(columns)),
        categories=facts,
        tolerance=margin.tolerance if margin else None,
        **{name: np.where(found.family, values, np.nan) for name, values in judged.items()},
        reasons=tuple(map(found.reasons.get, range(len(adjusted)))),
        **{name: found.records[name].copy() for name in own},
    )


def _with_named_columns(settings: Settings, tables: Sequence[Table]) -> tuple[Settings, list[str]]:
    """Fetch the design keywords that name a column, and return those names too."""
    fetched: dict[str, Any] = {}
    reserved = []
    for keyword, label in settings.by_observation():
        if isinstance(label, str):
            reserved.append(label)
            fetched[keyword] = []
            for name, table in zip(table_names(len(tables)), tables, strict=True):
                if label not in (labels := list(table.labels or ())):
                    raise ValueError(f"{keyword} names the column {label!r}, which {name} lacks")
                fetched[keyword].append(table.column(labels.index(label)))
    return replace(settings, **fetched), reserved
