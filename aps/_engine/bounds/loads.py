"""What the machines can hold by a given makespan, and the least makespan that holds the work."""

import numpy as np

from aps._engine.arrays import NEVER, Floats, Ints, floats, ints
from aps._engine.bounds.simple import busiest_resource_end
from aps._engine.instance.instance import Instance
from aps._engine.rules.calendars import open_time

FLOAT_ERROR = 1e-12  # of the sum of the terms' sizes


class Loads:
    def __init__(self, instance: Instance) -> None:
        shop = instance.shop
        self.instance = instance
        self.op_of = np.repeat(np.arange(instance.size), np.diff(shop.mode_at))
        self.makespan = max(
            int(instance.earliest_completions.max()), busiest_resource_end(instance)
        )
        self.first_start = np.maximum(shop.ready, self._least(ints(instance.earliest[0])))
        self._last_tail = self._least(ints(instance.tails))

    def _least(self, by_operation: Ints) -> Ints:
        least = np.full(len(self.instance.machines), NEVER // 4)
        np.minimum.at(least, self.instance.shop.mode_machine, by_operation[self.op_of])
        return least

    def tail(self, machine: int) -> int:
        """The machine's work is done at least this long before the makespan."""
        return min(int(self._last_tail[machine]), self.makespan)

    def room(self, machine: int, makespan: int) -> int:
        """At least the work that the machine can do, for any makespan not below the bound."""
        shop, tail = self.instance.listed, self.tail(machine)
        first = min(int(self.first_start[machine]), self.makespan - tail)
        opened = open_time(shop, machine, first)
        return open_time(shop, machine, makespan - tail) - opened

    def rooms(self, makespan: int) -> Floats:
        return floats([self.room(k, makespan) for k in range(self.instance.no_machine)])

    def cheapest(self, prices: Floats, costs: Floats | float) -> Floats:
        shop = self.instance.shop
        priced = costs + np.append(prices, 0)[shop.mode_machine] * shop.mode_ticks
        return np.minimum.reduceat(priced, shop.mode_at[:-1])

    def lp_prices(self, rooms: Floats, costs: Floats, slope: float, seconds: float) -> Floats:
        from aps._engine.bounds.lp import machine_prices

        return machine_prices(self.instance, rooms, costs, slope, seconds)

    def raise_makespan(self, weights: Floats) -> None:
        """To the first time at which the machines, so weighted, hold the work."""
        needed = self.cheapest(weights, 0.0).sum() * (1 - FLOAT_ERROR)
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
