"""A separate bound for each range of makespans. The least of them is valid for every plan.

No one set of multipliers suits both a short plan, in which the orders that are due later must be
early, and a long plan, which leaves the machines idle.
"""

import math
from fractions import Fraction

import numpy as np

from aps._engine.arrays import ALL, NEVER, Floats, Ints, Shop, floats, ints
from aps._engine.bounds.machine_loads import FLOAT_ERROR, Loads
from aps._engine.rules.calendars import PERIOD, REPEAT_FROM, open_time, open_times, windows_between
from aps._engine.rules.cost import earliness_cost

_MOST_RANGES = 200
# Where machines close, every shift adds breakpoints, so the ranges cover at most so many weeks.
_MOST_WEEKS = 30


class MakespanRanges:
    """Range j contains the makespans from `firsts[j]` to `edges[j]`. The last range has no end."""

    def __init__(self, loads: Loads, longest: int) -> None:
        self.loads, self._instance = loads, loads.instance
        shop, least = loads.instance.listed, loads.makespan
        closing = [k for k in range(loads.instance.no_machine) if shop.calendar_at[k] >= 0]
        cycles = (shop.calendars[shop.calendar_at[k] + PERIOD] % NEVER for k in closing)
        week = max(cycles, default=0)
        longest = min(longest, least + _MOST_WEEKS * week) if week else longest
        self.edges = _edges(loads.instance.shop, least, longest)
        self.firsts = np.append(least, self.edges + 1)
        self.bounds = np.full(len(self.firsts), -np.inf)
        """Each range has the best bound that has been found for it so far."""
        breakpoints = self._breakpoints(closing, week)
        moments = np.unique(np.concatenate([self.firsts, self.edges, ints(breakpoints)]))
        self._starts = np.searchsorted(moments, self.firsts)
        self._cost = floats(shop.rates.makespan * moments) + loads.changeover_cost
        self._capacities = np.zeros((loads.instance.no_machine, len(moments)))
        self._magnitude = 0.0
        for k in range(loads.instance.no_machine):
            machines, opened = np.full(len(moments), k), open_time(shop, k, shop.ready[k])
            times = np.stack([moments, moments - loads.tail(k)])
            until = open_times(loads.instance.shop, machines, times)
            self._cost += shop.rates.idle * (until[0] - opened)
            self._capacities[k] = until[1] - until[1, 0] + loads.capacity(k, least)
            self._magnitude += shop.rates.idle * opened

    def capacities(self, at_range: int) -> Floats:
        """Return the ticks that each machine can work within the shortest makespan of a range."""
        return self._capacities[:, self._starts[at_range]]

    def earliness(self) -> Floats:
        """Return, for each range, the least earliness cost of the orders that are due after it."""
        shop = self._instance.shop
        costs = (earliness_cost(shop, shop.rates, ALL, edge).sum() for edge in self.edges.tolist())
        return floats([*costs, 0.0])

    def dual_values(self, multipliers: Floats, orders_cost: Floats, magnitude: float) -> Floats:
        """Return each range's dual value, given the cost of its subproblems in `orders_cost`.

        To that cost it adds the least, within the range, of the makespan's cost less the cost of
        the capacity at the machines' `multipliers`, which must be dual feasible. `magnitude` is the
        size of the terms that were summed in `orders_cost`, and sets the allowance for rounding
        errors.
        """
        capacity_cost = np.einsum("k,km->m", multipliers, self._capacities)
        magnitude += self._magnitude + float(np.abs(self._cost).max() + capacity_cost.max())
        net: Floats = np.minimum.reduceat(self._cost - capacity_cost, self._starts)
        return orders_cost + net - FLOAT_ERROR * magnitude

    def raise_bounds(self, dual_values: Floats) -> None:
        self.bounds = np.maximum(self.bounds, dual_values)

    def bound(self) -> Fraction:
        """Return the least of the ranges' bounds, rounded up to a cost that a plan can have."""
        quantum = self._instance.quantum
        return math.ceil(Fraction(float(self.bounds.min())) / quantum) * quantum

    def _breakpoints(self, closing: list[int], week: int) -> list[int]:
        """Return the makespans at which some machine's capacity or idle time changes its slope."""
        shop, least, last = self._instance.listed, self.loads.makespan, int(self.firsts[-1])
        shifts = {(shop.calendar_at[k], t): k for k in closing for t in (0, self.loads.tail(k))}
        for at, shift in shifts:
            last = max(last, shop.calendars[at + REPEAT_FROM] + shift)
        points = {last + week}
        for (_, shift), k in shifts.items() if self._instance.makespan_slope else ():
            windows = windows_between(shop, k, least - shift, last + week - shift)
            points.update(time + shift for window in windows for time in window)
        return sorted(points)


def _edges(shop: Shop, least: int, longest: int) -> Ints:
    """Return the edges of the ranges. They are whole days apart, and each lies just before a tick
    at which most orders become a day less early."""
    dates = shop.on_time[shop.on_time > 0] - 1
    dates = dates if len(dates) else shop.due[shop.due < NEVER]
    if not len(dates):
        return ints([])
    offsets, counts = np.unique(dates % shop.day, return_counts=True)
    first = least + (int(offsets[counts.argmax()]) - least) % shop.day
    width = shop.day * max(1, -((first - longest) // (shop.day * _MOST_RANGES)))
    return ints(np.arange(first, longest, width))
