import pickle
import threading
import time
from concurrent.futures import Executor, Future

import numpy as np
import pytest
from spread import tasks

from samedist._parallel import on_futures
from samedist._parallel.cutting import cut, tasks_for
from samedist._parallel.mapping import crew, slots
from samedist._parallel.parcel import Parcel


def spread(executor, function, payload, labels, done=lambda label: None):
    answers = []
    with crew(executor, payload) as workers:
        for label, answer in zip(labels, workers.map(function, labels), strict=True):
            answers.append(answer)
            done(label)
    return answers


def test_answers_come_in_order_and_each_worker_opens_one_payload(executor):
    finished, labels = [], [("sum", str(number)) for number in range(30)]
    answers = spread(executor, tasks.stamp, tasks.Stamped(), labels, finished.append)
    assert [answer[0] for answer in answers] == finished == labels
    assert len({answer[1:3] for answer in answers}) == len({answer[1] for answer in answers})


def test_a_payload_past_dasks_warning_size_arrives_whole(dask):
    answers = spread(dask, tasks.stamp, tasks.Stamped(17_000_000), range(4))
    assert {answer[3] for answer in answers} == {17_000_000}


def test_arrays_arrive_aligned_in_both_directions(executor):
    arrays = [(bytes(pad), np.arange(9.0 + pad)) for pad in range(8)]
    answers = spread(executor, tasks.echo, arrays, arrays)
    assert all(aligned and array.flags.aligned for aligned, _, array in answers)


class Remote(Executor):
    """Workers with their own memories, of which the last starts late."""

    _max_workers = 3

    def __init__(self, monkeypatch):
        self.monkeypatch, self.memories = monkeypatch, [{}, {}, {}]
        self.calls, self.parcels, self.worker = 0, [0, 0, 0], 0

    def submit(self, function, *arguments):
        self.worker = 0 if self.calls < 3 else min(2, self.calls // 10)
        self.calls += 1
        self.parcels[self.worker] += any(isinstance(item, Parcel) for item in arguments)
        self.monkeypatch.setattr(on_futures, "_held", self.memories[self.worker])
        future = Future()
        future.set_result(function(*pickle.loads(pickle.dumps(arguments))))
        return future


def test_a_worker_that_lacks_the_payload_asks_for_it(monkeypatch):
    remote = Remote(monkeypatch)
    answers = spread(remote, tasks.stamp, tasks.Stamped(), range(100))
    assert [answer[0] for answer in answers] == list(range(100))
    assert len({answer[2] for answer in answers}) == 3
    assert max(remote.parcels) <= Remote._max_workers


def test_an_executor_of_unknown_size_serves(monkeypatch):
    remote = Remote(monkeypatch)
    remote._max_workers = None
    assert [a[0] for a in spread(remote, tasks.stamp, tasks.Stamped(), range(25))] == [*range(25)]


def wait_for_every_worker(executor):
    """Return once each worker has run a new task, and so has none of the earlier ones left."""
    answered, deadline = set(), time.monotonic() + 60
    while len(answered) < slots(executor):
        assert time.monotonic() < deadline, "a worker never answered"
        answered.update(spread(executor, tasks.identify, None, range(8)))


def test_an_error_is_raised_and_cancels_the_rest(executor, tmp_path):
    with pytest.raises(LookupError, match="task 0"):
        spread(executor, tasks.mark, tmp_path, range(200))
    # A worker that is still starting may hold a task that can no longer be cancelled.
    wait_for_every_worker(executor)
    started = len(list(tmp_path.iterdir()))
    time.sleep(0.2)
    assert started == len(list(tmp_path.iterdir())) < 200


def test_an_interrupt_cancels_the_rest(threads, tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        spread(threads, tasks.mark, tmp_path, range(1, 200), interrupt)
    threads.submit(int).result()
    assert len(list(tmp_path.iterdir())) < 100


def test_an_unpicklable_payload_is_refused(fork):
    with pytest.raises(TypeError, match=r"executor needs .* picklable"):
        spread(fork, tasks.stamp, threading.Lock(), range(2))


@pytest.mark.parametrize("stop", [7, 8, 71, 72, 1000])
@pytest.mark.parametrize("longest", [None, 1, 200])
def test_ranges_cover_everything_once(threads, stop, longest):
    parts = cut((7, stop), tasks_for(threads), step=64, longest=longest)
    assert [at for part in parts for at in range(*part)] == list(range(7, stop))
    assert all(start % 64 == 7 and start < end for start, end in parts)
    assert all(end - start < (longest or stop) + 64 for start, end in parts)
