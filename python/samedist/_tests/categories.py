"""The chi-square and G tests, for categories that have no order."""

from dataclasses import dataclass, replace
from typing import Any, Literal, Unpack

import numpy as np

from samedist._data import checks
from samedist._data.batch import Batch
from samedist._data.labels import read_counts
from samedist._data.nominal import code_labels, in_order_of_counts
from samedist._data.samples import Samples
from samedist._engine.problem import Observed
from samedist._engine.registry import register
from samedist._engine.result import Result
from samedist._engine.settings import Options, Settings
from samedist._engine.test import LimitLaw, Test
from samedist._laws.limits import chi_square_log_sf
from samedist._tests.pipeline import run
from samedist._types import Floats, Integers, Sample

#: With a smaller expected count, one cell can decide the tail, and no series describes the error.
_LEAST_EXPECTED = 5


def _freedom(observed: Observed) -> Integers:
    return (observed.problem.samples - 1) * (observed.problem.blocks - 1)


class _ChiSquareLaw(LimitLaw):
    def log_pvalue(self, observed: Observed, columns: Integers) -> Floats:
        statistic, freedom = observed.statistic[columns], _freedom(observed)[columns]
        log_pvalue = np.empty(len(columns))
        for degrees in np.unique(freedom).tolist():
            alike = freedom == degrees
            log_pvalue[alike] = chi_square_log_sf(statistic[alike], degrees)
        return log_pvalue

    def error(self, observed: Observed, columns: Integers, depth: Floats) -> Floats:
        error, problem = np.full(len(columns), np.inf), observed.problem
        for column, places in problem.by_design(columns):
            if 1 < problem.blocks[column] <= problem.totals[column] / _LEAST_EXPECTED:
                margins = problem.sizes[column], problem.core.widths(column)
                error[places] = _limit_error(*margins, depth[places])
        return error


def _limit_error(sizes: Integers, widths: Integers, depth: Floats) -> Floats:
    """Bound the error of ln p under the chi-square law, for a table with these margins."""
    total, freedom = float(sizes.sum()), (len(sizes) - 1) * (len(widths) - 1)
    least_expected = sizes.min() / total * widths.min()
    if least_expected < _LEAST_EXPECTED:
        return np.full(len(depth), np.inf)
    # Laurent and Massart's bound on how far the statistic at this depth is above its mean.
    excess = 2 * np.sqrt(freedom * depth) + 2 * depth
    # The first terms of the expansion in the reciprocals of the expected counts, whose sum is about
    # Williams's constant. They come from G's mean, and from the cells' kurtosis and skewness.
    reciprocals = ((total / sizes).sum() - 1) * ((total / widths).sum() - 1) / total
    stretch = excess / (freedom + 2)
    smooth = reciprocals * stretch * (1 / 12 + stretch / 8 + stretch**2 / 8)
    # The statistic moves in steps, which matter less the more ways there are to take them.
    deviation = np.sqrt(least_expected * (1 - sizes.min() / total) * (1 - widths.min() / total))
    radius = np.sqrt(1 + 2 * depth)
    steps = radius / (2 * deviation) * (radius * deviation) ** (-(min(freedom, 3) - 1) / 2)
    return np.asarray(smooth + steps + 1 / least_expected)


@dataclass(frozen=True)
class _ChiSquare(Test):
    def arrange(self, samples: Samples, settings: Settings) -> tuple[Test, Batch]:
        if settings.weights is not None and self.options["statistic"] == "g":
            raise ValueError(
                'statistic="g" cannot be used with weights, since it then rejects too often where '
                'categories are rare; use statistic="pearson"'
            )
        _, batch = super().arrange(samples, settings)
        counts = read_counts(settings.counts, [row.shape[1] for row in batch.rows])
        return self, replace(batch, rows=in_order_of_counts(batch.rows, counts))

    def report(self, observed: Observed) -> tuple[Floats, dict[str, Any]]:
        counted = {"categories": observed.problem.blocks, "df": _freedom(observed)}
        # Floats can hold the NaN of a column that is not tested.
        return observed.statistic, {name: own.astype(np.float64) for name, own in counted.items()}


def _declare(statistic: str) -> Test:
    options = {"statistic": checks.choice("statistic", statistic, ("pearson", "g"))}
    return _ChiSquare("chi_square", "chi_square", options, form="table", limit_law=_ChiSquareLaw())


#: What the workflows use for labels.
PEARSON = _declare("pearson")


@register(_declare)
def chi_square(
    *samples: Sample, statistic: Literal["pearson", "g"] = "pearson", **options: Unpack[Options]
) -> Result:
    """Test whether samples of labels share a distribution over categories that have no order.

    The null hypothesis is that all the observations are independent, and that each category has
    the same probability in every sample.

    With O the count of a category in a sample, and E the category's count in all the samples times
    that sample's share of the observations, Pearson's statistic and the likelihood ratio are

        X² = Σ (O − E)² / E    and    G = 2 Σ O ln(O / E).

    Large values reject. There is no correction for continuity.

    Equal labels are ties, and p-values are conditional on both margins of the table. So rare
    categories need no merging. The limit law is chi-square with (samples − 1)(categories − 1)
    degrees of freedom, and "auto" uses it only where it is accurate.

    Parameters
    ----------
    *samples : array_like
        Two or more samples of labels: text, booleans, numbers, dates, tuples or categoricals.
        For a table of counts, pass the labels once for each sample, and its rows as `counts`.
    statistic : {"pearson", "g"}, default "pearson"
        X² or G. Only X² takes `weights`.

    Returns
    -------
    Result
        Its ``statistic`` is X² or G, and it unpacks as ``(statistic, pvalue)``. ``details`` has
        ``categories``, the number that occur, and ``df``, the degrees of freedom. `Result`
        describes ``method``, ``sizes`` and the other fields that all tests share.

    Raises
    ------
    ValueError
        If a sample is empty, a label is missing under the default `nan_policy`, a keyword has an
        invalid value, or `method` cannot serve these data.
    TypeError
        If a label cannot be hashed, one sample holds only text and another none, or a keyword is
        unknown or of the wrong type.

    See Also
    --------
    anderson_darling : For categories that have an order, such as ratings, it has more power.

    References
    ----------
    K. Pearson (1900). On the criterion that a given system of deviations from the probable in the
    case of a correlated system of variables is such that it can be reasonably supposed to have
    arisen from random sampling. Philosophical Magazine 50, 157–175.

    Examples
    --------
    >>> import samedist as sd
    >>> before = ["card"] * 12 + ["cash"] * 7 + ["voucher"]
    >>> after = ["card"] * 14 + ["cash"] + ["phone"] * 5
    >>> result = sd.chi_square(before, after)
    >>> round(result.statistic, 2), round(result.pvalue, 4), result.method
    (10.65, 0.0054, 'exact')

    The ways of paying have changed. Six of the eight cells expect fewer than five observations, so
    the limit law is poor here: it would give 0.014.
    """
    return run(_declare(statistic), samples, options, code_labels)
