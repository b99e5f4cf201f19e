"""A report in plain words."""

import math
import textwrap
from typing import Any

from samedist._engine.logarithms import format_pvalue
from samedist._text import printable, table
from samedist._workflows.compare.report import Report, is_inconclusive

#: Words for the largest gap between distribution functions. A normal shift of 0.1, 0.35 and 0.7
#: standard deviations gives these gaps.
_MAGNITUDES = ((0.04, "slight"), (0.14, "small"), (0.27, "moderate"), (math.inf, "large"))

_WAYS = {
    "location": "location (typical values)",
    "spread": "spread (variability)",
    "shape": "shape (such as skew, tails or peaks)",
}
_WIDTH = 88


def summary(report: Report) -> str:
    """Return the verdict, the findings, and tables of the samples and the tests."""
    paragraphs = [
        textwrap.fill(text, _WIDTH, initial_indent=f"{heading:<10}", subsequent_indent=" " * 10)
        for heading, text in findings(report)
    ]
    parts = [verdict(report), "\n".join(paragraphs)]
    parts += [table(sample_rows(report), "<>>>>"), table(panel_rows(report), "<>>><")]
    return "\n\n".join([*parts, textwrap.fill(footnote(report), _WIDTH)])


def verdict(report: Report) -> str:
    """Say in one sentence whether the samples differ."""
    pvalue = f"p {'<=' if report.upper_bound else '='} {format_pvalue(report.log10_pvalue)}"
    evidence = f"({pvalue}, level {report.alpha:g})"
    if report.differ:
        return f"The {len(report.names)} samples differ {evidence}."
    if is_inconclusive(report):
        return f"The result is inconclusive {evidence}: that level needs more resamples."
    return f"No difference was found between the {len(report.names)} samples {evidence}."


def findings(report: Report) -> list[tuple[str, str]]:
    """Return headings and sentences on how, where and by how much the samples differ."""
    effect, focus = report.effects[report.focus], _quoted(report.focus)
    others = _quoted(report.names[1]) if len(report.names) == 2 else "the others"
    if not (report.differ or is_inconclusive(report)):
        band = min(1.0, report.curves["band"][report.names.index(report.focus)])
        caution = (
            "That does not prove them the same. The largest gap between the cumulative "
            f"percentages of {focus} and {others} is {_points(abs(effect['gap']))} points, and "
            f"at these sizes chance alone gives up to {_points(band)}."
        )
        return [("Caution", caution)]
    ways = " and in ".join(_WAYS[way] for way in report.differences)
    rows = [("How", f"In {ways}.")] if ways else []
    if len(report.names) > 2:
        rows.append(("Which", f"Sample {focus} stands out most from the others."))
    magnitude = next(word for limit, word in _MAGNITUDES if abs(effect["gap"]) < limit)
    amounts = [
        f"The difference is {magnitude}.",
        f"A value from {focus} exceeds one from {others} {_points(effect['superiority'])}% of the "
        "time (50% if alike).",
    ]
    if math.isfinite(shift := effect["shift"]) and shift:
        amounts.append(f"Its median is {abs(shift):.4g} {'higher' if shift > 0 else 'lower'}.")
    if math.isfinite(ratio := effect["spread_ratio"]):
        wide = "the same" if f"{ratio:.3g}" == "1" else f"{ratio:.3g} times as wide"
        amounts.append(f"Its spread is {wide}.")
    place = (
        f"Most at {_value(effect['gap_at'], effect)}: {_points(effect['share_below'])}% of {focus} "
        f"is at or below that, against {_points(effect['share_below'] - effect['gap'])}% of "
        f"{others}."
    )
    return [*rows, ("How much", " ".join(amounts)), ("Where", place)]


def sample_rows(report: Report) -> list[list[str]]:
    """Return a header, and a row for each sample."""
    rows = [["sample", "size", "lower quartile", "median", "upper quartile"]]
    for name, size in zip(report.names, report.sizes, strict=True):
        effect = report.effects[name]
        quartiles = (effect[key] for key in ("lower_quartile", "median", "upper_quartile"))
        rows.append([name, f"{size:,}", *(_value(value, effect) for value in quartiles)])
    return rows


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
    note = "The p-value allows for running all these tests."
    if report.n_resamples:
        note += f" They share {report.n_resamples:,} resamples (seed {report.seed})."
    else:
        note += " Every way to assign the values to the samples was counted."
    if report.upper_bound:
        note += " None was as extreme as the data, so the p-value is an upper bound."
    return note


def _quoted(name: str) -> str:
    return f'"{printable(name)}"'


def _points(share: float) -> str:
    return f"{max(share, 0) * 100:.1f}".removesuffix(".0")


def _value(value: float | str, effect: Any) -> str:
    """Show a value with enough digits to tell the sample's quartiles apart."""
    if isinstance(value, str):
        return printable(value)
    spread = effect["upper_quartile"] - effect["lower_quartile"]
    ratio = abs(value) / spread if 0 < spread < math.inf else 1e4
    digits = 3 + math.ceil(math.log10(min(max(ratio, 2.0), 1e12)))
    return f"{value:.{digits}g}"
