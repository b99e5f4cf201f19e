"""Screenings, power studies and null distributions."""

import numpy as np
import pytest
from scipy import stats

import samedist as sd

TESTS = ["mann_whitney", "smirnov"]


def shifted(effect):
    return [stats.norm(), stats.norm(effect)]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_screening_puts_the_clearest_first_and_fills_those_that_differ(ax):
    x = np.arange(20)
    after = {"same": x, "far": x + 18, "flat": x * 0, "near": x + 12, "tiny": x + 1}
    found = sd.screen(dict.fromkeys(after, x) | {"flat": x * 0}, after, n_resamples=199)
    sd.plots.screening(found, top=3, ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["far", "near", "tiny"]
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([90, 60, 5])
    assert [bar.get_fill() for bar in ax.patches] == [True, True, False]
    with pytest.raises(ValueError, match="top must be at least 1"):
        sd.plots.screening(found, top=0)


def test_screening_of_nothing_says_so():
    figure = sd.screen({"a": [1, 1]}, {"a": [1, 1]}).plot()
    figure.draw_without_rendering()
    assert figure.axes[0].get_title() == "No column could be tested"


def test_power_has_a_curve_for_each_test_and_size_in_order_of_effect(ax):
    study = sd.power(TESTS, shifted, [5, 6, 7], effects=[2, 0, 1], n_simulations=100)
    sd.plots.power(study, ax=ax)
    assert legend(ax)[4] == "smirnov, 6 + 6"
    assert ax.lines[4].get_xdata().tolist() == [0, 1, 2]
    np.testing.assert_array_equal(ax.lines[4].get_ydata(), study.power["smirnov"][[1, 2, 0], 1])
    styles = {(line.get_marker(), str(line._unscaled_dash_pattern)) for line in ax.lines[:6]}
    assert len(styles) == 6


@pytest.mark.parametrize(
    ("sizes", "label", "places"),
    [
        ([4, 5, 8], "size of each sample", [4, 5, 8]),
        ([(4, 5), (6, 9)], "size of the first sample", [4, 6]),
        ([(4, 5), (4, 9)], "sizes", [0, 1]),
    ],
)
def test_power_against_sizes(sizes, label, places):
    (ax,) = sd.power("smirnov", shifted(1), sizes, n_simulations=100).plot().axes
    assert (ax.get_xlabel(), ax.lines[0].get_xdata().tolist()) == (label, places)


def test_power_without_a_grid_is_a_point_for_each_test():
    study = sd.power(TESTS, shifted(1), 6, n_simulations=100)
    assert list(study.plot().axes[0].lines[0].get_xdata()) == list(study.power.values())


def test_sample_size_is_marked():
    needed = sd.sample_size("mann_whitney", shifted(2), n_simulations=200)
    assert legend(needed.plot().axes[0])[-2:] == ["target: 0.8", f"n = {needed.n}"]


def test_small_law_is_drawn_value_by_value(ax):
    result = sd.mann_whitney([1, 2], [3, 4])
    sd.plots.null_distribution(sd.null_distribution("mann_whitney", (2, 2)), result, ax=ax)
    np.testing.assert_allclose(ax.lines[0].get_xydata().T, [range(5), np.r_[1, 1, 2, 1, 1] / 6])
    assert legend(ax) == ["null distribution (exact)", "observed: 0 (p = 0.333)"]


def test_histogram_of_a_lattice_is_smooth():
    (ax,) = sd.null_distribution("mann_whitney", (20, 20)).plot(250).axes
    density, edges, _ = ax.patches[0].get_data()
    normal = stats.norm(200, np.sqrt(400 * 41 / 12)).pdf((edges[1:] + edges[:-1]) / 2)
    assert np.abs(density - normal).max() < 0.02 * normal.max()
    assert set(ax.lines[0].get_xdata()) == {250}


def test_far_observation_does_not_squeeze_the_law(ax):
    sd.plots.null_distribution(sd.null_distribution("mann_whitney", (3, 3)), 1e6, ax=ax)
    assert ax.get_xlim()[1] < 10
    assert legend(ax)[1].endswith("off the axis")


@pytest.mark.parametrize(
    ("observed", "message"),
    [
        (lambda: sd.smirnov([1, 2], [3, 4]), "observed is from smirnov"),
        (lambda: sd.mann_whitney([1, 2], [3]), r"at sizes \(2, 1\)"),
        (lambda: sd.mann_whitney(np.eye(2), np.eye(2)), "not of a batch"),
        (lambda: np.nan, "observed must be finite"),
    ],
)
def test_observation_must_belong_to_the_law(observed, message):
    with pytest.raises(ValueError, match=message):
        sd.null_distribution("mann_whitney", (2, 2)).plot(observed())
