"""Payloads, tasks and answers on their way between processes.

All travel as bytes. Given arrays, Dask would deliver views into its messages, at addresses that
the core cannot read; and it would take a tuple or a text in a task for a key.
"""

import pickle
from functools import cached_property
from typing import Any


def pack(payload: object) -> bytes:
    """Pickle a payload, with lambdas and a notebook's functions where cloudpickle is installed."""
    try:
        from cloudpickle import dumps
    except ImportError:
        from pickle import dumps
    try:
        return bytes(dumps(payload, pickle.HIGHEST_PROTOCOL))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(
            f"executor needs the test and its arguments to be picklable, but: {error}"
        ) from error


class Parcel:
    """A pickled payload. Each process opens it once, and passes it on unopened."""

    def __init__(self, *pieces: bytes) -> None:
        self.packed = b"".join(pieces)

    @cached_property
    def payload(self) -> Any:
        """The same object for every task that this process runs."""
        return pickle.loads(self.packed)

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (self.packed,)

    def __sizeof__(self) -> int:
        # Dask weighs this against a task's duration when it chooses a worker.
        return len(self.packed)


def apply(call: bytes, parcel: Parcel) -> bytes:
    """Run a packed ``(function, task)`` on a worker, and pack its answer."""
    function, task = pickle.loads(call)
    return pack(function(parcel.payload, task))
