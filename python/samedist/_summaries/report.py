"""A report in plain words."""

import math
import textwrap
from collections.abc import Callable

import numpy as np

from samedist._engine.logarithms import format_pvalue
from samedist._summaries import amounts, categories, effects
from samedist._summaries.findings import KINDS, Finding, magnitude, rest_of
from samedist._summaries.values import Writer, listed, percent, quoted
from samedist._text import WIDTH, headed, table
from samedist._types import Floats
from samedist._workflows.compare.report import Report, is_inconclusive
from samedist._workflows.compare.standouts import leaves_half

Rows = list[tuple[str, str]]

_MOST_NAMES = 30
#: The table of samples has a column for each of at most this many levels.
_MOST_LEVELS = 7
_WEIGHTINGS = {
    "strata": "Shares and quantiles are weighted to give the samples the same mix of strata.",
    "weights": "Shares and quantiles are weighted.",
}


def summary(report: Report) -> str:
    """Return the verdict, the findings, and tables of the samples and the tests."""
    samples = sample_rows(report)
    parts = [verdict(report), headed(findings(report)), table(samples, alignment(samples))]
    if sizes := amounts.size_table(report):
        parts.append(f"{sizes[0]}:\n{table(sizes[1], effects.ALIGN)}")
    parts += [table(panel_rows(report), "<>>><"), textwrap.fill(footnote(report), WIDTH)]
    return "\n\n".join(parts)


def verdict(report: Report) -> str:
    """Say in one sentence whether the samples differ."""
    if report.tolerance is not None:
        return amounts.tolerance_verdict(report)
    evidence = f"({_pvalue(report)}, level {report.alpha:g})"
    if report.differ:
        return f"The {len(report.names)} samples differ {evidence}."
    if report.least_pvalue > report.alpha:
        subject = "This design is" if report.source["design"] else "The samples are"
        return f"{subject} too small to show a difference {evidence}."
    if is_inconclusive(report):
        return f"The result is inconclusive {evidence}: that level needs more resamples."
    return f"No difference was found between the {len(report.names)} samples {evidence}."


def _pvalue(report: Report) -> str:
    return f"p {'<=' if report.upper_bound else '='} {format_pvalue(report.log10_pvalue)}"


def findings(report: Report) -> Rows:
    """Return headings and sentences on how, where and by how much the samples differ."""
    return [row for section in _SECTIONS for row in section(report)]


def _tolerance(report: Report) -> Rows:
    return amounts.tolerance_rows(report, _pvalue(report))


def _no_difference(report: Report) -> Rows:
    if report.differ or report.tolerance is not None or report.categories:
        return []
    if report.least_pvalue > report.alpha:
        design = set(report.source["design"])
        if design & {"clusters", "blocks"}:  # A note counts them.
            return []
        amount = " against ".join(map(str, report.sizes))
        if "pairs" in design:
            amount = f"{report.sizes[0]} subject{'s' * (report.sizes[0] > 1)}"
        caution = (
            f"{amount}{' in these strata' * ('strata' in design)} can never reach the level "
            f"{report.alpha:g}: whichever of these values each sample had, the exact p-value would "
            f"be at least {report.least_pvalue:.3g}."
        )
        return [("Caution", caution)]
    gap = abs(report.effects[report.focus]["gap"])
    band = min(1.0, report.curves["band"][report.names.index(report.focus)])
    caution = "That does not prove them the same. " * (not is_inconclusive(report)) + (
        f"The largest gap between the cumulative percentages of {quoted(report.focus)} and "
        f"{rest_of(report, report.focus)} is {percent(gap)[:-1]} points. Chance alone stays "
        f"within {percent(band)[:-1]} about {percent(1 - report.alpha)} of the time"
        f"{', in all the samples at once' * (len(report.names) > 2)}."
    )
    return [("Caution", caution)]


def _difference(report: Report) -> Rows:
    if report.categories:
        return amounts.category_rows(report)
    if not report.findings:
        return _from_effects(report) if report.differ else []
    writer, odd, count = Writer(report), list(map(quoted, report.standouts)), len(report.names)
    described = [Finding(report, name, writer) for name in report.findings]
    if count == 2:
        return described[0].rows()
    if not odd:
        which = f"No one sample stands out beyond chance. {quoted(report.focus)} comes nearest."
    elif len(odd) == 1:
        which = f"Sample {odd[0]} stands out from the others."
    elif leaves_half(len(odd), count):
        rest = [quoted(name) for name in report.names if name not in report.standouts]
        others = listed(rest) if len(rest) <= 3 else f"{len(rest):,} samples"
        which = f"Samples {listed(odd, _MOST_NAMES)} stand out from the rest ({others})."
    else:
        which = f"The differences involve most of the samples. {odd[0]} stands out most."
    also = [("Also" * (not at), each.brief()) for at, each in enumerate(described[1:])]
    return [("Which", which), *described[0].rows(), *also]


def _from_effects(report: Report) -> Rows:
    """Describe a report of version 1, which has no findings."""
    effect, focus = report.effects[report.focus], quoted(report.focus)
    others, ways = rest_of(report, report.focus), [KINDS[way] for way in report.differences]
    rows = [("How", f"I{' and '.join(ways)[1:]}.")]
    if len(report.names) > 2:
        rows.append(("Which", f"Sample {focus} stands out most from the others."))
    amounts = [
        magnitude(effect["gap"]),
        f"A value from {focus} exceeds one from {others} {percent(effect['superiority'])} of the "
        "time (a tie counts half).",
    ]
    if math.isfinite(shift := effect["shift"]) and shift:
        amounts.append(f"Its median is {abs(shift):.4g} {'higher' if shift > 0 else 'lower'}.")
    if math.isfinite(ratio := effect["spread_ratio"]) and f"{ratio:.3g}" != "1":
        amounts.append(f"Its spread is {ratio:.3g} times as wide.")
    place = (
        f"Most at {Writer(report).value(effect['gap_at'])}: {percent(effect['share_below'])} of "
        f"{focus} is at or below that, against {percent(effect['share_below'] - effect['gap'])} "
        f"of {others}."
    )
    return [*rows, ("How much", " ".join(amounts)), ("Where", place)]


