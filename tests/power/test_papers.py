"""A handful of cells from each paper's tables of power, by the code that reproduces them all."""

import importlib
from pathlib import Path

import pytest
from scipy import stats

import samedist as sd


@pytest.fixture
def bench(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    return lambda name: importlib.import_module(f"benches.papers.{name}")


def rows_of(bench, table, **wanted):
    rows = bench("cells").read(table)
    return [row for row in rows if all(row[key] in values for key, values in wanted.items())]


def assert_agreement(cells, count):
    cells = list(cells)
    assert len(cells) == count
    assert [cell for cell in cells if not cell.ours.agrees(cell.recomputed)] == []
    assert max(cell.ours.error for cell in cells) < 0.02


@pytest.mark.parametrize(("k", "alternatives", "count"), [("2", "H2 H4", 24), ("4", "H1 H3", 16)])
def test_lemeshko(bench, k, alternatives, count):
    rows = rows_of(bench, "lemeshko_power", k=[k], alternative=alternatives.split(), n=["20", "50"])
    assert_agreement(bench("lemeshko").power_cells(rows, 3000), count)


@pytest.mark.parametrize(("law", "h"), [("cauchy", ["5", "6"]), ("normal", ["4"])])
def test_melas_and_salnikov(bench, law, h):
    rows = rows_of(bench, "melas_power_percent", law=[law], n=["100"], h=h)
    assert_agreement(bench("melas").power_cells(rows, 1500), 8)


@pytest.mark.parametrize(
    ("family", "parameter", "count"),
    [("A1", "0.5", 6), ("A2", "2", 5), ("A3", "0.1", 5), ("A4", "0.35", 5)],
)
def test_grane_and_fortiana(bench, family, parameter, count):
    rows = rows_of(bench, "grane_power", family=[family], parameter=[parameter])
    assert_agreement(bench("grane").power_cells(rows, 4000), count)


def test_agreement_can_fail(bench):
    value = bench("cells").Value
    assert value(0.5, 0.003).agrees(value(0.519, 0.004))
    assert not value(0.5, 0.003).agrees(value(0.521, 0.004))


@pytest.mark.parametrize(("shift", "low", "high"), [(0.1, 1600, 2400), (0.5, 60, 100)])
def test_lemeshkos_conclusion(shift, low, high):
    laws = [stats.norm(), stats.norm(shift)]
    needed = sd.sample_size("lehmann_rosenblatt", laws, power=0.9, alpha=0.1, n_simulations=500)
    assert low < needed.n < high


def test_compare_is_near_the_best_test_where_smirnov_is_not():
    laws = [stats.norm(), stats.norm(0, 1.4)]
    study = sd.power(["compare", "smirnov"], laws, 100, n_simulations=150)
    assert study.power["compare"] > 0.88 - 0.22
    assert study.power["smirnov"] < 0.25
