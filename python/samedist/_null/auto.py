"""The rule behind ``method="auto"``."""

from samedist._homogeneity.scored import Scored
from samedist._input.options import Settings
from samedist._null.estimates import Estimates
from samedist._null.permutation import permute
from samedist._null.tail import refine
from samedist._types import Integers

#: With this many hits, a permutation p-value has a standard error of at most 10%.
ENOUGH_HITS = 100


def automatic(scored: Scored, tests: Integers, settings: Settings, found: Estimates) -> None:
    """Record each test's p-value by the cheapest method that is accurate for it."""
    tests = without_sampling(scored, tests, settings, found)
    if len(tests):
        hits = permute(scored, tests, settings, found)
        refine(scored, tests[hits < (settings.stop_after or ENOUGH_HITS)], settings, found)


def without_sampling(
    scored: Scored, tests: Integers, settings: Settings, found: Estimates
) -> Integers:
    """Record the p-values that need no resamples, and return the other tests."""
    constant = scored.pooled.blocks[tests] == 1
    found.set(tests[constant], "exact", 1.0)
    return tests[~constant]
