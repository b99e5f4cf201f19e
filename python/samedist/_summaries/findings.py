"""Sentences on how, by how much and where one sample differs from others."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

from samedist._summaries.values import Writer, listed, number, percent, percents, quoted
from samedist._workflows.compare.report import Report

Facts: TypeAlias = Mapping[str, Any]

#: Words for the largest gap between distribution functions. A normal shift of 0.1, 0.35 and 0.7
#: standard deviations gives these gaps.
_MAGNITUDES = ((0.04, "slight"), (0.14, "small"), (0.27, "moderate"), (math.inf, "large"))

KINDS = {
    "location": "in location (typical values)",
    "spread": "in spread (variability)",
    "shape": "in shape (such as skew, tails or peaks)",
    "upper tail": "in the upper tail",
    "lower tail": "in the lower tail",
    "tails": "in both tails",
    "spike": "in how often certain values occur",
    "zeros": "in the share of zeros",
    "rate": "in the rate",
}
#: A normal shift moves the superiority from a half by this share of the largest gap.
LEAN_OF_A_SHIFT = 0.7
_MOST_RANGES, _MOST_PERCENTILES = 2, 4


def magnitude(gap: float) -> str:
    """Say how large a gap between distribution functions is."""
    word = next(word for limit, word in _MAGNITUDES if abs(gap) < limit)
    return f"The difference is {word}."


def rest_of(report: Report, name: str) -> str:
    """Return what to call all the samples but one."""
    others = [other for other in report.names if other != name]
    return quoted(others[0]) if len(others) == 1 else "the others"


def has_more(way: Facts) -> bool:
    """Say whether the sample is the higher or the wider, or has the larger share."""
    if "higher" in way:
        return bool(way["higher"] + way["equal"] / 2 >= 0.5)
    return bool(
        way.get("share", way.get("width", 0)) >= way.get("other_share", way.get("other_width", 0))
    )


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


class Finding:
    """The sentences about one sample of a report."""

    def __init__(self, report: Report, name: str, writer: Writer) -> None:
        self.facts, self.write = report.findings[name], writer
        self.form, self.design = report.source["form"], report.source["design"]
        self.is_rounded, self.is_two = report.source["rounded"], len(report.names) == 2
        self.own, self.other = quoted(name), rest_of(report, name)
        if len(report.findings) > 1:
            self.other = "the rest"

    def rows(self) -> list[tuple[str, str]]:
        """Return headings and their sentences."""
        ways, widest = self.facts["ways"], self.facts["widest"]
        if self.is_rounded and not ways:
            return [("How", "In precision. Once that is made equal, no difference is clear.")]
        amounts = " ".join(filter(None, [self._magnitude(), *map(self._amount, ways)]))
        rows = [("How", f"{_capitalised(self._kinds())}."), ("How much", amounts)]
        if self.form != "binary":
            rows += [("Quantiles", self._percentiles()), ("Where", self._where())]
        if not (amounts or self.facts["ranges"]):
            rows.append(("How much", f"At the largest gap, {self._cut(widest)}"))
        return [row for row in rows if row[1]]

    def _magnitude(self) -> str:
        """Grade the difference, unless the largest gap would understate it.

        It does so for anything but a shift, and where most values are zero or tied.
        """
        ways, widest = {way["kind"]: way for way in self.facts["ways"]}, self.facts["widest"]
        if ways.keys() != {"location"} or self.form == "zero-heavy":
            return ""
        if (location := ways["location"])["equal"] > 0.5:
            return ""
        if not {"strata", "pairs"} & set(self.design):
            return magnitude(widest["share"] - widest["other_share"])
        # Strata that lie far apart dilute the gap, but not the chances within them.
        return magnitude((location["higher"] + location["equal"] / 2 - 0.5) / LEAN_OF_A_SHIFT)

    def brief(self) -> str:
        """Say it all in a sentence or two, for one of several samples."""
        amount = self._amount(self.facts["ways"][0], is_brief=True) if self.facts["ways"] else ""
        return f"{self.own} differs {self._kinds()}. {amount or self._cut(self.facts['widest'])}"

    def _kinds(self) -> str:
        def named(kind: str) -> str:
            if self.form == "zero-heavy" and kind in ("location", "spread"):
                return f"in the {kind} of the nonzero values"
            return KINDS[kind]

        return listed([named(way["kind"]) for way in self.facts["ways"]] or [KINDS["shape"]])

    def _amount(self, way: Facts, is_brief: bool = False) -> str:
        """Of two samples, speak first of the one that is higher or wider, or has more."""
        step = -1 if self.is_two and not has_more(way) else 1
        first, second = (self.own, self.other)[::step]
        if way["kind"] == "shape":
            return ""
        if way["kind"] not in ("location", "spread"):
            return self._shares(way, first, second, step)
        if way["kind"] == "spread":
            text = self._spread(way, first, second, step)
        else:
            text = self._location(way, first, second, step, is_brief)
        if self.form == "zero-heavy":
            return f"Leaving out the zeros, {text}"
        return _capitalised(text)

    def _location(self, way: Facts, first: str, second: str, step: int, is_brief: bool) -> str:
        chances = (way["higher"], max(1 - way["higher"] - way["equal"], 0))[::step]
        higher, lower = percents(*chances)
        more, less = self.write.comparative(True), self.write.comparative(False)
        if "pairs" in self.design:
            one = second if self.is_two else f"a random one of {second}"
            chance = f"{first} is {more} than {one} {higher} of the time"
            chance = f"within a {'pair' if self.is_two else 'subject'}, {chance}"
        else:
            chance = f"a value from {first} is {more} than one from {second} {higher} of the time"
            chance = "within a stratum, " * ("strata" in self.design) + chance
        ties = f", {less} {lower} and equal {percent(way['equal'])}."
        chance += ties if way["equal"] else " (50% if alike)."
        shift = step * way["shift"]
        size = self.write.amount(abs(shift))
        by = size and shift and f"{size} {self.write.comparative(shift > 0)}"
        if "lower_shift" not in way:
            own, other = self.write.values(*(way["value"], way["other_value"])[::step])
            median = f"the median of {first} is {own}, against {other} for {second}"
            median = f"{median}: {by}." if by else f"{median}."
        elif "pairs" in self.design and size:
            ends = sorted(step * way[end] for end in ("lower_shift", "upper_shift"))
            low, high = (self.write.amount(end + 0.0) or str(end) for end in ends)
            other = second if self.is_two else f"the median of {second}"
            median = (
                f"the differences, {first} minus {other}, have a median of "
                f"{self.write.amount(shift + 0.0)}, and quartiles of {low} and {high}."
            )
        else:
            median = f"within strata, the median of {first} is typically {by}." if by else ""
        if not median or self.form == "levels" or (is_brief and not shift):
            return chance
        is_enough = is_brief or self.form == "zero-heavy"
        return median if is_enough else f"{median} {_capitalised(chance)}"

    def _spread(self, way: Facts, first: str, second: str, step: int) -> str:
        own, other = (way["width"], way["other_width"])[::step]
        widths = self.write.amount(own), self.write.amount(other)
        against = f" ({widths[0]} against {widths[1]})" if all(widths) else ""
        units = "subjects" if "pairs" in self.design else "strata"
        within = f"about the means of the {units}, " * bool(way.get("centred"))
        if self.write.scale == "order":
            within = f"in steps of their order, {within}"
        if way["percent"]:
            part = f"{within}the middle {way['percent']}% of"
            if not other:
                return f"{part} {second} has one value, and that of {first} does not."
            ratio = number(own / other, 3)
            return f"{part} {first} is {ratio} times as wide as that of {second}{against}."
        if not other:
            return f"the values of {first} vary, and those of {second} do not."
        return (
            f"{within}the values of {first} lie on average {number(own / other, 3)} times as far "
            f"from their median as those of {second}{against}."
        )

    def _shares(self, way: Facts, first: str, second: str, step: int) -> str:
        own, other = (way["share"], way["other_share"])[::step]
        words = {"at": "", "above": "above ", "up_to": "at or below "}
        limits = [word + self.write.exactly(way[key]) for key, word in words.items() if key in way]
        place = " or ".join(limits[::-1]) if way["kind"] == "tails" else " and ".join(limits)
        shares = percents(own, other)
        ratio = number(own / other, 3) if own and other else "1"
        often = f": {ratio} times as often" * (ratio != "1")
        if way["kind"] == "rate":
            rates = f"{shares[0]} in {first}, against {shares[1]} in {second}"
            return f"The rate of {place} is {rates}{often}."
        return f"{shares[0]} of {first} is {place}, against {shares[1]} of {second}{often}."

    def _percentiles(self) -> str:
        """Give the median and the most quoted of the percentiles that moved."""
        moved = self.facts["percentiles"]
        if not moved or self.form == "levels" or "pairs" in self.design:
            return ""
        usual = (50, 99, 1, 90, 10, 99.9, 0.1, 95, 5, 75, 25, 99.99, 0.01)
        chosen = sorted(moved, key=lambda each: usual.index(each["percent"]))[:_MOST_PERCENTILES]
        clauses = []
        for each in sorted(chosen, key=lambda each: each["percent"]):
            step = 1 if self.is_two else -1
            start, end = self.write.values(*(each["value"], each["other_value"])[::step])
            verb = "rose" if each["is_higher"] != self.is_two else "fell"
            if self.write.kind in ("dates", "times of day"):
                verb = "moved"
            name = "the median" if each["percent"] == 50 else f"p{each['percent']:g}"
            clauses.append(f"{name} {verb} from {start} to {end}")
        first, second = (self.own, self.other) if self.is_two else (self.other, self.own)
        return f"From {first} to {second}, {listed(clauses)}."

    def _where(self) -> str:
        ranges, ways = self.facts["ranges"], self.facts["ways"]
        sentences: list[str] = []
        for each in ranges[:_MOST_RANGES]:
            low, high, at = (self.write.exactly(each[key]) for key in ("low", "high", "at"))
            place = f"at {at}" if low == high else f"between {low} and {high}, most clearly at {at}"
            opening = "Also" if sentences else "The cumulative shares differ beyond chance"
            is_said = any(each["at"] in (way.get("above"), way.get("up_to")) for way in ways)
            sentences.append(
                f"{opening} {place}" + ("." if is_said else f": {self._cut(each, 'that')}")
            )
        if more := len(ranges[_MOST_RANGES:]):
            sentences.append(f"They also differ in {more} more range{'s' * (more > 1)}.")
        return " ".join(sentences)

    def _cut(self, cut: Facts, value: str | None = None) -> str:
        """Give the shares on the smaller side of a value."""
        own, other, side = cut["share"], cut["other_share"], "at or below"
        if own + other > 1:
            own, other, side = 1 - own, 1 - other, "above"
        shares, value = percents(own, other), value or self.write.exactly(cut["at"])
        return f"{shares[0]} of {self.own} is {side} {value}, against {shares[1]} of {self.other}."
