"""Contrasts are the same on any executor."""

import numpy as np
import pytest
from scipy import sparse

import samedist as sd

LABELS = np.arange(400) % 3
COUNTS = np.random.default_rng(1).poisson(0.3 + LABELS[:, None] * np.linspace(0, 0.3, 30))
CALLS = {
    "csr": {"data": sparse.csr_array(COUNTS), "test": "mann_whitney"},
    "one variable": {"data": COUNTS[:, -1]},
    "strata": {"data": COUNTS[:, :3], "strata": np.arange(400) % 2, "n_resamples": 999},
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_an_executor_changes_nothing(executor, call):
    spread = sd.contrasts(**call, by=LABELS, executor=executor)
    assert spread == sd.contrasts(**call, by=LABELS, workers=1)
