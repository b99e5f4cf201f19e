import csv
from pathlib import Path

import pytest

from samedist import gof

FAMILIES = {"A1": gof.lehmann, "A2": gof.wedge, "A3": gof.compressed, "A4": gof.bimodal}


@pytest.fixture(scope="session")
def published():
    """Reads a table of the paper, and gives each row its alternative as "against"."""

    def read(name):
        path = Path(__file__).parents[1] / "data" / f"grane_{name}.csv"
        rows = list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()[1:]))
        laws = {
            (family, value): FAMILIES[family](float(value)) if value else family
            for family, value in {(row["family"], row["parameter"]) for row in rows}
        }
        return [row | {"against": laws[row["family"], row["parameter"]]} for row in rows]

    return read
