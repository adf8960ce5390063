"""What the workers share besides the best schedule: bounds and prices, each worked out once."""

from __future__ import annotations

import math
import threading
from typing import TYPE_CHECKING

from aps._engine.bounds.load import Loads, load_bound
from aps._engine.incumbent import Incumbent
from aps._engine.instance import Instance
from aps._engine.search.pool import Pool
from aps._engine.shop import Floats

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
    def __init__(self, best: Incumbent) -> None:
        self.best = best
        self.is_makespan_only = is_makespan_only(best.instance)
        self.pool = Pool(_MAKESPAN_POOL if self.is_makespan_only else _PLANT_POOL)
        self.notes: list[str] = []
        self._lock = threading.RLock()
        self._loads: tuple[Loads, Floats] | None = None
        self._guidance: Guidance | None = None

    def loads(self) -> tuple[Loads, Floats]:
        """The machines' loads and their prices; the first call raises the bound."""
        best, clock = self.best, self.best.clock
        with self._lock:
            clock.check()
            if self._loads is None:
                loads = Loads(best.instance)
                found = load_bound(
                    loads, math.inf if clock.counts_work else _LP_SHARE * clock.left()
                )
                self._loads = loads, found.prices
                best.least_makespan = max(best.least_makespan, found.makespan)
                best.raise_bound(found.bound)
            return self._loads

    def guidance(self) -> Guidance:
        """Prices by period; the first call raises the bound. Needs the compiled kernels."""
        from aps._engine.search.prices import Pricing

        best, clock = self.best, self.best.clock
        with self._lock:
            if self._guidance is None:
                pricing = Pricing(*self.loads(), int(best.first.end.max()))
                pricing.step(0.0)
                spent = clock.progress(_PRICING_SHARE * clock.left())
                for step, progress in zip(range(_PRICING_STEPS), spent, strict=False):
                    pricing.step(max(progress, step / _PRICING_STEPS))
                    clock.charge(1e-4 + _WORK_A_PRICED_OPTION * len(best.instance.lengths))
                best.raise_bound(pricing.bound())
                self._guidance = pricing.guidance()
            return self._guidance
