"""The examples in the help pages."""

import re
import shlex

import pytest

from samedist._cli.program import build_parser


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
