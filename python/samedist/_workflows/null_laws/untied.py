"""A rank test's null law for given sizes and no ties, before there are any data."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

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
_LONGEST = 2.0


@dataclass(frozen=True)
class UntiedLaw:
    """The checked arguments of `null_distribution` and `critical_region`."""

    observed: Observed
    sizes: tuple[int, ...]
    n_simulations: int
    seed: int
    runtime: Runtime
    progress: bool

    @classmethod
    def of(
        cls,
        test: TestLike,
        sizes: Iterable[int],
        n_simulations: int,
        rng: Seed,
        workers: int | None,
        progress: bool,
    ) -> Self:
        """Check the arguments, and prepare the statistic for one labelling of these sizes."""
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
        checked = tuple(checks.integer(f"sizes[{i}]", size) for i, size in enumerate(sizes))
        declaration.check_samples(len(checked))
        if sum(checked) > MOST_OBSERVATIONS:
            raise ValueError(f"sizes must add up to at most {MOST_OBSERVATIONS:,}")
        n_simulations = checks.integer("n_simulations", n_simulations, maximum=MOST_SIMULATIONS)
        seed, runtime = resolve_seed(rng), Runtime(resolve_workers(workers))
        rows = np.split(np.arange(float(sum(checked)))[None], np.cumsum(checked[:-1]), axis=1)
        observed = Observed(declaration, Problem(Data(tuple(rows)), runtime))
        return cls(
            observed, checked, n_simulations, seed, runtime, checks.flag("progress", progress)
        )

    def table(self) -> tuple[Floats, Floats] | None:
        """Return the possible scores and their exact probabilities, if that is affordable."""
        return exact.table(self.observed.core, _LONGEST, self.runtime)

    def simulate(self, count: int) -> Floats:
        """Return the scores of so many random labellings."""
        with running(self.runtime.workers, self.progress, count, "simulations") as runtime:
            scores = engine.resample(
                [self.observed.core], seed_word(self.seed), (0, count), runtime
            )
        return np.asarray(scores[0])

    def statistics(self, scores: Floats) -> Floats:
        """Convert scores to the statistic that the test reports."""
        return self.observed.test.statistic_at(self.observed, scores)
