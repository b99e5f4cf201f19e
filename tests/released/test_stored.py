"""What release 0.1.0 stored still opens, whole.

`stored_0_1_0.json` holds that release's own JSON, pickle and text of one object of each kind.
Never regenerate it from later code.
"""

import base64
import json
import pickle
from operator import attrgetter
from pathlib import Path

import pytest

import samedist as sd

STORED = json.loads(Path(__file__).with_name("stored_0_1_0.json").read_text())


def holds(new, old):
    """Say whether every field of the old form is in the new one, whatever its version."""
    if not isinstance(old, dict):
        return new == old
    return all(holds(new[name], value) for name, value in old.items() if name != "format_version")


@pytest.mark.parametrize("name", STORED)
def test_json_and_pickles_open(name):
    form = STORED[name]["json"]
    from_json = attrgetter(form["kind"])(sd).from_dict(form)
    assert holds(from_json.to_dict(), form)
    assert pickle.loads(base64.b64decode(STORED[name]["pickle"])) == from_json
    assert str(from_json).splitlines()[0] == STORED[name]["text"].splitlines()[0]
