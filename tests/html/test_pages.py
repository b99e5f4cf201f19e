"""Pages and notebook fragments, read back by a parser."""

import base64
import json
import re
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats

import samedist as sd
from samedist._cli import main

NAMES = ["<script>x</script>", '"><b a=$1$> &lt;', "東京 हिंदी"]
TAGS = set(
    "html head meta title style body main h1 p dl dt dd div figure img figcaption "  # noqa: SIM905
    "table caption thead tbody tr th td".split()
)


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.open, self.texts, self.pictures, self.rows = [], [], [], 0
        self.feed(markup)
        assert not self.open
        assert markup.isascii()
        assert not re.search(r"https?:|url\(|@import", markup)

    def handle_starttag(self, tag, attributes):
        assert tag in TAGS
        self.rows += tag == "tr"
        if tag == "img":
            kind, data = dict(attributes)["src"].split(",")
            assert (kind, bool(dict(attributes)["alt"])) == ("data:image/svg+xml;base64", True)
            root = ElementTree.fromstring(base64.b64decode(data))
            self.pictures.append([text.text for text in root.findall(".//{*}text")])
        elif tag != "meta":
            self.open.append(tag)

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def report():
    return sd.compare(
        {name: np.arange(9) + 5 * at for at, name in enumerate(NAMES)}, n_resamples=199
    )


@pytest.fixture(scope="module")
def markup(report):
    return report.to_html(title="</title> & co")


def test_page_says_what_print_says_and_keeps_names_as_text(report, markup):
    page = Page(markup)
    assert {str(report).partition("\n")[0], *NAMES, *report.results} <= set(page.texts)
    assert page.texts.count("</title> & co") == 2
    assert len(page.pictures) == 4
    assert set(NAMES) <= set(page.pictures[0])


def test_page_is_the_same_from_json_in_any_theme_and_leaves_no_figure(report, markup):
    reopened = sd.Report.from_dict(json.loads(json.dumps(report.to_dict())))
    figures = pyplot.get_fignums()
    with matplotlib.style.context("dark_background"):
        assert reopened.to_html(title="</title> & co") == markup
        assert matplotlib.rcParams["text.color"] == "white"
    assert pyplot.get_fignums() == figures


def test_fragment_has_no_pictures_and_styles_only_itself(report):
    fragment = report._repr_html_()
    page = Page(fragment)
    assert set(NAMES) <= set(page.texts)
    assert not page.pictures
    selectors = ",".join(re.findall(r"^(.*) \{", fragment, re.MULTILINE)).split(",")
    assert {selector.split()[0] for selector in selectors} == {".samedist"}
    assert "mathjax_ignore" in fragment.partition(">")[0]


def test_title_must_be_text(report):
    with pytest.raises(TypeError, match="title must be text, not int"):
        report.to_html(title=3)


def test_result_shows_a_pvalue_that_underflows():
    result = sd.smirnov(range(1000), range(1000, 2000))
    assert "smirnov: p = 9.76e-601" in Page(result._repr_html_()).texts  # 2 / C(2000, 1000)


def test_batch_is_cut_short_and_says_so():
    rng = np.random.default_rng(0)
    batch = sd.mann_whitney(*rng.normal(size=(2, 4, 5, 6)))
    fragment, page = Page(batch._repr_html_()), Page(batch.to_html())
    assert (fragment.rows, page.rows) == (21, 31)
    assert "Tests (the first 20)" in fragment.texts
    assert page.texts[page.texts.index("4, 5") + 2] == f"{batch.pvalue[4, 5]:.3g}"


def test_screening_lists_whole_names_and_those_left_out():
    before = dict.fromkeys([*NAMES, "long " * 20], range(9)) | {"flat": [1] * 9}
    after = dict.fromkeys(before, range(20, 29)) | {"flat": [1] * 9}
    page = Page(sd.screen(before, after, n_resamples=199).to_html())
    assert set(before) <= set(page.texts)
    assert (page.texts.count("yes"), len(page.pictures)) == (4, 1)


def test_power_and_sample_size():
    laws = [stats.norm(), stats.norm(2)]
    study = sd.power({NAMES[0]: "smirnov"}, laws, [4, 5, 6], n_simulations=100)
    page = Page(study.to_html())
    cell = f"{study.power[NAMES[0]][1]:.3f} ± {study.stderr[NAMES[0]][1]:.3f}"
    assert page.texts[page.texts.index("5 + 5") + 1] == cell
    assert NAMES[0] in page.pictures[0]
    needed = sd.sample_size("mann_whitney", laws, n_simulations=200)
    assert f"n = {needed.n}" in Page(needed.to_html()).pictures[0]


def test_null_distribution_lists_its_quantiles():
    page = Page(sd.null_distribution("mann_whitney", (10, 10)).to_html())
    assert (page.texts[page.texts.index("0.025") + 1], len(page.pictures)) == ("24", 1)


def test_matplotlib_is_loaded_only_to_draw_and_a_page_does_without_it():
    program = """
import sys
import samedist as sd
print({"matplotlib", "pandas", "scipy.stats"} & set(sys.modules))
report = sd.compare({"\\xe9": [1, 2, 3], "sample 2": [4, 5, 6]})
report._repr_html_(), sd.plots.shift
print("matplotlib" in sys.modules)
sys.modules["matplotlib"] = None
try:
    sd.plots.shift(report)
except ImportError as error:
    print(error)
print(report.to_html())
"""
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    loaded, drawn, message, markup = run.stdout.split("\n", 3)
    assert (loaded, drawn) == ("set()", "False")
    assert message == "plots need Matplotlib: pip install 'samedist[plot]'"
    page = Page(markup)
    assert {"sample 2", "The pictures need Matplotlib: pip install 'samedist[plot]'"} <= set(
        page.texts
    )
    assert not page.pictures


def test_page_says_what_was_read():
    table = {"<mass>": [1, 2, np.nan, 4, 5, 6, 7, 8], "diet": [*"aaaabbb", None]}
    page = Page(sd.compare(data=table, value="<mass>", by="diet", nan_policy="omit").to_html())
    read = '6 values of "<mass>" in 2 samples by "diet". 1 missing value was left out.'
    assert f"{read} Rows left out for lack of a group: 1." in page.texts
    assert "Comparison of <mass> by diet" in page.texts
    assert "<mass>" in page.pictures[0]


def test_page_from_the_command_line_names_the_file(tmp_path):
    source, saved = tmp_path / "diets.csv", tmp_path / "page.html"
    source.write_text("diet,mass\na,1\na,2\na,NA\nb,5\nb,6\nb,7\n")
    main(["compare", str(source), "--value", "mass", "--by", "diet", "--report", str(saved)])
    page = Page(saved.read_text())
    assert re.search(r"diets.csv.*mass.*diet.*1 missing", " ".join(page.texts))
    assert "mass" in page.pictures[0]
