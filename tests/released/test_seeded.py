"""Seeded calls with a named method give what release 0.1.0 gave. Only "auto" may change.

`seeded_0_1_0.json` holds that release's own answers. Never regenerate it from later code.
"""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from every_test import ALL_TESTS, K_SAMPLE_RANK_TESTS
from scipy import stats

import samedist as sd

RECORD = Path(__file__).with_name("seeded_0_1_0.json")


def draw(sizes, shift, columns=(), decimals=None, zeros=0.0):
    """Return samples from NumPy's legacy generator, whose stream is frozen."""
    generator = np.random.RandomState(sum(sizes))
    samples = [generator.normal(size=(size, *columns)) for size in sizes]
    samples[0] += shift * (np.linspace(0, 1, *columns) if columns else 1)
    samples = [np.where(generator.rand(*x.shape) < zeros, 0.0, x) for x in samples]
    return samples if decimals is None else [x.round(decimals) for x in samples]


def in_strata(sizes):
    return {"strata": [np.arange(size) % 3 for size in sizes]}


DATA = {
    "tiny": (draw((6, 7), 1), {}),
    "null": (draw((60, 45), 0), {}),
    "shifted": (draw((70, 90), 0.9), {}),
    "tied": (draw((120, 80), 0.5, decimals=0), {}),
    "sparse": (draw((40, 400), 1, zeros=0.85), {}),
    "large": (draw((1500, 1200), 0.03), {}),
    "batch": (draw((30, 36), 1.2, (4,), decimals=1), {}),
    "strata": (draw((30, 60), 0.6), in_strata((30, 60))),
    "counts": ([[0, 1, 2]] * 2, {"counts": [[5000, 3000, 900], [5100, 2900, 840]]}),
    "three": (draw((20, 30, 25), 0.8), {}),
    "five tied": (draw((15,) * 5, 0.7, decimals=0), {}),
}
OPTIONS = {
    "permutation": {"method": "permutation", "n_resamples": 999, "rng": 7},
    "stopped": {"method": "permutation", "stop_after": 12, "n_resamples": 1999, "rng": 8},
    "exact": {"method": "exact"},
    "asymptotic": {"method": "asymptotic"},
    "tail": {"method": "tail", "n_resamples": 2500, "rng": 9},
}
#: The data on which a method is quick.
SUITED = {"exact": ("tiny",), "tail": ("tiny",), "asymptotic": ("null", "shifted", "large")}
WITH_LIMIT = ["smirnov", "kuiper", "lehmann_rosenblatt", "anderson_darling", "mann_whitney"]
WITH_LIMIT += ["kruskal_wallis", "score_test", "log_kernel", "mmd"]


def single_tests():
    for data, (samples, design) in DATA.items():
        for test in ALL_TESTS if len(samples) == 2 else [*K_SAMPLE_RANK_TESTS, sd.log_kernel]:
            for method, options in OPTIONS.items():
                has_law = method != "asymptotic" or test.__name__ in WITH_LIMIT
                if has_law and data in SUITED.get(method, DATA):
                    call = partial(test, *samples, **design, **options)
                    yield f"{test.__name__}, {data}, {method}", call
    for test in (sd.zhang_a, sd.kuiper, sd.mann_whitney, sd.smirnov):
        yield (
            f"{test.__name__}, shifted, tail",
            partial(test, *DATA["shifted"][0], **OPTIONS["tail"]),
        )
    points = draw((25, 30), 0.4, (3,))
    yield "energy, points", partial(sd.energy, *points, multivariate=True, **OPTIONS["permutation"])
    yield "beta3", partial(sd.anderson_darling, *DATA["null"][0], method="beta3")
    yield "spacings", partial(sd.spacings, *DATA["shifted"][0], rng=3)


def scipy_test(x, y):
    return stats.ttest_ind(x, y)


def workflows():
    for data, (samples, design) in DATA.items():
        for method in ("permutation", "stopped") if data != "batch" else ():
            yield (
                f"compare, {data}, {method}",
                partial(sd.compare, *samples, **design, **OPTIONS[method]),
            )
    panel = ["smirnov", "spacings", scipy_test, partial(sd.score_test, scores="klotz")]
    yield (
        "compare, own panel",
        partial(sd.compare, *DATA["shifted"][0], tests=panel, **OPTIONS["permutation"]),
    )
    for decimals in (None, 1):
        tables = draw((40, 50), 1.1, (6,), decimals)
        for adjust in ("maxt", "minp", "holm", "bh"):
            call = partial(sd.screen, *tables, adjust=adjust, **OPTIONS["permutation"])
            yield f"screen, {decimals} decimals, {adjust}, permutation", call
    for label, test in {"spacings": "spacings", "own function": scipy_test}.items():
        yield f"screen, {label}", partial(sd.screen, *tables, test=test, adjust="holm")
    laws = {
        "normal": [stats.norm(), stats.norm(0.6)],
        "poisson": [stats.poisson(2), stats.poisson(3)],
    }
    tests = ["anderson_darling", "smirnov", "log_kernel", "compare", "spacings", scipy_test]
    for label, law in laws.items():
        for sizes in (6, 25):
            yield (
                f"power, {label}, {sizes}",
                partial(sd.power, tests, law, sizes, n_simulations=200, rng=4),
            )
    for options in ({"method": "simulated"}, {"method": "permutation", "randomize": True}):
        call = partial(sd.power, tests[:4], laws["normal"], 20, n_simulations=200, **options)
        yield f"power, {options['method']}", call
    yield "sample_size", partial(sd.sample_size, "mann_whitney", laws["normal"], n_simulations=500)
    for test, sizes in [("smirnov", (40, 40)), ("zhang_a", (40, 40)), ("mann_whitney", (9, 7))]:
        yield (
            f"critical_region, {test}",
            partial(sd.critical_region, test, sizes, n_simulations=2000),
        )
    yield "null_distribution", partial(sd.null_distribution, "kuiper", (30, 31), n_simulations=500)


CALLS = dict([*single_tests(), *workflows()])
_RECORDED = (
    "statistic pvalue method n_resamples pvalue_interval adjusted results power stderr n lower "
    "upper size values probabilities effect superiority upper_bound"
)


def essentials(stored):
    """Return the numbers of a stored result that users rely on, by their path."""

    def leaves(path, value):
        if isinstance(value, dict | list):
            items = value.items() if isinstance(value, dict) else enumerate(value)
            return [leaf for key, item in items for leaf in leaves(f"{path}/{key}", item)]
        return [(path, value)]

    kept = {name: stored[name] for name in _RECORDED.split() if name in stored}
    if "results" in kept:
        kept["results"] = {label: own["pvalue"] for label, own in kept["results"].items()}
    return dict(leaves("", kept))


@pytest.fixture(scope="module")
def recorded():
    return json.loads(RECORD.read_text())


@pytest.mark.filterwarnings("ignore:heavy ties")
@pytest.mark.parametrize("name", CALLS)
def test_a_seeded_call_is_unchanged(name, recorded):
    found = essentials(CALLS[name]().to_dict())
    # Limit laws go through BLAS and the platform's libm, which may change the last digits.
    near = [
        pytest.approx(x, rel=1e-9, abs=0) if isinstance(x, float) else x for x in recorded[name]
    ]
    assert list(found.values()) == near
