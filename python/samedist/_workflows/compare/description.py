"""The fields of a report that describe its samples. None of them plays a part in the p-value."""

from functools import cache
from typing import Any

import numpy as np

from samedist._data.samples import Samples
from samedist._engine.cautions import design_notes
from samedist._engine.problem import Problem
from samedist._workflows.compare.cells import Cells
from samedist._workflows.compare.chance import family_level, gap_limits
from samedist._workflows.compare.curves import curves
from samedist._workflows.compare.diagnosis import form_of
from samedist._workflows.compare.effects import Distributions
from samedist._workflows.compare.findings import Describer, released_names
from samedist._workflows.compare.large import LargePair, sketch
from samedist._workflows.compare.one_against_rest import ManyDistributions
from samedist._workflows.compare.precision import in_one_precision, may_be_mixed
from samedist._workflows.compare.rows import Rows
from samedist._workflows.compare.standouts import depths, leaves_half, standouts

#: A summary of more samples would not be read, and each takes a few passes over all the data.
_MOST_DESCRIBED = 6


def describe(
    samples: Samples, problem: Problem, alpha: float, differ: bool, band: float | None, seed: int
) -> dict[str, Any]:
    """Return the fields by name. `band` is the resampled limit of two samples' gap, if known."""
    names, levels = samples.names, samples.levels
    design, is_two = _design(problem), len(names) == 2
    is_mixed = levels is None and may_be_mixed(samples.arrays)
    distributions = _distributions(problem, needs_rows=is_mixed)
    rows = distributions.rows
    rounded, notes = in_one_precision(rows, names) if is_mixed else (rows, ())
    form = form_of(rounded, samples.kind == "ordered categories", levels is None)
    sketched = cache(lambda: sketch(rounded))
    cells = cache(lambda: Cells(sketched()))

    odd = standouts(cells(), alpha) if differ and not is_two else []
    focus = odd[0] if odd else 0 if is_two else int(np.argmax(depths(cells())))
    findings = {}
    if differ:
        describer = Describer(form, levels, distributions.distinct, seed)
        others, described = np.ones(len(names), dtype=bool), [focus]
        if odd and leaves_half(len(odd), len(names)):
            others[odd], described = False, odd[:_MOST_DESCRIBED]
        for sample in described:
            pair = rounded.versus(sample, others)
            findings[names[sample]] = describer.finding(
                distributions if pair is rows else Distributions(pair),
                pair if sketched() is rounded else sketched().versus(sample, others),
                alpha,
                family_level(alpha, len(names)),
                must_name=rounded is rows,
            )

    if band is None:
        bands = gap_limits(cells() if rounded is rows else Cells(rows), alpha, seed)
    else:
        bands = np.full(len(names), _within_strata(band, rows))
    measures = distributions.measures(interpolate=levels is None)
    widest = [own.widest for own in measures]
    return {
        "differences": released_names(findings) if differ else (),
        "standouts": tuple(names[sample] for sample in odd),
        "focus": names[focus],
        "findings": findings,
        "effects": {
            name: own.as_effects(distributions.distinct, levels)
            for name, own in zip(names, measures, strict=True)
        },
        "curves": curves(distributions, levels, focus, widest, bands, "pairs" in design),
        "notes": (*notes, *design_notes(problem, alpha)),
        "source": source_of(samples, problem, form, rounded is not rows),
    }


def source_of(samples: Samples, problem: Problem, form: str, rounded: bool) -> dict[str, Any]:
    """Return the `source` of a report."""
    return {
        "value": samples.value_column,
        "by": samples.group_column,
        "missing": _missing(samples),
        "ungrouped": samples.ungrouped,
        "kind": samples.kind,
        "form": form,
        "zone": samples.zone,
        "design": _design(problem),
        "rounded": rounded,
    }


def _distributions(problem: Problem, needs_rows: bool) -> Distributions:
    """Choose the quickest of the forms that give the same numbers."""
    if not needs_rows and (large := LargePair.if_large(problem)):
        return large
    rows = Rows.of(problem)
    return ManyDistributions(rows) if rows.is_plain and rows.samples > 2 else Distributions(rows)


def _within_strata(band: float, rows: Rows) -> float:
    """Rescale Smirnov's statistic, which divides by n m / N, to a gap weighted within strata."""
    if rows.stratum is None:
        return band
    information = rows.mass @ (1 - rows.share_of_stratum) / 2
    return min(band * rows.sizes.prod() / rows.sizes.sum() / information, 1) if information else 1.0


def _missing(samples: Samples) -> tuple[int, ...]:
    held = [np.count_nonzero(np.isnan(array)) for array in samples.arrays]
    return tuple(np.add(held, samples.omitted or 0).tolist())


def _design(problem: Problem) -> tuple[str, ...]:
    data = problem.data
    parts = {
        "strata": data.strata,
        "pairs": data.paired,
        "clusters": data.clusters,
        "blocks": data.block_length,
        "weights": data.weights,
    }
    return tuple(name for name, is_given in parts.items() if is_given)
