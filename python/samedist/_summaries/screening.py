"""A screening in plain words."""

import math
import textwrap

import numpy as np

from samedist._engine.logarithms import format_pvalue
from samedist._summaries.findings import LEAN_OF_A_SHIFT
from samedist._summaries.values import listed
from samedist._text import WIDTH, headed, printable, table
from samedist._workflows.screen.screening import Screening

_PROCEDURES = {
    "maxt": "Westfall and Young's max-T",
    "minp": "Westfall and Young's min-P",
    "holm": "Holm's rule",
    "bh": "Benjamini and Hochberg's rule",
    "by": "Benjamini and Yekutieli's rule",
}
#: A change of spread leaves the superiority at a half. A column has a direction once it is halfway
#: from there to what a shift with the same largest gap would give.
_LEAN = LEAN_OF_A_SHIFT / 2
_SHOWN, _LONGEST_NAME = 10, 40


def summary(found: Screening) -> str:
    """Return the verdict, the clearest columns, those left out, and how the p-values were found."""
    parts = [verdict(found), *filter(None, [headed(cautions(found))])]
    tested, left_out = column_rows(found, _SHOWN), reason_rows(found, _SHOWN)
    family = found.reasons.count(None)
    for rows, total in ((tested, family), (left_out, len(found.names) - family)):
        if total:
            more = f"\n... and {total - _SHOWN:,} more" if total > _SHOWN else ""
            parts.append(table(rows, alignment(found) if rows is tested else "<<") + more)
    if family:
        parts.append(textwrap.fill(footnote(found), WIDTH))
    return "\n\n".join(parts)


def verdict(found: Screening) -> str:
    """Say in one sentence how many columns differ."""
    family, differing = found.reasons.count(None), int(found.differ.sum())
    if not family:
        return "No column could be tested."
    rate = "family-wise error rate"
    if found.adjust in ("bh", "by", None):
        rate = "false discovery rate" if found.adjust else "unadjusted level"
    basis = f"({printable(found.test)}, {rate} {found.alpha:g})"
    if not differing:
        return f"No difference was found in {_columns(family)} {basis}."
    return f"{differing:,} of {_columns(family)} differ{'s' * (differing == 1)} {basis}."


def cautions(found: Screening) -> list[tuple[str, str]]:
    """Return the notes on the design, under their heading."""
    return [("Note", " ".join(found.notes))] if found.notes else []


def column_rows(found: Screening, most: int) -> list[list[str]]:
    """Return a header, and a row for each of the clearest columns."""
    has_direction = len(found.sizes) == 2
    rows = [
        ["column", "statistic", "p-value", "adjusted", "effect", *["table 2"] * has_direction, ""]
    ]
    for at in found._ranking()[:most]:
        bound = "<= " if found.upper_bound[at] else ""
        # An adjusted p-value from one that underflowed is only a bound.
        capped = "<= " if found.log10_pvalue[at] < math.log10(found.pvalue[at]) - 1e-6 else ""
        rows.append(
            [
                _short(found.names[at]),
                f"{found.statistic[at]:.5g}",
                bound + format_pvalue(found.log10_pvalue[at]),
                f"{capped}{found.adjusted[at]:.3g}",
                f"{found.effect[at]:.3f}",
                *[direction(found, at)] * has_direction,
                "*" if found.differ[at] else "",
            ]
        )
    return rows


def alignment(found: Screening) -> str:
    """Return how to align the `column_rows`."""
    return "<>>>><" + "<" * (len(found.sizes) == 2)


def direction(found: Screening, column: int) -> str:
    """Say whether a column that differs is "higher" or "lower" in the second table, or "mixed"."""
    lean = 0.5 - found.superiority[column]
    if not found.differ[column] or math.isnan(lean):
        return ""
    if abs(lean) < _LEAN * found.effect[column]:
        return "mixed"
    return "higher" if lean > 0 else "lower"


def what_was_read(found: Screening) -> str:
    """Say how large the tables were."""
    rows = listed([f"{sizes.max(initial=0):,}" for sizes in found.sizes], _SHOWN)
    tested = found.reasons.count(None)
    return (
        f"{len(found.sizes):,} tables, with up to {rows} values a column. Of "
        f"{_columns(len(found.names))}, {tested:,} could be tested."
    )


def reason_rows(found: Screening, most: int) -> list[list[str]]:
    """Return a header, and a row for each of the first columns that were left out."""
    left_out = [pair for pair in zip(found.names, found.reasons, strict=True) if pair[1]]
    return [["left out", "reason"], *([_short(name), str(why)] for name, why in left_out[:most])]


def footnote(found: Screening) -> str:
    """Say how the p-values were adjusted, and what the effect is."""
    note = "The p-values are not adjusted"
    if found.adjust:
        note = f"Adjusted by {_PROCEDURES[found.adjust]}"
    if found.n_resamples:
        note += f", from {found.n_resamples:,} resamples (seed {found.seed})"
    if incomplete := int(found.bonferroni.sum()):
        note += f"; {_columns(incomplete)} with missing values by Bonferroni's rule"
    note += ". The effect is the largest gap between distribution functions, from 0 to 1."
    if any(direction(found, column) == "mixed" for column in np.flatnonzero(found.differ).tolist()):
        note += " A mixed column is neither clearly higher nor lower, as when its spread differs."
    return note


def _columns(count: int) -> str:
    return f"{count:,} column{'s' * (count != 1)}"


def _short(name: str | int) -> str:
    text = str(name)
    return text if len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 3]}..."
