"""Seeds, threads and progress: how a call runs."""

import numbers
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from samedist._data import checks
from samedist._types import Seed

MAX_WORKERS = 4096


class Runtime(NamedTuple):
    """What the Rust core needs to run a call."""

    #: None leaves it to the core, which follows CPU affinity and quotas.
    workers: int | None = None
    #: Called with each increment of progress.
    advance: Callable[[int], object] | None = None

    def report(self, progress: int) -> None:
        """Advance the progress bar, if there is one, for work done outside the core."""
        if self.advance:
            self.advance(progress)


@contextmanager
def running(workers: int | None, progress: bool, total: int | None, unit: str) -> Iterator[Runtime]:
    """Provide the runtime of a call, with a progress bar of `total` units if it is wanted."""
    threads = resolve_workers(workers)
    if not checks.flag("progress", progress):
        yield Runtime(threads)
        return
    from tqdm.auto import tqdm

    with tqdm(total=total, unit=f" {unit}", unit_scale=True, leave=False) as bar:
        yield Runtime(threads, bar.update)


def resolve_workers(workers: int | None) -> int | None:
    """Return the number of threads that the argument or the environment asks for, if any."""
    if workers is not None:
        return checks.integer("workers", workers, maximum=MAX_WORKERS)
    if own := os.environ.get("SAMEDIST_NUM_THREADS", "").strip():
        value = int(own) if own.isdecimal() else own
        return checks.integer("SAMEDIST_NUM_THREADS", value, maximum=MAX_WORKERS)
    # OpenMP's variable may list a count for each level of nesting. It is not ours to reject.
    outermost = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(int(outermost), MAX_WORKERS) or None if outermost.isdecimal() else None


def resolve_seed(rng: Seed) -> int:
    """Return the integer that replays `rng`: an integer itself, or else one drawn below 2**53."""
    if isinstance(rng, numbers.Integral):
        if int(rng) < 0:
            raise ValueError(f"rng must not be negative; got {rng}")
        return int(rng)
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"rng must be a seed, a NumPy generator or None; got {rng!r}") from None
    return int(generator.integers(2**53))


def seed_word(seed: int) -> int:
    """Return the 64 bits that the core takes for a seed of any size."""
    if seed < 2**64:
        return seed
    return int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0])
