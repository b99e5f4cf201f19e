"""Lemeshko, Veretelnikova, Lemeshko and Novikova (2017): Tables 1 to 7, and the conclusion."""

import math
import warnings
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import stats

import samedist as sd
from benches.papers.cells import ROOT, Cell, Value, estimated, rate, read, written

ALPHA = 0.1
TESTS = {
    "AD": "anderson_darling",
    "LR": "lehmann_rosenblatt",
    "Sm": "smirnov",
    "ZA": "zhang_a",
    "ZC": "zhang_c",
    "ZK": "zhang_k",
}
#: The law of the last sample. The others are standard normal.
ALTERNATIVES = {
    "H1": stats.norm(0.1),
    "H2": stats.norm(0.5),
    "H3": stats.norm(0, 1.1),
    "H4": stats.norm(0, 1.5),
    "H5": stats.logistic(0, math.sqrt(3) / math.pi),
}

#: The runs behind Table 1, and behind Table 2's models. Tables 3 to 7 are taken to have the first.
_RUNS, _MODEL_RUNS = 10**6, 10**4


def cells(effort: float) -> Iterator[Cell]:
    yield from _critical_values()
    yield from _models()
    rows = read("lemeshko_power")
    for k in ("2", "4"):
        yield from power_cells([row for row in rows if row["k"] == k], round(20_000 * effort))
    yield from _examples(round(_RUNS * effort))
    yield from _conclusion(round(10_000 * effort))


def power_cells(rows: Sequence[dict[str, str]], simulations: int) -> Iterator[Cell]:
    """Compute some cells of Table 3, or some of Table 4."""
    k = int(rows[0]["k"])
    names, sizes = (list(dict.fromkeys(row[key] for row in rows)) for key in ("alternative", "n"))
    study = sd.power(
        {row["test"]: TESTS[row["test"]] for row in rows},
        lambda index: [stats.norm()] * (k - 1) + [ALTERNATIVES[names[index]]],
        sizes=[(int(n),) * k for n in sizes],
        effects=range(len(names)),
        alpha=ALPHA,
        n_simulations=simulations,
        randomize=True,
    )
    for row in rows:
        yield Cell(
            f"Table {3 if k == 2 else 4}",
            f"{row['alternative']}, n = {row['n']}, {row['test']}",
            rate(float(row["printed"]), _RUNS, rounding=5e-4, alpha=ALPHA, null_runs=_RUNS),
            estimated(study, row["test"], names.index(row["alternative"]), sizes.index(row["n"])),
            rate(float(row["recomputed"]), 30_000, rounding=5e-4, alpha=ALPHA, null_runs=60_000),
        )


def _critical_values() -> Iterator[Cell]:
    printed, computed = (
        sd.distributions.critical_table(source=s) for s in ("published", "computed")
    )
    for k in printed:
        for alpha, value in printed[k].items():
            error = 0.0
            if math.isfinite(k):
                law = sd.distributions.anderson_darling_limit(k)
                error = math.sqrt(alpha * (1 - alpha) / _RUNS) / law.pdf(law.isf(alpha)) / law.std()
            label = f"k = {k}, alpha = {alpha}"
            yield Cell("Table 1", label, Value(value, error, 5e-4), Value(computed[k][alpha]))


def _models() -> Iterator[Cell]:
    """Judge each model by its tail areas at the limit law's critical values."""
    computed = sd.distributions.critical_table(source="computed", k=range(2, 12))
    for k in computed:
        for alpha, value in computed[k].items():
            area = float(sd.distributions.beta3_model(k).sf(value))
            model = Value(area, math.sqrt(alpha * (1 - alpha) / _MODEL_RUNS))
            yield Cell("Table 2", f"k = {k}, tail area {alpha}", model, Value(alpha))


def _examples(resamples: int) -> Iterator[Cell]:
    data = np.loadtxt(ROOT / "examples" / "lemeshko.csv", delimiter=",", skiprows=1).T
    for row in read("lemeshko_statistics"):
        samples = [data[int(number) - 1] for number in row["samples"].split("+")]
        table = {"1+2": "Table 5", "1+3": "Table 6", "1+2+3": "Table 7"}[row["samples"]]
        name = row["statistic"]
        statistic, result = _example(name, samples, resamples)
        column = "tie_aware" if name == "ad_standardized" else "ties_broken_in_order"
        yield Cell(table, name, written(row["printed"]), Value(statistic), written(row[column]))
        printed, ours = written(row["printed_pvalue"]), Value(result.pvalue)
        if name.startswith("zhang"):
            printed = rate(printed.number, _RUNS, rounding=printed.rounding)
            ours = rate(result.pvalue, resamples, rounding=0.0)
        else:
            # The paper went on from its rounded statistics and model parameters.
            ours = ours._replace(rounding=5e-5)
        yield Cell(table, f"{name}, p-value", printed, ours)


def _example(name: str, samples: list[np.ndarray], resamples: int) -> tuple[float, sd.Result]:
    if name == "ad_standardized":
        with warnings.catch_warnings(action="ignore"):  # It warns that the model's tail is poor.
            result = sd.anderson_darling(*samples, method="beta3")
        return result.details["standardized"], result
    # The paper's other statistics break ties in the order of the samples.
    ranks = np.split(stats.rankdata(np.concatenate(samples), method="ordinal"), len(samples))
    if name.startswith("smirnov"):
        result = sd.smirnov(*ranks, method="asymptotic", modified=name.endswith("modified"))
        return result.details[name.removeprefix("smirnov_")], result
    method = "permutation" if name.startswith("zhang") else "asymptotic"
    result = getattr(sd, name)(*ranks, method=method, n_resamples=resamples)
    return result.statistic, result


def _conclusion(simulations: int) -> Iterator[Cell]:
    """Find the sizes that the paper puts at about 2,000, and at no more than 100."""
    claims = {"H1": Value(2000, rounding=500), "H2": Value(50, rounding=50)}
    for name, claim in claims.items():
        laws = [stats.norm(), ALTERNATIVES[name]]
        needed = sd.sample_size(
            TESTS["LR"], laws, power=0.9, alpha=ALPHA, n_simulations=simulations
        )
        low, high = needed.interval
        label = f"{name}, n for power 0.9 (printed ± {claim.rounding})"
        yield Cell("Conclusion", label, claim, Value(needed.n, (high - low) / 4))
