"""The price bound: what the orders pay in the relaxation, less what all the time is worth."""

from fractions import Fraction

import numpy as np

from aps._engine.arrays import Floats, Schedule
from aps._engine.bounds.ascent import Ascent
from aps._engine.bounds.load import LoadBound
from aps._engine.bounds.relaxation import Relaxation, Tariff
from aps._engine.clock import Clock
from aps._engine.parameters import BoundParams


class Pricing:
    """`seconds` is what the ascent may take, which decides how fine the cells are."""

    def __init__(
        self, loads: LoadBound, first: Schedule, seconds: float, params: BoundParams
    ) -> None:
        self._makespans, self._params, self._seconds = loads.makespans, params, seconds
        self._relaxation = relaxation = Relaxation(loads.makespans, first, params)
        self._ascent = Ascent(relaxation)
        self._cells = relaxation.cells_within(seconds / params.wanted_passes)
        self._tariff = Tariff(loads.prices, np.zeros((len(loads.prices), params.periods)))
        self._best, self._best_value = self._tariff, -np.inf
        self._stretch = float(loads.makespans.lowest.argmin())

    def ascend(self, clock: Clock) -> None:
        """Where time is short it begins on wide cells."""
        params, last_width = self._params, 0
        levels = params.levels if self._cells < params.most_cells else 1
        began, worked, seconds = clock.now(), 0.0, self._seconds or 1e-9
        for progress in clock.steps(params.most_passes + 1, params.overtime * self._seconds):
            # On a slow processor it goes on until the work that it was meant to do is done.
            progress = max(progress, min(clock.now() - began, worked) / seconds)
            if progress >= 1:
                break
            halvings = max(0, levels - 1 - int(progress * levels))
            cells = self._relaxation.cells_within(self._seconds / params.wanted_passes, halvings)
            if (width := self._relaxation.width(cells)) != last_width:
                # Values on other cells do not compare, so a fall under way would go unseen.
                last_width, self._best_value = width, -np.inf
                self._tariff = self._best
                self._ascent.halt()
            self._step(width, params.first_step * (1 - progress) ** 2)
            clock.charge(self._relaxation.work(cells))
            worked += self._relaxation.work(cells)

    def bound(self) -> Fraction:
        width = self._relaxation.width(self._cells * self._params.refinement)
        tariff = self._best._replace(base=self._makespans.loads.affordable(self._best.base))
        self._makespans.note(self._values(tariff, width, is_bound=True))
        return self._makespans.bound()

    def _values(self, tariff: Tariff, width: int, *, is_bound: bool) -> Floats:
        """What these prices make of each stretch of makespans."""
        relaxation = self._relaxation
        relaxation.sell(tariff, width, round(self._stretch), is_bound=is_bound)
        instance, prices, paid = relaxation.instance, relaxation.prices, relaxation.market.paid
        worth = float(prices.posted.sum())
        size = worth + prices.premium.max() * instance.size
        size += np.abs(instance.shop.mode_cost).sum()
        size += np.abs(paid[np.isfinite(paid)]).max(initial=0)
        return self._makespans.values(tariff.base, paid - worth, size)

    def _step(self, width: int, size: float) -> None:
        """It aims at the stretch of makespans whose bound is lowest."""
        market, params, tariff = self._relaxation.market, self._params, self._tariff
        values = self._values(tariff, width, is_bound=False)
        lowest = int(np.maximum(values, self._makespans.lowest).argmin())
        if values[lowest] > self._best_value:
            self._best, self._best_value = tariff, values[lowest]
        overload = market.work[:-1] - self._makespans.rooms(round(self._stretch))
        excess = Tariff(overload / self._relaxation.horizon, market.demand[:-1] - 1)
        self._tariff = self._ascent.step(tariff, excess, size)
        self._stretch += (1 - params.momentum) * (lowest - self._stretch)
