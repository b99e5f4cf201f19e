"""Contrasts in plain words."""

import math
import textwrap
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from samedist._engine.logarithms import format_pvalue_or_bound
from samedist._summaries import verdicts
from samedist._summaries.letters import letters
from samedist._text import printable, table
from samedist._types import Integers
from samedist._workflows.contrasts.result import Contrasts

_RULES = {
    "holm": "Holm's rule",
    "bh": "Benjamini and Hochberg's rule",
    "by": "Benjamini and Yekutieli's rule",
}
_SHOWN, _MOST_LETTERED, _NAMED, _LONGEST_NAME, _WIDTH = 15, 60, 3, 24, 88

#: A shift makes wins outnumber losses by at least about the largest gap, and a change of spread
#: hardly at all. A difference has a direction from this share of the gap on.
_DIRECTED = 0.75

_Shorten: TypeAlias = Callable[[object], str]


class Listing(NamedTuple):
    """A header and some rows, out of `total`. `align` has "<" for text and ">" for numbers."""

    caption: str
    rows: list[list[str]]
    align: str
    total: int


def summary(found: Contrasts) -> str:
    """Return the verdict, the tables, and how to read them."""
    parts = [textwrap.fill(" ".join([verdict(found), *found.notes]), _WIDTH)]
    for listing in listings(found, _SHOWN, _LONGEST_NAME):
        more = listing.total - len(listing.rows) + 1
        parts.append(table(listing.rows, listing.align) + f"\n... and {more:,} more" * (more > 0))
    return "\n\n".join([*parts, textwrap.fill(footnote(found), _WIDTH)]).rstrip()


def verdict(found: Contrasts) -> str:
    """Say in one sentence how many contrasts show a difference."""
    tested, differing = int((~np.isnan(found.pvalue)).sum()), int(found.differ.sum())
    if not tested:
        return "No contrast could be tested."
    rate = {"holm": "family-wise error rate", None: "unadjusted level"}.get(
        found.adjust, "false discovery rate"
    )
    within = " within each pair" if found.adjust and found.family == "contrast" else ""
    if found.tolerance is not None:
        noun = "pair" if found.pvalue.ndim == 1 else "contrast"
        return f"{verdicts.tally(found, noun)} ({rate} {found.alpha:g}{within})."
    basis = f"({printable(found.test)}, {rate} {found.alpha:g}{within})"
    other = _other(found, 0)
    against = "" if found.versus == "pairs" else f" from {printable(other)}"
    if found.pvalue.ndim == 2:
        subject = _count(tested, "contrast")
        outcome = f"show{'s' * (differing == 1)} a difference{against}"
    else:
        subject = _count(tested, "group" if against else "pair")
        outcome = f"differ{'s' * (differing == 1)}{against}"
    if not differing:
        return f"No difference{against} was found in {subject} {basis}."
    return f"{differing:,} of {subject} {outcome} {basis}."


def listings(found: Contrasts, most: int, longest: int | None = None) -> list[Listing]:
    """Return the tables, each with at most so many rows, and names cut to `longest` letters."""

    def short(name: object) -> str:
        text = str(name)
        if longest is None or len(text) <= longest:
            return text
        # Names often differ only at the end.
        return f"{text[: longest // 2 - 1]}...{text[2 - longest // 2 :]}"

    first = _by_pair(found, most, short) if found.pvalue.ndim == 2 else _lettered(found, short)
    left_out = [[short(n), why] for n, why in zip(found.names, found.reasons, strict=True) if why]
    rows = [["left out", "reason"], *left_out[:most]]
    made = (
        first,
        _clearest(found, most, short),
        Listing("Columns left out", rows, "<<", len(left_out)),
    )
    return [listing for listing in made if listing and listing.total]


def footnote(found: Contrasts) -> str:
    """Say how the p-values were adjusted, and what the columns mean."""
    is_tested = ~np.isnan(found.pvalue)
    if not is_tested.any():
        return ""
    notes = [f"Adjusted by {_RULES[found.adjust]}." if found.adjust else "P-values are unadjusted."]
    if _lettered(found, str):
        by = "" if found.tolerance is None else " by more than the tolerance"
        notes.append(f"Groups with no letter in common differ{by}; others may too, undetected.")
    notes.append(
        '"Above" is how often a value of the group exceeds one of the other, with ties counting '
        'a half. "Gap" is the largest between their distribution functions.'
    )
    if found.tolerance is not None:
        notes.append(verdicts.legend(found, "gap"))
    if (found.differ & (directions(found) == 0)).any():
        notes.append('"Unlike" marks a difference with no clear direction, as in spread or shape.')
    unread = sum(map(bool, found.reasons)) * len(found.pairs)
    if untested := int((~is_tested).sum()) - unread:
        notes.append(f"{_count(untested, 'contrast')} lacked usable values, and went untested.")
    return " ".join(notes)


def ranking(found: Contrasts) -> Integers:
    """Return the flat places of the tested contrasts, the clearest difference first."""
    return found._order()[: np.count_nonzero(~np.isnan(found.adjusted))]


def directions(found: Contrasts) -> NDArray[Any]:
    """Return 1 where the group tends to be the higher, -1 where the lower, and otherwise 0."""
    lead = 2 * found.superiority - 1
    is_clear = (np.abs(lead) >= _DIRECTED * found.effect) | found.test.startswith("mann_whitney")
    return np.where(is_clear, np.sign(lead), 0)


