"""What a page says about each kind of result. The sentences are those that `print` shows."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from samedist._engine.logarithms import format_pvalue, format_pvalue_or_bound
from samedist._engine.result import Result
from samedist._render.layout import MOST_ROWS, Table, View
from samedist._render.pictures import Picture
from samedist._summaries import amounts, effects
from samedist._summaries import report as compared
from samedist._summaries import screening as screened
from samedist._summaries.result import accuracy
from samedist._text import format_sizes
from samedist._workflows.compare.report import Report
from samedist._workflows.null_laws.distribution import NullDistribution
from samedist._workflows.power.size import SampleSize
from samedist._workflows.power.study import PowerStudy
from samedist._workflows.screen.screening import Screening

_LEVELS = (0.01, 0.025, 0.05, 0.5, 0.95, 0.975, 0.99)
#: The name and the caption of each plot of a report.
_REPORT_PICTURES = {
    "distributions": (
        "The distribution functions",
        "Each curve shows how much of a sample is at or below a value. A curve further to the "
        "right has larger values, and a steeper one has less spread.",
    ),
    "quartiles": (
        "The medians and quartiles",
        "The ring is a sample's median, and the thick bar holds the middle half of its values. "
        "A small sample also has a dot for each value.",
    ),
    "difference": (
        "The gap between distribution functions",
        "Where the curve leaves the band, the gap is more than chance would explain. In the tails "
        "a much smaller gap can be, so any range that differs is marked along the foot.",
    ),
    "shift": (
        "The quantile shift",
        "How much higher or lower the sample is, from its small values to its large ones. A level "
        "curve is a pure shift, and a rising one means more spread.",
    ),
    "tail": (
        "The tail",
        "How much of each sample lies beyond a value, on a logarithmic scale. A higher curve is a "
        "longer tail.",
    ),
    "shares": ("The shares of each value", "Each bar is one sample, divided among the values."),
}
_PAIRED_SHIFT = (
    "The differences within subjects",
    "The differences in ascending order. Where the curve is above 0, the sample is the higher.",
)


def report_view(report: Report) -> View:
    """Describe what `compare` returned."""
    pictures = _REPORT_PICTURES | ({"shift": _PAIRED_SHIFT} if "paired" in report.curves else {})
    samples, sizes = compared.sample_rows(report), amounts.size_table(report)
    return View(
        title=_title(report.source),
        account=[compared.what_was_read(report)],
        verdict=compared.verdict(report),
        findings=compared.findings(report),
        pictures=[Picture(plot, report, *pictures[plot]) for plot in compared.plots_for(report)],
        tables=[
            Table("Samples", samples, compared.alignment(samples)),
            *([Table(*sizes, effects.ALIGN)] if sizes else []),
            Table("Tests", compared.panel_rows(report), "<>>><"),
        ],
        note=compared.footnote(report),
    )


def _title(source: Mapping[str, Any]) -> str:
    if source.get("value") is None:
        return "Comparison of samples"
    return f"Comparison of {source['value']}" + f" by {source['by']}" * (source["by"] is not None)


def screening_view(found: Screening) -> View:
    """Describe what `screen` returned."""
    tested = found.reasons.count(None)
    header, *rows = screened.column_rows(found, MOST_ROWS + 1)
    names = [str(found.names[at]) for at in found._ranking()[: len(rows)]]
    columns = [[*header[:-1], header[-1] or "differs"]]
    for name, row in zip(names, rows, strict=True):
        columns.append([name, *row[1:-1], {"*": "yes", "": "no"}.get(row[-1], row[-1])])
    caption = "The clearest differences come first. A longer bar is a larger difference."
    return View(
        title="Screening of columns",
        account=[screened.what_was_read(found)],
        verdict=screened.verdict(found),
        findings=screened.cautions(found),
        pictures=[Picture("screening", found, "The clearest columns", caption)] * bool(tested),
        tables=[
            Table("Columns, the clearest first", columns, screened.alignment(found)),
            Table("Categories", screened.category_rows(found, MOST_ROWS + 1), "<<"),
            Table("Columns left out", screened.reason_rows(found, MOST_ROWS + 1), "<<"),
        ],
        note=screened.footnote(found) if tested else "",
    )


def power_view(study: PowerStudy) -> View:
    """Describe what `power` returned."""
    verdict, *facts = str(study).partition("\n\n")[0].split("\n")
    powers = [np.ravel(power) for power in study.power.values()]
    errors = [np.ravel(study.stderr[test]) for test in study.power]
    rows = [["effect", "sizes", *study.power]]
    for at, (effect, sizes) in enumerate(study._points()):
        cells = [f"{p[at]:.3f} ± {e[at]:.3f}" for p, e in zip(powers, errors, strict=True)]
        rows.append([f"{effect or 0:g}", format_sizes(sizes), *cells])
    if study.effects is None:
        rows = [row[1:] for row in rows]
    caption = "The power is the chance that a test finds the difference. Intervals are at 95%."
    return View(
        title="Power study",
        verdict=f"{verdict}.",
        findings=_findings(facts),
        pictures=[Picture("power", study, "The power of each test", caption)],
        tables=[Table("Power ± standard error", rows, ">" * len(rows[0]))],
        note=f"The seed is {study.seed}.",
    )


def sample_size_view(needed: SampleSize) -> View:
    """Describe what `sample_size` returned."""
    verdict, *facts = str(needed).split("\n")
    caption = "The power at the sizes that the search tried, with 95% intervals."
    return replace(
        power_view(needed.curve),
        title="Sample size",
        verdict=f"{verdict}.",
        findings=_findings(facts),
        pictures=[Picture("power", needed, "The power against the sample size", caption)],
    )


def _findings(lines: list[str]) -> list[tuple[str, str]]:
    return [line.partition(": ")[::2] for line in lines]


def null_view(law: NullDistribution) -> View:
    """Describe what `null_distribution` returned."""
    method = law.method
    if law.n_simulations:
        method = f"{law.n_simulations:,} simulations (seed {law.seed})"
    rows = [["level", "quantile", "chance at or below"]]
    for level, value in zip(_LEVELS, law.ppf(_LEVELS), strict=True):
        rows.append([f"{level:g}", f"{value:.6g}", f"{law.cdf(value):.4f}"])
    caption = "The statistic's law for samples from one distribution, without ties."
    return View(
        title="Null distribution",
        verdict=f"{law.test} at sizes {format_sizes(law.sizes)}",
        findings=[
            ("Method", method),
            ("Mean", f"{law.mean():.6g}"),
            ("Standard deviation", f"{law.std():.6g}"),
        ],
        pictures=[Picture("null_distribution", law, "The null distribution", caption)],
        tables=[Table("Quantiles", rows, ">>>")],
    )


def result_view(result: Result) -> View:
    """Describe one test, or a batch of them."""
    title = f"Result of {result.test}"
    if np.ndim(result.pvalue):
        verdict = f"{result.test}: a batch of shape {result.pvalue.shape}"
        return View(title=title, verdict=verdict, tables=[_batch_table(result)])
    bound = result.details.get("upper_bound")
    findings = [
        ("Statistic", f"{result.statistic:.6g}"),
        ("Method", result.method),
        ("Sizes", format_sizes(result.sizes)),
    ]
    if result.n_resamples:
        findings.append(("Resamples", f"{result.n_resamples:,} (seed {result.seed})"))
    if result.pvalue_interval and result.log10_pvalue > -300 and not bound:
        findings.append(("99% interval of p", "{:.3g} to {:.3g}".format(*result.pvalue_interval)))
    elif 0 < result.relative_error < np.inf:
        findings.append(("Accuracy", accuracy(result.relative_error)))
    return View(
        title=title,
        verdict=f"{result.test}: p {'<=' if bound else '='} {format_pvalue(result.log10_pvalue)}",
        findings=findings,
        note="The p-value is an upper bound." if bound else "",
    )


def _batch_table(result: Result) -> Table:
    shape = result.pvalue.shape
    bounds = np.broadcast_to(result.details.get("upper_bound", False), shape)
    methods = np.broadcast_to(result.method, shape)
    rows = [["index", "statistic", "p-value", "method"]]
    for flat in range(min(result.pvalue.size, MOST_ROWS + 1)):
        at = np.unravel_index(flat, shape)
        pvalue = format_pvalue_or_bound(result.log10_pvalue[at], bounds[at])
        rows.append([", ".join(map(str, at)), f"{result.statistic[at]:.6g}", pvalue, methods[at]])
    return Table("Tests", rows, "<>><")
