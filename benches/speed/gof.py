"""Designed goodness-of-fit tests, against SciPy's Kolmogorov–Smirnov test."""

from collections.abc import Iterator

import numpy as np
from harness import Row, peak_megabytes, seconds
from scipy import stats

from samedist import gof

_DESIGN = "from samedist import gof; gof.design(gof.wedge(2), n={})"


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    against, batch = gof.wedge(2), rng.random((20, 2_000))
    design = gof.design(against, n=20)
    peer = seconds(lambda: stats.ks_1samp(batch, stats.uniform.cdf))
    yield Row(
        "2,000 exact p-values at n = 20: ks_1samp / Design.test",
        peer,
        seconds(lambda: design.test(batch, workers=1)),
        at_least=10,
    )
    yield Row(
        "2,000 decisions at n = 20: ks_1samp / Design.rejects",
        peer,
        seconds(lambda: design.rejects(batch)),
        at_least=10,
    )
    yield Row(
        "Making a design at n = 20 / 2,000 tests by ks_1samp",
        seconds(lambda: gof.design(against, n=20)),
        peer,
        at_most=0.5,
    )
    yield Row(
        "Peak memory of a design: n = 100,000 / n = 20",
        peak_megabytes(_DESIGN.format(100_000)),
        peak_megabytes(_DESIGN.format(20)),
        at_most=1.5,
        unit="MB",
    )
