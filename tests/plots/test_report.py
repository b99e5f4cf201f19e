"""The plots of a report show the data's own numbers."""

import json

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import dates
from matplotlib.figure import Figure
from scipy import stats

import samedist as sd

RNG = np.random.default_rng(0)
X, Y = RNG.normal(size=31), RNG.normal(1.5, 2, size=43)
PLOTS = (sd.plots.distributions, sd.plots.quartiles, sd.plots.difference, sd.plots.shift)


def compare(*samples):
    return sd.compare(*samples, tests=["smirnov"], method="permutation", n_resamples=199)


def height(line, at):
    return line.get_ydata()[np.searchsorted(line.get_xdata(), at, side="right") - 1]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_distributions_are_scipys_with_the_gap_where_scipy_finds_it(ax):
    assert sd.plots.distributions(compare(X, Y), ax=ax) is ax
    first, second, gap = ax.lines
    grid = np.linspace(*ax.get_xlim(), 500)
    for line, sample in ((first, X), (second, Y)):
        assert line.get_drawstyle() == "steps-post"
        np.testing.assert_allclose(height(line, grid), stats.ecdf(sample).cdf.evaluate(grid))
    expected = stats.ks_2samp(X, Y)
    assert set(gap.get_xdata()) == {expected.statistic_location}
    assert np.ptp(gap.get_ydata()) == pytest.approx(expected.statistic)


def test_difference_is_from_the_others_pooled(ax):
    report = compare({"x": X, "y": Y, "z": X[:9] + 1})
    sd.plots.difference(report, sample="z", ax=ax)
    grid = np.linspace(*ax.get_xlim(), 500)
    own, rest = (stats.ecdf(s).cdf.evaluate(grid) for s in (X[:9] + 1, np.r_[X, Y]))
    np.testing.assert_allclose(height(ax.lines[1], grid), 100 * (own - rest), atol=1e-9)
    band = ax.patches[0].get_window_extent().transformed(ax.transData.inverted())
    np.testing.assert_allclose(band.intervaly, 100 * report.curves["band"][2] * np.array([-1, 1]))


def test_a_pure_shift_is_level(ax):
    sd.plots.shift(compare(X + 2, X), ax=ax)
    np.testing.assert_allclose(ax.lines[1].get_ydata(), 2)


def test_quartiles_are_numpys(ax):
    sd.plots.quartiles(compare(X, Y[:-1]), ax=ax)
    _, box, median = (line.get_xdata() for line in ax.lines[3:])
    np.testing.assert_allclose([box[0], *median, box[1]], np.percentile(Y[:-1], [25, 50, 75]))


def test_dates_lie_on_a_calendar_and_shift_by_days(ax):
    days = np.datetime64("2024-03-01") + np.array([0, 1, 2, 40])
    report = compare(days + np.timedelta64(7, "D"), days)
    sd.plots.distributions(report, ax=ax)
    np.testing.assert_allclose(
        ax.lines[0].get_xdata()[1:-1],
        dates.date2num(np.union1d(days, days + np.timedelta64(7, "D"))),
    )
    shifted = sd.plots.shift(report)
    assert (shifted.get_ylabel(), set(shifted.lines[1].get_ydata())) == ("difference in days", {7})


def test_categories_keep_their_order(ax):
    order = ["low", "$5 to $9", "high"]
    samples = (pd.Categorical(s, order, ordered=True) for s in (order, order[1:]))
    sd.plots.distributions(compare(*samples), ax=ax)
    assert [label.get_text() for label in ax.get_xticklabels()] == order


def test_values_out_of_view_are_owned_up_to(ax):
    assert sd.plots.distributions(compare(X, Y)).get_xlabel() == "value"
    sd.plots.distributions(compare(np.r_[X, 1e6], Y), ax=ax)
    assert "extreme" in ax.get_xlabel()
    assert Y.max() < ax.get_xlim()[1] < 20
    infinite = sd.plots.distributions(compare([-np.inf, 1, 2, np.inf], [1, 3]))
    assert "infinite" in infinite.get_xlabel()
    assert height(infinite.lines[0], infinite.get_xlim()).tolist() == [0.25, 0.75]


def test_values_that_span_decades_get_a_logarithmic_axis():
    assert sd.plots.distributions(compare(10**X, 10**Y)).get_xscale() == "log"
    assert sd.plots.distributions(compare(X + 9, Y + 9)).get_xscale() == "linear"


def test_colour_is_never_the_only_cue(ax):
    sd.plots.distributions(compare(*RNG.normal(size=(6, 10))), ax=ax)
    assert len({str(line._unscaled_dash_pattern) for line in ax.lines[:6]}) == 6


def test_of_many_samples_the_odd_one_is_named():
    report = compare({f"line {i}": X + 3 * (i == 37) for i in range(40)})
    assert legend(sd.plots.distributions(report))[:2] == ["line 37", "23 of the other 39"]
    names = [label.get_text() for label in sd.plots.quartiles(report).get_yticklabels()]
    assert (len(names), names[-1]) == (24, "line 37")


@pytest.mark.parametrize(
    "samples",
    [
        ([1], [1]),
        ([1], [2]),
        ([np.inf] * 3, [-np.inf, np.inf]),
        ([-1.7e308, 0, 1.7e308], [1, 1.7e308]),
        ([5e-324, 0], [1e-323, 1e-322]),
        ([1, 1 + 2**-52], [1, 1 + 2**-51]),
        (np.geomspace(1e-300, 1e140, 30), np.geomspace(1e-200, 1e100, 30)),
        ([2**62, 2**62 + 1], [2**62 + 2]),
        (np.array([0, 4000], "m8[s]"), np.array([50, 90_000], "m8[s]")),
        (np.array(["0001", "9999"], "M8[Y]"), np.array(["2020"], "M8[Y]")),
        (np.array(["1001", "8990"], "M8[Y]"), np.array(["2020"], "M8[Y]")),
        (np.array([0, 900], "M8[ms]"), np.array([1500], "M8[ms]")),
    ],
)
def test_edge_cases_draw_without_a_warning(samples):
    report = sd.Report.from_dict(json.loads(json.dumps(compare(*samples).to_dict())))
    figure = Figure()
    for plot, ax in zip(PLOTS, figure.subplots(4), strict=True):
        plot(report, ax=ax)
        assert ax.get_xlim()[0] < ax.get_xlim()[1]
    figure.draw_without_rendering()


def test_overview_saves_and_leaves_the_settings_alone(tmp_path):
    before = dict(matplotlib.rcParams)
    figure = compare(X, Y).plot()
    figure.savefig(tmp_path / "report.pdf")
    assert (len(figure.axes), figure.get_suptitle()[:20]) == (4, "The 2 samples differ")
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize("plot", PLOTS)
def test_bad_arguments_are_named_before_a_figure_opens(plot):
    with pytest.raises(TypeError, match="report must be what `compare` returns, not ndarray"):
        plot(X)
    with pytest.raises(ValueError, match="sample must be one of 'sample 1', 'sample 2'; got 'z'"):
        plot(compare(X, Y), sample="z")
    with pytest.raises(TypeError, match="ax must be one Matplotlib Axes, not Figure"):
        plot(compare(X, Y), ax=Figure())
    assert not matplotlib.pyplot.get_fignums()
