"""What a report says about a tolerance, effect sizes and unordered categories."""

from collections.abc import Sequence

from samedist._summaries import categories, effects
from samedist._summaries.findings import rest_of
from samedist._summaries.values import Writer, quoted
from samedist._summaries.verdicts import beside
from samedist._workflows.compare.report import Report, shows_difference
from samedist._workflows.effects.sizes import Effect

Rows = list[tuple[str, str]]

_MOST_CATEGORIES = 5


def tolerance_verdict(report: Report) -> str:
    """Say in one sentence how the samples stand to the tolerance."""
    assert report.distance is not None
    samples, level = f"{len(report.names)} samples", f"level {report.alpha:g}"
    tolerance = f"the tolerance of {report.tolerance:g}"
    if report.verdict == "undecided":
        return f"Undecided: the {samples} may differ by more or by less than {tolerance} ({level})."
    pvalue = report.distance[f"pvalue_{report.verdict}"]
    evidence = f"(p <= {max(pvalue, 1e-300):.3g}, {level})"
    if report.verdict == "equivalent":
        return f"The {samples} are equivalent within {tolerance} {evidence}."
    subject = "The" if len(report.names) == 2 else "Some of the"
    return f"{subject} {samples} differ by more than {tolerance} {evidence}."


def tolerance_rows(report: Report, evidence: str) -> Rows:
    """Give the distance and its limits. `evidence` is the p-value of any difference at all."""
    if report.distance is None or report.tolerance is None:
        return []
    estimate, low, high = (
        beside(report.distance[name], report.tolerance) for name in ("estimate", "low", "high")
    )
    is_two = len(report.names) == 2
    measure = f"largest gap between {'the' if is_two else 'two'} distribution functions"
    if report.categories:
        measure = "total variation distance"
        measure = measure if is_two else f"largest {measure} between two samples"
    text = (
        f"The {measure} is {estimate}. The true one is from {low} to {high}, with "
        f"{100 * (1 - report.alpha):.10g}% confidence in each limit."
    )
    if report.verdict == "undecided":
        text += " More data would narrow that."
    if report.differ:
        return [("Distance", text)]
    if report.pvalue > report.alpha:
        return [("Distance", f"{text} No difference of any size was found ({evidence}).")]
    text += f" The samples do differ somewhat ({evidence})."
    kinds = [way["kind"] for finding in report.findings.values() for way in finding["ways"]]
    if not any("tail" in kind for kind in kinds):
        return [("Distance", text)]
    caution = (
        f"A change in fewer than {100 * report.tolerance:.10g}% of the values is within the "
        "tolerance, however far they move."
    )
    return [("Distance", text), ("Caution", caution)]


def category_rows(report: Report) -> Rows:
    """Say which categories moved, and which some samples lack."""
    if not (facts := report.categories):
        return []
    names, rows = list(map(quoted, report.names)), Rows()
    if shows_difference(report):
        rows.append(("Moved", categories.moves(facts, names, _MOST_CATEGORIES)))
    if absent := categories.absences(facts, names, _MOST_CATEGORIES):
        rows.append(("Labels", absent))
    if report.tolerance is not None:
        return rows
    distance = (
        f"The total variation distance between {quoted(report.focus)} and "
        f"{rest_of(report, report.focus)} is "
        f"{report.effects[report.focus]['gap']:.3g}: that share of one would have to change its "
        "category to match the other."
    )
    if shows_difference(report):
        return [*rows, ("How much", distance)]
    return [("Caution", f"That does not prove them the same. {distance}"), *rows]


def size_table(report: Report) -> tuple[str, list[Sequence[str]]] | None:
    """Return a caption and the rows of the effect sizes that suit the data, if there are any."""
    if (sizes := report.effect_sizes) is None or report.least_pvalue > report.alpha:
        return None
    is_two, form = len(report.names) == 2, report.source["form"]
    others = quoted(report.names[1]) if is_two else "all the others"
    caption = f"{quoted(report.focus)} against {others}, with {effects.level(sizes)}"
    if form == "binary":
        higher = (report.curves["labels"] or report.curves["values"].tolist())[-1]
        # With two values, the superiority is a half plus half the difference of the rates.
        change = Effect(*(2 * end - 1 for end in sizes.superiority))
        shown = {f"difference in the rate of {Writer(report).in_text(higher)}": change}
    else:
        shown = {} if form == "levels" else effects.shifts(sizes)
        shown["superiority"] = sizes.superiority
        if report.tolerance is None:  # Otherwise a sentence gives it, with one-sided limits.
            shown["largest gap"] = sizes.gap
    return caption, effects.tabulated(shown)
