"""Random cases for the accuracy of default p-values, and truths that owe nothing to them."""

import math
import warnings
from functools import partial
from typing import NamedTuple

import numpy as np

import samedist as sd

MANY_SAMPLE_TESTS = {
    name: getattr(sd, name)
    for name in [
        "smirnov",
        "lehmann_rosenblatt",
        "anderson_darling",
        "zhang_k",
        "zhang_a",
        "zhang_c",
        "kruskal_wallis",
    ]
}
TWO_SAMPLE_TESTS = {
    **{name: test for name, test in MANY_SAMPLE_TESTS.items() if name != "kruskal_wallis"},
    **{name: getattr(sd, name) for name in ["kuiper", "bws", "wasserstein", "dts", "mann_whitney"]},
    **{f"{name} scores": partial(sd.score_test, scores=name) for name in ("normal", "mood")},
}
TIES = {
    "untied": lambda values: values,
    "skewed": np.exp,
    "rounded": lambda values: np.round(4 * values),
    "six levels": lambda values: np.searchsorted([-1.1, -0.4, 0.3, 0.9, 1.7], values),
    "85% zeros": lambda values: np.maximum(values - 1.04, 0),
}


class Case(NamedTuple):
    samples: list
    label: str


def random_case(generator, samples, largest, deviates):
    """Draw sizes up to `largest`, ties, and a difference worth up to so many normal deviates."""
    sizes = np.exp(generator.uniform(math.log(8), math.log(largest), samples)).astype(int)
    if generator.random() < 0.4:
        sizes[:] = sizes.max()
    values = [generator.normal(size=size) for size in sizes]
    effect = deviates * generator.random() ** 1.5 * math.sqrt(1 / sizes[0] + 1 / sizes[1:].sum())
    effect *= generator.choice([-1, 1])
    values[0] = values[0] + effect if generator.random() < 0.7 else values[0] * math.exp(effect)
    ties = generator.choice(list(TIES))
    return Case([TIES[ties](sample) for sample in values], f"{sizes.tolist()}, {ties}")


def quietly(test, *samples, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "heavy ties")
        return test(*samples, **options)


def truth(test, samples, guess, effort):
    """Return a result by permutations or the tail method, or None if neither gets there.

    Its standard error is about 1/√effort, or 0 where the tail method counts.
    """
    total = sum(map(len, samples))
    options = {"method": "tail", "n_resamples": 16 * effort}
    if max(total * len(samples), 400) < 4e6 * guess.pvalue:
        options = {
            "method": "permutation",
            "stop_after": effort,
            "n_resamples": round(5 * effort / guess.pvalue),
        }
    elif len(samples) > 2 and (total > 250 or guess.pvalue < 1e-14):
        return None
    try:
        found = quietly(test, *samples, rng=1, **options)
    except ValueError:  # It is too large for the tail method.
        return None
    is_precise = found.relative_error < 4 / math.sqrt(effort)
    # Permutations that fall short of their hits show that the guess was far too large.
    return found if is_precise or found.method == "permutation" else None


def log_error(result, right):
    return (result.log10_pvalue - right.log10_pvalue) * math.log(10)
