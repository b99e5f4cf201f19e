"""What contrasts say about the design of their rows, and about what it could never show."""

import numpy as np

from samedist._data.labels import dominance
from samedist._engine.cautions import as_sentences, autocorrelation_hint
from samedist._engine.problem import Problem
from samedist._engine.settings import Settings
from samedist._engine.test import Test
from samedist._text import printable
from samedist._types import Floats
from samedist._workflows.contrasts.adjust import Adjustment
from samedist._workflows.contrasts.grouped import Grouped
from samedist._workflows.contrasts.pairs import Pair
from samedist._workflows.contrasts.work import Findings

#: A p-value this small passes any adjustment of as many contrasts as are allowed, at any level in
#: use.
_SURELY_ENOUGH = 1e-20


def design_notes(grouped: Grouped, settings: Settings) -> tuple[str, ...]:
    """Return sentences on the design, or on one that the data may lack."""
    design, notes = grouped.design, list[str | None]()
    if "strata" in design:
        notes.append("groups were compared within strata, except for their means")
    if "clusters" in design:
        counts = [len(np.unique(design["clusters"][rows])) for rows in grouped.members]
        notes.append(f"whole clusters were exchanged, of which a group has {_span(counts)}")
    if "weights" in design:
        weights = [design["weights"][rows] for rows in grouped.members]
        scaled = [own / own.max() for own in weights]
        sizes = _span([own.sum() ** 2 / (own @ own) for own in scaled])
        notes.append(
            f"with these weights a group's effective size is {sizes}, and p-values are asymptotic"
        )
        for name, own in zip(grouped.names, weights, strict=True):
            if caution := dominance([own]):
                notes.append(caution.replace("sample 1", printable(name), 1))
                break
    if settings.paired:
        notes.append("each subject's values were compared with its own")
    elif settings.block_length == "auto":
        notes.append("blocks of rows were exchanged, of a length that suits each contrast")
    elif length := settings.block_length:
        notes.append(f"blocks of {length:,} row{'s' * (length != 1)} were exchanged")
    elif not (design or grouped.is_table):
        values = grouped.columns.converted[0].arrays[0]
        notes.append(autocorrelation_hint([values[rows] for rows in grouped.members], "the rows"))
    return as_sentences(notes)


def hopeless_note(
    grouped: Grouped,
    pairs: list[Pair],
    found: Findings,
    test: Test | None,
    adjustment: Adjustment,
    settings: Settings,
) -> tuple[str, ...]:
    """Say how many pairs have too few labellings to differ, whatever their values."""
    is_limit = settings.method in ("asymptotic", "beta3") or "weights" in grouped.design
    if test is None or is_limit or settings.block_length == "auto":
        return ()
    least = _least_pvalues(grouped, pairs, test, settings)
    if least.max() < _SURELY_ENOUGH:
        return ()
    # An adjusted p-value never falls when a p-value rises, so these are the least that can occur.
    best = np.fmin.reduce(adjustment.of(np.minimum(found["pvalue"], least)), axis=0)
    # The margin covers the rounding of the logarithms.
    if not (hopeless := best > adjustment.alpha * (1 + 1e-9)).any():
        return ()
    units = "clusters" if "clusters" in grouped.design else "observations"
    units = "subjects" if settings.paired else "blocks" if settings.block_length else units
    within = " in shared strata" * ("strata" in grouped.design)
    count = int(hopeless.sum())
    subject = f"{count:,} of the {len(pairs):,} pairs {'has' if count == 1 else 'have'}"
    subject, whose = ("There are", "") if count == len(pairs) else (subject, " of such a pair")
    return (
        f"{subject} too few {units}{within} to reach the level {adjustment.alpha:g}: whatever the "
        f"values, no {'adjusted ' * bool(adjustment.rule)}p-value{whose} can be below "
        f"{_rounded_down(best[hopeless].min()):g}.",
    )


def _least_pvalues(grouped: Grouped, pairs: list[Pair], test: Test, settings: Settings) -> Floats:
    """Return the chance of each pair's most extreme labelling, with its mirror image if any."""
    is_two_sided = test.options.get("alternative", "two-sided") == "two-sided"
    if not settings.design_keywords():
        size, other = grouped.whole_sizes(pairs).T
        factorials = np.append(0.0, np.cumsum(np.log(np.arange(1, (size + other).max() + 1))))
        least = np.exp(factorials[size] + factorials[other] - factorials[size + other])
        return np.asarray(least * (1 + is_two_sided * (size == other)))
    logarithms = []
    for pair in pairs:
        rows = [np.zeros((1, len(own))) for own in grouped.rows(*pair)]
        data = grouped.scheme(pair, settings).holding(rows, settings.block_length)
        core = Problem(data, settings.runtime).core
        logarithms.append((is_two_sided * core.log_symmetries() - core.log_labellings())[0])
    return np.asarray(np.exp(np.minimum(logarithms, 0.0)))


def _rounded_down(pvalue: float) -> float:
    """Keep two digits, so that "below" stays true."""
    unit = 10.0 ** (np.floor(np.log10(pvalue)) - 1)
    return float(np.floor(pvalue / unit + 1e-6) * unit)


def _span(numbers: list[float] | list[int]) -> str:
    return " to ".join(dict.fromkeys(f"{end(numbers):,.0f}" for end in (min, max)))
