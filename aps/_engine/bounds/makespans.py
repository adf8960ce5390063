"""A bound for each stretch of makespans, of which the least holds for every plan.

No one set of prices suits both a short plan, in which the orders that are due later must be
early, and a long one, which leaves the machines idle.
"""

import math
from fractions import Fraction

import numpy as np

from aps._engine.arrays import ALL, NEVER, Floats, Ints, Shop, floats, ints
from aps._engine.bounds.loads import FLOAT_ERROR, Loads
from aps._engine.rules.calendars import PERIOD, REPEAT_FROM, open_time, open_times, windows_between
from aps._engine.rules.cost import earliness_cost

_MOST_STRETCHES = 200
_MOST_WEEKS = 30  # of stretches on machines that close, whose every shift is a turning point


class Makespans:
    """Stretch j holds the makespans above edge j - 1, up to edge j. The last has no end."""

    def __init__(self, loads: Loads, longest: int) -> None:
        self.loads, self._instance = loads, loads.instance
        shop, least = loads.instance.listed, loads.makespan
        closing = [k for k in range(loads.instance.no_machine) if shop.calendar_at[k] >= 0]
        week = max(
            (shop.calendars[shop.calendar_at[k] + PERIOD] % NEVER for k in closing), default=0
        )
        longest = min(longest, least + _MOST_WEEKS * week) if week else longest
        self.edges = _edges(loads.instance.shop, least, longest)
        self.firsts = np.append(least, self.edges + 1)
        self.lowest = np.full(len(self.firsts), -np.inf)
        """By stretch: the best bound so far."""
        turning = self._turning_points(closing, week)
        moments = np.unique(np.concatenate([self.firsts, self.edges, ints(turning)]))
        self._starts = np.searchsorted(moments, self.firsts)
        self._cost = floats(shop.rates.makespan * moments)
        self._rooms = np.zeros((loads.instance.no_machine, len(moments)))
        self._size = 0.0
        for k in range(loads.instance.no_machine):
            machines, opened = np.full(len(moments), k), open_time(shop, k, shop.ready[k])
            until = open_times(
                loads.instance.shop, machines, np.stack([moments, moments - loads.tail(k)])
            )
            self._cost += shop.rates.idle * (until[0] - opened)
            self._rooms[k] = until[1] - until[1, 0] + loads.room(k, least)
            self._size += shop.rates.idle * opened

    def rooms(self, stretch: int) -> Floats:
        return self._rooms[:, self._starts[stretch]]

    def earliness(self) -> Floats:
        """By stretch: of the orders that are due after it."""
        shop = self._instance.shop
        costs = (earliness_cost(shop, shop.rates, ALL, edge).sum() for edge in self.edges.tolist())
        return floats([*costs, 0.0])

    def values(self, prices: Floats, paid: Floats, size: float) -> Floats:
        """By stretch: what the orders pay, and the least that the makespan costs less the room
        that it sells. The prices are affordable, and `size` is that of the terms of `paid`."""
        sold = np.einsum("k,km->m", prices, self._rooms)
        size += self._size + float(np.abs(self._cost).max() + sold.max())
        net: Floats = np.minimum.reduceat(self._cost - sold, self._starts)
        return paid + net - FLOAT_ERROR * size

    def note(self, values: Floats) -> None:
        self.lowest = np.maximum(self.lowest, values)

    def bound(self) -> Fraction:
        quantum = self._instance.quantum
        return math.ceil(Fraction(float(self.lowest.min())) / quantum) * quantum

    def _turning_points(self, closing: list[int], week: int) -> list[int]:
        """The makespans at which some machine's room or idle time changes its slope."""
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
    """Whole days apart, and just before most orders get a day less early."""
    dates = shop.on_time[shop.on_time > 0] - 1
    dates = dates if len(dates) else shop.due[shop.due < NEVER]
    if not len(dates):
        return ints([])
    offsets, counts = np.unique(dates % shop.day, return_counts=True)
    first = least + (int(offsets[counts.argmax()]) - least) % shop.day
    width = shop.day * max(1, -((first - longest) // (shop.day * _MOST_STRETCHES)))
    return ints(np.arange(first, longest, width))
