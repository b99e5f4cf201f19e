"""The forms of input, missing values, bad arguments, and where the work runs."""

from functools import partial

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import samedist as sd

RNG = np.random.default_rng(1)
LABELS = RNG.choice(["t", "b", "nk"], 400)
COUNTS = RNG.poisson(0.3 + (LABELS == "b")[:, None] * np.linspace(0, 0.5, 30))
GENES = [f"gene{number}" for number in range(30)]


def cells():
    obs = pd.DataFrame({"type": pd.Categorical(LABELS)}, index=map(str, range(400)))
    matrix = sparse.csr_matrix(COUNTS, dtype=np.float32)
    return anndata.AnnData(matrix, obs, pd.DataFrame(index=GENES), layers={"negated": -COUNTS})


def test_samples_come_as_for_compare():
    groups = {name: COUNTS[name == LABELS, -1] for name in dict.fromkeys(LABELS.tolist())}
    found = sd.contrasts(groups)
    long = sd.contrasts(data={"n": COUNTS[:, -1], "type": LABELS}, value="n", by="type")
    assert (found.groups, found.pairs, long.names) == (tuple(groups), long.pairs, ("n",))
    for other in (
        long,
        sd.contrasts(*groups.values()),
        sd.contrasts(data=COUNTS[:, -1], by=LABELS),
    ):
        assert other.pvalue.tolist() == found.pvalue.tolist()
    assert sd.contrasts(groups, versus="rest").pairs == tuple((name, None) for name in groups)
    assert {other for _, other in sd.contrasts(groups, control="b").pairs} == {"b"}


def test_an_anndata_its_layers_views_and_genes():
    run = partial(sd.contrasts, by="type", test="mann_whitney")
    found = run(data=cells())
    assert found.names == tuple(GENES)
    np.testing.assert_array_equal(found.pvalue, run(data=COUNTS, by=LABELS).pvalue)
    np.testing.assert_allclose(
        run(data=cells(), layer="negated").superiority, 1 - found.superiority
    )
    np.testing.assert_array_equal(run(data=cells()[:, 3:5]).pvalue, found.pvalue[:, 3:5])
    chosen = run(data=cells(), value=["gene9", "gene2"])
    np.testing.assert_array_equal(chosen.pvalue, found.pvalue[:, [9, 2]])
    assert run(data=cells(), value="gene9").statistic.tolist() == found.statistic[:, 9].tolist()


@pytest.mark.parametrize("layout", [sparse.csr_matrix, np.asarray])
def test_an_anndata_that_stays_in_its_file(layout, tmp_path):
    data = cells()
    data.X = layout(COUNTS.astype(np.float32))
    with anndata.settings.override(allow_write_nullable_strings=True):
        data.write_h5ad(tmp_path / "cells.h5ad")
    backed = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    found = sd.contrasts(data=backed, by="type", test="mann_whitney")
    backed.file.close()
    assert found == sd.contrasts(data=data, by="type", test="mann_whitney")


def test_a_frame_with_dates_categories_and_text():
    frame = pd.DataFrame(
        {
            "day": np.datetime64("2024-01-01") + COUNTS[:, -1].astype("m8[D]"),
            "grade": pd.Categorical(COUNTS[:, -1], ordered=True),
            "count": COUNTS[:, -1],
            "comment": "none",
            "type": LABELS,
        }
    )
    found = sd.contrasts(data=frame, by="type", test="smirnov")
    assert found.pvalue[:, 0].tolist() == found.pvalue[:, 1].tolist() == found.pvalue[:, 2].tolist()
    assert np.isnan(found.mean[:, 0]).all()
    assert np.isnan(found.pvalue[:, 3]).all()
    assert [bool(reason) for reason in found.reasons] == [False, False, False, True]


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, sparse.csc_array])
@pytest.mark.parametrize("test", [sd.smirnov, sd.wasserstein], ids=["ranks", "values"])
def test_missing_values(form, test):
    table, labels = np.random.default_rng(2).normal(size=(18, 2)), np.arange(18) // 6
    table[17, 1] = np.nan
    run = partial(sd.contrasts, data=form(table), by=labels, test=test)
    with pytest.raises(ValueError, match="column 1 holds missing values"):
        run()
    assert np.isnan(run(nan_policy="propagate").pvalue).tolist() == [[0, 0], [0, 1], [0, 1]]
    omitted = run(nan_policy="omit")
    assert omitted.other_size[:, 1].tolist() == [6, 5, 5]
    assert omitted.pvalue[1, 1] == test(table[:6, 1], table[12:17, 1]).pvalue
    assert omitted.other_mean[1, 1] == pytest.approx(table[12:17, 1].mean())


def test_a_row_without_a_group_is_not_among_the_rest():
    values, labels = np.arange(7.0), ["a", "a", None, "b", "b", "c", "c"]
    with pytest.raises(ValueError, match="by holds missing values"):
        sd.contrasts(data=values, by=labels)
    found = sd.contrasts(data=values, by=labels, versus="rest", nan_policy="omit")
    assert (found.other_size[0], found.other_mean[0]) == (4, 4.5)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"by": np.zeros(400)}, ValueError, "at least two groups"),
        ({"by": LABELS[1:]}, ValueError, "each of the 400 rows"),
        ({"by": "type"}, TypeError, "no named columns"),
        ({"by": None}, TypeError, "by="),
        ({"control": "x"}, ValueError, "'x' is not one of the groups, which are"),
        ({"control": "b", "versus": "rest"}, ValueError, "not both"),
        ({"versus": "control"}, ValueError, "versus must be"),
        ({"adjust": "maxt"}, ValueError, "adjust must be"),
        ({"family": "gene"}, ValueError, "family must be"),
        ({"alpha": 5}, ValueError, "alpha"),
        ({"layer": "raw"}, TypeError, "AnnData"),
        ({"value": "gene1"}, TypeError, "without names"),
        ({"test": partial(sd.energy, multivariate=True)}, ValueError, "one column at a time"),
        ({"data": np.zeros((4000, 1)), "by": range(4000)}, ValueError, "too many"),
        ({"data": cells(), "layer": "raw"}, ValueError, "which has 'negated'"),
        ({"data": cells(), "value": "CD4"}, ValueError, "var_names"),
        ({"data": cells(), "by": "kind"}, ValueError, "kind"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        sd.contrasts(**{"data": COUNTS, "by": LABELS} | arguments)


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_array])
def test_a_malformed_sparse_matrix(form):
    matrix = form(COUNTS.astype(float))
    matrix.indices[-1] = 10_000
    with pytest.raises(ValueError, match="malformed"):
        sd.contrasts(data=matrix, by=LABELS, test="mann_whitney")


def test_threads_and_a_progress_bar_change_nothing(capsys):
    run = partial(sd.contrasts, data=cells(), by="type", test="mann_whitney")
    assert run(workers=2, progress=True) == run(workers=1)
    assert "contrasts" in capsys.readouterr().err