def adjusted_text(found: Contrasts, at: int) -> str:
    """Write the adjusted p-value at a flat place. One from a bound or an underflow is a bound."""
    underflowed = found.log10_pvalue.flat[at] < math.log10(found.pvalue.flat[at]) - 1e-6
    return f"{'<= ' * bool(underflowed or found.upper_bound.flat[at])}{found.adjusted.flat[at]:.3g}"


def _other(found: Contrasts, pair: int) -> str:
    other = found.pairs[pair][1]
    return "the rest" if other is None else other


def _lettered(found: Contrasts, short: _Shorten) -> Listing | None:
    """List the groups from the highest down, with their letters, if every pair was tested."""
    count = len(found.groups)
    is_whole = found.versus == "pairs" and found.pvalue.ndim == 1 and count <= _MOST_LETTERED
    if not is_whole or np.isnan(found.pvalue).any():
        return None
    own, other = np.triu_indices(count, 1)
    differ, wins = np.zeros((count, count), dtype=bool), np.zeros((count, count))
    differ[own, other] = differ[other, own] = found.differ
    wins[own, other], wins[other, own] = found.superiority, 1 - found.superiority
    order = np.argsort(-wins.sum(axis=1), kind="stable")
    if (marks := letters(differ[np.ix_(order, order)])) is None:
        return None

    def of_group(group: int, as_own: NDArray[Any], as_other: NDArray[Any]) -> NDArray[Any]:
        return np.append(as_own[own == group], as_other[other == group])

    rows = []
    for group, mark in zip(order, marks, strict=True):
        sizes = of_group(group, found.size, found.other_size)
        means = of_group(group, found.mean, found.other_mean)
        # Paired groups with missing values have other subjects in each pair.
        is_fixed = (sizes == sizes[0]).all() and np.allclose(means, means[0], 1e-9, 0, True)
        facts = [f"{sizes[0]:,}", _number(means[0])] if is_fixed else ["", ""]
        rows.append([short(found.groups[group]), *facts, mark])
    header = ["group", "size", "mean", "letters"]
    return _without_blanks(
        Listing("Groups, by how often they are the higher", [header, *rows], "<>><", count)
    )


def _by_pair(found: Contrasts, most: int, short: _Shorten) -> Listing | None:
    """Count each pair's differing columns, and name the clearest."""
    differ, signs = found.differ, directions(found)
    totals = differ.sum(axis=1)
    rows = [["group", "other", "differ", "higher", "lower", "clearest columns"]]
    for pair in np.argsort(-totals, kind="stable")[:most]:
        columns = np.flatnonzero(differ[pair])
        order = np.lexsort((-found.effect[pair, columns], found.log10_pvalue[pair, columns]))
        counts = (totals[pair], *((signs[pair, columns] == sign).sum() for sign in (1, -1)))
        named = ", ".join(short(found.names[column]) for column in columns[order[:_NAMED]])
        names = [short(found.pairs[pair][0]), short(_other(found, pair))]
        rows.append([*names, *(f"{count:,}" for count in counts), named])
    caption = "Each pair's number of differing columns"
    return Listing(caption, rows, "<<>>><", len(totals)) if totals.any() else None


def _clearest(found: Contrasts, most: int, short: _Shorten) -> Listing:
    order, differ, signs = ranking(found), found.differ, directions(found)
    header = ["column", "group", "", "other", "mean", "other mean", "above", "gap"]
    is_judged = found.tolerance is not None
    rows = [header + (["low", "high", "verdict"] if is_judged else ["p-value", "adjusted"])]
    for at in order[:most].tolist():
        pair, column = divmod(at, len(found.names))
        relation = {1: "higher than", -1: "lower than", 0: "unlike"}[signs.flat[at]]
        rows.append(
            [
                short(found.names[column]) if found.pvalue.ndim == 2 else "",
                short(found.pairs[pair][0]),
                relation if differ.flat[at] else "vs",
                short(_other(found, pair)),
                _number(found.mean.flat[at]),
                _number(found.other_mean.flat[at]),
                _percentage(found.superiority.flat[at]),
                *(verdicts.cells(found, at) if is_judged else _evidence(found, at)),
            ]
        )
    align = "<<<<>>>>>>" + "<" * is_judged
    return _without_blanks(Listing("Contrasts, the clearest first", rows, align, len(order)))


def _evidence(found: Contrasts, at: int) -> list[str]:
    pvalue = format_pvalue_or_bound(found.log10_pvalue.flat[at], found.upper_bound.flat[at])
    return [f"{found.effect.flat[at]:.3f}", pvalue, adjusted_text(found, at)]


def _without_blanks(listing: Listing) -> Listing:
    kept = [at for at in range(len(listing.align)) if any(row[at] for row in listing.rows[1:])]
    rows = [[row[at] for at in kept] for row in listing.rows]
    return listing._replace(rows=rows, align="".join(listing.align[at] for at in kept))


def _number(mean: float) -> str:
    if math.isnan(mean):
        return ""
    return f"{mean:,.0f}" if 1e4 <= abs(mean) < 1e15 else f"{mean:.4g}"


def _percentage(share: float) -> str:
    """Write a share, without rounding it to none or all."""
    text = f"{share:.1%}"
    return {"0.0%": "<0.1%", "100.0%": ">99.9%"}.get(text, text) if 0 < share < 1 else text


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
