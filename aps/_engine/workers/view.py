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

_OFFER_SECONDS_AN_OPERATION = 1e-4  # about ten times what exact timing takes


class View:
    """On the exact grid it passes everything through. On a rounded one, a schedule that is
    offered is timed exactly, and a bound gives up what rounding may have added."""

    def __init__(self, best: Incumbent, instance: Instance, first: Schedule) -> None:
        self.incumbent, self.clock = best, best.clock
        self.instance, self.first = instance, first
        self.offer_seconds = instance.is_rounded * _OFFER_SECONDS_AN_OPERATION * instance.size
        """The pause between offers that keeps their cost small."""
        self._lock = threading.Lock()
        self._seen, self._shown = best.first, first
        self._ratio = best.instance.grid.tick / instance.grid.tick

    @classmethod
    def for_bounds(cls, best: Incumbent, instance: Instance) -> View:
        """`instance` is exact or relaxed."""
        first = rounding.image(instance, best.first) if instance.is_rounded else best.first
        return cls(best, instance, first)

    def for_search(self) -> View:
        """The cautious view on the same tick, unless pins or deadlines leave no room for it."""
        best = self.incumbent
        if self.instance.is_rounded:
            instance = rounding.cautious(best.instance, self.instance.grid.tick)
            if instance and (first := transfer(best.instance, best.first, instance)):
                return View(best, instance, first)
        return self

    @property
    def schedule(self) -> Schedule:
        best, instance = self.incumbent, self.instance
        if not instance.is_rounded:
            return best.schedule
        with self._lock:
            if self._seen is not (exact := best.schedule):
                self._seen = exact
                if instance.allowance is not None:
                    self._shown = rounding.image(instance, exact)
                else:
                    self._shown = transfer(best.instance, exact, instance) or self._shown
            return self._shown

    @property
    def least_makespan(self) -> int:
        return math.floor(self.incumbent.least_makespan * self._ratio)

    def offer(self, schedule: Schedule) -> Fraction:
        """Returns its cost on this grid. Raises if it is not valid here."""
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
                    self._shown = copied(schedule)
                    self._seen = best.schedule
        return cost

    def raise_bound(self, bound: Fraction, least_makespan: int = 0) -> None:
        instance = self.instance
        if instance.is_rounded:
            assert instance.allowance is not None, "a cautious grid proves nothing"
            bound -= instance.allowance
            least_makespan = math.floor((least_makespan - 1) / self._ratio)
        self.incumbent.raise_bound(bound, least_makespan)
