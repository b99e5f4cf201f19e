"""The common keywords, as a task sees them."""

from dataclasses import replace

from samedist._input.options import Settings
from samedist._input.runtime import resolve_workers


def for_tasks(settings: Settings) -> Settings:
    """Return the settings of one task. On an executor it has one thread, unless more are asked."""
    workers = resolve_workers(settings.workers)
    if settings.executor is not None and settings.workers is None:
        workers = 1
    return replace(settings, workers=workers, progress=False, executor=None)
