"""The best schedule and the best lower bound on the exact grid, which all workers share."""

import threading
from fractions import Fraction

from aps._engine.arrays import Schedule, copied
from aps._engine.clock import Clock
from aps._engine.faults import Faults, contradiction
from aps._engine.instance.instance import Instance
from aps._engine.interface import Mark


class Incumbent:
    """The best schedule and bound so far. It stops the clock when the bound meets the cost.

    If a valid schedule costs less than the bound, some stage has a fault. The bound then falls back
    to `safe_bound`, which rests on no solver, and no further bound is accepted.
    """

    def __init__(
        self, instance: Instance, clock: Clock, schedule: Schedule, safe_bound: Fraction
    ) -> None:
        instance.require_valid(schedule)
        schedule = instance.with_cheapest_ties(schedule)
        self.instance, self.clock = instance, clock
        self.schedule, self.cost = schedule, instance.cost(schedule)
        self.bound = self.safe_bound = safe_bound
        self.first = schedule
        """The search began with this schedule."""
        self.least_makespan = 0
        """This is a lower bound on the makespan, in ticks."""
        self.is_exhausted = False
        """CP-SAT has searched the whole model to its end."""
        self.faults = Faults()
        self.history: list[Mark] = [(clock.seconds(), self.cost, self.bound)]
        self._lock = threading.Lock()
        self._record_progress()

    def offer(self, schedule: Schedule) -> Fraction:
        """Keep a schedule unless it costs more than the best, and return its cost. Raise
        `InvalidScheduleError` if it breaks a rule."""
        self.instance.require_valid(schedule)
        cost = self.instance.cost(schedule := self.instance.with_cheapest_ties(schedule))
        with self._lock:
            if cost <= self.cost:
                self.schedule, self.cost = copied(schedule), cost
        self._record_progress()
        return cost

    def raise_bound(self, bound: Fraction, least_makespan: int = 0) -> None:
        with self._lock:
            if "bound" not in self.faults:
                self.bound = max(self.bound, bound)
                self.least_makespan = max(self.least_makespan, least_makespan)
        self._record_progress()

    def snapshot(self) -> tuple[Schedule, Fraction, list[Mark]]:
        """Return the schedule, the bound and the history, all as of one moment."""
        self._record_progress()
        with self._lock:
            return self.schedule, min(self.bound, self.cost), list(self.history)

    def exhaust(self) -> None:
        """Record that a complete search has ended, and stop the solve, unless a bound has proved
        false."""
        if "bound" not in self.faults:
            self.is_exhausted = True
            self.clock.stop()

    def _record_progress(self) -> None:
        """Add any change to the history, and act on a bound that meets or exceeds the cost."""
        with self._lock:
            if self.bound > self.cost:
                self._withdraw_bounds()
            if self.history[-1][1:] != (self.cost, self.bound):
                self.history.append((self.clock.seconds(), self.cost, self.bound))
            offset = self.instance.offset
            self.clock.record(float(offset + self.cost), float(offset + self.bound))
            is_optimal = self.bound == self.cost
        if is_optimal:
            self.clock.stop()

    def _withdraw_bounds(self) -> None:
        self.faults.add("bound", contradiction(self.bound, self.cost))
        self.bound, self.least_makespan, self.is_exhausted = self.safe_bound, 0, False
        self.history = [(seconds, cost, self.bound) for seconds, cost, _ in self.history]
