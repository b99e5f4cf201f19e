"""The summary, the letters, the plot, the page and the stored form."""

import json
import pickle
from itertools import combinations
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from scipy import stats

import samedist as sd
from samedist._summaries.letters import letters

NORMAL = stats.norm.ppf((np.arange(60) + 0.5) / 60)
GROUPS = {"low": NORMAL, "middle": NORMAL + 0.4, "high": NORMAL + 0.8, "top": NORMAL + 3}
LABELS = np.repeat(["a", "b", "c"], 60)
TABLE = {
    "flat": np.tile(NORMAL, 3),
    "up in b": np.tile(NORMAL, 3) + 2 * (LABELS == "b"),
    "text": ["x"] * 180,
}


@pytest.fixture(autouse=True)
def _no_windows():
    matplotlib.use("agg")
    yield
    pyplot.close("all")


def lines(found):
    return [" ".join(line.split()) for line in str(found).splitlines()]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.integers(2, 11), st.floats(0, 1), st.integers(0, 2**32))
def test_two_groups_share_a_letter_unless_they_differ(groups, share, seed):
    differ = np.triu(np.random.default_rng(seed).random((groups, groups)) < share, 1)
    marks = letters(differ | differ.T)
    assert all(marks)
    for first, second in combinations(range(groups), 2):
        assert differ[first, second] == set(marks[first]).isdisjoint(marks[second])


def test_too_many_letters_are_not_shown():
    assert letters(np.ones((53, 53), dtype=bool)) is None


def test_the_summary_of_every_pair():
    shown = lines(sd.contrasts(GROUPS))
    assert shown[0] == "4 of 6 pairs differ (anderson_darling, family-wise error rate 0.05)."
    assert [(row.split()[0], row.split()[-1]) for row in shown[3:7]] == [
        ("top", "a"),
        ("high", "b"),
        ("middle", "bc"),
        ("low", "c"),
    ]
    assert any(row.startswith("low lower than high") for row in shown)
    assert any(row.startswith("low vs middle") for row in shown)


def test_a_difference_of_spread_has_no_direction():
    shown = lines(sd.contrasts({"narrow": NORMAL, "wide": 5 * NORMAL + 0.1}))
    assert any(row.startswith("narrow unlike wide") for row in shown)


def test_the_summary_of_a_table():
    shown = lines(sd.contrasts(data=TABLE, by=LABELS, control="a", adjust="bh"))
    assert shown[0].startswith("1 of 4 contrasts shows a difference from a")
    assert "false discovery rate" in shown[0]
    assert "b a 1 1 0 up in b" in shown
    assert any(row.startswith("up in b b higher than a") for row in shown)
    assert any(row.startswith("text ") and "not text" in row for row in shown)


def test_the_frame_has_a_row_for_each_pair_and_column():
    found = sd.contrasts(data=TABLE, by=LABELS, versus="rest")
    frame = found.to_frame("pandas").set_index(["group", "name"])
    assert frame.loc[("b", "up in b"), "superiority"] == found.superiority[1, 1] > 0.9
    assert frame["differ"].tolist() == found.differ.ravel().tolist()
    assert len(found.to_frame("polars")) == len(found.to_frame("pyarrow")) == 9


def test_the_plot_of_one_variable():
    found = sd.contrasts(GROUPS, control="low")
    ax = found.plot().axes[0]
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert names == ["top vs low", "high vs low", "middle vs low"]
    marks = np.concatenate([line.get_xdata() for line in ax.lines if line.get_marker() == "o"])
    np.testing.assert_allclose(marks, 100 * found.superiority[::-1])


def test_the_plot_of_a_table():
    found = sd.contrasts(data=TABLE, by=LABELS, control="a")
    ax = sd.plots.contrasts(found)
    assert [label.get_text() for label in ax.get_xticklabels()] == ["up in b", "flat"]
    np.testing.assert_allclose(ax.collections[0].get_array(), 100 * found.superiority[:, 1::-1])
    assert ax.lines[0].get_xydata().tolist() == [[0, 0]]


def test_names_stay_text():
    found = sd.contrasts({"<script>": NORMAL, "$\\nope$\x1b[2J": NORMAL + 2})
    page = found.to_html()
    assert "<script>" not in page
    assert "&lt;script&gt;" in page
    assert "<img" in page
    assert "\x1b" not in str(found)


def test_nothing_to_test_still_prints_and_plots():
    found = sd.contrasts(data=np.full((4, 2), np.nan), by=[0, 0, 1, 1], nan_policy="omit")
    assert str(found) == "No contrast could be tested."
    assert "No contrast" in found.to_html()
    assert found.plot().axes


@pytest.mark.parametrize("given", [{"data": GROUPS}, {"data": TABLE, "by": LABELS}])
def test_it_is_stored_whole(given):
    found = sd.contrasts(**given, versus="rest")
    stored = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    for copy in (sd.Contrasts.from_dict(stored), pickle.loads(pickle.dumps(found))):
        assert copy == found
        assert str(copy) == str(found)
        assert copy.pairs == found.pairs
        assert (copy.size.dtype.kind, copy.upper_bound.dtype.kind) == ("i", "b")
    with pytest.raises(ValueError, match="read-only"):
        found.pvalue[0] = 0


def test_version_1_opens():
    stored = json.loads(Path(__file__).with_name("contrasts_version_1.json").read_text("utf-8"))
    found = sd.Contrasts.from_dict(stored)
    assert stored["format_version"] == 1
    assert found.differ.tolist() == stored["differ"]
    assert lines(found)[0].startswith("1 of 4 contrasts shows a difference from a")
