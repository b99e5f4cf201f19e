"""The samples counted in cells of values, and how far each is from the others by any score.

A score gives each cell a number. A sample's *gap* is its mean score less that of the others, and
a gap's z-value is the normal deviate with about the same tail probability under the null
hypothesis. The variance behind it follows the design, so all that is built on z-values does too.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse, special

from samedist._types import Booleans, Floats, Integers
from samedist._workflows.compare.rows import Rows, sums

#: Cuts are this far apart in the log-odds of the pooled share below them. So a cell holds 5% of
#: the values in the middle, and single values at the ends.
_LOG_ODDS_STEP = 0.2
#: Up to this many distinct values have a cell each. Of more, so do this many of the largest ties.
_ALL_VALUES, _LARGEST_TIES = 40, 12
#: A smaller tie is too small to differ significantly.
_LEAST_TIE = 4


def cell_ends(
    cumulative: Floats, step: float = _LOG_ODDS_STEP, merged: Integers | None = None
) -> Integers:
    """Return the place of each cell's last value, given the mass at or below each value.

    The cuts are `step` apart in log-odds. A value that several were `merged` into is no tie.
    """
    if len(cumulative) <= _ALL_VALUES:
        return np.arange(len(cumulative))
    total, last = cumulative[-1], len(cumulative) - 1
    count = max(total, len(cumulative))  # Weights may add up to less than the number of values.
    steps = np.ceil(np.log(count) / step)
    targets = total * special.expit(step * np.arange(-steps, steps + 1))
    widths = np.ediff1d(cumulative, to_begin=cumulative[0])
    ties = np.flatnonzero(widths >= _LEAST_TIE * total / count)
    if merged is not None:
        ties = ties[merged[ties] == 1]
    ties = ties[np.argsort(-widths[ties], kind="stable")[:_LARGEST_TIES]]
    ends = np.concatenate([np.searchsorted(cumulative, targets), ties, ties - 1, [last]])
    return np.unique(ends.clip(0, last))


def _merged(rows: Rows) -> Integers:
    """Return how many of the data's distinct values each of these rows' stands for."""
    merged = np.ones(len(rows.distinct), np.int64)
    if rows.merged is not None:
        merged[rows.rank] = rows.merged
    return merged


class Cells:
    """Each sample's shares of the cells, beside those of the other samples pooled.

    With strata, both are weighted as Mantel and Haenszel do. The two then have the same mix of
    strata, and their difference is proportional to the count centred within the strata.
    """

    def __init__(self, rows: Rows, ends: Floats | None = None) -> None:
        """Count the rows, in cells that end at the values `ends` if those are given."""
        self.rows = rows
        if ends is None:
            merged = _merged(rows)
            last = cell_ends(np.cumsum(rows.widths), merged=merged)
            first = np.append(0, last[:-1] + 1)
            #: Each cell's least and greatest value, and its number of distinct values.
            self.low: Floats = rows.distinct[first]
            self.high: Floats = rows.distinct[last]
            self.steps: Integers = np.add.reduceat(merged, first)
            self.cell: Integers = np.repeat(np.arange(len(last)), last - first + 1)[rows.rank]
        else:
            self.low, self.high, self.steps = ends, ends, np.ones(len(ends), np.int64)
            self.cell = np.searchsorted(ends, rows.values)
        counts, total = self._by_sample(rows.mass), rows.sizes.sum()
        self.pooled: Floats = counts.sum(axis=0) / total
        if rows.stratum is None:
            share = rows.sizes / total
            own, expected = counts * (1 - share[:, None]), np.outer(rows.sizes, self.pooled)
        else:
            others = rows.mass * (1 - rows.share_of_stratum)
            own = self._by_sample(others)
            expected = (rows.layout @ self._stratum_shares).toarray()
            share = 1 - _ratio(own.sum(axis=1), rows.sizes)
        #: For sizes n and m, this is n m / (n + m), added over the strata.
        self.information: Floats = own.sum(axis=1)
        #: Each sample's share of the strata that it is in.
        self.share: Floats = share
        #: By sample and cell.
        self.own = _ratio(own, self.information[:, None])
        self.rest = self.own - _ratio(counts - expected, self.information[:, None])

    def __len__(self) -> int:
        return len(self.high)

    @cached_property
    def below(self) -> Floats:
        """The scores that say, for each cut between two cells, whether a cell is below it."""
        return np.triu(np.ones((len(self), len(self) - 1)))

    @property
    def is_tie(self) -> Booleans:
        """Whether each cell holds one value, several times."""
        return np.asarray((self.steps == 1) & (self.pooled * self.rows.sizes.sum() > 2.5))

    @property
    def midranks(self) -> Floats:
        """Each cell's pooled midrank, between 0 and 1."""
        return np.asarray(np.cumsum(self.pooled) - self.pooled / 2).clip(1e-12, 1 - 1e-12)

    def z_of_scores(self, scores: Floats) -> Floats:
        """Return z-values by sample and score, for scores by cell and score."""
        centred, variances = scores - self.pooled @ scores, self.variances(scores)
        z = _ratio((self.own - self.rest) @ centred, np.sqrt(variances))
        # A small sample's mean of a skewed score has a long tail. Bennett's bound allows for it.
        second, third = self.pooled @ centred**2, self.pooled @ centred**3
        skew = _ratio(third, second**2) * np.sqrt(variances) * (1 - 2 * self.share[:, None])
        stretch = np.maximum(skew * z, 1e-4)
        return np.asarray(z * np.sqrt(2 * ((1 + stretch) * np.log1p(stretch) - stretch)) / stretch)

    def z_of_shares(self, indicators: Floats, gaps: Floats | None = None) -> Floats:
        """Do the same for scores of 0 or 1, accurately however few values they count.

        This is the signed root of the likelihood ratio of a 2 × 2 table, corrected for continuity,
        which is close to Fisher's exact test. Rao and Scott's design effect scales its sizes.
        `gaps`, by resample, sample and score, take the place of the data's own.
        """
        own, rest = self.own @ indicators, self.rest @ indicators
        gaps = own - rest if gaps is None else gaps
        share, information = self.share[:, None], self.information[:, None]
        pooled = (share * own + (1 - share) * rest).clip(0, 1)
        design_effect = _ratio(self.variances(indicators) * information, pooled * (1 - pooled))
        half_step = _ratio(np.maximum(design_effect, 1) / 2, information)
        gap = np.sign(gaps) * np.maximum(np.abs(gaps) - half_step, 0)

        def divergence(side: Floats) -> Floats:
            side, centre = side.clip(0, 1), pooled.clip(1e-15, 1 - 1e-15)
            return np.asarray(special.kl_div(side, centre) + special.kl_div(1 - side, 1 - centre))

        mean = _ratio(divergence(pooled + (1 - share) * gap), 1 - share)
        mean += _ratio(divergence(pooled - share * gap), share)
        deviance = _ratio(2 * information * np.maximum(mean, 0), design_effect)
        return np.asarray(np.sign(gap) * np.sqrt(deviance))

    def variances(self, scores: Floats) -> Floats:
        """Return the null variance of each gap, by sample and score."""
        rows, centred = self.rows, scores - self.pooled @ scores
        if rows.stratum is not None or rows.cluster is not None:
            forms = [((matrix @ centred) * centred).sum(axis=0) for matrix in self._covariances[0]]
            _, which, factors = self._covariances
            variances = np.array(forms)[which] * _ratio(factors, self.information**2)[:, None]
            # What is left of a score that is constant within strata is rounding error.
            noise = 1e-10 * _ratio(self.pooled @ centred**2, self.information[:, None])
            return np.where(variances > noise, variances, 0.0)
        total = rows.sizes.sum()
        spread = self.pooled @ centred**2 * total / max(total - 1, 1)
        variances = _ratio(spread, self.information[:, None])
        if not rows.is_weighted:
            return variances
        # Effective sizes understate the variance where the weights are large.
        squares = self._by_sample(rows.mass**2) @ centred**2
        sandwich = _ratio(squares, rows.sizes[:, None] ** 2)
        sandwich += _ratio(squares.sum(axis=0) - squares, (total - rows.sizes[:, None]) ** 2)
        return np.maximum(variances, sandwich)

    def _by_sample(self, terms: Floats) -> Floats:
        samples = self.rows.samples
        flat = sums(self.rows.sample * len(self) + self.cell, terms, samples * len(self))
        return flat.reshape(samples, len(self))

    @cached_property
    def _strata(self) -> Integers:
        rows = self.rows
        return np.zeros(len(rows.values), np.int64) if rows.stratum is None else rows.stratum

    def _by_stratum(self, terms: Floats) -> sparse.csr_array:
        shape = (len(self.rows.stratum_sizes), len(self))
        return sparse.csr_array((terms, (self._strata, self.cell)), shape)

    @cached_property
    def _stratum_shares(self) -> sparse.csr_array:
        return self._by_stratum(self.rows.mass / self.rows.stratum_sizes[self._strata])

    @cached_property
    def _covariances(self) -> tuple[list[Floats], Integers, Floats]:
        """Return some matrices, and for each sample the one, and its factor, that it needs.

        The product is the covariance of the sample's centred counts when units are exchanged within
        strata. A unit is a cluster, or else one observation. Its residual is its counts less its
        size times its stratum's shares, and is taken to vary in proportion to that size.
        """
        rows, strata, shares = self.rows, self._strata, self._stratum_shares
        sizes = rows.stratum_sizes
        # Added over any rows, this gives the sum of the squared sizes of their units.
        squared = rows.mass
        if rows.cluster is not None:
            squared = rows.mass * sums(rows.cluster, rows.mass)[rows.cluster]
            units = sparse.csr_array(
                (rows.mass, (rows.cluster, self.cell)), (rows.cluster.max() + 1, len(self))
            )
            stratum_of_unit = np.zeros(units.shape[0], np.int64)
            stratum_of_unit[rows.cluster] = strata
        squares, sized = sums(strata, squared, len(sizes)), self._by_stratum(squared)
        own_squares = sparse.csr_array((squared, (rows.sample, strata)), rows.layout.shape)
        freedom = squares * (1 - _ratio(squares, sizes**2))

        def covariance(weights: Floats) -> Floats:
            if rows.cluster is None:
                products = np.diag(np.asarray(sized.T @ weights))
            else:
                products = _weighted_product(units, weights[stratum_of_unit], units)
            cross = _weighted_product(sized, weights, shares)
            centres = _weighted_product(shares, weights * squares, shares)
            return np.asarray(products - cross - cross.T + centres)

        matrices: list[Floats] = []
        which, factors = np.zeros(rows.samples, np.int64), np.zeros(rows.samples)
        previous = np.zeros(len(sizes))
        for sample in np.flatnonzero(self.information):
            share = _ratio(rows.layout[[sample]].toarray()[0], sizes)
            own = own_squares[[sample]].toarray()[0]
            weights = _ratio((1 - share) ** 2 * own + share**2 * (squares - own), freedom)
            factors[sample] = weights.sum()
            weights = _ratio(weights, factors[sample])
            # One matrix serves two samples, any number of paired ones, and any without strata.
            if not (matrices and np.allclose(weights, previous, rtol=1e-9, atol=0)):
                matrices.append(covariance(previous := weights))
            which[sample] = len(matrices) - 1
        return matrices or [np.zeros((len(self), len(self)))], which, factors


def _weighted_product(left: sparse.csr_array, weights: Floats, right: sparse.csr_array) -> Floats:
    return np.asarray((left.T @ (sparse.diags_array(weights) @ right)).toarray())


def _ratio(top: Any, bottom: Any) -> Floats:
    """Divide, with 0 where there is nothing to divide by."""
    return np.asarray(top / np.where(bottom > 0, bottom, np.inf))
