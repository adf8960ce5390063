"""The best schedule and the best bound, shared by all workers."""

from __future__ import annotations

import threading
from fractions import Fraction

from aps._engine.clock import Clock
from aps._engine.instance import Instance
from aps._engine.shop import Schedule


class Incumbent:
    """Stops the clock when the bound meets the cost."""

    def __init__(
        self, instance: Instance, clock: Clock, schedule: Schedule, bound: Fraction
    ) -> None:
        self.instance, self.clock = instance, clock
        self.schedule, self.cost = schedule, instance.cost(schedule)
        self.bound = bound
        self.first = schedule
        self.least_makespan = 0
        self.is_exhausted = False
        """CP-SAT has searched the whole model to its end."""
        self.history = [(clock.seconds(), self.cost, self.bound)]
        self._lock = threading.Lock()
        self._note()

    def offer(self, schedule: Schedule) -> Fraction:
        """Take the schedule unless it is dearer; return its cost."""
        cost = self.instance.cost(schedule)
        with self._lock:
            if cost <= self.cost:
                self.schedule, self.cost = Schedule._make(a.copy() for a in schedule), cost
        self._note()
        return cost

    def raise_bound(self, bound: Fraction) -> None:
        with self._lock:
            self.bound = max(self.bound, bound)
        self._note()

    def snapshot(self) -> tuple[Schedule, Fraction, list[tuple[float, Fraction, Fraction]]]:
        with self._lock:
            last = (self.clock.seconds(), self.cost, self.bound)
            is_noted = self.history[-1][1:] == last[1:]
            return self.schedule, self.bound, self.history + [last] * (not is_noted)

    def exhaust(self) -> None:
        self.is_exhausted = True
        self.clock.stop()

    def _note(self) -> None:
        with self._lock:
            if self.history[-1][1:] != (self.cost, self.bound):
                self.history.append((self.clock.seconds(), self.cost, self.bound))
            closed = self.bound >= self.cost
        if closed:
            self.clock.stop()
