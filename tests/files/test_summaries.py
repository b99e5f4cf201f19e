"""Means, totals and the like are never taken for observations, nor observations for them."""

import re

import numpy as np
import pytest

from samedist._files.options import Options
from samedist._files.reader import parse_table

WIDE = {"Control": [1.2, 1.6, 1.1, 1.4, 1.3], "Drug": [2.5, 2.1, 2.9, 2.2, 2.7]}
LONG = {"A": [1.2, 1.6, 1.1], "B": [2.5, 2.1, 2.9]}
MICE = ["m1", "m2", "m3", "m4", "m5"]
PLACES = ["north", "south", "east", "west", "centre"]


def wide(labels, footer):
    rows = zip(labels, *WIDE.values(), strict=True)
    return "id,Control,Drug\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows) + footer


@pytest.mark.parametrize("labels", [MICE, PLACES, range(1, 6)], ids=["coded", "named", "numbered"])
@pytest.mark.parametrize(
    "footer",
    [
        "Mean,1.32,2.48\nSD,0.19,0.33\nSEM,0.09,0.15\n%CV,14.6,13.5\n",
        "Keskiarvo,1.32,2.48\nHajonta,0.192,0.335\n",
        "\n合計,6.6,12.4\n",
        "n,5,5\nMean,1.32,2.48\n",
        ",1.32,2.48\n,0.192,0.335\n",
        "Total,#REF!,#REF!\n",
    ],
    ids=ascii,
)
def test_a_footer_is_skipped_with_a_note(reading, labels, footer):
    found = reading(wide(labels, footer))
    assert {sample.name: sample.values.tolist() for sample in found.samples} == WIDE
    assert "skipped as a summary: line" in found.account[1]


def test_what_pandas_describes(read):
    footer = (
        "count,5,5\nmean,1.32,2.48\nstd,0.192354,0.334664\nmin,1.1,2.1\n25%,1.2,2.2\nmax,1.6,2.9\n"
    )
    assert read(wide(range(5), footer)) == WIDE


@pytest.mark.parametrize(
    "text",
    [
        "id,g,v\nm1,A,1.2\nm2,A,1.6\nm3,A,1.1\nMean,A,1.3\nSD,A,0.26\n"
        "m4,B,2.5\nm5,B,2.1\nm6,B,2.9\nMean,B,2.5\nSD,B,0.4\n",
        "id,g,v\nm1,A,1.2\nm2,A,1.6\nm3,A,1.1\nСреднее,A,1.3\nσ,A,0.265\n"
        "m4,B,2.5\nm5,B,2.1\nm6,B,2.9\nСреднее,B,2.5\nσ,B,0.4\n",
        "g,v\nA,1.2\nA,1.6\nA,1.1\nA Ergebnis,3.9\nB,2.5\nB,2.1\nB,2.9\nB Ergebnis,7.5\n",
        "g,v\nA,1.2\nA,1.6\nA,1.1\nSubtotal,3.9\nB,2.5\nB,2.1\nB,2.9\nSubtotal,7.5\nTotal,11.4\n",
        "id,g,v\n1,A,1.2\n2,B,2.5\n3,A,1.6\n4,B,2.1\n5,A,1.1\n6,B,2.9\nMean,A,1.3\nMean,B,2.5\n",
    ],
    ids=["means", "in Russian", "a pivot table", "subtotals and a total", "a row for each group"],
)
def test_summaries_of_groups(read, text):
    assert read(text, value="v", by="g") == LONG


def test_labels_to_the_right_of_the_summaries(read):
    rows = "".join(f"{a},{b},\n" for a, b in zip(*WIDE.values(), strict=True))
    assert read(f"Control,Drug,\n{rows}1.32,2.48,Mean\n0.19,0.33,SD\n") == WIDE


def test_a_total_above_the_rows(read):
    assert read(wide(PLACES, "").replace("north", "Total,6.6,12.4\nnorth")) == WIDE


@pytest.mark.parametrize("labelled", [False, True])
def test_the_total_of_a_long_table(read, labelled):
    values = np.random.default_rng(1).gamma(4, size=(3000, 2)).round(2)
    rows = [*values.tolist(), values.sum(axis=0).round(2).tolist()]
    labels = [*(f"s{at}," for at in range(3000)), "Yhteensä,"] if labelled else [""] * 3001
    text = "".join(f"{label}{a},{b}\n" for label, (a, b) in zip(labels, rows, strict=True))
    assert list(read("id," * labelled + "a,b\n" + text).values()) == values.T.tolist()


