"""In what way one sample differs from others, once a panel has found a difference.

Each kind of difference has a score, and the kind whose score has the largest z-value is named
first. A kind that searches over ranges of values pays a penalty for that. Any further kind must be
significant by itself, after what has been named is taken out: a tail or a spike by dropping its
values, and location and spread by aligning the samples. None of this plays a part in the p-value.
"""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from samedist._types import Integers
from samedist._workflows.compare.cells import Cells
from samedist._workflows.compare.chance import critical_z
from samedist._workflows.compare.effects import QUARTILES, Distributions, Pair
from samedist._workflows.compare.rows import Rows

#: What the values are like: two of them, a few, mostly distinct but for many zeros, or any others.
Form = Literal["binary", "levels", "zero-heavy", "continuous"]

#: After the clearest finding, another needs a p-value this many times below the level.
_STRICTER = 10
#: A tail or a spike holds at most this share of a sample, and a spike of several values at most
#: this share of them all.
_TAIL, _NARROW = 0.25, 0.15
#: What is subtracted from a squared z-value before kinds are compared. These were chosen on the
#: tuning cases of ``benches/accuracy/differences.py``.
_PENALTIES = {"tail": 2.0, "tails": 5.0, "tie": 5.0, "range": 10.0, "shape": 5.0, "two kinds": 5.0}
#: Beside a shift, a spread or a tail is named only if it is this many times as wide or as long.
_WIDER, _LONGER = 1.05, 1.3
#: Both tails are named only if each has this z-value, lest one that is clear carry the other.
_EACH_TAIL = 2.5
#: A few values far out score as highly for shape as for location, which says more.
_FEWEST_FOR_SHAPE = 10
#: A reader can take in no more kinds than this, nor a stacked bar show more levels.
_MOST_ROUNDS, _MOST_LEVELS = 4, 12
#: Levels occur this many times each on average, and heavy zeros this many times as often as any
#: other value. Less could be the rounding of a measurement.
_REPEATS = 4
#: Heavy zeros are also at least this share of the values.
_MANY_ZEROS = 0.05


class Kind(NamedTuple):
    """One way in which sample 0 differs from sample 1."""

    name: str
    #: Positive if sample 0 is higher, is wider, or has more of its values in the range.
    z: float
    #: The range of a tail or a spike. For both tails, the range between them.
    low: float = -math.inf
    high: float = math.inf
    penalty: float = 0.0
    #: How many ranges were tried.
    tries: int = 1

    @property
    def merit(self) -> float:
        """What kinds are compared by."""
        return self.z**2 - self.penalty

    def passes(self, alpha: float) -> bool:
        """Say whether it is clear enough to be named beside another."""
        return abs(self.z) >= critical_z(alpha / _STRICTER / self.tries)


def form_of(rows: Rows, is_categorical: bool, has_zero: bool) -> Form:
    """Say what the values are like. `has_zero` is false where they are only positions."""
    widths = rows.widths
    if len(widths) == 2:
        return "binary"
    count = len(rows.values) if rows.is_weighted else widths.sum()
    if len(widths) <= _MOST_LEVELS and (is_categorical or count >= _REPEATS * len(widths)):
        return "levels"
    at = min(int(np.searchsorted(rows.distinct, 0.0)), len(widths) - 1)
    if not has_zero or rows.distinct[at] != 0 or widths[at] < _MANY_ZEROS * widths.sum():
        return "continuous"
    is_heavy = widths[at] >= _REPEATS * np.delete(widths, at).max(initial=0)
    return "zero-heavy" if is_heavy else "continuous"


def diagnose(cells: Cells, form: Form, alpha: float, must_name: bool) -> list[Kind]:
    """Return the ways in which two samples differ, the clearest first."""
    rows = cells.rows
    if len(cells) == 1:
        return []
    if form == "binary":
        found = [Kind("rate", -cells.z_of_shares(cells.below)[0, 0], cells.high[1], cells.high[1])]
    elif form == "zero-heavy":
        is_zero = rows.values == 0
        zeros = Cells(rows.with_values(1.0 - is_zero), np.arange(2.0))
        z = zeros.z_of_shares(zeros.below)[0].sum()
        found = [Kind("zeros", z, 0.0, 0.0)]
        if (others := rows.where(~is_zero)).sizes.all():
            found += _peel(Cells(others), True, alpha)
        found.sort(key=lambda kind: -kind.merit)
    else:
        found = _peel(cells, form == "continuous", alpha)
    return [kind for at, kind in enumerate(found) if kind.passes(alpha) or (must_name and not at)]


