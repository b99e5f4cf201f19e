"""Payloads, tasks and answers on their way between processes.

All travel as bytes. Given arrays, Dask would deliver views into its messages, at addresses that
the core cannot read; and it would take a tuple or a text in a task for a key.
"""

import io
import pickle
from functools import cached_property
from importlib.util import find_spec
from typing import Any

import numpy as np

from samedist._parallel.pickling import pickler_class
from samedist._types import Floats

#: Other processors and maths libraries may round a draw differently, by far less than this.
_TOLERANCE = 1e-9


class Verifiable:
    """Something of the user's that pickling might alter, and so is tried on both sides."""

    def fingerprint(self) -> Floats | None:
        """Return a few numbers that any faithful copy gives too, or None if there are none."""
        raise NotImplementedError

    def description(self) -> str:
        """Return what a message calls this."""
        raise NotImplementedError


def pack(payload: object) -> bytes:
    """Pickle a payload, followed by the fingerprint of everything `Verifiable` within it."""
    stream = io.BytesIO()
    pickler = pickler_class()(stream, pickle.HIGHEST_PROTOCOL)
    pickler.wanted, pickler.met = Verifiable, []
    try:
        pickler.dump(payload)
    except MemoryError:
        raise
    except Exception as error:
        advice = "" if find_spec("cloudpickle") else "; install cloudpickle to send closures"
        raise TypeError(
            f"executor needs the test and its arguments to be picklable, but: {error}{advice}"
        ) from error
    # The pickler remembers what it has written, so these refer to the objects in the payload.
    pickler.dump([(item, item.fingerprint()) for item in pickler.met])
    return stream.getvalue()


def unpack(packed: bytes) -> Any:
    """Rebuild a payload, and refuse it unless it behaves as it did when it was packed."""
    unpickler = pickle.Unpickler(io.BytesIO(packed))
    try:
        payload, fingerprints = unpickler.load(), unpickler.load()
    except MemoryError:
        raise
    except Exception as error:
        raise TypeError(
            "executor's workers must be able to import and rebuild the test and its arguments, "
            f"but: {type(error).__name__}: {error}"
        ) from error
    for item, expected in fingerprints:
        if expected is not None and not _agree(item.fingerprint(), expected):
            raise ValueError(
                f"{item.description()} gives other values on executor's workers than here, from "
                "the same seed: pickling alters it, or the workers have other modules or "
                "settings; mend that, or use threads"
            )
    return payload


def _agree(found: Floats | None, expected: Floats) -> bool:
    if found is None or found.shape != expected.shape:
        return False
    finite = np.abs(expected[np.isfinite(expected)])
    slack = _TOLERANCE * float(np.median(finite)) if finite.size else 0.0
    return np.allclose(found, expected, rtol=_TOLERANCE, atol=slack, equal_nan=True)


class Parcel:
    """A pickled payload. Each process opens it once, and passes it on unopened."""

    def __init__(self, *pieces: bytes) -> None:
        self.packed = b"".join(pieces)

    @cached_property
    def payload(self) -> Any:
        """The same object for every task that this process runs."""
        return unpack(self.packed)

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (self.packed,)

    def __sizeof__(self) -> int:
        # Dask weighs this against a task's duration when it chooses a worker.
        return len(self.packed)


def apply(call: bytes, parcel: Parcel) -> bytes:
    """Run a packed ``(function, task)`` on a worker, and pack its answer."""
    function, task = unpack(call)
    return pack(function(parcel.payload, task))
