"""Simulated studies. Each function returns two samples, the first shifted, and their design."""

import numpy as np
from scipy import signal


def sites(generator, shift, share=0.6, apart=3.0, size=100):
    """Two sites, of which the first sample has mostly the lower, and the second the higher."""
    lower = round(share * size)
    strata = [np.repeat([0, 1], [lower, size - lower]), np.repeat([0, 1], [size - lower, lower])]
    x, y = (generator.normal(apart * own) for own in strata)
    return (x + shift, y), {"strata": strata}


def pairs(generator, shift, subjects=30, spread=10.0):
    """Subjects whose standard deviation is `spread` times that of the noise."""
    x, y = generator.normal(generator.normal(0, spread, subjects), size=(2, subjects))
    return (x + shift, y), {"paired": True}


def donors(generator, shift, count=10, rows=((10, 90), (10, 90)), correlation=0.1):
    """Clusters whose sizes are uniform within each sample's range of `rows`."""
    samples, clusters = [], []
    for sample, (least, most) in enumerate(rows):
        own = np.repeat(np.arange(count), generator.integers(least, most + 1, count))
        levels = generator.normal(0, np.sqrt(correlation), count)
        samples.append(generator.normal(levels[own], np.sqrt(1 - correlation)))
        clusters.append(own + sample * count)
    return (samples[0] + shift, samples[1]), {"clusters": clusters}


def donors_at_sites(generator, shift):
    """Ten donors a sample, split 7 and 3 or 3 and 7 between sites 3 SD apart."""
    (x, y), design = donors(generator, shift)
    strata = [design["clusters"][0] >= 7, design["clusters"][1] >= 13]
    return (x + 3 * strata[0], y + 3 * strata[1]), design | {"strata": strata}


def series(generator, shift, correlation=0.9, size=1000):
    """Stationary first-order autoregressions with variance 1."""
    steps = generator.normal(0, np.sqrt(1 - correlation**2), (2, size))
    steps[:, 0] = generator.normal(size=2)
    x, y = signal.lfilter([1], [1, -correlation], steps)
    return (x + shift, y), {"block_length": "auto"}


def surveys(generator, shift, variation=0.6, effective=100):
    """Lognormal weights with this coefficient of variation, which are unrelated to the values."""
    size = round(effective * (1 + variation**2))
    weights = generator.lognormal(0, np.sqrt(np.log1p(variation**2)), (2, size))
    x, y = generator.normal(size=(2, size))
    return (x + shift, y), {"weights": list(weights)}


def reweighted(generator, shift, variation=0.6, effective=100):
    """The second sample is drawn too high, and importance weights bring it back."""
    offset = np.sqrt(np.log1p(variation**2))
    y = generator.normal(offset, size=round(effective * (1 + variation**2)))
    weights = [np.ones(effective), np.exp(-offset * y)]
    return (generator.normal(shift, size=effective), y), {"weights": weights}


def nonresponse(generator, shift):
    """Low values are seldom reported in the second sample, which has inverse-chance weights."""
    y = generator.normal(size=240)
    chances = 0.1 + 0.9 / (1 + np.exp(-1.4 * y))
    seen = generator.random(len(y)) < chances
    weights = [np.ones(120), 1 / chances[seen]]
    return (generator.normal(shift, size=120), y[seen]), {"weights": weights}


def rejections(test, scenario, shift, runs, seed, **keywords):
    """Return the share of simulated studies in which a test gives p ≤ 0.05."""
    generator = np.random.default_rng(seed)
    studies = (scenario(generator, shift) for _ in range(runs))
    found = (
        test(*samples, **design, rng=run, **keywords)
        for run, (samples, design) in enumerate(studies)
    )
    return np.mean([result.pvalue <= 0.05 for result in found])
