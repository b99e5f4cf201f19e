"""What a page says about each kind of result. The sentences are those that `print` shows."""

from typing import TYPE_CHECKING

import numpy as np

from samedist._compare import summary as compared
from samedist._html.layout import MOST_ROWS, Table, View
from samedist._html.pictures import Picture
from samedist._results.pvalues import format_pvalue
from samedist._screen import summary as screened

if TYPE_CHECKING:
    from samedist._compare.report import Report
    from samedist._results.result import Result
    from samedist._screen.screening import Screening

_REPORT_PICTURES = (
    (
        "distributions",
        "The distribution functions",
        "Each curve shows how much of a sample is at or below a value. A curve further to the "
        "right has larger values, and a steeper one has less spread.",
    ),
    (
        "quartiles",
        "The medians and quartiles",
        "The dot is a sample's median, and the thick bar holds the middle half of its values.",
    ),
    (
        "difference",
        "The gap between distribution functions",
        "Where the curve leaves the band, the gap is more than chance would explain. The tests "
        "can also find differences that stay inside it.",
    ),
    (
        "shift",
        "The quantile shift",
        "How much higher or lower the sample is, from its small values to its large ones. A level "
        "curve is a pure shift, and a rising one means more spread.",
    ),
)


def report_view(report: "Report") -> View:
    """Describe what `compare` returned."""
    return View(
        title="Comparison of samples",
        verdict=compared.verdict(report),
        findings=compared.findings(report),
        pictures=[Picture(plot, report, name, text) for plot, name, text in _REPORT_PICTURES],
        tables=[
            Table("Samples", compared.sample_rows(report), "<>>>>"),
            Table("Tests", compared.panel_rows(report), "<>>><"),
        ],
        note=compared.footnote(report),
    )


def screening_view(found: "Screening") -> View:
    """Describe what `screen` returned."""
    tested = found.reasons.count(None)
    header, *rows = screened.column_rows(found, MOST_ROWS + 1)
    names = [str(found.names[at]) for at in found._ranking()[: len(rows)]]
    columns = [[*header[:-1], "differs"]]
    for name, row in zip(names, rows, strict=True):
        columns.append([name, *row[1:-1], "yes" if row[-1] else "no"])
    caption = "The clearest differences come first. A longer bar is a larger difference."
    size = (7.5, 1.6 + 0.24 * min(max(tested, 4), 20))
    return View(
        title="Screening of columns",
        verdict=screened.verdict(found),
        pictures=[Picture("screening", found, "The clearest columns", caption, size)]
        * bool(tested),
        tables=[
            Table("Columns, the clearest first", columns, "<>>>><"),
            Table("Columns left out", screened.reason_rows(found, MOST_ROWS + 1), "<<"),
        ],
        note=screened.footnote(found) if tested else "",
    )


def result_view(result: "Result") -> View:
    """Describe one test, or a batch of them."""
    title = f"Result of {result.test}"
    if np.ndim(result.pvalue):
        verdict = f"{result.test}: a batch of shape {result.pvalue.shape}"
        return View(title=title, verdict=verdict, tables=[_batch_table(result)])
    bound = result.details.get("upper_bound")
    findings = [
        ("Statistic", f"{result.statistic:.6g}"),
        ("Method", result.method),
        ("Sizes", " + ".join(f"{size:,}" for size in result.sizes)),
    ]
    if result.n_resamples:
        findings.append(("Resamples", f"{result.n_resamples:,} (seed {result.seed})"))
    if result.pvalue_interval and result.log10_pvalue > -300 and not bound:
        findings.append(("99% interval of p", "{:.3g} to {:.3g}".format(*result.pvalue_interval)))
    return View(
        title=title,
        verdict=f"{result.test}: p {'<=' if bound else '='} {format_pvalue(result.log10_pvalue)}",
        findings=findings,
        note="The p-value is an upper bound." if bound else "",
    )


def _batch_table(result: "Result") -> Table:
    shape = result.pvalue.shape
    bounds = np.broadcast_to(result.details.get("upper_bound", False), shape)
    methods = np.broadcast_to(result.method, shape)
    rows = [["index", "statistic", "p-value", "method"]]
    for flat in range(min(result.pvalue.size, MOST_ROWS + 1)):
        at = np.unravel_index(flat, shape)
        pvalue = "<= " * bool(bounds[at]) + format_pvalue(result.log10_pvalue[at])
        rows.append([", ".join(map(str, at)), f"{result.statistic[at]:.6g}", pvalue, methods[at]])
    return Table("Tests", rows, "<>><")
