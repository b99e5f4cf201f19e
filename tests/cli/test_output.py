"""Output files and streams."""

import json
import os
import subprocess
import sys
import time

import pytest

import samedist
from samedist._cli import output, saving, waiting

COMPARE = "compare low.txt high.txt"
PROGRAM = [sys.executable, "-m", "samedist"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes or terminals")


@pytest.mark.parametrize(
    ("name", "option"), [("out.json", "--json"), ("OUT.CSV", "--csv"), ("out.txt", "")]
)
def test_a_file_holds_what_would_be_printed(run, folder, name, option):
    assert run(f"{COMPARE} -o {name}")[:2] == (0, "")
    assert (folder / name).read_text() == run(f"{COMPARE} {option}").out


@posix
def test_an_input_is_never_overwritten(refused, folder):
    before = (folder / "low.txt").read_bytes()
    (folder / "soft.html").symlink_to("low.txt")
    (folder / "hard.png").hardlink_to(folder / "low.txt")
    for options in ("-o ./low.txt", "--report soft.html", "--plot hard.png"):
        assert "is an input" in refused(f"{COMPARE} {options}")
    assert (folder / "low.txt").read_bytes() == before


def test_redirected_input_is_never_overwritten(folder, monkeypatch):
    with open("lemeshko.csv") as file:
        monkeypatch.setattr(sys, "stdin", file)
        with pytest.raises(ValueError, match="is an input"):
            saving.check({"--output": "lemeshko.csv"}, ["-"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o absent/out.txt", "there is no folder"),
        ("-o .", "is a folder"),
        ("--plot out.bmp", "must end in .png"),
        ("--report michelson.csv", "must end in .html"),
        ("--report out.html -o out.html", "the same file"),
    ],
)
def test_bad_destinations(refused, options, message):
    assert message in refused(f"{COMPARE} {options}")


def test_plot_without_matplotlib(refused, monkeypatch):
    monkeypatch.setattr(output, "find_spec", lambda name: None)
    assert "samedist[plot]" in refused(f"{COMPARE} --plot out.png")


def test_a_failed_write_leaves_the_old_file(refused, folder, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (folder / "out.txt").write_text("old")
    before = set(folder.iterdir())
    monkeypatch.setattr(os, "fsync", full)
    assert "cannot write out.txt: No space left" in refused(f"{COMPARE} -o out.txt")
    assert (set(folder.iterdir()), (folder / "out.txt").read_text()) == (before, "old")


@posix
def test_a_link_a_mode_and_a_pipe_survive(run, folder):
    (folder / "real.json").touch(0o600)
    (folder / "link.json").symlink_to("real.json")
    run(f"{COMPARE} -o link.json")
    assert (folder / "link.json").is_symlink()
    assert (folder / "real.json").stat().st_mode & 0o777 == 0o600
    assert json.loads((folder / "real.json").read_text())["sizes"] == [20, 20]
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as pipe:
        run(f"{COMPARE} -o pipe")
        assert "The 2 samples differ" in pipe.read()


@posix
def test_a_closed_pipe_keeps_the_verdict(folder):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*PROGRAM, *COMPARE.split(), "--fail-on-difference"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")


def test_an_ascii_locale_and_only_the_base_dependencies(folder):
    program = (
        "import sys; from samedist._cli import main; main(['compare']);"
        "print({'pandas', 'matplotlib', 'pyarrow', 'scipy.stats'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", program],
        input="Größe,b\n1,5\n4,2\n".encode(),
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        check=True,
    )
    assert rb"Gr\xf6\xdfe" in done.stdout
    assert done.stdout.split()[-1] == b"set()"


def test_progress_shows_only_on_a_terminal(run, monkeypatch):
    assert run(COMPARE).err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "resamples" in run(COMPARE).err
    assert run(f"{COMPARE} --no-progress").err == ""


@pytest.mark.parametrize(
    ("error", "status"), [(KeyboardInterrupt, 130), (MemoryError, 2), (RuntimeError, 70)]
)
def test_a_failure_is_not_taken_for_a_difference(run, monkeypatch, error, status):
    def fail(*samples, **keywords):
        raise error

    monkeypatch.setattr(samedist, "compare", fail)
    outcome = run(f"{COMPARE} --fail-on-difference")
    assert outcome.status == status
    assert ("Traceback" in outcome.err) == (error is RuntimeError)


def test_version_and_no_command(run, refused):
    assert run("--version")[:2] == (0, f"samedist {samedist.__version__}\n")
    assert "choose a command" in refused("")
    assert "invalid choice" in refused("data.csv")


def test_a_slow_command_shows_its_time_so_far(run, monkeypatch):
    def slow(*samples, **keywords):
        time.sleep(0.2)
        return compare(*samples, **keywords)

    compare = samedist.compare
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(waiting, "_DELAY", 3600.0)
    assert "working" not in run(COMPARE).err
    monkeypatch.setattr(samedist, "compare", slow)
    monkeypatch.setattr(waiting, "_DELAY", 0.01)
    monkeypatch.setattr(waiting, "_TICK", 0.01)
    outcome = run(COMPARE)
    assert "samedist compare: working, 00:0" in outcome.err
    assert outcome.out == run(f"{COMPARE} --no-progress").out
