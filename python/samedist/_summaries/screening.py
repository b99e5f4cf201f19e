"""A screening in plain words."""

import math
import textwrap

import numpy as np

from samedist._engine.logarithms import format_pvalue_or_bound
from samedist._summaries import categories, verdicts
from samedist._summaries.findings import LEAN_OF_A_SHIFT
from samedist._summaries.values import listed, quoted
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
_SHOWN, _MOST_CATEGORIES = 10, 3


def summary(found: Screening) -> str:
    """Return the verdict, the clearest columns, those left out, and how the p-values were found."""
    parts = [verdict(found), *filter(None, [headed(cautions(found))])]
    tested, left_out = column_rows(found, _SHOWN), reason_rows(found, _SHOWN)
    family = found.reasons.count(None)
    for rows, total in ((tested, family), (left_out, len(found.names) - family)):
        if total:
            more = f"\n... and {total - _SHOWN:,} more" if total > _SHOWN else ""
            parts.append(table(rows, alignment(found) if rows is tested else "<<") + more)
        if rows is tested and (moved := category_rows(found, _SHOWN)[1:]):
            lines = (f"{quoted(name)}: {text}" for name, text in moved)
            parts.append(headed([("Labels" * (not at), line) for at, line in enumerate(lines)]))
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
    if found.tolerance is not None:
        return f"{verdicts.tally(found, 'column')} ({rate} {found.alpha:g})."
    tests = dict.fromkeys(
        "chi_square" if facts else printable(found.test)
        for facts, reason in zip(found.categories, found.reasons, strict=True)
        if reason is None
    )
    named = " and ".join(sorted(tests, key=lambda test: test != found.test))
    basis = f"({named}, {rate} {found.alpha:g})"
    if not differing:
        return f"No difference was found in {_columns(family)} {basis}."
    return f"{differing:,} of {_columns(family)} differ{'s' * (differing == 1)} {basis}."


def cautions(found: Screening) -> list[tuple[str, str]]:
    """Return the notes on the design, under their heading."""
    return [("Note", " ".join(found.notes))] if found.notes else []


def column_rows(found: Screening, most: int) -> list[list[str]]:
    """Return a header, and a row for each of the clearest columns."""
    has_direction = len(found.sizes) == 2
    if found.tolerance is not None:
        return _judged_rows(found, most)
    rows = [
        ["column", "statistic", "p-value", "adjusted", "effect", *["table 2"] * has_direction, ""]
    ]
    for at in found._ranking()[:most]:
        # An adjusted p-value from one that underflowed is only a bound.
        capped = "<= " if found.log10_pvalue[at] < math.log10(found.pvalue[at]) - 1e-6 else ""
        rows.append(
            [
                _short(found.names[at]),
                f"{found.statistic[at]:.5g}",
                _pvalue(found, at),
                f"{capped}{found.adjusted[at]:.3g}",
                f"{found.effect[at]:.3f}",
                *[direction(found, at)] * has_direction,
                "*" if found.differ[at] else "",
            ]
        )
    return rows


def _judged_rows(found: Screening, most: int) -> list[list[str]]:
    has_direction = len(found.sizes) == 2
    rows = [["column", "p-value", "effect", "low", "high", *["table 2"] * has_direction, "verdict"]]
    for at in found._ranking()[:most]:
        *distances, word = verdicts.cells(found, at)
        way = [direction(found, at)] * has_direction
        rows.append([_short(found.names[at]), _pvalue(found, at), *distances, *way, word])
    return rows


def _pvalue(found: Screening, column: int) -> str:
    return format_pvalue_or_bound(found.log10_pvalue[column], found.upper_bound[column])


def category_rows(found: Screening, most: int) -> list[list[str]]:
    """Return a header, and a row for the first columns whose categories moved or are new."""
    tables = [f"table {number}" for number in range(1, len(found.sizes) + 1)]
    rows = [["column", "what changed"]]
    for at in found._ranking():
        if (facts := found.categories[at]) and len(rows) <= most:
            parts = [categories.moves(facts, tables, _MOST_CATEGORIES)] * bool(found.differ[at])
            parts.append(categories.absences(facts, tables, _MOST_CATEGORIES))
            if text := " ".join(filter(None, parts)):
                rows.append([_short(found.names[at]), text])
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
    is_judged = found.tolerance is not None
    note = f"The {'verdicts' if is_judged else 'p-values'} are not adjusted"
    if found.adjust:
        note = (
            f"{'Verdicts are adjusted' if is_judged else 'Adjusted'} by {_PROCEDURES[found.adjust]}"
        )
    if found.n_resamples:
        note += f", from {found.n_resamples:,} resamples (seed {found.seed})"
    if incomplete := int(found.bonferroni.sum()):
        note += f"; {_columns(incomplete)} with missing values by Bonferroni's rule"
    note += ". The effect is the largest gap between distribution functions, from 0 to 1."
    if any(found.categories):
        note += " For categories it is the total variation distance."
    if is_judged:
        note += f" {verdicts.legend(found, 'effect')} The p-value is for a difference of any size."
    if any(direction(found, column) == "mixed" for column in np.flatnonzero(found.differ).tolist()):
        note += " A mixed column is neither clearly higher nor lower, as when its spread differs."
    return note


def _columns(count: int) -> str:
    return f"{count:,} column{'s' * (count != 1)}"


def _short(name: str | int) -> str:
    return categories.short(str(name))
