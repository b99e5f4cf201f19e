"""Tables of correlated, tied columns, for the error rate and the power of the adjustments."""

import numpy as np

import samedist as sd

#: Each column is rounded to one of these steps; the last leaves only a few values.
STEPS = (1e-9, 0.25, 0.5, 1.5)


def tables(seed, rows, columns, shifted, shift, correlation=0.8):
    rng = np.random.default_rng(seed)
    common = np.sqrt(correlation) * rng.normal(size=(2, rows, 1))
    values = common + np.sqrt(1 - correlation) * rng.normal(size=(2, rows, columns))
    values[1, :, :shifted] += shift
    return np.round(values / np.resize(STEPS, columns))


def rejections(adjust, runs, alpha, *design, **options):
    """Return which columns differ, by run."""
    found = (
        sd.screen(*tables(run, *design), adjust=adjust, alpha=alpha, rng=run, workers=1, **options)
        for run in range(runs)
    )
    return np.array([screening.differ for screening in found])
