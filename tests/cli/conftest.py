import io
import json
import shlex
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from samedist._cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working directory with the example files and two bare lists."""
    monkeypatch.chdir(tmp_path)
    for example in EXAMPLES.glob("*.csv"):
        (tmp_path / example.name).write_bytes(example.read_bytes())
    (tmp_path / "low.txt").write_text("".join(f"{value / 4}\n" for value in range(20)))
    (tmp_path / "high.txt").write_text("".join(f"{value / 4}\n" for value in range(100, 120)))
    return tmp_path


@pytest.fixture
def run(folder, capsys, monkeypatch):
    """Run a command line in this process."""

    def run(line, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        status = main(shlex.split(line))
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def refused(run):
    """Run a command line that must fail with one short message, and return that."""

    def refused(line, stdin=""):
        status, out, err = run(line, stdin)
        assert (status, out) == (2, "")
        assert err.startswith("samedist")
        assert len(err.splitlines()) <= 2
        return err

    return refused
