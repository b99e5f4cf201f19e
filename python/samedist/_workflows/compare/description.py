"""The fields of a report that describe its samples. None of them plays a part in the p-value."""

from typing import Any

import numpy as np

from samedist._data.samples import Samples
from samedist._engine.cautions import design_notes
from samedist._engine.problem import Problem
from samedist._workflows.compare.cells import Cells
from samedist._workflows.compare.chance import family_level, gap_limits
from samedist._workflows.compare.curves import curves, on_a_scale
from samedist._workflows.compare.diagnosis import form_of
from samedist._workflows.compare.effects import Distributions
from samedist._workflows.compare.findings import Describer, released_names
from samedist._workflows.compare.precision import in_one_precision
from samedist._workflows.compare.rows import Rows
from samedist._workflows.compare.standouts import depths, standouts

#: Each description is a few passes over all the data.
_MOST_DESCRIBED = 12


def describe(
    samples: Samples, problem: Problem, alpha: float, differ: bool, band: float | None
) -> dict[str, Any]:
    """Return the fields by name. `band` is the resampled limit of two samples' gap, if known."""
    rows = Rows.of(problem)
    names, levels, design = samples.names, samples.levels, _design(problem)
    level, cells = family_level(alpha, len(names)), Cells(rows)
    bands = gap_limits(cells, level) if band is None else np.full(2, band)
    rounded, notes = in_one_precision(rows, names) if levels is None else (rows, ())
    if rounded is not rows:
        cells = Cells(rounded)
    form = form_of(rounded, samples.kind == "ordered categories", levels is None)
    odd = standouts(cells, alpha) if differ and len(names) > 2 else []
    focus = odd[0] if odd else 0 if len(names) == 2 else int(np.argmax(depths(cells)))

    findings = {}
    if differ:
        describer = Describer(form, levels, rows.distinct, on_a_scale(rows.distinct, levels)[1])
        others = np.ones(len(names), dtype=bool)
        others[odd] = len(odd) == len(names)
        for sample in odd[:_MOST_DESCRIBED] if 0 < len(odd) < len(names) else [focus]:
            pair = rounded.versus(sample, others)
            findings[names[sample]] = describer.finding(pair, alpha, level, rounded is rows)

    distributions = Distributions(rows)
    return {
        "differences": released_names(findings) if differ else (),
        "standouts": tuple(names[sample] for sample in odd),
        "focus": names[focus],
        "findings": findings,
        "effects": {name: distributions.effects(at, levels) for at, name in enumerate(names)},
        "curves": curves(distributions, levels, focus, bands, "pairs" in design),
        "notes": (*notes, *design_notes(problem, alpha)),
        "source": {
            "value": samples.value_column,
            "by": samples.group_column,
            "missing": tuple(int(np.isnan(array).sum()) for array in samples.arrays),
            "kind": samples.kind,
            "form": form,
            "zone": samples.zone,
            "design": design,
            "rounded": rounded is not rows,
        },
    }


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
