"""Runs the workers' threads until the clock stops."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from aps._engine.clock import Clock, OutOfTimeError

_REPORT_SECONDS = 0.1
_STOP_SECONDS = 0.3


def supervise(work: list[Callable[[], None]], clock: Clock, report: Callable[[], None]) -> bool:
    """Run each lane on a thread, which leaves this one free for Ctrl-C; True if that came."""
    failures: list[BaseException] = []

    def guarded(lane: Callable[[], None]) -> None:
        try:
            lane()
        except OutOfTimeError:
            pass
        except BaseException as failure:
            failures.append(failure)
            clock.stop()

    threads = [threading.Thread(target=guarded, args=(lane,), name="aps-worker") for lane in work]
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
    if failures:
        raise failures[0]
    return interrupted
