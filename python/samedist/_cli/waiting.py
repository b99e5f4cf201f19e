"""A sign of life on the terminal, for the steps that have no progress bar of their own."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

#: The seconds after which the line appears, and between its updates.
_DELAY, _TICK = 2.0, 0.5


class _Line:
    """The command's name and the time so far, which a thread of its own keeps up to date."""

    def __init__(self, label: str) -> None:
        from tqdm import tqdm

        # The steps' own bars go on the lines below this one.
        self.bar: Any = tqdm(
            desc=label,
            bar_format="{desc}: working, {elapsed}",
            delay=_DELAY,
            leave=False,
            miniters=0,
        )
        self.over = threading.Event()
        self.thread = threading.Thread(target=self._tick, daemon=True)
        self.thread.start()

    def _tick(self) -> None:
        while not self.over.wait(_TICK):
            self.bar.update(0)

    def close(self) -> None:
        self.over.set()
        self.thread.join()
        self.bar.close()


_shown: list[_Line] = []


@contextmanager
def waiting(label: str, wanted: bool) -> Iterator[None]:
    """Show the line if what runs inside takes more than two seconds."""
    if wanted:
        _shown.append(_Line(label))
    try:
        yield
    finally:
        if wanted:
            _shown.pop().close()


@contextmanager
def cleared() -> Iterator[None]:
    """Take the line off the terminal while something else is written there."""
    if not _shown:
        yield
        return
    with _shown[-1].bar.get_lock():
        if _shown[-1].bar.format_dict["elapsed"] >= _DELAY:
            _shown[-1].bar.clear(nolock=True)
        yield
