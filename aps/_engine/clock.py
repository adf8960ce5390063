"""The limit on a solve: seconds on the wall, or counted work, which is reproducible."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain

FIRST_PLAN_SECONDS = 0.6
"""So many seconds of a call count as making the first plan, however short the limit is."""


class OutOfTimeError(Exception):
    """This exception unwinds a worker once the solve is over."""


class Clock:
    """The limit of a solve, and the signal that stops it.

    Every stage charges an estimate of its work, in units of about a second. A clock that
    `counts_work` measures the limit in that work, and any other in seconds on the wall.
    """

    def __init__(
        self, limit: float, *, counts_work: bool = False, began: float | None = None
    ) -> None:
        self.limit = limit
        self.counts_work = counts_work
        self.stopped = threading.Event()
        self._began = time.monotonic() if began is None else began
        self._work = 0.0
        self._lock = threading.Lock()
        self._stoppers: list[Callable[[], None]] = []

    def seconds(self) -> float:
        """Return the seconds on the wall since the solve began."""
        return time.monotonic() - self._began

    def now(self) -> float:
        """Return how much of the limit is used, in seconds or in work."""
        return self._work if self.counts_work else self.seconds()

    def left(self) -> float:
        return 0.0 if self.stopped.is_set() else max(0.0, self.limit - self.now())

    def until(self, reserve: float) -> Callable[[], bool]:
        """Return a test of whether optional work may go on, which fails `reserve` seconds before
        the present limit. Such work is not counted, so under a work limit it always goes on."""
        end = max(FIRST_PLAN_SECONDS, self.limit - reserve)
        return lambda: self.counts_work or self.seconds() < end

    def charge(self, work: float) -> None:
        self._work += work

    @contextmanager
    def part(self, limit: float) -> Iterator["Clock"]:
        """Give a stage a clock of its own, which counts as this one does and stops with it."""
        part = Clock(limit, counts_work=self.counts_work)
        try:
            with self.on_stop(part.stop):
                yield part
        finally:
            self.charge(part._work)

    def check(self) -> None:
        """Raise `OutOfTimeError` if the limit is reached or the clock has been stopped."""
        if not self.left():
            raise OutOfTimeError

    def progress(self, span: float) -> Iterator[float]:
        """Yield the share of `span` that has passed, until all of it has or the time is up."""
        began, span = self.now(), min(span, self.left())
        while (passed := self.now() - began) < span and self.left():
            yield passed / span

    def steps(self, count: int, span: float) -> Iterator[float]:
        """Yield the progress of at most `count` steps within `span`, of which the first is always
        taken. The progress is the share of the span or the share of the steps, whichever is
        larger."""
        for step, passed in zip(range(count), chain([0.0], self.progress(span)), strict=False):
            yield max(passed, step / count)

    def stop(self) -> None:
        """Stop every stage. Call this repeatedly, since CP-SAT misses a stop just before it
        starts."""
        self.stopped.set()
        with self._lock:
            stoppers = list(self._stoppers)
        for stopper in stoppers:
            stopper()

    @contextmanager
    def on_stop(self, stopper: Callable[[], None]) -> Iterator[None]:
        """Have `stop` call the stopper for as long as this context lasts."""
        with self._lock:
            self._stoppers.append(stopper)
        try:
            yield
        finally:
            with self._lock:
                self._stoppers.remove(stopper)
