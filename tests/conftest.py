"""Fixtures for the whole suite."""

import _thread
import signal
import threading

import pytest


@pytest.fixture
def press_ctrl_c():
    """Provide a function that interrupts the test so many seconds later.

    A shell starts a background job with SIGINT ignored, and Python then installs no handler.
    """
    previous, timers = signal.signal(signal.SIGINT, signal.default_int_handler), []

    def press(after):
        timers.append(threading.Timer(after, _thread.interrupt_main))
        timers[-1].start()

    yield press
    for timer in timers:
        timer.cancel()
        timer.join()
    signal.signal(signal.SIGINT, previous)