def _peel(cells: Cells, is_continuous: bool, alpha: float) -> list[Kind]:
    """Name the best kind, take it out, and look again."""
    found: list[Kind] = []
    whole: dict[str, float] = {}
    for _ in range(_MOST_ROUNDS):
        if len(cells) == 1:
            break
        location, spread = _location(cells), _spread(cells)
        whole = whole or {"location": location.z, "spread": spread.z}
        best = _best(cells, location, spread, is_continuous)
        if found and not best.passes(alpha):
            break
        if best.name in ("location", "spread", "shape"):
            aligned = [k for k in _aligned_kinds(cells, location, is_continuous) if k.passes(alpha)]
            aligned.sort(key=lambda kind: -kind.merit)
            # A large shift can pass for a spread until the samples are aligned.
            is_doubtful = best.name == "spread" and any(k.name == "location" for k in aligned)
            found += aligned if found or is_doubtful else [best, *aligned]
            break
        found.append(best)
        inside = (best.low <= cells.rows.values) & (cells.rows.values <= best.high)
        rows = cells.rows.where(inside if best.name == "tails" else ~inside)
        if not rows.sizes.all():
            break
        cells = Cells(rows)
    return [kind for at, kind in enumerate(found) if _is_news(kind, found[:at], whole)]


def _best(cells: Cells, location: Kind, spread: Kind, is_continuous: bool) -> Kind:
    """Return the kind that fits best. Location and spread also compete together."""
    broad = max(location, spread, key=lambda kind: kind.merit)
    local = max(_local_kinds(cells, is_continuous), key=lambda kind: kind.merit, default=broad)
    if local.merit <= max(broad.merit, location.merit + spread.merit - _PENALTIES["two kinds"]):
        return broad
    if local.name.endswith(" tail"):
        return _tail_or_more(local, Distributions(cells.rows).pair(0), location, spread)
    return local


def _is_news(kind: Kind, earlier: list[Kind], whole: dict[str, float]) -> bool:
    """Say whether a kind is more than an earlier one again, or what taking that out has left."""
    names = {each.name for each in earlier}
    if kind.name in names or (kind.name.endswith(" tail") and "tails" in names):
        return False
    if not names - {"location", "spread", "shape"}:
        return True
    # Values that moved into a tail leave a hollow where they were.
    is_hollow = kind.name == "spike" and kind.low < kind.high and kind.z * earlier[0].z < 0
    return not is_hollow and kind.z * whole.get(kind.name, kind.z) > 0


def _location(cells: Cells) -> Kind:
    """Take the better of Wilcoxon's and normal scores, also about the strata's own means."""
    z: list[float] = []
    for each in [cells] if cells.rows.stratum is None else [cells, Cells(cells.rows.centred())]:
        ranks = each.midranks
        z += each.z_of_scores(np.column_stack([ranks, special.ndtri(ranks)]))[0].tolist()
    return Kind("location", max(z, key=abs))


def _spread(cells: Cells) -> Kind:
    """Take the better of Mood's and Klotz's scores."""
    if cells.rows.has_large_strata:
        cells = Cells(cells.rows.centred())
    ranks = cells.midranks
    scores = np.column_stack([ranks - 0.5, special.ndtri(ranks)])
    # Ties can make a squared score lean to one side, and so respond to a shift.
    centred = scores - cells.pooled @ scores
    lean = cells.pooled @ centred**3 / np.maximum(cells.pooled @ centred**2, 1e-300)
    z = cells.z_of_scores(centred**2 - lean * centred)[0] if len(cells) > 2 else [0.0]
    return Kind("spread", float(max(z, key=abs)))


def _local_kinds(cells: Cells, is_continuous: bool) -> Iterator[Kind]:
    """Yield the clearest range of each kind."""
    last, places = len(cells) - 1, np.arange(len(cells))
    largest = np.maximum(cells.own[0], cells.rest[0])

    def clearest(name: str, penalty: str, first: Integers, final: Integers) -> Iterator[Kind]:
        inside = (first <= places[:, None]) & (places[:, None] <= final)
        indicators = (~inside if name == "tails" else inside).astype(float)
        allowed = np.maximum(cells.own[0] @ indicators, cells.rest[0] @ indicators) <= _TAIL
        if penalty == "range":
            allowed = cells.pooled @ indicators <= _NARROW
        if (allowed := allowed | (penalty == "tie")).any():
            z = cells.z_of_shares(indicators)[0] * allowed
            at = int(np.argmax(np.abs(z)))
            low = -math.inf if name == "lower tail" else cells.low[first[at]]
            high = math.inf if name == "upper tail" else cells.high[final[at]]
            yield Kind(name, z[at], low, high, _PENALTIES[penalty], int(allowed.sum()))

    is_tie = cells.is_tie
    if is_continuous:  # A tie that is no larger than its neighbours is only rounding.
        beside = np.pad(largest / cells.steps, 1)
        is_tie &= largest > 2 * np.maximum(beside[:-2], beside[2:])
    yield from clearest("spike", "tie", places[is_tie], places[is_tie])
    if not is_continuous:
        return
    yield from clearest("upper tail", "tail", places[1:], np.full(last, last))
    yield from clearest("lower tail", "tail", np.zeros(last, np.int64), places[:-1])
    ranks = cells.midranks
    inner = places[1:][ranks[:-1] < _TAIL / 4]
    mirrored = (np.searchsorted(ranks, 1 - ranks[inner - 1] - 1e-9) - 1).clip(0, last - 1)
    at_cuts = cells.z_of_shares(cells.below)[0]
    lower, upper = at_cuts[inner - 1], -at_cuts[mirrored]
    in_both = (lower * upper > 0) & (np.minimum(np.abs(lower), np.abs(upper)) > _EACH_TAIL)
    yield from clearest("tails", "tails", inner[in_both], mirrored[in_both])
    first = np.concatenate([places[1 : max(last - width, 1)] for width in (0, 1, 2)])
    final = np.concatenate([places[1 + width : last] for width in (0, 1, 2)])
    central = (ranks[first] > 0.05) & (ranks[final] < 0.95)
    yield from clearest("spike", "range", first[central], final[central])
    if cells.rows.sizes.min() < _FEWEST_FOR_SHAPE:
        return
    waves = np.cos(np.pi * np.outer(ranks, [3, 4]))
    normal = special.ndtri(ranks)
    z = cells.z_of_scores(np.column_stack([waves, normal**3 - 3 * normal]))[0]
    yield Kind("shape", float(max(z, key=abs)), penalty=_PENALTIES["shape"], tries=3)


