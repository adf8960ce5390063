"""Ctrl-C where Python's own ways of waiting mishandle it. Each test imitates that behaviour."""

import threading
import time
from concurrent.futures import Executor, Future

import pytest

import aps
from aps._engine.clock import Clock
from aps._engine.workers import threads
from tests.support import case
from verification.suite import verify


class PressedOnWindows(threading.Condition):
    """Ctrl-C has been pressed. Windows delivers it only when a wait times out."""

    def wait(self, timeout=None):
        if timeout is None:
            pytest.fail("it waits with no timeout, and so ignores Ctrl-C")
        raise KeyboardInterrupt


class NeverFinishing(Executor):
    def submit(self, task, /, *arguments, **options):
        return Future()


def test_solve_many_hears_ctrl_c_on_windows(monkeypatch):
    monkeypatch.setattr(threading, "Condition", PressedOnWindows)
    (outcome,) = aps.solve_many([case("same-item")], executor=NeverFinishing())
    assert isinstance(outcome.error, KeyboardInterrupt)


def test_verification_hears_ctrl_c_on_windows(monkeypatch):
    monkeypatch.setattr(threading, "Condition", PressedOnWindows)
    with pytest.raises(KeyboardInterrupt):
        verify([case("same-item")], executor=NeverFinishing())


@pytest.fixture
def ctrl_c(monkeypatch):
    """Ctrl-C comes in the first `join`, or else in the second report, which this returns.

    On Python 3.11 and 3.12, an interrupted `join` marks its thread as ended.
    """
    reports = []

    class Thread(threading.Thread):
        seems_ended = False

        def join(self, timeout=None):
            if len(reports) == 1 and not self.seems_ended:
                self.seems_ended = True
                raise KeyboardInterrupt
            if not self.seems_ended:
                super().join(timeout)

        def is_alive(self):
            return not self.seems_ended and super().is_alive()

    def report():
        reports.append(None)
        if len(reports) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(threading, "Thread", Thread)
    return report


def test_a_worker_is_told_to_stop_until_it_does(ctrl_c, monkeypatch):
    """CP-SAT misses a stop that comes just before it starts."""
    monkeypatch.setattr(threads, "_STOP_SECONDS", 20)
    clock, stops, ended = Clock(600), threading.Semaphore(0), []

    def miss_two_stops():
        with clock.on_stop(stops.release):
            ended.append(all(stops.acquire(timeout=2) for _ in range(3)))

    assert threads.supervise([miss_two_stops], clock, ctrl_c)
    assert ended == [True]


def test_a_fork_waits_for_a_worker_that_outlives_ctrl_c(ctrl_c):
    returned, ended = threading.Event(), []

    def overrun():
        returned.wait(60)
        time.sleep(0.2)
        ended.append(True)

    assert threads.supervise([overrun], Clock(600), ctrl_c)
    returned.set()
    threads._finish_leftovers()
    assert ended
