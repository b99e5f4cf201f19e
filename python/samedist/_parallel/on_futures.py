"""Tasks on a `concurrent.futures.Executor`.

An executor cannot address a worker. So a task goes out with only the payload's name, and a worker
that lacks the payload says so and gets the task again, with it. As only one task a worker is out
at a time, the worker that asked is the idle one.
"""

import uuid
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from typing import Any

from samedist._parallel.parcel import Parcel, apply, pack, unpack

#: Windows delivers Ctrl-C only between waits.
_WAIT_SECONDS = 0.2

#: While one task is slow, each worker may finish this many later ones, whose answers must wait.
_AHEAD = 16

#: An executor that does not tell its size gets the payload unasked with this many first tasks.
_UNASKED = 16

#: In a worker: the latest payload, by name.
_held: dict[str, Parcel] = {}


class _Lacking:
    """A worker's answer when it does not hold the payload."""


def size(executor: Any) -> int | None:
    """Return the executor's number of workers, if it tells."""
    # The standard library and loky use the first name, and mpi4py the second.
    for name in ("_max_workers", "num_workers"):
        if isinstance(count := getattr(executor, name, None), int) and count > 0:
            return count
    return None


class OnFutures:
    """Threads share the payload itself, and each process is sent a copy."""

    def __init__(self, executor: Any, payload: object) -> None:
        self._executor: Executor = executor
        self._payload = payload
        shared = isinstance(executor, ThreadPoolExecutor)
        self._parcel = None if shared else Parcel(pack(payload))
        self._name = uuid.uuid4().hex
        self._workers = size(executor)
        self._submitted = 0

    def _submit(self, function: Callable[[Any, Any], Any], task: Any, asked: bool) -> Future[Any]:
        self._submitted += 1
        if self._parcel is None:
            return self._executor.submit(function, self._payload, task)
        send = asked or self._submitted <= (self._workers or _UNASKED)
        parcel = self._parcel if send else None
        return self._executor.submit(_run, pack((function, task)), self._name, parcel)

    def map(
        self, function: Callable[[Any, Any], Any], tasks: Sequence[Any]
    ) -> Generator[Any, None, None]:
        """Yield each task's result in order. Closing the generator cancels the rest."""
        out: dict[Future[Any], int] = {}
        results: dict[int, Any] = {}
        sent, room = 0, self._workers or len(tasks)
        try:
            for wanted in range(len(tasks)):
                while wanted not in results:
                    while sent < min(len(tasks), wanted + _AHEAD * room) and len(out) < room:
                        out[self._submit(function, tasks[sent], asked=False)] = sent
                        sent += 1
                    for future in wait(out, _WAIT_SECONDS, FIRST_COMPLETED).done:
                        index, result = out.pop(future), future.result()
                        if result is _Lacking:
                            out[self._submit(function, tasks[index], asked=True)] = index
                        else:
                            results[index] = unpack(result) if self._parcel else result
                yield results.pop(wanted)
        finally:
            for future in out:
                future.cancel()


def _run(call: bytes, name: str, sent: Parcel | None) -> Any:
    parcel = _held.get(name, sent)
    if parcel is None:
        return _Lacking
    if parcel is sent:
        _held.clear()
        _held[name] = parcel
    return apply(call, parcel)
