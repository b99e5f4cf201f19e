"""The rule behind ``method="auto"``: try the methods in turn until the p-value is accurate."""

import numpy as np

from samedist._engine.problem import Observed
from samedist._engine.settings import Settings
from samedist._pvalues.approximation import Approximation
from samedist._pvalues.bound import Bound
from samedist._pvalues.estimates import Estimates
from samedist._pvalues.exact import Exact, FewLabellings, QuickExact
from samedist._pvalues.limit import AccurateAsymptotic
from samedist._pvalues.method import Budget, Method, is_accurate
from samedist._pvalues.permutation import EarlyStop, MorePermutations, Permutation, enough_hits
from samedist._pvalues.tail import Tail
from samedist._types import Integers

#: The cheapest first. Each method takes only the columns that it finds worthwhile.
METHODS: tuple[Method, ...] = (
    QuickExact(),
    AccurateAsymptotic(),
    Approximation("saddlepoint", ("scores",)),
    Approximation("lattice", ("sum", "kernel")),
    Approximation("passage", ("maximum", "range")),
    FewLabellings(),
    Approximation("edgeworth", ("scores",)),
    Approximation("annealing", ("scores",)),
    Approximation("particles", ("sum",)),
    Bound(),
    # A slow count is for a column that has an answer which is not good enough: here from an
    # approximation or a bound, and below from permutations with too few hits.
    Exact(),
    EarlyStop(),
    Permutation(),
    Approximation("tables", ("table",)),
    Exact(),
    MorePermutations(),
    Tail(asked_for=False),
)


def refine(observed: Observed, found: Estimates, settings: Settings, budget: Budget) -> None:
    """Improve each p-value in `found` that is missing or inaccurate, as far as the budget goes."""
    columns = _unsettled(observed, found, settings)
    for method in METHODS:
        if not len(columns):
            return
        chosen = columns[method.worthwhile(observed, columns, found, settings, budget)]
        if len(chosen):
            found.improve(chosen, method.estimate(observed, chosen, settings))
            columns = _unsettled(observed, found, settings)


def _unsettled(observed: Observed, found: Estimates, settings: Settings) -> Integers:
    settled = is_accurate(found, observed.problem.samples)
    if settings.stop_after:
        # The user is content with the error of so many exceedances.
        permuted = found.records["method"] == "permutation"
        settled |= permuted & (found.error <= enough_hits(settings) ** -0.5)
    return observed.problem.columns[~settled]


class Auto(Method):
    """Each column's p-value by the cheapest method that is accurate for it."""

    def estimate(self, observed: Observed, columns: Integers, settings: Settings) -> Estimates:
        """Run the rule with the full budget."""
        found = Estimates(len(columns))
        # Where all values are equal, so are all labellings.
        if len(constant := np.flatnonzero(observed.problem.blocks == 1)):
            found.replace(constant, Estimates.of("exact", np.ones(len(constant)), error=0.0))
        refine(observed, found, settings, Budget())
        return found.as_asymptotic() if observed.problem.data.weights else found
