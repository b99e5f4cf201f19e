"""Known kinds of difference between samples, by which `description` judges the summaries."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from samedist._types import Floats

Draw = Callable[[Generator, int], Floats]
UPPER, LOWER, SPREAD, LOCATION = "upper tail", "lower tail", "spread", "location"


class Case(NamedTuple):
    """Samples of the `usual` law, but for the last `odd` of them."""

    name: str
    sizes: tuple[int, ...]
    usual: Draw
    changed: Draw
    #: The kind that must be named, and then any others that are also true.
    kinds: tuple[str, ...]
    odd: int = 1
    #: Gives the samples a design, and returns its keywords.
    design: Callable[[Generator, list[Floats]], dict[str, Any]] = lambda rng, samples: {}


def law(name: str, *parameters: float, times: float = 1.0, plus: float = 0.0) -> Draw:
    return lambda rng, size: getattr(rng, name)(*parameters, size=size) * times + plus


def mixture(usual: Draw, share: float, other: Draw) -> Draw:
    return lambda rng, size: np.where(rng.random(size) < share, other(rng, size), usual(rng, size))


def stretched(usual: Draw, cut: float, factor: float, side: int) -> Draw:
    """Move the values beyond a cut further from it."""

    def draw(rng: Generator, size: int) -> Floats:
        values = usual(rng, size)
        return np.where(side * (values - cut) > 0, cut + factor * (values - cut), values)

    return draw


def ratings(*shares: float) -> Draw:
    return lambda rng, size: rng.choice(len(shares), size, p=shares) + 1.0


def constant(value: float) -> Draw:
    return lambda _, size: np.full(size, value)


def rounded(usual: Draw) -> Draw:
    return lambda rng, size: usual(rng, size).round()


def in_subjects(rng: Generator, samples: list[Floats]) -> dict[str, Any]:
    """Add to each row a level that is the same in all samples, and varies far more than they do."""
    levels = rng.normal(0, 10, len(samples[0]))
    samples[:] = [sample + levels for sample in samples]
    return {"paired": True}


def at_sites(rng: Generator, samples: list[Floats]) -> dict[str, Any]:
    """Put most of the first sample at one site, and most of the second at another far above it."""
    sites = [rng.random(len(own)) < share for own, share in zip(samples, (0.3, 0.7), strict=True)]
    samples[:] = [sample + 6 * site for sample, site in zip(samples, sites, strict=True)]
    return {"strata": sites}


NORMAL, LATENCY, GAMMA = law("normal"), law("lognormal", 3, 0.4), law("gamma", 3)
LOGISTIC, STUDENT, WEIBULL = law("logistic"), law("standard_t", 5), law("weibull", 1.5)
LAPLACE, GUMBEL, BETA = law("laplace"), law("gumbel"), law("beta", 2, 5)
ZERO, HEIGHTS = constant(0), rounded(law("normal", 170, 9))

TUNING = (
    Case("normal shift", (100, 100), NORMAL, law("normal", 0.5), (LOCATION,)),
    Case("normal shift, unbalanced", (300, 25), NORMAL, law("normal", -0.75), (LOCATION,)),
    Case(
        "exponential shift",
        (150, 150),
        law("exponential"),
        law("exponential", plus=0.3),
        (LOCATION,),
    ),
    Case("normal spread", (100, 100), NORMAL, law("normal", 0, 1.5), (SPREAD,)),
    Case("wide and small", (200, 20), NORMAL, law("normal", 0, 4), (SPREAD,)),
    Case("narrow and small", (200, 30), NORMAL, law("normal", 0, 0.45), (SPREAD,)),
    Case(
        "slow requests",
        (1500, 1500),
        LATENCY,
        mixture(LATENCY, 0.02, law("lognormal", 4.8, 0.4)),
        (UPPER,),
    ),
    Case("long lower tail", (500, 500), NORMAL, stretched(NORMAL, -1.3, 4, -1), (LOWER,)),
    Case(
        "outliers in one of four",
        (300,) * 4,
        NORMAL,
        mixture(NORMAL, 0.04, law("normal", 8)),
        (UPPER,),
    ),
    Case("shift in one of eight", (30,) * 8, NORMAL, law("normal", 0.9), (LOCATION,)),
    Case("spike", (400, 400), NORMAL, mixture(NORMAL, 0.15, constant(0.3)), ("spike",)),
    Case(
        "more zeros", (300, 300), mixture(GAMMA, 0.3, ZERO), mixture(GAMMA, 0.45, ZERO), ("zeros",)
    ),
    Case("rates", (1000, 1000), law("binomial", 1, 0.01), law("binomial", 1, 0.035), ("rate",)),
    Case(
        "higher ratings",
        (200, 200),
        ratings(0.1, 0.2, 0.35, 0.25, 0.1),
        ratings(0.05, 0.13, 0.31, 0.32, 0.19),
        (LOCATION,),
    ),
    Case("logistic shift", (150, 150), LOGISTIC, law("logistic", 0.75), (LOCATION,)),
    Case("gamma shift, unbalanced", (400, 50), GAMMA, law("gamma", 3, plus=0.9), (LOCATION,)),
    Case(
        "shift in two of twelve",
        (40,) * 12,
        STUDENT,
        law("standard_t", 5, plus=-1.1),
        (LOCATION,),
        2,
    ),
    Case("Student spread", (200, 200), STUDENT, law("standard_t", 5, times=1.5), (SPREAD,)),
    Case("logistic spread, unbalanced", (400, 40), LOGISTIC, law("logistic", 0, 2), (SPREAD,)),
    Case("spread in one of five", (60,) * 5, NORMAL, law("normal", 0, 1.8), (SPREAD,)),
    Case("long upper tail", (800, 800), WEIBULL, stretched(WEIBULL, 1.9, 4, 1), (UPPER,)),
    Case(
        "upper tail, unbalanced",
        (2000, 200),
        GAMMA,
        mixture(GAMMA, 0.05, law("gamma", 3, plus=10)),
        (UPPER,),
    ),
    Case(
        "low failures",
        (600, 600),
        law("normal", 50, 5),
        mixture(law("normal", 50, 5), 0.04, law("uniform", 10, 38)),
        (LOWER,),
    ),
    Case(
        "lower tail, unbalanced",
        (150, 1500),
        LOGISTIC,
        mixture(LOGISTIC, 0.12, law("logistic", -9)),
        (LOWER,),
    ),
    Case(
        "outliers in one of six",
        (100, 400, 200, 150, 300, 200),
        LATENCY,
        mixture(LATENCY, 0.05, law("lognormal", 5, 0.3)),
        (UPPER,),
    ),
    Case("spike at a default", (900, 300), GAMMA, mixture(GAMMA, 0.14, constant(2)), ("spike",)),
    Case(
        "spike in rounded values",
        (600, 600),
        HEIGHTS,
        mixture(HEIGHTS, 0.13, constant(175)),
        ("spike",),
    ),
    Case(
        "more zeros, unbalanced",
        (1000, 150),
        mixture(LATENCY, 0.6, ZERO),
        mixture(LATENCY, 0.76, ZERO),
        ("zeros",),
    ),
    Case(
        "rate in one of four",
        (800, 1500, 600, 700),
        law("binomial", 1, 0.05),
        law("binomial", 1, 0.095),
        ("rate",),
    ),
    Case(
        "lower ratings, unbalanced",
        (500, 80),
        ratings(0.04, 0.08, 0.14, 0.24, 0.24, 0.16, 0.1),
        ratings(0.1, 0.15, 0.2, 0.25, 0.17, 0.09, 0.04),
        (LOCATION,),
    ),
    Case(
        "polarised ratings",
        (250, 250),
        ratings(0.1, 0.22, 0.36, 0.22, 0.1),
        ratings(0.19, 0.2, 0.22, 0.2, 0.19),
        (SPREAD,),
    ),
    Case("Laplace shift", (70, 220), LAPLACE, law("laplace", -0.6), (LOCATION,)),
    Case("Gumbel shift in one of three", (90, 60, 80), GUMBEL, law("gumbel", 0.7), (LOCATION,)),
    Case("Laplace spread", (350, 120), LAPLACE, law("laplace", 0, 0.6), (SPREAD,)),
    Case("beta, long upper tail", (1200, 500), BETA, stretched(BETA, 0.55, 3, 1), (UPPER,)),
    Case("Gumbel, long lower tail", (700, 900), GUMBEL, stretched(GUMBEL, -1, 5, -1), (LOWER,)),
    Case(
        "low outliers in one of seven",
        (150,) * 7,
        GAMMA,
        mixture(GAMMA, 0.08, law("normal", -6)),
        (LOWER,),
    ),
    Case("spike in a beta", (250, 700), BETA, mixture(BETA, 0.1, constant(0.25)), ("spike",)),
    Case(
        "fewer zeros in one of three",
        (250,) * 3,
        mixture(WEIBULL, 0.5, ZERO),
        mixture(WEIBULL, 0.34, ZERO),
        ("zeros",),
    ),
    Case(
        "rare rate", (12_000, 3000), law("binomial", 1, 0.002), law("binomial", 1, 0.007), ("rate",)
    ),
    Case("counts", (120, 300), law("binomial", 6, 0.3), law("binomial", 6, 0.38), (LOCATION,)),
    Case("paired shift", (45, 45), LOGISTIC, law("logistic", 1.4), (LOCATION,), design=in_subjects),
    Case(
        "spread within sites",
        (150, 150),
        LOGISTIC,
        law("logistic", 0, 1.7),
        (SPREAD,),
        design=at_sites,
    ),
)

RAYLEIGH, WALD, CHI = law("rayleigh"), law("wald", 10, 60), law("chisquare", 8)
TRIANGLE, HEAVY, SCORES = law("triangular", 0, 4, 10), law("standard_t", 3), law("normal", 70, 8)

HELD_OUT = (
    Case("shift", (120, 120), CHI, law("chisquare", 8, plus=1.9), (LOCATION,)),
    Case("shift, unbalanced", (35, 500), HEAVY, law("standard_t", 3, plus=-0.8), (LOCATION,)),
    Case("shift in one of eight", (45,) * 8, WALD, law("wald", 10, 60, plus=3), (LOCATION,)),
    Case("spread", (180, 180), HEAVY, law("standard_t", 3, times=1.6), (SPREAD,)),
    Case("spread, unbalanced", (600, 45), SCORES, law("normal", 70, 4.2), (SPREAD,)),
    Case("upper tail", (1200, 1200), WALD, stretched(WALD, 18, 4, 1), (UPPER,)),
    Case(
        "upper tail, unbalanced",
        (3000, 300),
        CHI,
        mixture(CHI, 0.04, law("uniform", 30, 60)),
        (UPPER,),
    ),
    Case("lower tail", (900, 900), SCORES, stretched(SCORES, 58, 4, -1), (LOWER,)),
    Case(
        "lower tail, unbalanced",
        (250, 2000),
        TRIANGLE,
        mixture(TRIANGLE, 0.07, law("normal", -3)),
        (LOWER,),
    ),
    Case(
        "outliers in one of nine",
        (300,) * 9,
        RAYLEIGH,
        mixture(RAYLEIGH, 0.04, law("normal", 7)),
        (UPPER,),
    ),
    Case("spike", (700, 700), TRIANGLE, mixture(TRIANGLE, 0.1, constant(5)), ("spike",)),
    Case("more zeros", (450, 300), mixture(WALD, 0.4, ZERO), mixture(WALD, 0.55, ZERO), ("zeros",)),
    Case(
        "rates, unbalanced",
        (6000, 900),
        law("binomial", 1, 0.03),
        law("binomial", 1, 0.06),
        ("rate",),
    ),
    Case("ratings", (220, 220), law("binomial", 6, 0.6), law("binomial", 6, 0.68), (LOCATION,)),
    Case(
        "paired shift", (45, 45), HEAVY, law("standard_t", 3, plus=1.1), (LOCATION,), 1, in_subjects
    ),
    Case(
        "shift within sites",
        (160, 160),
        CHI,
        law("chisquare", 8, plus=1.8),
        (LOCATION,),
        1,
        at_sites,
    ),
)
