"""`contrasts` on 50,000 cells × 1,000 genes in 200 groups, beside illico, on one thread."""

import contextlib
import io
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import _atlas
import anndata
import numpy as np
import pandas as pd
from harness import Row, peak_megabytes, side_by_side
from illico import asymptotic_wilcoxon
from loguru import logger
from scipy import sparse

import samedist as sd

VERSUS = {"the control": {"control": 0}, "the rest": {"versus": "rest"}}

LOADING = """
import numpy as np, samedist as sd
from scipy import sparse
table, groups = sparse.load_npz({table!r}), np.load({groups!r})
"""


def cpu_seconds(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def in_turn(calls: list[Callable[[], object]], rounds: int = 3) -> list[float]:
    """Return each call's least processor time, which other programs hardly affect."""
    return np.min([list(map(cpu_seconds, calls)) for _ in range(rounds)], axis=0).tolist()


def ours(table: Any, groups: np.ndarray, versus: str, **options: Any) -> Callable[[], Any]:
    options = {"test": "mann_whitney", "workers": 1, **VERSUS[versus], **options}
    return partial(sd.contrasts, data=table, by=groups, **options)


def illico(table: Any, groups: np.ndarray, versus: str, use_rust: bool) -> Callable[[], Any]:
    labels = pd.DataFrame({"group": groups.astype(str)}, index=map(str, range(len(groups))))
    data, reference = anndata.AnnData(table, labels), "0" if versus == "the control" else None

    def call() -> pd.DataFrame:
        with contextlib.redirect_stderr(io.StringIO()):  # Its progress bar.
            return asymptotic_wilcoxon(data, True, "group", reference, use_rust=use_rust)

    return call


def check_agreement(found: sd.Contrasts, peer: pd.DataFrame) -> None:
    theirs = peer["p_value"].unstack().loc[[group for group, _ in found.pairs]]
    theirs = theirs[list(map(str, found.names))].to_numpy()
    # Where U equals its mean, SciPy's p-value is 1, as ours is, and illico's is a little less.
    off_centre = found.superiority != 0.5
    np.testing.assert_allclose(found.pvalue[off_centre], theirs[off_centre], 1e-6, 1e-300)


def beside_illico(table: Any, groups: np.ndarray, is_null: bool) -> Iterator[Row]:
    for versus in VERSUS:
        peers = [illico(table, groups, versus, use_rust) for use_rust in (True, False)]
        asymptotic = ours(table, groups, versus, method="asymptotic")
        check_agreement(asymptotic(), peers[0]())
        *theirs, normal, default = in_turn([*peers, asymptotic, ours(table, groups, versus)])
        darling = cpu_seconds(ours(table, groups, versus, test="anderson_darling"))
        peer = min(theirs)
        case = f"{'No difference' if is_null else 'A tenth of the genes differ'}, against {versus}"
        yield Row(f"{case}: illico / asymptotic Mann–Whitney", peer, normal, at_least=2)
        yield Row(f"{case}: illico / default Mann–Whitney", peer, default, 1 if is_null else 0.5)
        limit = 10 if is_null else None
        yield Row(f"{case}: default Anderson–Darling / illico", darling, peer, at_most=limit)


def growth(table: Any, groups: np.ndarray) -> Iterator[Row]:
    """Grow each dimension tenfold from the table itself, but from 100 of its genes for cells."""
    more_cells = _atlas.labels(10 * _atlas.CELLS)
    cases = {
        "cells": ((_atlas.table(more_cells, 100), more_cells), (_atlas.table(groups, 100), groups)),
        "genes": ((sparse.hstack([table] * 10, format="csr"), groups), (table, groups)),
        "groups": ((table, _atlas.labels(groups=10 * _atlas.GROUPS)), (table, groups)),
    }
    for name, both in cases.items():
        for versus in VERSUS:
            times = in_turn([ours(*case, versus) for case in both], rounds=2)
            yield Row(
                f"Default Mann–Whitney against {versus}: ten times the {name}", *times, at_most=13
            )


def threads(table: Any, groups: np.ndarray) -> Iterator[Row]:
    for versus in VERSUS:
        times = side_by_side(*(ours(table, groups, versus, workers=count) for count in (1, 2)))
        yield Row(f"Default Mann–Whitney against {versus}: one thread / two", *times, at_least=1.8)


def memory(table: Any, groups: np.ndarray) -> Iterator[Row]:
    found = ours(table, groups, "the control")()
    result = sum(field.nbytes for field in vars(found).values() if isinstance(field, np.ndarray))
    for layout, copies in (("csr", 1), ("csr", 10), ("csc", 10)):
        wide = sparse.hstack([table] * copies, format="csr").asformat(layout)
        size = (wide.data.nbytes + wide.indices.nbytes) / 2**20
        with tempfile.TemporaryDirectory() as folder:
            files = {"table": f"{folder}/table.npz", "groups": f"{folder}/groups.npy"}
            sparse.save_npz(files["table"], wide, compressed=False)
            np.save(files["groups"], groups)
            loading = LOADING.format(**files)
            call = "sd.contrasts(data=table, by=groups, control=0, test='mann_whitney')"
            extra = peak_megabytes(loading + call) - peak_megabytes(loading)
        yield Row(
            f"{wide.shape[1]:,} genes as {layout.upper()}: memory beyond the input and the result "
            "/ (the input + 200 MB)",
            extra - copies * result / 2**20,
            size + 200,
            at_most=1,
            unit="MB",
        )


def rows() -> Iterator[Row]:
    logger.disable("illico")
    groups = _atlas.labels()
    table = _atlas.table(groups)
    yield from beside_illico(table, groups, is_null=True)
    yield from beside_illico(_atlas.table(groups, changed=0.1), groups, is_null=False)
    for measure in (growth, threads, memory):
        yield from measure(table, groups)
