import csv
import io

import numpy as np
import pytest

import samedist as sd

FEEDS = np.repeat(["soy", "=1+1", "casein"], 12)
WEIGHT, HEIGHT = np.random.default_rng(1).normal([3 * (FEEDS == "soy"), np.zeros(36)]).round(2)


@pytest.fixture
def chicks(folder):
    with (folder / "chicks.csv").open("w", newline="") as file:
        rows = zip(FEEDS, WEIGHT, HEIGHT, strict=True)
        csv.writer(file).writerows([("feed", "weight", "height"), *rows])
    return {"feed": FEEDS, "weight": WEIGHT, "height": HEIGHT}


def test_one_variable_is_what_the_library_finds(run, chicks):
    outcome = run("contrasts chicks.csv --value weight --by feed --control casein --json")
    assert (
        outcome.json
        == sd.contrasts(data=chicks, value="weight", by="feed", control="casein").to_dict()
    )
    assert outcome.json["differ"] == [True, False]


def test_every_column_against_the_rest(run, chicks):
    flags = "--versus rest --test mann_whitney --adjust bh --family contrast"
    options = {"versus": "rest", "test": "mann_whitney", "adjust": "bh", "family": "contrast"}
    expected = sd.contrasts(data=chicks, by="feed", **options)
    assert run(f"contrasts chicks.csv --by feed {flags} --json").json == expected.to_dict()


def test_files_as_groups_and_the_exit_status(run):
    outcome = run("contrasts low.txt high.txt --fail-on-difference")
    assert outcome.status == 1
    assert "lower than" in outcome.out


def test_a_table_and_a_page_are_saved(run, chicks, folder):
    assert run("contrasts chicks.csv --by feed -o all.csv --report all.html").status == 0
    rows = list(csv.DictReader(io.StringIO((folder / "all.csv").read_text("utf-8-sig"))))
    assert len(rows) == 6
    assert not any(row["group"].startswith("=") for row in rows)
    assert "Contrasts between groups" in (folder / "all.html").read_text()


@pytest.mark.parametrize("value", ["--value weight", ""])
@pytest.mark.parametrize("flag", ["--paired", "--strata pen", "--clusters pen", "--weights pen"])
def test_a_design(run, chicks, folder, flag, value):
    keyword = flag.split()[0][2:]
    pens = 1 + (np.arange(36) // 2 if keyword == "clusters" else np.arange(36) % 2)
    with (folder / "pens.csv").open("w", newline="") as file:
        rows = zip(FEEDS, WEIGHT, pens, strict=True)
        csv.writer(file).writerows([("feed", "weight", "pen"), *rows])
    design = {keyword: keyword == "paired" or pens}
    expected = sd.contrasts(data=chicks, value="weight", by="feed", **design)
    found = run(f"contrasts pens.csv --by feed {value} {flag} --json").json
    assert np.reshape(found["pvalue"], (3, -1))[:, 0].tolist() == expected.pvalue.tolist()


def test_pairs_have_no_rest(refused, chicks):
    message = refused("contrasts chicks.csv --by feed --paired --versus rest")
    assert "--paired cannot be combined with --versus rest" in message


def test_an_unknown_control(refused, chicks):
    message = refused("contrasts chicks.csv --value weight --by feed --control corn")
    assert "--control 'corn' is not one of the groups" in message
