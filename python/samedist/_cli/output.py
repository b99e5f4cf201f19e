"""A command's answer as text, JSON, CSV, a plot or a page."""

import argparse
import csv
import io
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from samedist._cli import saving, streams
from samedist._files.options import STANDARD_INPUT
from samedist._render.door import page_of
from samedist._text import printable

_PLOT_FORMATS = ("png", "svg", "pdf")
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What a command found."""

    #: The library's object, with `to_dict` and, if the command draws, `plot` and `to_html`.
    found: Any
    text: str
    #: The CSV form, under a row of names.
    rows: Sequence[Sequence[object]]
    #: Which columns were read, and what was left out.
    account: Sequence[str] = ()
    differs: bool = False


def add_arguments(parser: argparse.ArgumentParser, *, draws: bool, judges: bool) -> None:
    """Add the options of the output."""
    group = parser.add_argument_group("output")
    forms = group.add_mutually_exclusive_group()
    for form, meaning in (("json", "JSON, with a format_version"), ("csv", "a CSV table")):
        forms.add_argument(
            f"--{form}", dest="form", action="store_const", const=form, help=f"print {meaning}"
        )
    group.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="write to FILE instead of printing; a name in .json or .csv sets the form",
    )
    if draws:
        group.add_argument("--plot", metavar="FILE", help="save a picture: .png, .svg or .pdf")
        group.add_argument("--report", metavar="FILE.html", help="save one self-contained page")
    if judges:
        group.add_argument(
            "--fail-on-difference",
            action="store_true",
            help="exit with status 1 if there is a difference at the level --alpha, and with "
            "--tolerance, only if it is shown to be larger than that",
        )
    parser.set_defaults(plot=None, report=None, fail_on_difference=False)


def check_destinations(arguments: argparse.Namespace) -> None:
    """Refuse what could not be saved, before the work and not after it."""
    if arguments.plot is not None:
        if _suffix(arguments.plot) not in _PLOT_FORMATS:
            raise ValueError(f"--plot {arguments.plot}: the name must end in .png, .svg or .pdf")
        if find_spec("matplotlib") is None:
            raise ValueError("--plot needs Matplotlib: pip install 'samedist[plot]'")
    # A forgotten name would make `--report a.csv b.csv c.csv` replace the first data file.
    if arguments.report is not None and _suffix(arguments.report) not in ("html", "htm"):
        raise ValueError(f"--report {arguments.report}: the name must end in .html")
    output = None if arguments.output == "-" else arguments.output
    paths = {"--output": output, "--plot": arguments.plot, "--report": arguments.report}
    named = {option: path for option, path in paths.items() if path is not None}
    saving.check(named, arguments.inputs or [STANDARD_INPUT])


def deliver(answer: Answer, arguments: argparse.Namespace) -> None:
    """Save the files that were asked for, and print the answer."""
    output = None if arguments.output == "-" else arguments.output
    form = arguments.form or _suffix(output or "")
    if form in ("json", "csv"):
        streams.tell(*answer.account)
        text = _as_json(answer.found) if form == "json" else _as_csv(answer.rows)
    else:
        account = [*map(printable, answer.account), ""] if answer.account else []
        text = "\n".join([*account, answer.text, ""])
    files = {}
    if arguments.plot:
        files[arguments.plot] = _picture(answer.found, _suffix(arguments.plot))
    if arguments.report:
        files[arguments.report] = page_of(answer.found, None, answer.account).encode()
    if output:
        # Without the mark, Excel reads UTF-8 as a legacy code page.
        encoding = "utf-8-sig" if form == "csv" and not text.isascii() else "utf-8"
        files[output] = text.encode(encoding, "backslashreplace")
    saving.save(files)
    if not output:
        streams.write(text, "utf-8" if form == "csv" else None)


def _suffix(path: str) -> str:
    return Path(path).suffix.lower().removeprefix(".")


def _as_json(found: Any) -> str:
    return json.dumps(found.to_dict(), indent=2, allow_nan=False) + "\n"


def _as_csv(rows: Sequence[Sequence[object]]) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerows(map(_csv_cell, row) for row in rows)
    return buffer.getvalue()


def _csv_cell(value: object) -> object:
    """Keep a user's text from being run as a formula."""
    if isinstance(value, str):
        text = printable(value)
        return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
    return None if isinstance(value, float) and math.isnan(value) else value


def _picture(found: Any, kind: str) -> bytes:
    from matplotlib import pyplot

    pyplot.switch_backend("agg")  # No window opens, and no display is needed.
    figure = found.plot()
    figure.savefig(buffer := io.BytesIO(), format=kind, dpi=150)
    pyplot.close(figure)
    return buffer.getvalue()
