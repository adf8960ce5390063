"""What the workers share besides the best schedule: grids, bounds and prices, each made once."""

from __future__ import annotations

import math
import threading
from functools import cached_property
from typing import TYPE_CHECKING

from aps._engine import rounding
from aps._engine.bounds.load import Loads, load_bound
from aps._engine.bounds.simple import longest_worthwhile, simple_bound
from aps._engine.clock import Clock
from aps._engine.grid import CPSAT_STEPS
from aps._engine.incumbent import Incumbent
from aps._engine.instance import Instance
from aps._engine.search.pool import Pool
from aps._engine.shop import Floats, Schedule
from aps._engine.view import View

if TYPE_CHECKING:
    from aps._engine.search.prices import Guidance

_LP_SHARE, _PRICING_SHARE = 1 / 4, 1 / 12  # of the time left, at most
_PRICING_STEPS = 600
_WORK_A_PRICED_OPTION = 5e-8
_MAKESPAN_POOL, _PLANT_POOL = 12, 6


def is_makespan_only(instance: Instance) -> bool:
    shop = instance.search_shop
    costs = (shop.option_cost, shop.tardy_rate, shop.early_rate)
    rules = (shop.calendar_at >= 0, shop.family_count)
    return not (instance.has_deadlines or any(array.any() for array in costs + rules))


class Commons:
    """With ordinary data the four views are all of the exact grid."""

    def __init__(self, instance: Instance, clock: Clock, first: Schedule) -> None:
        relaxed = rounding.relaxed(instance, rounding.kernel_tick(instance))
        if instance.grid.is_approximate:
            safe = simple_bound(relaxed) - (relaxed.allowance or 0)
        else:
            safe = simple_bound(instance)
        self.best = Incumbent(instance, clock, first, safe)
        self.bounds_view = View.for_bounds(self.best, relaxed)
        self.is_makespan_only = is_makespan_only(relaxed)
        self.pool = Pool(_MAKESPAN_POOL if self.is_makespan_only else _PLANT_POOL)
        self.went_uncompiled = False
        """A worker wanted the compiled search before it was ready."""
        self._lock = threading.RLock()
        self._loads: Loads | None = None
        self._prices: Floats | None = None
        self._guidance: Guidance | None = None

    @cached_property
    def search_view(self) -> View:
        return self.bounds_view.for_search()

    @cached_property
    def proof_view(self) -> View:
        best, exact = self.best, self.best.instance
        reach = exact.horizon
        if exact.grid.is_wide or reach > CPSAT_STEPS:
            reach = longest_worthwhile(exact, exact.cost(best.first))
        reach = max(reach, int((best.first.end + exact.shop.wait).max()))
        tick = rounding.cpsat_tick(exact, reach)
        return View.for_bounds(best, rounding.relaxed(exact, tick, reach))

    @cached_property
    def parts_view(self) -> View:
        return self.proof_view.for_search()

    def raise_quick_bound(self) -> None:
        self._raise_load_bound(0)

    def loads(self) -> tuple[Loads, Floats]:
        """The machines' loads and their prices; the first call raises the bound."""
        clock = self.best.clock
        with self._lock:
            clock.check()
            if self._loads is None or self._prices is None:
                seconds = math.inf if clock.counts_work else _LP_SHARE * clock.left()
                self._loads, self._prices = self._raise_load_bound(seconds)
            return self._loads, self._prices

    def _raise_load_bound(self, seconds: float) -> tuple[Loads, Floats]:
        self._loads = loads = self._loads or Loads(self.bounds_view.instance)
        found = load_bound(loads, seconds)
        self.bounds_view.raise_bound(found.bound, found.makespan)
        return loads, found.prices

    def guidance(self) -> Guidance:
        """Prices by period; the first call raises the bound. Needs the compiled kernels."""
        from aps._engine.search.prices import Pricing

        view, clock = self.bounds_view, self.best.clock
        with self._lock:
            if self._guidance is None:
                pricing = Pricing(*self.loads(), int(view.first.end.max()))
                pricing.step(0.0)
                spent = clock.progress(_PRICING_SHARE * clock.left())
                options = len(view.instance.shop.option_ticks)
                for step, progress in zip(range(_PRICING_STEPS), spent, strict=False):
                    pricing.step(max(progress, step / _PRICING_STEPS))
                    clock.charge(1e-4 + _WORK_A_PRICED_OPTION * options)
                view.raise_bound(pricing.bound())
                self._guidance = pricing.guidance()
            return self._guidance
