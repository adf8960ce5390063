"""Runs the workers' threads until the clock stops."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from aps._engine.clock import Clock, OutOfTimeError

T = TypeVar("T")

_REPORT_SECONDS = 0.1
_STOP_SECONDS = 0.3
_FORK_SECONDS = 60.0

_leftovers: set[threading.Thread] = set()


def supervise(
    work: Sequence[Callable[[], object]], clock: Clock, report: Callable[[], None]
) -> bool:
    """Run each task on a thread, which leaves this one free for Ctrl-C; True if that came."""
    failures: list[BaseException] = []

    def guarded(task: Callable[[], object]) -> None:
        try:
            task()
        except OutOfTimeError:
            pass
        except BaseException as failure:
            failures.append(failure)
            clock.stop()
        finally:
            _leftovers.discard(threading.current_thread())

    threads = [threading.Thread(target=guarded, args=(task,), name="aps-worker") for task in work]
    interrupted = False
    try:
        for thread in threads if clock.left() else ():
            thread.start()
        report()
        for thread in threads:
            while thread.is_alive() and (clock.counts_work or clock.left()):
                thread.join(
                    _REPORT_SECONDS if clock.counts_work else min(_REPORT_SECONDS, clock.left())
                )
                report()
    except KeyboardInterrupt:
        interrupted = True
    finally:
        # A worker deep in CP-SAT's presolve is left to end by itself: the limit comes first.
        patience = time.monotonic() + min(_STOP_SECONDS, max(0.02, clock.limit / 30))
        for thread in threads:
            while thread.is_alive() and time.monotonic() < patience:
                clock.stop()
                thread.join(0.005)
        clock.stop()
        _leftovers.update(thread for thread in threads if thread.is_alive())
    if failures:
        raise failures[0]
    return interrupted


def interruptibly(work: Callable[[], T], clock: Clock, poll: Callable[[], None]) -> T | None:
    """What `work` returns, or None if the clock runs out. CP-SAT would hold Ctrl-C back."""
    returned: list[T] = []
    if supervise([lambda: returned.append(work())], clock, poll):
        raise KeyboardInterrupt
    return returned[0] if returned else None


def _finish_leftovers() -> None:
    """A forked child would wait for ever for the locks that they hold, such as an import's."""
    give_up_at = time.monotonic() + _FORK_SECONDS
    for thread in _leftovers.copy() - {threading.current_thread()}:
        thread.join(max(0.0, give_up_at - time.monotonic()))


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_finish_leftovers, after_in_child=_leftovers.clear)
