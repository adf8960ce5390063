"""Prices on machine time, period by period: a Lagrangian relaxation of capacity.

With the machines' time for sale, each order picks its own times and machines (`market.py`). What
the orders pay, less what all the time is worth, is a lower bound on the cost. The prices, and the
times that the orders pick, also steer the dispatching.
"""

import math
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import NEVER, Floats, Schedule, ints
from aps._engine.bounds.ascent import Ascent, Tariff
from aps._engine.bounds.load import LoadBound
from aps._engine.bounds.market import buy
from aps._engine.bounds.market_tables import market_of, prices_of
from aps._engine.clock import Clock
from aps._engine.parameters import BoundParams
from aps._engine.rules.calendars import open_times
from aps._engine.rules.precedence import makespan_of

_WORK_A_CELL, _WORK_A_STEP = 8e-9, 3e-4
_FEWEST_CELLS = 8
_AFTER_A_SETBACK = 0.7  # of the steps' size


class Guidance(NamedTuple):
    price: Floats
    """By machine and period, per tick."""
    period_ticks: int
    target: Floats
    """By operation: when it ends in the relaxation."""


class Pricing:
    """`seconds` is what one ascent may take, which decides how fine the cells are."""

    def __init__(
        self, loads: LoadBound, first: Schedule, seconds: float, params: BoundParams
    ) -> None:
        self._makespans, self._params = loads.makespans, params
        self._instance = instance = loads.makespans.loads.instance
        self._horizon = max(1, makespan_of(instance.shop, first))
        self._first_cost = float(instance.cost(first))
        self._prices = prices_of(loads.makespans.loads, self._horizon, params.periods)
        self._market = market_of(instance, loads.makespans.edges, params)
        self._ascent = Ascent(loads.makespans.loads, self._horizon, params)
        self._work_a_cell = _WORK_A_CELL * len(instance.shop.option_ticks)
        self._cells = min(params.most_cells, seconds / params.wanted_steps / self._work_a_cell)
        self._tariff = Tariff(loads.prices, np.zeros((instance.no_machine, params.periods)))
        self._best, self._best_value = self._tariff, -np.inf
        self._mean, self._mean_end, self._averaged = self._tariff, np.zeros(instance.size), 0
        self._stretch = float(loads.makespans.lowest.argmin())
        self._largest_step = params.first_step

    def ascend(self, clock: Clock, seconds: float, supply: float = 1.0) -> None:
        """From where the last ascent ended, as if each machine had this share of its time.

        Where time is short it begins on wide cells.
        """
        params, last_width = self._params, 0
        levels = params.levels if self._cells < params.most_cells else 1
        if self._averaged:
            self._largest_step = min(self._largest_step, params.warm_step)
        self._averaged, spent = 0, chain([0.0], clock.progress(seconds))
        for step, passed in zip(range(params.steps + 1), spent, strict=False):
            progress = max(passed, step / max(1, params.steps))
            halvings = max(0, levels - 1 - int(progress * levels))
            cells = max(_FEWEST_CELLS, self._cells / 2**halvings)
            if (width := self._width(cells)) != last_width:
                last_width, self._best_value = width, -np.inf
            size = params.first_step * (params.last_step / params.first_step) ** progress**1.5
            self._step(width, supply, min(size, self._largest_step))
            clock.charge(_WORK_A_STEP + self._work_a_cell * cells)

    def bound(self) -> Fraction:
        width = self._width(max(_FEWEST_CELLS, self._cells) * self._params.refinement)
        for base, premium in (self._best, self._mean):
            tariff = Tariff(self._makespans.loads.affordable(base), premium)
            self._makespans.note(self._values(tariff, width, is_bound=True))
        return self._makespans.bound()

    def guidance(self) -> Guidance:
        shop, prices, periods = self._instance.shop, self._prices, self._params.periods
        width, machines = -(-self._horizon // periods), np.arange(len(prices.base))
        middles = np.repeat(ints((np.arange(periods) + 0.5) * width)[:, None], len(machines), 1)
        own = (open_times(shop, machines, middles) - prices.origin) * prices.periods_a_tick
        price = np.pad(self._mean.premium + self._mean.base[:, None], ((0, 1), (0, 0)))
        price = price[machines, np.clip(ints(own), 0, periods - 1)].T
        return Guidance(price, width, self._mean_end.copy())

    def _width(self, cells: float) -> int:
        """Whole days, or an even part of one, so that a cell lies in one day of tardiness."""
        day, room = self._instance.shop.day, self._market.own.shape[1] - 3
        wanted = math.ceil(self._horizon / min(cells, room))
        if wanted > day / 2:
            return day * -(-wanted // day) if day <= self._horizon else wanted
        parts = range(min(day // wanted, 1000), day // wanted // 2, -1)
        return next((day // part for part in parts if day % part == 0), wanted)

    def _values(self, tariff: Tariff, width: int, *, is_bound: bool, supply: float = 1.0) -> Floats:
        """What these prices make of each stretch of makespans."""
        shop, market, prices = self._instance.shop, self._market, self._prices
        by_period, table = tariff.premium / prices.periods_a_tick[:-1, None], prices.premium
        prices.base[:-1] = tariff.base
        table[:-1, :-1, 1], table[:-1, 1:, 0] = by_period, by_period.cumsum(axis=1)
        market.paid[:] = market.demand[:] = market.work[:] = 0.0
        by = int(np.append(market.edges, NEVER)[round(self._stretch)])
        buy(shop, prices, market, width, self._horizon, by, is_bound)
        worth = float(by_period.sum())
        size = worth + table.max() * self._instance.size + np.abs(shop.option_cost).sum()
        size += np.abs(market.paid[np.isfinite(market.paid)]).max(initial=0)
        return self._makespans.values(tariff.base, market.paid - supply * worth, size)

    def _step(self, width: int, supply: float, size: float) -> None:
        """It aims at the stretch of makespans whose bound is lowest."""
        market, params, tariff = self._market, self._params, self._tariff
        values = self._values(tariff, width, is_bound=False, supply=supply)
        lowest = int(np.maximum(values, self._makespans.lowest).argmin())
        if values[lowest] > self._best_value:
            self._best, self._best_value = tariff, values[lowest]
        elif self._best_value - values[lowest] > params.setback * abs(
            self._first_cost - self._best_value
        ):
            self._tariff, self._largest_step = self._best, _AFTER_A_SETBACK * size
            self._ascent.halt()
            return
        self._averaged += 1
        weight = max(params.memory, 1 / self._averaged)
        self._mean = Tariff(
            *(m + weight * (t - m) for m, t in zip(self._mean, tariff, strict=True))
        )
        self._mean_end += weight * (market.tasks["end"] - self._mean_end)
        overload = (market.work[:-1] - self._makespans.rooms(round(self._stretch))) / self._horizon
        excess = Tariff(overload, market.demand[:-1] - supply)
        self._tariff = self._ascent.step(tariff, excess, size, 1 - supply)
        self._stretch += (1 - params.momentum) * (lowest - self._stretch)
