"""The Lagrangian relaxation of the machines' capacity.

The machines may be overloaded, but each tick of work costs a *multiplier*. The problem then falls
apart into one *subproblem* for each order (`subproblem.py`). The *dual value* is the cost of all
the subproblems, less the cost of the whole capacity at the same multipliers. No plan costs less.
"""

import math
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import ALL, NEVER, Floats, floats
from aps._engine.bounds.makespan_ranges import MakespanRanges
from aps._engine.bounds.subproblem import solve_orders
from aps._engine.bounds.subproblem_tables import dual_of, primal_of
from aps._engine.bounds.waiters import Waiters
from aps._engine.parameters import BoundParams
from aps._engine.rules.cost import delay_slope

# A work limit is charged so many seconds for one mode in one cell, and for a pass's overhead.
_WORK_A_CELL, _WORK_A_PASS = 6e-9, 3e-4
_FEWEST_CELLS = 8


class Multipliers(NamedTuple):
    """The cost of a tick of open time, which is the sum of two parts. `by_machine` relaxes each
    machine's total capacity within the makespan, and `by_period` its capacity in each period."""

    by_machine: Floats
    by_period: Floats


class Relaxation:
    """The subproblems of an instance. The time up to the tick `horizon` is cut into periods for the
    multipliers, and into cells for the orders' choices. Later time has no price."""

    def __init__(self, ranges: MakespanRanges, horizon: int, params: BoundParams) -> None:
        self.ranges, self.params = ranges, params
        self.instance = instance = ranges.loads.instance
        shop = instance.shop
        self.horizon = max(1, horizon)
        self.dual = dual_of(ranges.loads, self.horizon, params.periods)
        primal = primal_of(instance, ranges.edges, params)
        self.waiters = Waiters(instance, primal)
        self.primal = primal._replace(waiters=self.waiters.table)
        slope = float((delay_slope(shop, ALL) + shop.rates.early / shop.day / 2).mean())
        self.unit = slope * self.horizon / params.periods / instance.typical_ticks
        """At this multiplier, a typical operation costs as much as a period of an order's delay.
        Where a late order has a price, a typical order's work costs that price on top."""
        order_ticks = instance.typical_ticks * instance.size / len(shop.due)
        self.unit += float(shop.rates.late.mean()) / order_ticks
        modes = len(shop.mode_ticks) - int(self.dual.is_repeat.sum())
        self._work_a_cell = _WORK_A_CELL * (modes + len(self.waiters.table))

    def cells_within(self, seconds: float, halvings: int = 0) -> float:
        """Return the number of cells for which a pass takes `seconds`, halved `halvings` times."""
        cells: float = min(self.params.most_cells, seconds / self._work_a_cell) / 2**halvings
        return max(_FEWEST_CELLS, cells)

    def work(self, cells: float) -> float:
        """Return about how many seconds a pass takes."""
        return _WORK_A_PASS + self._work_a_cell * cells

    def width(self, cells: float) -> int:
        """Return the ticks in a cell, for about so many cells. Where possible the width is whole
        days or an even part of a day, so that the cells line up with the days of tardiness."""
        day, most_cells = self.instance.shop.day, self.primal.cost_in.shape[1] - 3
        wanted = math.ceil(self.horizon / min(cells, most_cells))
        if wanted > day / 2:
            return day * -(-wanted // day) if day <= self.horizon else wanted
        parts = range(min(day // wanted, 1000), day // wanted // 2, -1)
        return next((day // part for part in parts if day % part == 0), wanted)

    def step_scales(self, by_period: Floats) -> Floats:
        """Return the scale of a step in each machine's multipliers."""
        return root_mean_square(by_period) + self.params.least_scale * self.unit

    def solve(self, multipliers: Multipliers, width: int, at_range: int, is_bound: bool) -> None:
        """Make one pass over the subproblems, and leave the results in `primal`. The orders book
        times that suit a makespan in the range numbered `at_range`."""
        primal, dual = self.primal, self.dual
        costs = multipliers.by_period / dual.periods_a_tick[:-1, None]
        dual.by_machine[:-1], dual.by_period[:-1] = multipliers.by_machine, costs
        dual.cumulative[:-1, :-1, 1], dual.cumulative[:-1, 1:, 0] = costs, costs.cumsum(axis=1)
        primal.range_cost[:] = primal.work[:] = 0.0
        end_by = int(np.append(primal.edges, NEVER)[at_range])
        solve_orders(self.instance.shop, dual, primal, width, self.horizon, end_by, is_bound)


def root_mean_square(rows: Floats) -> Floats:
    return floats(np.sqrt((rows**2).mean(axis=1)))


def smoother(periods: int, decay: float) -> Floats:
    """Return a matrix that spreads a period's value over its neighbours. The weights shrink by
    `decay` with each period of distance."""
    apart = np.abs(np.arange(periods)[:, None] - np.arange(periods))
    return floats(decay**apart * (1 - decay) / (1 + decay))
