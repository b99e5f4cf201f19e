"""Tasks on a Dask client."""

import sys
import uuid
from collections.abc import Callable, Generator, Sequence
from typing import Any

from samedist._parallel.parcel import Parcel, apply, pack, unpack

#: Dask warns of a submission that is larger than 10 MB.
_PIECE_BYTES = 8_000_000


def is_client(executor: Any) -> bool:
    """Say whether `executor` is a Dask client or its `get_executor()`, without importing Dask."""
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(_unwrap(executor)[0], distributed.Client)


def _unwrap(executor: Any) -> tuple[Any, dict[str, Any]]:
    """Return the client behind `get_executor()`, and the options given to it, such as `workers`."""
    wrappers = sys.modules.get("distributed.cfexecutor")
    is_wrapper = wrappers is not None and isinstance(executor, wrappers.ClientExecutor)
    # One that is shut down is left to refuse the tasks itself.
    if not is_wrapper or getattr(executor, "_shutdown", True):
        return executor, {}
    return executor._client, executor._kwargs


def threads(executor: Any) -> int:
    """Return the number of tasks that the cluster can run at once."""
    client, _ = _unwrap(executor)
    if client.asynchronous:
        raise ValueError("executor must be a blocking Dask client, not an asynchronous one")
    return sum(client.nthreads().values())


class OnDask:
    """The payload is itself a task's result, so Dask copies it once to each worker that needs it.

    Scattered data would die with the workers that hold them. A result is computed again.
    """

    def __init__(self, executor: Any, payload: object) -> None:
        self._client, options = _unwrap(executor)
        self._options = options | {"pure": False}
        packed = pack(payload)
        pieces = [
            self._submit("piece", bytes, packed[start : start + _PIECE_BYTES])
            for start in range(0, len(packed), _PIECE_BYTES)
        ]
        self._parcel = self._submit("data", Parcel, *pieces)

    def _submit(self, kind: str, function: Callable[..., Any], *arguments: Any) -> Any:
        key = f"samedist_{kind}-{uuid.uuid4().hex}"
        return self._client.submit(function, *arguments, key=key, **self._options)

    def map(
        self, function: Callable[[Any, Any], Any], tasks: Sequence[Any]
    ) -> Generator[Any, None, None]:
        """Yield each task's result in order. Closing the generator cancels the rest."""
        calls = [pack((function, task)) for task in tasks]
        # One submission shows the scheduler the whole group, which it then spreads evenly.
        futures = self._client.map(
            apply, calls, parcel=self._parcel, key="samedist_task", **self._options
        )
        try:
            for future in futures:
                answer = unpack(future.result())
                future.release()
                yield answer
        finally:
            # The scheduler cancels a task once nobody wants it.
            for future in futures:
                future.release()

    def close(self) -> None:
        """Let the workers forget the payload."""
        self._parcel.release()
