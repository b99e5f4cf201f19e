"""The function `contrasts`."""

from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np

from samedist._data import checks
from samedist._data.samples import NAN_POLICIES, NanPolicy
from samedist._engine.adapter import Adapter
from samedist._engine.registry import ChosenTest, TestLike, resolve
from samedist._engine.settings import DEFAULTS, BlockLength, MethodName, Settings
from samedist._pvalues.permutation import warn_if_out_of_reach
from samedist._types import Seed
from samedist._workflows.contrasts.adjust import FAMILIES, RULES, Adjustment, Rule
from samedist._workflows.contrasts.grouped import Grouped
from samedist._workflows.contrasts.missing import apply_policy
from samedist._workflows.contrasts.notes import design_notes, hopeless_note
from samedist._workflows.contrasts.pairs import choose
from samedist._workflows.contrasts.reading import read
from samedist._workflows.contrasts.result import Contrasts
from samedist._workflows.contrasts.tasks import examine
from samedist._workflows.contrasts.work import Findings
from samedist._workflows.effects.judged import judgement
from samedist._workflows.effects.tolerance import EVIDENCE, Margin

Versus = Literal["pairs", "rest"]
VERSUS: tuple[Versus, ...] = get_args(Versus)


def contrasts(
    *samples: Any,
    data: Any = None,
    value: Any = None,
    by: Any = None,
    versus: Versus = "pairs",
    control: Any = None,
    test: TestLike = "anderson_darling",
    adjust: Rule | None = "holm",
    family: Literal["all", "contrast"] = "all",
    alpha: float = 0.05,
    tolerance: float | None = None,
    layer: str | None = None,
    method: MethodName = "auto",
    n_resamples: int = 9999,
    rng: Seed = 0,
    workers: int | None = None,
    nan_policy: NanPolicy = "raise",
    strata: Any = None,
    counts: Any = None,
    paired: bool = False,
    clusters: Any = None,
    block_length: BlockLength | None = None,
    weights: Any = None,
    stop_after: int | None = None,
    progress: bool = False,
    executor: Any = None,
) -> Contrasts:
    """Find which groups differ: every pair, each against a control, or each against the rest.

    A contrast's null hypothesis is that its two samples have the same distribution. Each pair is
    ranked and permuted by itself, so no third group affects it, and its p-value is conditional on
    its ties. The p-values are then adjusted for their number.

    A contrast gets exactly what `test` gives those two samples alone, with one exception. In a
    table, the default method has quicker approximations for `mann_whitney` and `anderson_darling`
    on more than 100 observations, which agree with the single test within `relative_error`.

    Groups that were found by clustering the same data have no valid p-values, by any test.

    Parameters
    ----------
    *samples : array_like
        Two or more samples, or one mapping or data frame with a sample under each name.
    data : data frame, mapping, array_like, sparse matrix or AnnData, optional
        With `by`, one observation a row: of one variable, or of each column of a table. Without
        it, one sample a column.
    value : str or list of str, optional
        The column of `data` to test, or a list of them. The default is every column that no other
        argument names.
    by : str or array_like, optional
        The column that holds each row's group (of ``obs``, for an AnnData), or the labels.
    versus : {"pairs", "rest"}, default "pairs"
        Whether to test every pair of groups, or each group against all the others pooled.
    control : str, optional
        The group to test each other one against, in place of every pair. Samples without names are
        called "sample 1" and so on.
    test : str or callable, default "anderson_darling"
        A test's name, its function, a `functools.partial` of it, or your own function, as for
        `screen`. It gets the group first, so ``alternative="greater"`` is about the group.
        "mann_whitney" is the quickest on a large table.
    adjust : {"holm", "bh", "by", None}, default "holm"
        Holm's rule bounds the family-wise error rate under any dependence. "bh" and "by" bound the
        false discovery rate, and "by" does so under any dependence.
    family : {"all", "contrast"}, default "all"
        Whether to adjust for all the pairs and columns together, or for the columns within each
        pair. The error rate then holds for each pair, and not for the whole.
    alpha : float, default 0.05
        The level at which the result says that two samples differ.
    tolerance : float, optional
        The largest `effect` that does not matter. Each contrast's ``verdict`` is then "different"
        if its effect is shown to be larger, "equivalent" if smaller, and otherwise "undecided",
        and ``differ`` means "different". Each of the two verdicts is adjusted as the p-values are.
        Of the design keywords, only `counts` goes with it.
    layer : str, optional
        The layer of an AnnData to use in place of ``X``.
    nan_policy : {"raise", "omit", "propagate"}, default "raise"
        "omit" leaves a missing value out of its own column, and a row without a group out of all.
        "propagate" gives NaN to the contrasts that have a missing value.
    strata, counts, clusters, weights : str, array_like or sequence of arrays, optional
        As for any test: one array for each group. Beside `by`, also the name of a column, or one
        element for each row.
    paired, block_length
        As for any test, with each group's rows in the order given. The rest of several groups has
        no subjects or time order of its own, so neither goes with ``versus="rest"``.
    method, n_resamples, rng, stop_after
        How each contrast's p-value is found, as for the test.
    workers, progress, executor
        As for any test. Neither threads nor an executor change the result.

    Returns
    -------
    Contrasts
        Print it for the groups that differ. For each of its ``pairs``, and each of a table's
        ``names``, it has the ``pvalue``, the ``adjusted`` p-value, whether the two ``differ``, the
        ``superiority`` of the group, and the two means. ``to_frame()`` has a row for each.

    Raises
    ------
    ValueError
        If there are fewer than two groups, `control` is not one of them, a column or layer is
        unknown, the labels do not match the rows, a value is missing under the default
        `nan_policy`, the contrasts number over 200 million, `test` is unknown or multivariate,
        `tolerance` comes with a design keyword, or a keyword has an invalid value.
    TypeError
        If the arguments mix two forms of input, the values cannot be ordered, or your own function
        does not return a p-value or comes with `method` or `stop_after`.

    Warns
    -----
    RuntimeWarning
        If nothing differs, a contrast has the least p-value that the resamples can give, and there
        are too few resamples to reject at `alpha`.

    See Also
    --------
    compare : Whether any of the groups differ, and how.
    screen : Which columns differ between tables.
    samedist.plots.contrasts : A picture of the result.

    References
    ----------
    S. Holm (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of
    Statistics 6(2), 65–70.

    Examples
    --------
    Of three simulated groups, the last is shifted:

    >>> import numpy as np, samedist as sd
    >>> a, b, c = np.random.default_rng(1).normal(size=(3, 30))
    >>> found = sd.contrasts({"a": a, "b": b, "c": c + 1.5})
    >>> [pair for pair, differs in zip(found.pairs, found.differ) if differs]
    [('a', 'c'), ('b', 'c')]

    It differs from both the others. No difference is found between those two, which does not show
    that they are alike.
    """
    resolved = resolve(test)
    versus = checks.choice("versus", versus, VERSUS)
    adjustment = Adjustment(
        checks.choice("adjust", adjust, RULES),
        checks.choice("family", family, FAMILIES),
        checks.probability("alpha", alpha),
    )
    options = {
        "method": method,
        "n_resamples": n_resamples,
        "rng": rng,
        "workers": workers,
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
    settings = Settings.checked("contrasts", options | dict(resolved.fixed))
    checks.choice("nan_policy", settings.nan_policy, NAN_POLICIES)
    _check_test(resolved, settings)
    _check_design(versus, settings)
    margin = Margin.checked(tolerance, adjustment.alpha, settings)
    grouped = _fit_for(resolved, read(samples, data, value, by, layer, settings))
    pairs = choose(grouped.names, len(grouped.columns.names), versus, control)
    found = examine(grouped, pairs, resolved, settings, margin)
    apply_policy(found, grouped, pairs, settings.nan_policy)
    found["adjusted"] = adjustment.of(found["pvalue"])
    if margin:
        found |= judgement(margin, {name: found.pop(name) for name in EVIDENCE}, adjustment.of)
    else:
        _warn_if_unreachable(found, adjustment, settings)
    hopeless = hopeless_note(grouped, pairs, found, resolved.declaration, adjustment, settings)
    found["_method"] = found.pop("method")
    names, columns = grouped.names, grouped.columns
    return Contrasts(
        test=resolved.label,
        versus=versus if control is None else "control",
        adjust=adjustment.rule,
        family=adjustment.family,
        alpha=adjustment.alpha,
        tolerance=margin.tolerance if margin else None,
        notes=(*hopeless, *design_notes(grouped, settings)),
        seed=settings.rng,
        groups=names,
        pairs=tuple((names[own], None if other is None else names[other]) for own, other in pairs),
        names=columns.names,
        reasons=tuple(map(columns.reasons.get, range(len(columns.names)))),
        **{name: values.T if grouped.is_table else values[0] for name, values in found.items()},
    )


def _check_test(test: ChosenTest, settings: Settings) -> None:
    if test.declaration is None:
        for name in ("stop_after", "method"):
            if getattr(settings, name) != DEFAULTS[name]:
                raise TypeError(f"contrasts cannot pass {name} to {test.label}")
        Adapter(test.label, test.function).check(2, settings)
    elif test.declaration.multivariate:
        raise ValueError("contrasts tests one column at a time, so it cannot use multivariate=True")


def _check_design(versus: str, settings: Settings) -> None:
    for keyword, lacking in (("paired", "subjects"), ("block_length", "time order")):
        if versus == "rest" and keyword in settings.design_keywords():
            raise ValueError(
                f'{keyword} cannot be combined with versus="rest", since the pooled rest has no '
                f"{lacking} of its own; test every pair, or pass control="
            )


def _fit_for(test: ChosenTest, grouped: Grouped) -> Grouped:
    """Refuse one variable that the test cannot take, or set aside such columns of a table."""
    if not (test.declaration and test.declaration.needs_values):
        return grouped
    reasons = dict(grouped.columns.reasons)
    for column, samples in grouped.columns.converted.items():
        if not grouped.is_table:
            samples.numbers(test.label)
        elif samples.kind != "numbers":
            reasons[column] = f"{test.label} needs numbers, not {samples.kind}"
    return replace(grouped, columns=replace(grouped.columns, reasons=reasons))


def _warn_if_unreachable(found: Findings, adjustment: Adjustment, settings: Settings) -> None:
    """Warn where too few resamples, and not the data, keep everything from differing."""
    unreached = found["method"][np.isinf(found["relative_error"])] == b"permutation"
    if unreached.any() and not (found["adjusted"] <= adjustment.alpha).any():
        factor = adjustment.family_size(found["pvalue"]) if adjustment.rule == "holm" else 1
        warn_if_out_of_reach(adjustment.alpha, settings.n_resamples, factor)
