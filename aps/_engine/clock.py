"""The limit on a solve, in seconds on the wall or in counted work, and the rules that end it
sooner."""

import copy
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import NamedTuple, Protocol

from aps._model.result import StopReason, gap_between

FIRST_PLAN_SECONDS = 0.6
"""So many seconds of a call count as making the first plan, however short the limit is."""


class OutOfTimeError(Exception):
    """This exception unwinds a worker once the solve is over."""


class Event(Protocol):
    """Anything that can be set from outside a solve, such as a `threading.Event`."""

    def is_set(self) -> bool: ...


class Stopping(NamedTuple):
    """The rules that end a search before its limit. None switches a rule off."""

    gap: float | None = None
    """The search ends when the relative gap between the cost and the bound is this small."""
    patience: float | None = None
    """The search ends when it has used this much of its limit without finding a cheaper plan."""
    cancel: Event | None = None
    """The search ends when this event is set."""

    @property
    def is_cancelled(self) -> bool:
        return self.cancel is not None and self.cancel.is_set()


NO_STOPPING = Stopping()


class Clock:
    """The limit of a solve, and the signal that stops it.

    Every stage charges an estimate of its work, in units of about a second. A clock that
    `counts_work` measures the limit and the patience in that work, and any other in seconds on the
    wall. `stopped_by` names the stopping rule that has ended the search, if one has.
    """

    def __init__(
        self,
        limit: float,
        *,
        counts_work: bool = False,
        began: float | None = None,
        stopping: Stopping = NO_STOPPING,
    ) -> None:
        self.limit = limit
        self.counts_work = counts_work
        self.stopping = stopping
        self.stopped = threading.Event()
        self.stopped_by: StopReason | None = None
        self._began = time.monotonic() if began is None else began
        self._work = 0.0
        self._cost = self._patient_until = math.inf
        self._lock = threading.Lock()
        self._stoppers: list[Callable[[], None]] = []

    def seconds(self) -> float:
        """Return the seconds on the wall since the solve began."""
        return time.monotonic() - self._began

    def now(self) -> float:
        """Return how much of the limit is used, in seconds or in work."""
        return self._work if self.counts_work else self.seconds()

    def left(self) -> float:
        """Return how much of the limit is left, which is nothing once the clock has stopped."""
        now = self.now()
        if self.is_cancelled:
            self._stop_by("cancel")
        elif self._patient_until <= min(now, self.limit):
            self._stop_by("patience")
        return 0.0 if self.stopped.is_set() else max(0.0, self.limit - now)

    @property
    def is_cancelled(self) -> bool:
        return self.stopping.is_cancelled

    def record(self, cost: float, bound: float) -> None:
        """Apply the rules on the gap and on patience to the best cost and bound so far."""
        gap, patience, _ = self.stopping
        if patience is not None and cost < self._cost:
            self._cost, self._patient_until = cost, self.now() + patience
        if gap is not None and gap_between(cost, bound) <= gap:
            self._stop_by("gap")

    def _stop_by(self, rule: StopReason) -> None:
        if not self.stopped.is_set():
            self.stopped_by = rule
            self.stopped.set()

    def until(self, reserve: float) -> Callable[[], bool]:
        """Return a test of whether optional work may go on, which fails `reserve` seconds before
        the present limit. Such work is not counted, so under a work limit only a cancellation
        ends it."""
        end = max(FIRST_PLAN_SECONDS, self.limit - reserve)
        return lambda: not self.is_cancelled and (self.counts_work or self.seconds() < end)

    def continued(self, limit: float) -> "Clock":
        """Return a clock that goes on from where this one has stopped, up to a later limit."""
        clock = copy.copy(self)
        clock.limit, clock.stopped, clock._stoppers = limit, threading.Event(), []
        return clock

    def sibling(self, limit: float) -> "Clock":
        """Return a new clock that counts as this one does, and is cancelled with it."""
        stopping = Stopping(cancel=self.stopping.cancel)
        return Clock(limit, counts_work=self.counts_work, stopping=stopping)

    def charge(self, work: float) -> None:
        self._work += work

    @contextmanager
    def part(self, limit: float) -> Iterator["Clock"]:
        """Give a stage a `sibling` that stops with this clock, and charges its work to it."""
        part = self.sibling(limit)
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
