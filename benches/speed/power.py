"""Power studies, against a loop over SciPy's test and against `scipy.stats.power`."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from harness import Row, peak_megabytes, side_by_side
from scipy import stats

import samedist as sd

SIZE, SIMULATIONS = 100, 10_000
LAWS = [stats.norm(), stats.norm(0.3)]


def looped_anderson_darling() -> float:
    x, y = (law.rvs((SIMULATIONS, SIZE), random_state=seed) for seed, law in enumerate(LAWS))
    with warnings.catch_warnings(action="ignore"):  # It warns of each p-value that it clamps.
        pvalues = [stats.anderson_ksamp(pair).pvalue for pair in zip(x, y, strict=True)]
    return float(np.mean(np.less_equal(pvalues, 0.05)))


def vectorised_lehmann_rosenblatt() -> float:
    generator = np.random.default_rng(0)
    draws = [partial(generator.normal, law.mean()) for law in LAWS]
    options = {"significance": 0.05, "n_resamples": SIMULATIONS, "vectorized": True}
    return float(stats.power(stats.cramervonmises_2samp, draws, (SIZE, SIZE), **options).power)


def memory(simulations: int) -> float:
    return peak_megabytes(
        "import samedist as sd; from scipy import stats\n"
        f"sd.power('log_kernel', [stats.norm(), stats.norm()], 5, n_simulations={simulations})"
    )


def rows() -> Iterator[Row]:
    for test, peer, label, target in (
        ("anderson_darling", looped_anderson_darling, "a loop over SciPy's test", 30),
        ("lehmann_rosenblatt", vectorised_lehmann_rosenblatt, "scipy.stats.power", 5),
    ):
        ours = partial(sd.power, test, LAWS, SIZE, n_simulations=SIMULATIONS)
        yield Row(
            f"power of {test} at 100 + 100: {label} / ours", *side_by_side(peer, ours, 9), target
        )
    label = "power: memory at 200,000 simulations / at 2,000"
    yield Row(label, memory(200_000), memory(2000), at_most=1.1, unit="MB")
