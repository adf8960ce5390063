"""The best schedule and the best bound, exact, shared by all workers."""

import threading
from fractions import Fraction

from aps._engine.arrays import Schedule, copied
from aps._engine.clock import Clock
from aps._engine.faults import Faults, contradiction
from aps._engine.instance.instance import Instance
from aps._engine.interface import Mark


class Incumbent:
    """Stops the clock when the bound meets the cost.

    `safe_bound` rests on no solver. It is what remains if another bound turns out false.
    """

    def __init__(
        self, instance: Instance, clock: Clock, schedule: Schedule, safe_bound: Fraction
    ) -> None:
        instance.require_valid(schedule)
        self.instance, self.clock = instance, clock
        self.schedule, self.cost = schedule, instance.cost(schedule)
        self.bound = self.safe_bound = safe_bound
        self.first = schedule
        self.least_makespan = 0
        self.is_exhausted = False
        """CP-SAT has searched the whole model to its end."""
        self.faults = Faults()
        self.history: list[Mark] = [(clock.seconds(), self.cost, self.bound)]
        self._lock = threading.Lock()
        self._note()

    def offer(self, schedule: Schedule) -> Fraction:
        """Take the schedule unless it is dearer; return its cost. Raises if it is not valid."""
        self.instance.require_valid(schedule)
        cost = self.instance.cost(schedule)
        with self._lock:
            if cost <= self.cost:
                self.schedule, self.cost = copied(schedule), cost
        self._note()
        return cost

    def raise_bound(self, bound: Fraction, least_makespan: int = 0) -> None:
        with self._lock:
            if "bound" not in self.faults:
                self.bound = max(self.bound, bound)
                self.least_makespan = max(self.least_makespan, least_makespan)
        self._note()

    def snapshot(self) -> tuple[Schedule, Fraction, list[Mark]]:
        self._note()
        with self._lock:
            return self.schedule, min(self.bound, self.cost), list(self.history)

    def exhaust(self) -> None:
        if "bound" not in self.faults:
            self.is_exhausted = True
            self.clock.stop()

    def _note(self) -> None:
        with self._lock:
            if self.bound > self.cost:
                self._withdraw_bounds()
            if self.history[-1][1:] != (self.cost, self.bound):
                self.history.append((self.clock.seconds(), self.cost, self.bound))
            closed = self.bound == self.cost
        if closed:
            self.clock.stop()

    def _withdraw_bounds(self) -> None:
        self.faults.add("bound", contradiction(self.bound, self.cost))
        self.bound, self.least_makespan, self.is_exhausted = self.safe_bound, 0, False
        self.history = [(seconds, cost, self.bound) for seconds, cost, _ in self.history]
