"""Runs the workers' threads until the clock stops."""

import atexit
import os
import threading
import time
import weakref
from collections.abc import Callable, Sequence
from typing import TypeVar

from aps._engine.clock import Clock, OutOfTimeError

T = TypeVar("T")

_REPORT_SECONDS = 0.1
_POLL_SECONDS = 0.025  # CP-SAT learns of a cancellation only from the calling thread.
_STOP_SECONDS = 0.3
_FORK_SECONDS = 60.0
_EXIT_SECONDS = 1.0


class _Worker:
    """A task on a thread of its own.

    It keeps its own record of having ended. On Python 3.11 and 3.12, Ctrl-C during `Thread.join`
    marks a running thread as ended, after which `join` and `is_alive` are both wrong.
    """

    def __init__(self, task: Callable[[], object], clock: Clock) -> None:
        self.thread = threading.Thread(
            target=self._run, args=(task,), name="aps-worker", daemon=True
        )
        self.clock = clock
        self.failure: BaseException | None = None
        self._has_ended = False
        self._locked_until_end = threading.Lock()
        self._locked_until_end.acquire()

    def _run(self, task: Callable[[], object]) -> None:
        try:
            task()
        except OutOfTimeError:
            pass
        except BaseException as failure:
            self.failure = failure
            self.clock.stop()
        finally:
            self._has_ended = True
            _leftovers.discard(self)
            self._locked_until_end.release()

    @property
    def is_running(self) -> bool:
        return self.thread.ident is not None and not self._has_ended

    def wait(self, seconds: float) -> None:
        if self.is_running and self._locked_until_end.acquire(timeout=seconds):
            self._locked_until_end.release()
        if self._has_ended:
            # The task is over, so it does no harm if Ctrl-C marks the thread as ended too soon.
            self.thread.join(seconds)


_leftovers: set[_Worker] = set()
"""These workers were still running when their solve returned."""
_workers: weakref.WeakSet[_Worker] = weakref.WeakSet()
"""These are the workers of all solves, including the leftovers."""
_is_exiting = threading.Event()


def supervise(
    work: Sequence[Callable[[], object]], clock: Clock, report: Callable[[], None]
) -> bool:
    """Run each task on a thread until all end or the clock stops, and return whether Ctrl-C came.
    The calling thread stays free for Ctrl-C, and calls `report` regularly. A task's exception is
    raised again here."""
    workers = [_Worker(task, clock) for task in work]
    interrupted = False
    _workers.update(workers)
    try:
        for worker in workers if clock.left() and not _is_exiting.is_set() else ():
            worker.thread.start()
        report()
        report_at = time.monotonic() + _REPORT_SECONDS
        for worker in workers:
            while worker.is_running and _may_run(clock):
                worker.wait(
                    _POLL_SECONDS if clock.counts_work else min(_POLL_SECONDS, clock.left())
                )
                if time.monotonic() >= report_at or not worker.is_running:
                    report()
                    report_at = time.monotonic() + _REPORT_SECONDS
    except KeyboardInterrupt:
        interrupted = True
    finally:
        _stop(workers, clock)
    for worker in workers:
        if worker.failure is not None:
            raise worker.failure
    return interrupted


def _may_run(clock: Clock) -> bool:
    """Return whether the workers are left to run. Under a work limit they end by themselves, at a
    point that does not depend on the wall's time."""
    return not clock.is_cancelled if clock.counts_work else bool(clock.left())


def _stop(workers: list[_Worker], clock: Clock) -> None:
    """Stop the workers, and wait briefly for them. A worker that is deep in CP-SAT's presolve is
    left to end by itself, so that the solve keeps its time limit."""
    seconds = 0 if clock.is_cancelled else min(_STOP_SECONDS, clock.limit / 30)
    give_up_at = time.monotonic() + max(0.02, seconds)
    _leftovers.update(workers)
    try:
        for worker in workers:
            while worker.is_running and time.monotonic() < give_up_at:
                clock.stop()
                worker.wait(0.005)
    finally:
        clock.stop()
        _leftovers.difference_update([worker for worker in workers if not worker.is_running])


def interruptibly(work: Callable[[], T], clock: Clock, poll: Callable[[], None]) -> T | None:
    """Return what `work` returns, or None if the clock runs out. The work runs on another thread,
    because CP-SAT on this one would delay Ctrl-C until it returned."""
    returned: list[T] = []
    if supervise([lambda: returned.append(work())], clock, poll):
        raise KeyboardInterrupt
    return returned[0] if returned else None


def _finish_leftovers() -> None:
    """Wait for the leftover workers before a fork. The child would otherwise wait for ever for any
    lock that they have taken, such as an import's."""
    give_up_at = time.monotonic() + _FORK_SECONDS
    for worker in _leftovers.copy():
        if worker.thread is not threading.current_thread():
            worker.wait(max(0.0, give_up_at - time.monotonic()))


@atexit.register
def _stop_all() -> None:
    """Stop the workers of all solves when the interpreter exits, and wait briefly for them."""
    _is_exiting.set()
    give_up_at = time.monotonic() + _EXIT_SECONDS
    while (
        running := [w for w in list(_workers) if w.is_running]
    ) and time.monotonic() < give_up_at:
        for worker in running:
            worker.clock.stop()
        running[0].wait(0.005)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_finish_leftovers, after_in_child=_leftovers.clear)
