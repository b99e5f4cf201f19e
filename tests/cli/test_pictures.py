"""--plot and --report."""

import pytest

COMMANDS = {
    "compare": "compare odd.csv",
    "screen": "screen odd.csv odd.csv",
    "power": "power odd.csv --sizes 5 9 --simulations 20",
    "size": "power norm 'norm(3)' --simulations 50",
}


@pytest.fixture(autouse=True)
def odd_names(folder):
    (folder / "odd.csv").write_text("$\\frac{$,<script>x</script>\n1.5,5\n4,2\n3,7.5\n")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_plot_and_a_page(run, folder, command):
    status, out, err = run(f"{COMMANDS[command]} --plot out.SVG --report out.html")
    assert (status, err) == (0, "")
    assert out == run(COMMANDS[command]).out
    assert "<svg" in (folder / "out.SVG").read_text(encoding="utf-8")
    page = (folder / "out.html").read_text(encoding="utf-8")
    assert page.lower().startswith("<!doctype html>")
    assert "<script>" not in page


def test_files_are_saved_before_a_job_fails(run, folder):
    assert run("screen low.txt high.txt --fail-on-difference --plot out.png").status == 1
    assert (folder / "out.png").read_bytes().startswith(b"\x89PNG")
