"""Melas and Salnikov: Tables 1 to 12, as rates where the paper has percentages."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from scipy import stats

import samedist as sd
from benches.papers.cells import Cell, Value, estimated, rate, read

LOG_KERNEL = partial(sd.log_kernel, scale=1)
TESTS = {"sim": LOG_KERNEL, "wmw": "mann_whitney", "ks": "smirnov", "ad": "anderson_darling"}
LAWS = {"cauchy": stats.cauchy, "normal": stats.norm}

#: The paper does not say. This many would explain how its cells scatter about the true values.
_PRINTED_RUNS = 1000


def cells(effort: float) -> Iterator[Cell]:
    rows = read("melas_power_percent")
    found = []
    for law, n in dict.fromkeys((row["law"], row["n"]) for row in rows):
        alike = [row for row in rows if (row["law"], row["n"]) == (law, n)]
        simulations = round((8000 if n == "100" else 2000) * effort)
        found += power_cells(alike, simulations)
        found += _permutation_cells(alike, simulations // 4)
    found += _formula_cells([row for row in rows if row["printed_formula"]])
    yield from sorted(found, key=lambda cell: int(cell.table.split()[-1]))


def power_cells(rows: Sequence[dict[str, str]], simulations: int) -> Iterator[Cell]:
    """Compute the columns with fixed critical values, for rows of one law and one size."""
    study = _study(TESTS, rows, method="simulated", n_simulations=simulations)
    runs = 40_000 if rows[0]["n"] == "100" else 12_000
    for column in TESTS:
        for index, row in enumerate(rows):
            share = float(row[f"recomputed_{column}"]) / 100
            recomputed = rate(share, runs, rounding=5e-4, null_runs=runs)
            yield _cell(row, column, estimated(study, column, index), recomputed)


def _permutation_cells(rows: Sequence[dict[str, str]], simulations: int) -> Iterator[Cell]:
    study = _study({"perm": LOG_KERNEL}, rows, n_resamples=800, n_simulations=simulations)
    for index, row in enumerate(rows):
        yield _cell(row, "perm", estimated(study, "perm", index))


def _formula_cells(rows: Sequence[dict[str, str]]) -> Iterator[Cell]:
    shifts = [float(row["h"]) for row in rows]
    powers = sd.theory.log_kernel_power(stats.cauchy(), shift=shifts, scale=1, law="paper")
    for row, power in zip(rows, powers, strict=True):
        printed = Value(float(row["printed_formula"]) / 100, rounding=1e-3)
        yield _cell(row, "formula", Value(float(power)))._replace(printed=printed)


def _study(tests: object, rows: Sequence[dict[str, str]], **options: object) -> sd.PowerStudy:
    law, n = LAWS[rows[0]["law"]], int(rows[0]["n"])

    def distributions(index: int) -> list[object]:
        step = float(rows[index]["h"]) / math.sqrt(n)
        return [law(), law(step) if rows[index]["alternative"] == "shift" else law(0, 1 + step)]

    return sd.power(tests, distributions, n, effects=range(len(rows)), **options)


def _cell(row: dict[str, str], column: str, ours: Value, recomputed: Value | None = None) -> Cell:
    printed = rate(float(row[f"printed_{column}"]) / 100, _PRINTED_RUNS, rounding=5e-4)
    return Cell(f"Table {row['table']}", f"h = {row['h']}, {column}", printed, ours, recomputed)
