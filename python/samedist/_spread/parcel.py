"""A payload on its way to other processes."""

import pickle
from collections.abc import Callable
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


def apply(function: Callable[[Any, Any], Any], task: Any, parcel: Parcel) -> Any:
    """Run one task on a worker."""
    return function(parcel.payload, task)
