"""Grané and Fortiana (2006): Tables 1 to 6."""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy import stats

import samedist as sd
from benches.papers.cells import Cell, Value, estimated, rate, read, written
from samedist import gof

N = 20
FAMILIES = {"A1": gof.lehmann, "A2": gof.wedge, "A3": gof.compressed, "A4": gof.bimodal}

#: The upper 5% point of W² for large samples, after Stephens's adjustment for the size.
_CRAMER_LIMIT = sd.distributions.cramer_von_mises_limit(2).isf(0.05)


def cells(effort: float) -> Iterator[Cell]:
    yield from _coefficients()
    by_law = itertools.groupby(read("grane_power"), lambda row: (row["family"], row["parameter"]))
    for _, rows in by_law:
        yield from power_cells(list(rows), round(50_000 * effort))


def power_cells(rows: Sequence[dict[str, str]], simulations: int) -> Iterator[Cell]:
    """Compute the cells of Tables 3 to 6 for one alternative."""
    family, parameter = rows[0]["family"], float(rows[0]["parameter"])
    law = FAMILIES[family](parameter)
    tests = {
        "T_l": gof.design(law, n=N, basis="legendre", limits="normal"),
        "T_beta": gof.design(law, n=N, basis="cosine", limits="normal"),
        "Q_n": gof.max_correlation_design(N),
        "D_n": _kolmogorov_rejects,
        "W2_n": _cramer_rejects,
        "UMP": partial(gof.lehmann_test, alternative="less" if parameter < 1 else "greater"),
    }
    study = sd.power(
        {row["test"]: tests[row["test"]] for row in rows}, law, n_simulations=simulations
    )
    for row in rows:
        yield Cell(
            f"Table {int(family[1]) + 2}",
            f"{family}({parameter:g}), {row['test']}",
            rate(float(row["printed"]), 10_000, rounding=5e-5),
            estimated(study, row["test"]),
            rate(float(row["recomputed"]), 100_000, rounding=5e-6, null_runs=_null_runs(row)),
        )


def _null_runs(row: dict[str, str]) -> float:
    """Only the two classical tests have critical values that may be simulated or approximate."""
    return 100_000 if row["test"] in ("D_n", "W2_n") else np.inf


def _departures(x: np.ndarray, axis: int) -> np.ndarray:
    return np.sort(np.moveaxis(x, axis, -1)) - (np.arange(N) + 0.5) / N


def _kolmogorov_rejects(x: np.ndarray, axis: int) -> np.ndarray:
    return np.abs(_departures(x, axis)).max(axis=-1) + 0.5 / N >= stats.kstwo.isf(0.05, N)


def _cramer_rejects(x: np.ndarray, axis: int) -> np.ndarray:
    statistic = np.square(_departures(x, axis)).sum(axis=-1) + 1 / (12 * N)
    return (statistic - 0.4 / N + 0.6 / N**2) * (1 + 1 / N) >= _CRAMER_LIMIT


def _coefficients() -> Iterator[Cell]:
    def design_of(row: dict[str, str]) -> tuple[str, str, str]:
        return row["basis"], row["family"], row["parameter"]

    for (basis, family, parameter), group in itertools.groupby(
        read("grane_coefficients"), design_of
    ):
        rows = [row for row in group if "exact" not in row["quantity"]]
        against = FAMILIES[family](float(parameter)) if parameter else family
        design = gof.design(against, n=N, basis=basis)
        printed, recomputed = (
            np.array([float(row[column]) for row in rows if row["quantity"] == "weight"])
            for column in ("printed", "recomputed")
        )
        limits = gof.design(n=N, basis=basis, weights=printed, limits="normal").critical_values
        ours = {
            "gamma": design.fourier,
            # A test does not change with the sign of its weights.
            "weight": design.weights * np.sign(design.weights @ recomputed),
            "critical_normal_from_printed_weights": {1: limits[1], 2: limits[0]},
        }
        table = "Scale weights" if family == "scale" else f"Table {1 + (basis == 'legendre')}"
        for row in rows:
            quantity = row["quantity"].partition("_")[0]
            value = Value(float(ours[row["quantity"]][int(row["index"])]))
            # The paper stopped its search for the weights within about 0.002 of the best ones.
            yield Cell(
                table,
                f"{basis}, {family}, {quantity} {row['index']}",
                written(row["printed"])._replace(rounding=1e-6 if quantity == "gamma" else 2e-3),
                value,
                written(row["recomputed"])._replace(rounding=1e-6),
            )
