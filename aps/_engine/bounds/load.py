"""The machine-load bound: work split between machines as an LP would, plus each order alone.

Any prices on the machines' time give a valid bound. The LP only proposes good ones, so its
tolerances cannot make the bound wrong.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import ALL, NEVER, Floats, Ints, floats, ints
from aps._engine.instance.instance import Instance
from aps._engine.rules.calendars import PERIOD, REPEAT_FROM, open_time, open_times, windows_between
from aps._engine.rules.cost import delay_cost

_FLOAT_ERROR = 1e-12  # of the sum of the terms' sizes


class LoadBound(NamedTuple):
    bound: Fraction
    makespan: int
    """No plan ends sooner."""
    prices: Floats
    """What a tick of each machine is worth to the makespan."""


class Loads:
    """What each machine can hold by a given makespan."""

    def __init__(self, instance: Instance) -> None:
        shop = instance.shop
        self.instance = instance
        self.op_of = np.repeat(np.arange(instance.size), np.diff(shop.option_at))
        self.makespan = int(instance.earliest_completions.max())
        self.first_start = np.maximum(shop.ready, self._least(ints(instance.earliest[0])))
        self.last_tail = self._least(ints(instance.tails))

    def _least(self, by_operation: Ints) -> Ints:
        least = np.full(len(self.instance.machines), NEVER // 4)
        np.minimum.at(least, self.instance.shop.option_machine, by_operation[self.op_of])
        return least

    def room(self, machine: int, makespan: int) -> int:
        """At least the work that the machine can do, for any makespan not below the bound."""
        shop = self.instance.listed
        tail = min(int(self.last_tail[machine]), self.makespan)
        first = min(int(self.first_start[machine]), self.makespan - tail)
        opened = open_time(shop, machine, first)
        return open_time(shop, machine, makespan - tail) - opened

    def rooms(self, makespan: int) -> Floats:
        return floats([self.room(k, makespan) for k in range(self.instance.no_machine)])

    def cheapest(self, prices: Floats, costs: Floats | float) -> Floats:
        shop = self.instance.shop
        priced = costs + np.append(prices, 0)[shop.option_machine] * shop.option_ticks
        return np.minimum.reduceat(priced, shop.option_at[:-1])

    def lp_prices(self, costs: Floats, slope: float, seconds: float) -> Floats:
        from aps._engine.bounds.lp import machine_prices

        return machine_prices(self.instance, self.rooms(self.makespan), costs, slope, seconds)

    def raise_makespan(self, weights: Floats) -> None:
        """To the first time at which the machines, so weighted, hold the work."""
        needed = self.cheapest(weights, 0.0).sum() * (1 - _FLOAT_ERROR)
        used = np.flatnonzero(weights).tolist()
        low, high = self.makespan, max(self.makespan, self.instance.horizon)
        while low < high:
            middle = (low + high) // 2
            if sum(weights[k] * self.room(k, middle) for k in used) >= needed:
                high = middle
            else:
                low = middle + 1
        self.makespan = low

    def affordable(self, prices: Floats) -> Floats:
        """Prices at which a longer makespan never pays, in the long run."""
        asked = float(prices @ self.instance.open_shares) * (1 + 1e-14)
        slope = self.instance.makespan_slope
        return prices if asked <= slope else prices * (slope / asked)

    def bound(self, prices: Floats, priced_work: float, size: float) -> Fraction:
        """Add to the priced work the least that the makespan costs, less the room it sells."""
        instance, shop = self.instance, self.instance.listed
        moments = ints(self._turning_points())
        paid = shop.rates.makespan * moments
        sold = np.zeros(len(moments))
        for k in range(instance.no_machine):
            opened = open_time(shop, k, shop.ready[k])
            paid += shop.rates.idle * (self._open_times(k, moments) - opened)
            size += shop.rates.idle * opened
            tail = min(int(self.last_tail[k]), self.makespan)
            since = self._open_times(k, moments - tail)
            sold += prices[k] * (since - since[0] + self.room(k, self.makespan))
        size += float(np.abs(paid).max() + sold.max())
        least = priced_work + float((paid - sold).min()) - _FLOAT_ERROR * size
        return math.ceil(Fraction(least) / instance.quantum) * instance.quantum

    def _open_times(self, machine: int, moments: Ints) -> Floats:
        return floats(open_times(self.instance.shop, np.full(len(moments), machine), moments))

    def _turning_points(self) -> list[int]:
        """The makespans at which some machine's room or idle time changes its slope."""
        shop = self.instance.listed
        closing = [k for k in range(self.instance.no_machine) if shop.calendar_at[k] >= 0]
        tails = {k: min(int(self.last_tail[k]), self.makespan) for k in closing}
        last, week = self.makespan, 0
        for k in closing:
            at = shop.calendar_at[k]
            last = max(last, shop.calendars[at + REPEAT_FROM] + tails[k])
            week = max(week, shop.calendars[at + PERIOD] % NEVER)
        points = {self.makespan, last + week}
        for k in closing:
            for shift in {0, tails[k]}:
                windows = windows_between(shop, k, self.makespan - shift, last + week - shift)
                points.update(time + shift for window in windows for time in window)
        return sorted(points)


def load_bound(loads: Loads, seconds: float = math.inf) -> LoadBound:
    """With no `seconds` to spend on the LP, prices every machine alike."""
    instance, shop = loads.instance, loads.instance.shop
    count = instance.no_machine
    even = np.ones(count)
    forced = np.diff(shop.option_at)[loads.op_of] == 1
    sure_work = np.bincount(shop.option_machine, shop.option_ticks * forced, count + 1)[:count]
    weights, offers = [even], [0 * even, even * instance.makespan_slope]
    if count:
        busiest = np.argmax(sure_work - loads.rooms(loads.makespan))
        weights.append(floats(np.arange(count) == busiest))
    use_lp = seconds > 0 and count > 0 and not forced.all()
    if use_lp:
        weights.append(loads.lp_prices(0 * shop.option_cost, 1.0, seconds / 2))
    for weight in weights:
        loads.raise_makespan(weight)
    if seconds > 0 and count and instance.makespan_slope and shop.option_cost.any():
        offers.append(loads.lp_prices(shop.option_cost, instance.makespan_slope, seconds / 2))
    else:
        offers.append(weights[-1] * instance.makespan_slope * count)
    alone = float(delay_cost(shop, shop.rates, ALL, instance.earliest_completions).sum())
    found = []
    for prices in map(loads.affordable, offers):
        work = loads.cheapest(prices, shop.option_cost)
        size = float(np.abs(work).sum() + np.abs(shop.option_cost).sum()) + alone
        found.append((loads.bound(prices, float(work.sum()) + alone, size), prices))
    return LoadBound(max(bound for bound, _ in found), loads.makespan, found[-1][1])
