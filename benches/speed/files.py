"""Reading a CSV of a million rows, against pandas.read_csv."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Row, side_by_side

from samedist._files.inputs import Selection
from samedist._files.options import Options
from samedist._files.samples import read_samples

ROWS = 1_000_000


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    wide = pd.DataFrame(rng.normal(size=(ROWS, 3)), columns=["a", "b", "c"])
    groups = rng.choice(["control", "low dose", "high dose"], ROWS)
    long = pd.DataFrame({"group": groups, "value": wide["a"].round(3)})
    gappy = wide.round(4).mask(rng.random(wide.shape) < 0.05)
    counts = pd.DataFrame(rng.poisson(20, size=(ROWS, 3)), columns=wide.columns)
    cases = [
        ("wide", wide, Selection(), {}),
        ("wide, whole numbers", counts, Selection(), {}),
        ("wide, with gaps and decimal commas", gappy, Selection(), {"sep": ";", "decimal": ","}),
        ("long, with text groups", long, Selection(value="value", by="group"), {}),
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for label, frame, selection, dialect in cases:
            frame.to_csv(path, index=False, **dialect)
            # Ours also detects the dialect, checks each column's role and splits the groups.
            ours, theirs = side_by_side(
                partial(read_samples, [str(path)], selection, Options()),
                partial(pd.read_csv, path, **dialect),
                rounds=15,
            )
            yield Row(f"CSV of 10^6 rows, {label}: our time / pandas'", ours, theirs, at_most=3)
