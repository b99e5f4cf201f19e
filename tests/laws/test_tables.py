import json
import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from samedist.distributions import CriticalTable, cramer_von_mises_limit, critical_table


def test_the_published_table_is_within_simulation_error_of_the_computed_one():
    published, computed = critical_table(), critical_table(source="computed")
    assert list(published) == [*range(2, 12), math.inf]
    assert published[10][0.1] == 1.3345
    assert_allclose(published.rows, computed.rows, atol=0.02)


def test_computed_values_have_their_level_for_any_k():
    levels = np.array([0.9, 0.05, 1e-30])
    table = critical_table("lehmann_rosenblatt", source="computed", k=range(50, 52), alpha=levels)
    law = cramer_von_mises_limit(51)
    assert_allclose(law.sf(law.mean() + law.std() * np.array(table.rows[1])), levels, rtol=1e-9)


def test_part_of_the_published_table():
    assert dict(critical_table(k=5, alpha=[0.01, 0.25])) == {5: {0.01: 3.153, 0.25: 0.523}}
    assert critical_table(k=2, alpha=1 - 0.95).rows == ((1.966,),)
    assert 12 not in critical_table()


def test_a_table_survives_storage():
    table = critical_table(source="computed")
    restored = CriticalTable.from_dict(json.loads(json.dumps(table.to_dict(), allow_nan=False)))
    assert restored == table == pickle.loads(pickle.dumps(table))
    assert restored[math.inf] == table[math.inf]
    assert table.to_frame().loc[3, 0.05] == table[3][0.05]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 12}, "source='computed'"),
        ({"alpha": 0.2}, "source='computed'"),
        ({"test": "cramer_von_mises"}, "source='computed'"),
        ({"test": "smirnov"}, "test must"),
        ({"source": "book"}, "source must"),
        ({"k": []}, "k must"),
        ({"k": 1}, "k must"),
        ({"alpha": 1}, "alpha must"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        critical_table(**options)
