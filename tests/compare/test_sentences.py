"""The numbers in a summary's sentences, read back from the text and counted in the data."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng

import samedist as sd

NUMBER, NAME = r"-?[\d.]+(?:e-?\d+)?(?<!\.)", r'"\w"|the others|the rest'
SHARE = r"([\d.]+)%"
LAWS = {
    "normal": lambda rng, n: rng.normal(50, 5, n),
    "skewed": lambda rng, n: rng.lognormal(0, 1, n),
    "rounded": lambda rng, n: rng.normal(0, 4, n).round(),
    "ratings": lambda rng, n: rng.binomial(4, 0.6, n) + 1.0,
}
CHANGES = {
    "shift": lambda rng, x: x + np.ceil(x.std()),
    "spread": lambda rng, x: np.median(x) + 3 * (x - np.median(x)),
    "upper": lambda rng, x: x + 9 * np.ceil(x.std()) * (rng.random(len(x)) < 0.12),
    "lower": lambda rng, x: x - 9 * np.ceil(x.std()) * (rng.random(len(x)) < 0.12),
    "spike": lambda rng, x: np.where(rng.random(len(x)) < 0.3, x[0], x),
}


def assert_printed(text, value):
    """Check a number to the last digit that it shows."""
    digits, _, exponent = text.partition("e")
    step = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
    assert float(text) == pytest.approx(value, abs=0.5001 * step)


def check(report, samples):
    """Check each statement of a known form, and return how many there were."""
    text, count = " ".join(str(report).split()), 0
    data = {f'"{name}"': values for name, values in samples.items()}
    for group, left_out in (("the others", [report.focus]), ("the rest", report.standouts)):
        data[group] = np.concatenate([[], *(v for n, v in samples.items() if n not in left_out)])

    def statements(pattern):
        nonlocal count
        found = re.findall(pattern, text)
        count += len(found)
        return found

    text = re.sub(rf"at ({NUMBER}): ([^,]*) that,", r"\2 \1,", text)
    limit = rf"(?:above |at or below )?{NUMBER}"
    shares = (
        rf"{SHARE} of ({NAME}) is ({limit}(?: (?:and|or) {limit})?), against {SHARE} of ({NAME})"
    )
    for first, name, place, second, other in statements(shares):
        for share, values in ((first, data[name]), (second, data[other])):
            sides = {"above ": np.greater, "at or below ": np.less_equal, "": np.equal}
            limits = re.findall(rf"(above |at or below |)({NUMBER})", place)
            holds = [sides[side](values, float(cut)) for side, cut in limits]
            is_either = bool(re.search(r"\d or ", place))
            assert_printed(share, 100 * (np.any if is_either else np.all)(holds, axis=0).mean())
    medians = rf"median of ({NAME}) is ({NUMBER}), against ({NUMBER}) for ({NAME})"
    for name, first, second, other in statements(medians):
        assert_printed(first, np.median(data[name]))
        assert_printed(second, np.median(data[other]))
    for name, other, share in statements(
        rf"from ({NAME}) is higher than one from ({NAME}) {SHARE}"
    ):
        lower = np.searchsorted(np.sort(data[other]), data[name])
        assert_printed(share, 100 * lower.mean() / len(data[other]))
    widths = rf"middle (\d+)% of ({NAME}) is ({NUMBER}) times as wide as that of ({NAME})"
    for part, name, ratio, other in statements(widths):
        ends = 50 + int(part) / 2 * np.array([-1, 1])
        assert_printed(
            ratio, np.divide(*(np.ptp(np.percentile(data[n], ends)) for n in (name, other)))
        )
    moves = rf"(the median|p{NUMBER}) (rose|fell) from ({NUMBER}) to ({NUMBER})"
    for which, verb, *printed in statements(moves):
        percent = 50 if which == "the median" else float(which[1:])
        names = re.search(rf"From ({NAME}) to ({NAME}),", text).groups()
        start, end = (np.percentile(data[name], percent) for name in names)
        assert end > start if verb == "rose" else end < start
        assert_printed(printed[0], start)
        assert_printed(printed[1], end)
    return count


@pytest.mark.parametrize("sizes", [(150, 200), (300, 120, 200), (150,) * 10, (9000, 7000)])
@pytest.mark.parametrize("law", LAWS)
def test_every_number_is_true(law, sizes):
    rng = default_rng(len(law) + len(sizes))
    for change in CHANGES.values():
        samples = {
            name: LAWS[law](rng, size) for name, size in zip("abcdefghij", sizes, strict=False)
        }
        for name in "bj" if len(sizes) == 10 else "b":
            samples[name] = change(rng, samples[name])
        report = sd.compare(
            samples, tests=["zhang_a", "zhang_k"], method="permutation", n_resamples=99
        )
        assert not report.differ or check(report, samples) >= 1


def test_shares_of_times_are_counted_at_the_time_that_is_printed():
    rng = default_rng(0)
    for _ in range(10):
        a, b = (pd.to_timedelta(rng.gamma(shape, 1, 300), unit="D") for shape in (9, 11))
        text = " ".join(str(sd.compare({"a": a, "b": b}, tests=["smirnov"])).split())
        cut, share, side = re.search(
            rf"clearly at ([^:]+): {SHARE} of \"a\" is (\w+)", text
        ).groups()
        below = np.mean(a <= pd.Timedelta(cut.replace(" d", " days")))
        assert_printed(share, 100 * (1 - below if side == "above" else below))
