"""Work for other processes, which must be able to import it."""

import os
import threading
import time
import uuid

import numpy as np

import samedist as sd
from samedist._pvalues import resamples


def everything(**options):
    """Return a result of each kind that can be spread."""
    rng = np.random.default_rng(5)
    x, y = rng.normal(size=(2, 40, 30)).round(1)
    y[:, :3] += 1
    x[0, 4] = np.nan
    strata = [np.arange(40) % 3] * 2
    options = {"rng": 11, "n_resamples": 1500} | options
    permuted = {"method": "permutation", **options}
    return [
        sd.anderson_darling(x[:, 5], y[:, 5], **permuted),
        sd.zhang_a(x[:, 6], y[:, 6], strata=strata, stop_after=200, **permuted),
        sd.smirnov(x, y, nan_policy="omit", **options),
        sd.score_test(x[:, 5:], y[:, 5:], scores="raw", stop_after=20, **permuted),
        sd.screen(x, y, **options),
        sd.screen(x, y, adjust="minp", strata=strata, **permuted),
    ]


class Stamped:
    """A payload that is given a new stamp whenever it is unpickled."""

    def __init__(self, size=0):
        self.stamp, self.ballast = uuid.uuid4().hex, bytes(size)

    def __setstate__(self, state):
        vars(self).update(state, stamp=uuid.uuid4().hex)


def stamp(payload, task):
    time.sleep(0.002)
    return task, os.getpid(), payload.stamp, len(payload.ballast)


def identify(payload, task):
    time.sleep(0.002)
    return os.getpid(), threading.get_ident()


def echo(payload, task):
    return all(array.flags.aligned for _, array in [*payload, task]), *task


def mark(folder, task):
    """Leave a file for each task that starts. The first fails."""
    (folder / str(task)).touch()
    if task == 0:
        raise LookupError("task 0")
    time.sleep(0.05)


def kill_once(marker, caller):
    """End the first worker that calls this."""
    if os.getpid() != caller:
        try:
            marker.touch(exist_ok=False)
        except FileExistsError:
            return
        os._exit(1)


def scores_that_kill_once(marker, caller, values):
    kill_once(marker, caller)
    return values


def count_that_kills_once(marker, caller, *task):
    kill_once(marker, caller)
    return resamples._count(*task)
