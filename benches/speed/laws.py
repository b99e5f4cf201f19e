"""The limit laws, against SciPy's chi-square law and one of its tests."""

from collections.abc import Iterator

import numpy as np
from harness import Row, seconds
from scipy import stats

import samedist as sd
from samedist._laws import chi_square_sum, tied


def rows() -> Iterator[Row]:
    law, peer = sd.distributions.anderson_darling_limit(2), stats.chi2(1)
    yield Row(
        "One limit-law `sf` / SciPy's `chi2.sf`",
        seconds(lambda: law.sf(2.5)),
        seconds(lambda: peer.sf(2.5)),
        at_most=3,
    )
    x = law.rvs(20_000, random_state=0)
    yield Row(
        "20,000 limit-law `sf` / SciPy's `chi2.sf`",
        seconds(lambda: law.sf(x)),
        seconds(lambda: peer.sf(x)),
        at_most=3,
    )
    weights = 1 / np.arange(1, 101) ** 2
    yield Row(
        "Tail of a sum of 100 chi-squares / SciPy's `chi2.sf`",
        seconds(lambda: chi_square_sum.log_sf(10, weights)),
        seconds(lambda: peer.sf(2.5)),
    )
    rng = np.random.default_rng(0)
    first, second = np.maximum(rng.normal(size=(2, 1_000_000)), 0)
    widths = np.unique([first, second], return_counts=True)[1]
    yield Row(
        "SciPy's `cramervonmises_2samp` / the tied limit law, 10⁶ + 10⁶, half zeros",
        seconds(lambda: stats.cramervonmises_2samp(first, second)),
        seconds(lambda: tied.quadratic_log_sf(0.5, widths, 2, "cramer_von_mises", False)),
    )
