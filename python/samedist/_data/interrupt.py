"""Long NumPy calls that Ctrl-C can still interrupt."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

#: NumPy sorts this many values in about a tenth of a second.
_LONG_CALL = 2**19

_Answer = TypeVar("_Answer")


def interruptibly(call: Callable[[], _Answer], size: int) -> _Answer:
    """Make a NumPy call on `size` values. A long one, deaf to Ctrl-C, runs on another thread."""
    if size < _LONG_CALL:
        return call()
    answer: Future[_Answer] = Future()

    def work() -> None:
        try:
            answer.set_result(call())
        except BaseException as error:
            answer.set_exception(error)

    try:
        threading.Thread(target=work, daemon=True).start()
    except RuntimeError:
        return call()
    while not answer.done():
        wait([answer], timeout=0.1)  # On Windows, a wait without a limit is deaf too.
    return answer.result()