def _tail_or_more(tail: Kind, pair: Pair, location: Kind, spread: Kind) -> Kind:
    """Return location or spread instead, if the middle or the other tail moved about as far.

    A shift is often clearest in a tail, above all where the values have a sharp edge.
    """
    share = max(side.share(tail.low, tail.high) for side in pair) / 2
    shares = np.array([share, *QUARTILES, 1 - share])
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        moves = pair.own.quantiles(shares) - pair.rest.quantiles(shares)
        near, *middle, far = moves if tail.name == "lower tail" else moves[::-1]
        if np.mean(middle) / near > 0.5 and abs(location.z) > 2:
            return location
        return spread if far / near < -0.5 and abs(spread.z) > 2.5 else tail


def _aligned_kinds(cells: Cells, location: Kind, is_continuous: bool) -> Iterator[Kind]:
    """Yield location, spread and the tails, each judged so that the others cannot cause it."""
    ranks, share = cells.midranks, cells.share[0]
    own, rest = (side @ (ranks - side @ ranks) ** 2 for side in (cells.own[0], cells.rest[0]))
    welch, pooled = (1 - share) * own + share * rest, share * own + (1 - share) * rest
    yield location._replace(z=location.z * math.sqrt(pooled / welch if welch > pooled else 1))

    rows = cells.rows.centred() if cells.rows.has_large_strata else cells.rows
    pair = Distributions(rows).pair(0)
    deciles = np.array([side.quantiles(np.array([0.05, 0.5, 0.95])) for side in pair])
    with np.errstate(invalid="ignore", over="ignore"):
        reach = np.diff(deciles).max(axis=1)
        if not 0 < reach.max() < 1e150:
            return
        offsets = rows.values - deciles[rows.sample, 1]
    # Levene's test, with far values drawn in. Ranks would react to ties that no longer line up.
    distances = np.minimum(np.abs(offsets) / reach.max(), 1.0)
    by_distance = Cells(rows.with_values(np.round(distances * 32)), np.arange(33.0))
    scores = by_distance.high[:, None]
    narrow, wide = sorted([by_distance.own[0] @ scores[:, 0], by_distance.rest[0] @ scores[:, 0]])
    if wide > _WIDER * narrow:
        yield Kind("spread", by_distance.z_of_scores(scores)[0, 0])

    scales = np.array(
        [s.deviation(c, r) for s, c, r in zip(pair, deciles[:, 1], reach, strict=True)]
    )
    if not (is_continuous and scales.all()) or rows is not cells.rows:
        return
    for longer, sign in ((0, 1), (1, -1)):
        widths = scales * np.where(np.arange(2) == longer, _LONGER, 1.0)
        ends = (cells.high - deciles[1 - longer, 1]) / widths[1 - longer]
        with np.errstate(over="ignore"):
            scaled = rows.with_values(offsets / widths[rows.sample])
        shrunk = Cells(scaled, np.unique([*ends[np.isfinite(ends)], math.inf]))
        z = sign * shrunk.z_of_shares(shrunk.below)[0]
        below = np.cumsum((shrunk.rest if longer else shrunk.own)[0])[:-1]
        for name, signed, beyond in (("lower tail", z, below), ("upper tail", -z, 1 - below)):
            if (signed := signed * (beyond <= _TAIL)).max(initial=0) > 0:
                at = int(np.argmax(signed))
                cut = deciles[longer, 1] + shrunk.high[at] * widths[longer]
                low, high = (-math.inf, cut) if name == "lower tail" else (cut, math.inf)
                yield Kind(name, sign * signed[at], low, high, _PENALTIES["tail"], len(cells))
