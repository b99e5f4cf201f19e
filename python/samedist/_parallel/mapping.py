"""A function mapped over tasks with one shared payload, wherever the user wants it to run."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import Any, Generic, TypeVar

from samedist._parallel import on_dask, on_futures

_Payload = TypeVar("_Payload")
_Task = TypeVar("_Task")
_Answer = TypeVar("_Answer")

#: Assumed of an executor that does not tell its size, and of a cluster that is still starting.
_UNKNOWN_SLOTS = 16


class _Here:
    def __init__(self, payload: object) -> None:
        self._payload = payload

    def map(
        self, function: Callable[[Any, Any], Any], tasks: Sequence[Any]
    ) -> Generator[Any, None, None]:
        return (function(self._payload, task) for task in tasks)


class Crew(Generic[_Payload]):
    """Workers that share a payload, for several rounds of tasks or for stopping early."""

    def __init__(self, executor: Any, payload: _Payload, cleanup: ExitStack) -> None:
        self._cleanup = cleanup
        self._place: _Here | on_dask.OnDask | on_futures.OnFutures
        if executor is None:
            self._place = _Here(payload)
        elif on_dask.is_client(executor):
            self._place = cleanup.enter_context(closing(on_dask.OnDask(executor, payload)))
        else:
            self._place = on_futures.OnFutures(executor, payload)

    def map(
        self, function: Callable[[_Payload, _Task], _Answer], tasks: Sequence[_Task]
    ) -> Iterator[_Answer]:
        """Yield each task's answer in order. `function` must be importable, and safe to repeat."""
        return self._cleanup.enter_context(closing(self._place.map(function, tasks)))


@contextmanager
def crew(executor: Any, payload: _Payload) -> Iterator[Crew[_Payload]]:
    """Provide a `Crew`, and cancel its unfinished tasks on the way out.

    `executor` is a `concurrent.futures.Executor`, a Dask client, or None for this thread. A worker
    unpickles the payload once, so a `functools.cached_property` of it is computed once a worker.
    """
    with ExitStack() as cleanup:
        yield Crew(executor, payload, cleanup)


def slots(executor: Any) -> int:
    """Return how many tasks the executor runs at once. No result may depend on it."""
    if executor is None:
        return 1
    known = on_dask.threads(executor) if on_dask.is_client(executor) else on_futures.size(executor)
    return known or _UNKNOWN_SLOTS
