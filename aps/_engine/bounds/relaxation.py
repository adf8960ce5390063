"""The Lagrangian relaxation of capacity: machine time is for sale, period by period, and each
order picks its own times and machines (`market.py`)."""

import math
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import ALL, NEVER, Floats, Schedule
from aps._engine.bounds.makespans import Makespans
from aps._engine.bounds.market import buy
from aps._engine.bounds.market_tables import market_of, prices_of
from aps._engine.parameters import BoundParams
from aps._engine.rules.cost import delay_slope
from aps._engine.rules.precedence import makespan_of

_WORK_A_CELL, _WORK_A_PASS = 6e-9, 3e-4
_FEWEST_CELLS = 8


class Tariff(NamedTuple):
    """For a tick of a machine's open time."""

    base: Floats  # by machine
    premium: Floats  # by machine and period


class Relaxation:
    """Time is cut into periods for the prices, and into cells for the orders' choices."""

    def __init__(self, makespans: Makespans, first: Schedule, params: BoundParams) -> None:
        self.makespans, self.params = makespans, params
        self.instance = instance = makespans.loads.instance
        shop = instance.shop
        self.horizon = max(1, makespan_of(shop, first))
        self.prices = prices_of(makespans.loads, self.horizon, params.periods)
        self.market = market_of(instance, makespans.edges, params)
        slope = float((delay_slope(shop, ALL) + shop.rates.early / shop.day / 2).mean())
        self.unit = slope * self.horizon / params.periods / instance.typical_ticks
        """The premium at which an ordinary operation costs as much as a period's delay."""
        self._work_a_cell = _WORK_A_CELL * len(shop.mode_ticks)

    def cells_within(self, seconds: float, halvings: int = 0) -> float:
        """As many as a pass over the orders can take in that time; or that, halved so often."""
        cells: float = min(self.params.most_cells, seconds / self._work_a_cell) / 2**halvings
        return max(_FEWEST_CELLS, cells)

    def work(self, cells: float) -> float:
        return _WORK_A_PASS + self._work_a_cell * cells

    def width(self, cells: float) -> int:
        """Whole days, or an even part of one, so that a cell lies in one day of tardiness."""
        day, room = self.instance.shop.day, self.market.own.shape[1] - 3
        wanted = math.ceil(self.horizon / min(cells, room))
        if wanted > day / 2:
            return day * -(-wanted // day) if day <= self.horizon else wanted
        parts = range(min(day // wanted, 1000), day // wanted // 2, -1)
        return next((day // part for part in parts if day % part == 0), wanted)

    def levels(self, premium: Floats) -> Floats:
        """By machine: the scale of a step in its prices."""
        return root_mean_square(premium) + self.params.least_scale * self.unit

    def sell(self, tariff: Tariff, width: int, stretch: int, *, is_bound: bool = False) -> None:
        """One pass over the orders, which complete within that stretch of makespans."""
        market, prices = self.market, self.prices
        posted = tariff.premium / prices.periods_a_tick[:-1, None]
        prices.base[:-1], prices.posted[:-1] = tariff.base, posted
        prices.premium[:-1, :-1, 1], prices.premium[:-1, 1:, 0] = posted, posted.cumsum(axis=1)
        market.paid[:] = market.work[:] = 0.0
        by = int(np.append(market.edges, NEVER)[stretch])
        buy(self.instance.shop, prices, market, width, self.horizon, by, is_bound)


def root_mean_square(rows: Floats) -> Floats:
    found: Floats = np.sqrt((rows**2).mean(axis=1))
    return found


def blur(periods: int, decay: float) -> Floats:
    """Spreads what is in one period over its neighbours, less by `decay` with each."""
    apart = np.abs(np.arange(periods)[:, None] - np.arange(periods))
    weights: Floats = decay**apart * (1 - decay) / (1 + decay)
    return weights
