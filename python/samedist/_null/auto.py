"""The rule behind ``method="auto"``."""

import math

import numpy as np

from samedist._homogeneity.scored import Scored
from samedist._input.options import Settings
from samedist._null import exact
from samedist._null.estimates import Estimates
from samedist._null.permutation import permute
from samedist._null.tail import refine
from samedist._types import Booleans, Integers

#: With this many hits, a permutation p-value has a standard error of at most 10%.
ENOUGH_HITS = 100

#: An exact p-value that takes no more seconds than this is always preferred.
CHEAP = 0.005

#: The largest relative error that a limit law may have.
TOLERANCE = 0.05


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
    tests = tests[~constant]
    cheap = exact.seconds(scored, tests, settings) <= CHEAP
    exact.count(scored, tests[cheap], settings, found)
    tests = tests[~cheap]
    return tests[~_by_limit(scored, tests, found)]


def _by_limit(scored: Scored, tests: Integers, found: Estimates) -> Booleans:
    """Record the limit law's p-values where they are accurate, and say which those are."""
    definition = scored.definition
    accurate = definition.limit_error(scored, tests, np.full(len(tests), math.log(2))) <= TOLERANCE
    if len(hopeful := tests[accurate]):
        log_pvalue = definition.limit(scored, hopeful)
        within = definition.limit_error(scored, hopeful, -log_pvalue) <= TOLERANCE
        found.set_log(hopeful[within], "asymptotic", log_pvalue[within])
        accurate[accurate] = within
    return accurate
