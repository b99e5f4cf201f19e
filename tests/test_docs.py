"""The examples in the README and the manual run, and print what they say."""

import doctest
import re
import shlex
from pathlib import Path

import matplotlib
import pytest

from samedist._cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(pycon|python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
OPTIONS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def check_session(session, capsys):
    """Run each command of a terminal session. It must succeed, unless the next shows its status."""
    status = 0
    for line, shown in COMMAND.findall(session.replace("\\\n", "")):
        if line == "echo $?":
            assert status == int(shown)
            status = 0
            continue
        program, *arguments = shlex.split(line)
        assert (program, status) == ("samedist", 0)
        earlier = capsys.readouterr().out
        status = main(arguments)
        out, err = capsys.readouterr()
        print(earlier, end="")
        assert not err
        assert doctest.OutputChecker().check_output(shown, out, OPTIONS), out
    assert status == 0


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples(page, tmp_path, monkeypatch, capsys):
    matplotlib.use("agg")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=OPTIONS)
    text, names = page.read_text("utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        if language == "python":
            exec(code, names)
        elif language == "console":
            check_session(code, capsys)
        else:
            line = text.count("\n", 0, block.start(2))
            examples = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), line)
            runner.run(examples, clear_globs=False)
            names = examples.globs
    assert runner.failures == 0
