"""A rank test's null law for given sizes and no ties, before there are any data."""

from collections.abc import Iterable

import numpy as np

from samedist._core import engine, exact
from samedist._data import checks
from samedist._engine.problem import Data, Observed, Problem
from samedist._engine.registry import TestLike, resolve
from samedist._parallel.runtime import Runtime, resolve_seed, resolve_workers, running, seed_word
from samedist._types import Floats, Seed

MOST_OBSERVATIONS = 10**7
MOST_SIMULATIONS = 10**7

#: The seconds that a whole exact law may take.
_EXACT_SECONDS = 2.0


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
        if declaration is None or declaration.needs_values or declaration.user_scores:
            raise ValueError(
                f"test must be a rank test, whose null law depends only on the sizes; "
                f"{resolved.label} is not one"
            )
        for name in ("strata", "counts"):
            if resolved.fixed.get(name) is not None:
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

    def simulate(self, count: int) -> Floats:
        """Return the scores of so many random labellings."""
        cores, seed = [self.observed.core], seed_word(self.seed)
        with running(self.runtime.workers, self.progress, count, "simulations") as runtime:
            return np.asarray(engine.resample(cores, seed, (0, count), runtime)[0])

    def statistics(self, scores: Floats) -> Floats:
        """Convert scores to the statistic that the test reports."""
        return self.observed.test.statistic_at(self.observed, scores)