def _notes(report: Report) -> Rows:
    notes, source = [*report.notes], report.source
    if source.get("rounded") and report.findings:
        notes.insert(1, "The sentences above describe all the values rounded to single precision.")
    notes += [text for part, text in _WEIGHTINGS.items() if part in source.get("design", ())]
    return [("Note", " ".join(notes))] if notes else []


def _next_step(report: Report) -> Rows:
    if not report.differ or len(report.names) == 2:
        return []
    return [("Next", "To see which pairs differ, use `sd.contrasts` or `samedist contrasts`.")]


#: The parts of the findings, in order. Each gives any number of rows.
_SECTIONS: tuple[Callable[[Report], Rows], ...] = (
    _tolerance,
    _no_difference,
    _difference,
    _notes,
    _next_step,
)


def what_was_read(report: Report) -> str:
    """Say which columns were compared, and how many values were left out."""
    source, count = report.source, len(report.names)
    text = f"{sum(report.sizes):,} values"
    if source.get("value") is not None:
        text += f" of {quoted(source['value'])}"
    text += f" in {count:,} samples"
    if source.get("by") is not None:
        text += f" by {quoted(source['by'])}"
    if "missing" not in source:
        return f"{text}."
    missing = sum(source["missing"])
    left_out = f"{missing:,} missing value{' was' if missing == 1 else 's were'} left out."
    if "pairs" in source["design"]:
        left_out = f"Subjects left out for a missing value: {source['missing'][0]:,}."
    text += f". {left_out if missing else 'None was missing.'}"
    if ungrouped := source["ungrouped"]:
        text += f" Rows left out for lack of a group: {ungrouped:,}."
    return text


def plots_for(report: Report) -> tuple[str, ...]:
    """Return the names of the functions of `samedist.plots` that show these data best."""
    if level_shares(report):
        return ("shares", "difference") if report.source["form"] == "levels" else ("shares",)
    kinds = [way["kind"] for way in report.findings.get(report.focus, {}).get("ways", ())]
    if not any("tail" in kind for kind in kinds):
        return ("distributions", "quartiles", "difference", "shift")
    has_points = report.curves["points"].size and "paired" not in report.curves
    return ("tail", "distributions", "difference", "quartiles" if has_points else "shift")


def level_shares(report: Report) -> tuple[list[str], Floats] | None:
    """Return the values and each sample's shares of them, if there are only a few."""
    if report.categories:
        labels = list(map(categories.short, report.curves["labels"]))
        return labels, np.diff(report.curves["cdf"], prepend=0)
    if report.source.get("form") not in ("binary", "levels") or report.source["rounded"]:
        return None
    values = report.curves["labels"] or report.curves["values"].tolist()
    return list(map(Writer(report).value, values)), np.diff(report.curves["cdf"], prepend=0)


def sample_rows(report: Report) -> list[list[str]]:
    """Return a header, and a row for each sample: its quartiles, or its shares of a few levels."""
    columns = [["sample", *report.names], ["size", *(f"{size:,}" for size in report.sizes)]]
    if any(missing := report.source.get("missing", ())):
        columns.append(["left out", *(f"{count:,}" for count in missing)])
    if (levels := level_shares(report)) and len(levels[0]) <= _MOST_LEVELS:
        labels, shares = levels
        columns += [
            [label, *map(percent, own)] for label, own in zip(labels, shares.T, strict=True)
        ]
    else:
        write = Writer(report).value
        for key in ("lower_quartile", "median", "upper_quartile"):
            cells = (write(report.effects[name][key]) for name in report.names)
            columns.append([key.replace("_", " "), *cells])
    return [list(row) for row in zip(*columns, strict=True)]


def alignment(rows: list[list[str]]) -> str:
    """Return how to align a table of names and then numbers."""
    return "<" + ">" * (len(rows[0]) - 1)


def panel_rows(report: Report) -> list[list[str]]:
    """Return a header, and a row for each test."""
    rows = [["test", "statistic", "p-value", "adjusted", "method"]]
    for label, result in report.results.items():
        bound = "<= " if result.details.get("upper_bound") else ""
        adjusted, weight = report.adjusted[label], report.weights[label]
        # An adjusted p-value that a float cannot hold is Bonferroni's bound.
        log10 = (
            math.log10(adjusted) if adjusted > 1e-300 else result.log10_pvalue - math.log10(weight)
        )
        cells = [f"{result.statistic:.5g}", bound + format_pvalue(result.log10_pvalue)]
        rows.append([label, *cells, format_pvalue(log10) if weight else "-", result.method])
    return rows


def footnote(report: Report) -> str:
    """Say how the p-value was found."""
    if report.categories:
        note = "The p-value is conditional on each category's total."
        note += " It allows for running all these tests." * (len(report.results) > 1)
        return note + " It is an upper bound." * report.upper_bound
    note = "The p-value allows for running all these tests."
    if report.n_resamples:
        note += f" They share {report.n_resamples:,} resamples (seed {report.seed})."
    else:
        allowed = " that the design allows" * bool(report.source.get("design"))
        note += f" Every way to assign the values to the samples{allowed} was counted."
    if report.upper_bound:
        note += " None was as extreme as the data, so the p-value is an upper bound."
    return note
