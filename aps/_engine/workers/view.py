"""The incumbent as a stage sees it, on a grid that the stage can take."""

from __future__ import annotations

import math
import threading
from fractions import Fraction

from aps._engine.arrays import Schedule, copied
from aps._engine.construct.retiming import transfer
from aps._engine.instance import rounding
from aps._engine.instance.instance import Instance
from aps._engine.workers.incumbent import Incumbent

_OFFER_SECONDS_AN_OP = 1e-4
"""This is about ten times as long as the exact timing of one operation takes."""


class View:
    """Translates schedules and bounds between the incumbent and a stage's instance.

    On the exact grid everything passes through unchanged. From a rounded grid, a schedule is timed
    exactly before it is offered, and a bound is lowered by the most that rounding can have added. A
    relaxed grid has an `allowance`, and a cautious grid has none.
    """

    def __init__(self, best: Incumbent, instance: Instance, first: Schedule) -> None:
        self.incumbent, self.clock = best, best.clock
        self.instance, self.first = instance, first
        self.offer_seconds = _OFFER_SECONDS_AN_OP * instance.size if instance.is_rounded else 0.0
        """A stage waits so long between offers, so that timing them takes little of its time."""
        self._lock = threading.Lock()
        self._last_exact, self._translated = best.first, first
        self._ratio = best.instance.grid.tick / instance.grid.tick

    @classmethod
    def for_bounds(cls, best: Incumbent, instance: Instance) -> View:
        """Return a view that can prove bounds, for an instance that is exact or relaxed."""
        first = rounding.image(instance, best.first) if instance.is_rounded else best.first
        return cls(best, instance, first)

    def for_search(self) -> View:
        """Return the view on the cautious grid with the same tick. Return this view if it is exact,
        or if the rules or the first schedule do not survive cautious rounding."""
        best = self.incumbent
        if self.instance.is_rounded:
            instance = rounding.cautious(best.instance, self.instance.grid.tick)
            if instance and (first := transfer(best.instance, best.first, instance)):
                return View(best, instance, first)
        return self

    @property
    def schedule(self) -> Schedule:
        """The incumbent's schedule on this grid. If a cautious grid has no room for it, this is the
        last schedule that did fit."""
        best, instance = self.incumbent, self.instance
        if not instance.is_rounded:
            return best.schedule
        with self._lock:
            if self._last_exact is not (exact := best.schedule):
                self._last_exact = exact
                if instance.allowance is not None:
                    self._translated = rounding.image(instance, exact)
                else:
                    self._translated = transfer(best.instance, exact, instance) or self._translated
            return self._translated

    @property
    def least_makespan(self) -> int:
        return math.floor(self.incumbent.least_makespan * self._ratio)

    def offer(self, schedule: Schedule) -> Fraction:
        """Offer a schedule to the incumbent, and return its cost on this grid. Raise
        `InvalidScheduleError` if it breaks a rule on this grid."""
        best, instance = self.incumbent, self.instance
        if not instance.is_rounded:
            return best.offer(schedule)
        instance.require_valid(schedule)
        cost = instance.cost(schedule)
        if instance.allowance is None:
            is_promising = cost < instance.cost(self.schedule)
        else:
            is_promising = cost - instance.allowance < best.cost
        if is_promising and (exact := transfer(instance, schedule, best.instance)):
            best.offer(exact)
            if instance.allowance is None:
                with self._lock:
                    self._translated = copied(schedule)
                    self._last_exact = best.schedule
        return cost

    def raise_bound(self, bound: Fraction, least_makespan: int = 0) -> None:
        """Pass on lower bounds on the cost and on the makespan that were proved on this grid."""
        instance = self.instance
        if instance.is_rounded:
            assert instance.allowance is not None, "a cautious grid proves nothing"
            bound -= instance.allowance
            least_makespan = math.floor((least_makespan - 1) / self._ratio)
        self.incumbent.raise_bound(bound, least_makespan)
