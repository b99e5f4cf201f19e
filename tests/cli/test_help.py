"""The examples in the help pages and in the manual."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from samedist._cli.program import build_parser

MANUAL = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text(encoding="utf-8")
SESSIONS = re.findall(r"^\$ samedist (.*)\n((?:(?!\$|```).*\n)*)", MANUAL, re.MULTILINE)


@pytest.mark.parametrize("command", ["", "compare", "screen", "power", "fit"])
def test_help_has_valid_examples(run, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "80")
    status, out, _ = run(f"{command} --help")
    assert status == 0
    assert max(map(len, out.splitlines())) <= 80
    examples = re.findall(r"^  samedist (.*)", out, re.MULTILINE)
    assert len(examples) >= 2
    for example in examples:
        assert build_parser().parse_args(shlex.split(example)).inputs


@pytest.mark.parametrize(("line", "shown"), SESSIONS, ids=[line for line, _ in SESSIONS])
def test_the_manual(run, line, shown):
    status, out, err = run(line)
    assert (status, err) == (0, "")
    assert doctest.OutputChecker().check_output(shown, out, doctest.ELLIPSIS), out