@pytest.mark.parametrize(
    ("text", "keywords", "expected"),
    [
        (wide(PLACES, "Mean,1.32,2.48\nSD,0.19,0.33\nSkew,0.59,0.09\n"), {}, WIDE),
        (wide(MICE, "\nVinous,0.59,0.09\n"), {}, WIDE),
        (
            "id,g,v\nm1,A,1.2\nm2,A,1.6\nm3,A,1.1\nGM,A,1.28\nm4,B,2.5\nm5,B,2.1\nm6,B,2.9\nGM,B,2.48\n",
            {"value": "v", "by": "g"},
            LONG,
        ),
    ],
    ids=["an unknown statistic after known ones", "odd and apart", "odd after each group"],
)
def test_in_doubt_the_reader_offers_both_readings(read, text, keywords, expected):
    with pytest.raises(ValueError, match="may be a summary") as error:
        read(text, **keywords)
    without, including = re.findall(r"--range ([\d:,]+)", str(error.value))
    assert read(text, ranges=[without], **keywords) == expected
    more = read(text, ranges=[including], **keywords)
    assert [len(values) for values in more.values()] == [len(v) + 1 for v in expected.values()]


def test_an_odd_last_label_alone_is_only_pointed_out(reading):
    found = reading(wide(MICE, "blank,0.1,0.2\n"))
    assert len(found.samples[0].values) == 6
    assert "used as data, but may be a summary: line 7 ('blank')" in found.account[1]


def test_a_closed_range_overrules_the_search(reading, read):
    text = wide(MICE, "Mean,1.32,2.48\n")
    assert read(text, ranges=["1:"]) == read(text, ranges=["A:C"]) == WIDE
    found = reading(text, ranges=["A1:C7"])
    assert found.samples[0].values[-1] == 1.32
    assert "may be a summary: line 7 ('Mean')" in found.account[1]


@pytest.mark.parametrize(
    "text",
    [
        "g,v\ngood,5\ngood,6\ngood,7\naverage,6\naverage,4\naverage,5\n",
        "g,v\ndose1,5\ndose1,6\ndose2,7\ndose2,6\ncontrol,6\ncontrol,4\n",
        "name,a,b\nAda,3,5\nMax,4,4\nBo,5,3\nMin,4,4\nCy,2,1\n",
        "i,a\n" + "".join(f"{at},{at}\n" for at in range(900)),
        "a,b,c,d,e,f,g,h\n" + "".join(",".join(answer * 8) + "\n" for answer in "2415243"),
        "a,b\n" + "".join(f"{at * 7 % 11}e-15,{at * 5 % 13}e-15\n" for at in range(1, 10)),
        "g,v\nA,38\nA,17\nA,6\nA,18\nB,34\nA,84\nA,115\nA,107\nA,26\nB,45\n",
        "a,b\n2,1\n3,5\n4,4\n,2\n,3\n,4\n,2\n",
    ],
    ids=[
        "ratings",
        "doses",
        "people",
        "counts",
        "one answer to all",
        "tiny values",
        "a rare group",
        "a short column",
    ],
)
def test_observations_that_resemble_summaries(text):
    table = parse_table(text.encode(), Options())
    assert (len(table), table.notes) == (text.count("\n") - 1, [])


def test_a_rare_group_named_like_a_summary(read):
    text = "g,v\nmin,3.5\nmin,1.5\nmin,9.2\nmax,8.8\nmin,5.1\nmin,2.6\nmax,7.9\n"
    assert read(text)["max"] == [8.8, 7.9]


def test_clean_tables_keep_their_rows():
    rng = np.random.default_rng(0)
    draws = [
        lambda shape: rng.integers(1, 6, shape),
        lambda shape: rng.poisson(2, shape),
        lambda shape: rng.normal(10, 1, shape).round(1),
        lambda shape: rng.lognormal(size=shape).round(2),
    ]
    for at in range(400):
        values = draws[at % 4]((rng.integers(3, 15), rng.integers(1, 5)))
        rows = [list("abcd"[: values.shape[1]]), *values.tolist()]
        text = "".join(",".join(map(str, row)) + "\n" for row in rows)
        assert len(parse_table(text.encode(), Options())) == len(values), text
