"""The common keywords, for work that is cut into tasks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from samedist._engine.settings import Settings
from samedist._parallel.runtime import resolve_workers, running


def for_tasks(settings: Settings) -> Settings:
    """Return the settings of one task. On an executor it has one thread, unless more are asked."""
    workers = resolve_workers(settings.workers)
    if settings.executor is not None and settings.workers is None:
        workers = 1
    return replace(settings, workers=workers, progress=False, executor=None)


@contextmanager
def progress_bar(settings: Settings, total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """Provide a function that takes each finished task's share of `total`."""
    with running(settings.workers, settings.progress, total, unit) as runtime:
        yield runtime.advance or (lambda amount: None)
