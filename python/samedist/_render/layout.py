"""The parts of a page, and their markup. All text is escaped here, and nowhere else."""

import html
from collections.abc import Sequence
from dataclasses import dataclass

from samedist._core import __version__
from samedist._render.pictures import Picture, data_address
from samedist._text import printable

MOST_ROWS, _MOST_NOTEBOOK_ROWS = 1000, 20

#: The browser itself then refuses to run a script or to load anything.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"

#: Colours are inherited, so that a fragment suits a notebook's light or dark theme.
_FRAGMENT_STYLE = """
.samedist { line-height: 1.45; overflow-wrap: anywhere; }
.samedist .verdict { font-size: 1.15em; font-weight: 600; }
.samedist .account { margin: .2em 0; opacity: .8; }
.samedist dl { display: grid; grid-template-columns: max-content 1fr; gap: .3em 1.2em; }
.samedist dt, .samedist dd { float: none; width: auto; margin: 0; padding: 0; }
.samedist dt { font-weight: 600; }
.samedist .table { overflow-x: auto; margin: 1.2em 0; }
.samedist table { border-collapse: collapse; table-layout: auto; margin: 0; }
.samedist caption { caption-side: top; text-align: left; font-weight: 600; padding: .3em 0; }
.samedist th, .samedist td { padding: .25em .8em; border-bottom: 1px solid #8885; }
.samedist th { border-bottom-color: #888; }
.samedist .text { text-align: left; overflow-wrap: break-word; max-width: 24em; }
.samedist .number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
.samedist .note, .samedist figcaption { font-size: .9em; opacity: .8; }
"""
_PAGE_STYLE = """
body { font-family: system-ui, sans-serif; color: #1a1a1a; background: #fff; }
main { max-width: 66rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.5em; }
.verdict { border-left: .3em solid #0072b2; background: #eef5fa; padding: .6em .8em; }
.pictures { display: grid; gap: 1.5em 2em; margin: 2em 0; }
@media print, (min-width: 48rem) { .pictures { grid-template-columns: 1fr 1fr; } }
figure:only-child { grid-column: 1 / -1; max-width: 46rem; }
figure { margin: 0; break-inside: avoid; }
img { width: 100%; }
"""


@dataclass(frozen=True)
class Table:
    """A header and rows. `align` has a "<" for each column of text and a ">" for numbers."""

    caption: str
    rows: Sequence[Sequence[str]]
    align: str


@dataclass(frozen=True, kw_only=True)
class View:
    """What there is to say about a result, in plain text."""

    title: str
    verdict: str
    #: What was read, and what was left out.
    account: Sequence[str] = ()
    findings: Sequence[tuple[str, str]] = ()
    pictures: Sequence[Picture] = ()
    tables: Sequence[Table] = ()
    note: str = ""


def page(view: View, title: str | None) -> str:
    """Return a whole document, with its pictures inside it."""
    if not isinstance(title, str | None):
        raise TypeError(f"title must be text, not {type(title).__name__}")
    title = view.title if title is None else title
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{_escaped(title)}</title>
<style>{_FRAGMENT_STYLE}{_PAGE_STYLE}</style>
</head>
<body>
<main class="samedist">
<h1>{_escaped(title)}</h1>
{_body(view, _pictures(view.pictures), MOST_ROWS)}
<p class="note">Made by samedist {__version__}.</p>
</main>
</body>
</html>
"""


def fragment(view: View) -> str:
    """Return the text and the tables, for a notebook."""
    # The classes tell both versions of MathJax that dollar signs here are not formulas.
    opening = '<div class="samedist tex2jax_ignore mathjax_ignore">'
    return (
        f"{opening}<style>{_FRAGMENT_STYLE}</style>\n{_body(view, '', _MOST_NOTEBOOK_ROWS)}\n</div>"
    )


def _body(view: View, pictures: str, most_rows: int) -> str:
    findings = "".join(_tag("dt", head) + _tag("dd", text) for head, text in view.findings)
    parts = [
        *(_tag("p", line, "account") for line in view.account),
        _tag("p", view.verdict, "verdict"),
        findings and f"<dl>{findings}</dl>",
        pictures,
        *(_table(table, most_rows) for table in view.tables if len(table.rows) > 1),
        view.note and _tag("p", view.note, "note"),
    ]
    return "\n".join(filter(None, parts))


def _table(table: Table, most_rows: int) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        kinds = ("text" if side == "<" else "number" for side in table.align)
        joined = "".join(_tag(tag, cell, kind) for cell, kind in zip(cells, kinds, strict=True))
        return f"<tr>{joined}</tr>\n"

    header, *rows = table.rows
    caption = table.caption + f" (the first {most_rows:,})" * (len(rows) > most_rows)
    body = "".join(row("td", cells) for cells in rows[:most_rows])
    return (
        f'<div class="table"><table>{_tag("caption", caption)}\n'
        f"<thead>{row('th', header)}</thead>\n<tbody>{body}</tbody></table></div>"
    )


def _pictures(pictures: Sequence[Picture]) -> str:
    try:
        figures = "".join(
            f'<figure><img alt="{_escaped(picture.name)}" src="{data_address(picture)}">'
            f"{_tag('figcaption', picture.caption)}</figure>\n"
            for picture in pictures
        )
    except ImportError:
        return _tag("p", "The pictures need Matplotlib: pip install 'samedist[plot]'", "note")
    return figures and f'<div class="pictures">\n{figures}</div>'


def _tag(name: str, text: str, kind: str = "") -> str:
    attribute = kind and f' class="{kind}"'
    return f"<{name}{attribute}>{_escaped(text)}</{name}>"


def _escaped(text: str) -> str:
    """Return text as ASCII markup, which survives being saved in any encoding."""
    return html.escape(printable(text)).encode("ascii", "xmlcharrefreplace").decode()
