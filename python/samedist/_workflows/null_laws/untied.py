"""A rank test's null law for given sizes and no ties, before there are any data.

Every choice between counting such a law and simulating it is made here, for `power` too.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from samedist._core import engine, exact
from samedist._data import checks
from samedist._engine.problem import Data, Observed, Problem
from samedist._engine.registry import TestLike, resolve
from samedist._engine.settings import DEFAULTS, DESIGN_KEYWORDS
from samedist._engine.test import Test
from samedist._parallel.runtime import Runtime, resolve_seed, resolve_workers, running, seed_word
from samedist._types import Floats, Seed

MOST_OBSERVATIONS = 10**7
MOST_SIMULATIONS = 10**7

#: The seconds that a whole exact law may take, and each of a search's few dozen exact tails.
_EXACT_SECONDS, _SECONDS_A_TAIL = 2.0, 0.06

#: With fewer labellings than this, a panel's law comes from scoring them all.
_MOST_LISTED = 15_000

#: The largest product of the sizes for which a power study looks for an exact critical value.
_LARGEST_LATTICE = 2000 * 2000


def can_list_labellings(sizes: Sequence[int]) -> bool:
    """Say whether all labellings can be scored. One of over 200 observations counts as several."""
    log_count = math.lgamma(sum(sizes) + 1) - sum(math.lgamma(size + 1) for size in sizes)
    return log_count + max(0.0, math.log(sum(sizes) / 200)) < math.log(_MOST_LISTED)


def has_few_values(test: Test, sizes: Sequence[int]) -> bool:
    """Say whether this is a maximum or range, whose exact tails need only a pass over a lattice."""
    is_small = len(sizes) == 2 and math.prod(sizes) <= _LARGEST_LATTICE
    return is_small and test.form in ("maximum", "range")


class UntiedLaw:
    """The checked arguments of `null_distribution` and `critical_region`.

    A *score* is the core's own form of the statistic, which `statistics` converts to the form that
    the test reports.
    """

    def __init__(
        self,
        test: TestLike,
        sizes: Iterable[int],
        n_simulations: int,
        rng: Seed,
        workers: int | None,
        progress: bool,
    ) -> None:
        resolved = resolve(test)
        declaration = resolved.declaration
        is_of_ranks = declaration and declaration.form != "table" and not declaration.needs_values
        if declaration is None or not is_of_ranks or declaration.user_scores:
            raise ValueError(
                f"test must be a rank test, whose null law depends only on the sizes; "
                f"{resolved.label} is not one"
            )
        for name in DESIGN_KEYWORDS:
            if resolved.fixed.get(name, DEFAULTS[name]) is not DEFAULTS[name]:
                raise ValueError(f"test must not fix {name}: this law is for plain samples")
        if isinstance(sizes, str | bytes) or not isinstance(sizes, Iterable):
            raise TypeError(f"sizes must hold one size for each sample, not {sizes!r}")
        self.sizes = tuple(checks.integer(f"sizes[{i}]", size) for i, size in enumerate(sizes))
        declaration.check_samples(len(self.sizes))
        if (total := sum(self.sizes)) > MOST_OBSERVATIONS:
            raise ValueError(f"sizes must add up to at most {MOST_OBSERVATIONS:,}")
        self.n_simulations = checks.integer("n_simulations", n_simulations, 1, MOST_SIMULATIONS)
        self.seed, self.runtime = resolve_seed(rng), Runtime(resolve_workers(workers))
        # Any untied data of these sizes have the same null law, so the ranks in order will do.
        rows = np.split(np.arange(float(total))[None], np.cumsum(self.sizes[:-1]), axis=1)
        self.observed = Observed(declaration, Problem(Data(tuple(rows)), self.runtime))
        self.progress = checks.flag("progress", progress)

    def table(self) -> tuple[Floats, Floats] | None:
        """Return the possible scores and their exact probabilities, if that is affordable."""
        return exact.table(self.observed.core, _EXACT_SECONDS, self.runtime)

    def tail(self, threshold: float) -> float | None:
        """Return the exact chance that the extremity reaches a threshold, if that is affordable."""
        return exact.tail_at(self.observed.core, threshold, _SECONDS_A_TAIL, self.runtime)

    def simulate(self, count: int) -> Floats:
        """Return the scores of so many random labellings."""
        cores, seed = [self.observed.core], seed_word(self.seed)
        with running(self.runtime.workers, self.progress, count, "simulations") as runtime:
            return np.asarray(engine.resample(cores, seed, (0, count), True, runtime)[0])

    def statistics(self, scores: Floats) -> Floats:
        """Convert scores to the statistic that the test reports."""
        return self.observed.test.statistic_at(self.observed, scores)
