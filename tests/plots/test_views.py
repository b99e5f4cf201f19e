"""The plots that suit particular data: tails, few levels, small samples and directions."""

import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng

import samedist as sd


def compare(*samples, **options):
    return sd.compare(*samples, tests=["zhang_a"], method="permutation", n_resamples=99, **options)


def titles(report):
    return [ax.get_title() for ax in report.plot().axes]


def test_a_tail_that_differs_comes_first_and_is_never_cut_off():
    old, new = default_rng(0).lognormal(3, 0.4, (2, 20_000))
    new[::100] *= 6
    tail, distributions, *_ = compare(old, new).plot().axes
    assert (tail.get_title(), tail.get_yscale()) == ("Upper tail", "log")
    assert min(tail.get_xlim()[1], distributions.get_xlim()[1]) > new.max()
    places, heights = (data[1:-2] for data in tail.lines[1].get_data())
    np.testing.assert_allclose(heights, [np.mean(new > place) for place in places], atol=1e-12)


def test_the_side_of_a_tail_may_be_chosen(ax):
    report = compare(range(10), range(5, 25))
    assert sd.plots.tail(report, side="lower", ax=ax).get_title() == "Lower tail"
    np.testing.assert_allclose(ax.lines[0].get_ydata()[1:4], [0.1, 0.2, 0.3])
    with pytest.raises(ValueError, match="side"):
        sd.plots.tail(report, side="left")


def test_ratings_are_stacked_bars(ax):
    report = compare([1, 2, 3], [1, 2, 3], counts=[[10, 20, 10], [5, 10, 35]])
    assert titles(report)[0] == "Shares of each value"
    bars = sd.plots.shares(report, ax=ax).patches
    np.testing.assert_allclose([bar.get_width() for bar in bars], [0.25, 0.1, 0.5, 0.2, 0.25, 0.7])
    np.testing.assert_allclose([bar.get_x() for bar in bars[-2:]], [0.75, 0.3])


def test_rates_have_a_bar_each(ax):
    report = compare(np.arange(200) < 2, np.arange(200) < 9)
    assert titles(report) == ["Rate of 1"]
    widths = [bar.get_width() for bar in sd.plots.shares(report, ax=ax).patches]
    np.testing.assert_allclose(widths, [0.01, 0.045])
    with pytest.raises(ValueError, match="use distributions"):
        sd.plots.shares(compare(range(50), range(9)))


def test_only_small_samples_show_their_points(ax):
    sd.plots.quartiles(compare([3, 1, 3, 8], np.linspace(0, 9, 20_000)), ax=ax)
    (points,) = ax.collections
    assert points.get_offsets()[:, 0].tolist() == [1, 3, 3, 8]
    assert len(np.unique(points.get_offsets(), axis=0)) == 4


def test_the_axis_has_the_columns_name_and_the_zone():
    times = pd.date_range("2024-07-01", periods=40, freq="h", tz="Asia/Tokyo")
    table = pd.DataFrame({"sent": times, "$ms$": np.arange(40.0), "arm": ["a", "b"] * 20})
    for column, label in (("$ms$", "$ms$"), ("sent", "sent (Asia/Tokyo)")):
        report = compare(data=table, value=column, by="arm")
        assert sd.plots.distributions(report).get_xlabel() == label


def test_a_screening_shows_directions():
    values = np.linspace(-1, 1, 100)
    before = dict.fromkeys(["up", "down", "wider", "same"], values)
    after = {"up": values + 1, "down": values - 0.8, "wider": 4 * values, "same": values}
    ax = sd.plots.screening(sd.screen(before, after, n_resamples=199))
    names = [label.get_text() for label in ax.get_yticklabels()]
    signs = {name: text.get_text()[0] for name, text in zip(names, ax.texts, strict=True)}
    assert signs == {"up": "▲", "down": "▼", "wider": "◆", "same": "p"}
