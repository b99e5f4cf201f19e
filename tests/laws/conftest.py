import csv
from pathlib import Path

import pytest


@pytest.fixture
def reference_rows():
    """Return a reader of the tables in tests/data, which skips their source line."""

    def read(name):
        lines = (Path(__file__).parents[1] / "data" / name).read_text().splitlines()
        return list(csv.DictReader(lines[1:]))

    return read
