"""The machines' capacity within a given makespan, and the least makespan in which the work fits."""

import numpy as np

from aps._engine.arrays import NEVER, Floats, Ints, floats, ints
from aps._engine.bounds.batches import load_shares
from aps._engine.bounds.changeovers import least_changeover_cost
from aps._engine.bounds.resources import busiest_resource_end
from aps._engine.instance.instance import Instance
from aps._engine.rules.calendars import open_time

FLOAT_ERROR = 1e-12  # A sum of floats is off by at most this share of its terms' magnitudes.


class Loads:
    """The machines' capacities in one instance. `makespan` is a lower bound on the makespan, which
    `raise_makespan` improves. No work starts on a machine before its `first_start`."""

    def __init__(self, instance: Instance) -> None:
        shop = instance.shop
        self.instance = instance
        self.op_of = np.repeat(np.arange(instance.size), np.diff(shop.mode_at))
        self.shares = load_shares(instance, in_total=True)
        """Each mode adds at least this share of its length to its machine's work."""
        longest_order = int(instance.earliest_completions.max())
        self.makespan = max(longest_order, busiest_resource_end(instance))
        self.first_start = np.maximum(shop.ready, self._least(ints(instance.earliest[0])))
        self._last_tail = self._least(ints(instance.tails))
        self.changeover_cost = float(least_changeover_cost(instance) * instance.quantum)
        """The changeovers cost at least so much money, whatever the makespan."""

    def _least(self, by_operation: Ints) -> Ints:
        """Return, for each machine, the least value among the operations that it can run."""
        least = np.full(len(self.instance.machines), NEVER // 4)
        np.minimum.at(least, self.instance.shop.mode_machine, by_operation[self.op_of])
        return least

    def tail(self, machine: int) -> int:
        """Return the least ticks between the end of a machine's work and the makespan."""
        return min(int(self._last_tail[machine]), self.makespan)

    def capacity(self, machine: int, makespan: int) -> int:
        """Return an upper bound on the ticks that a machine can work within a makespan, which must
        not be below `self.makespan`."""
        shop, tail = self.instance.listed, self.tail(machine)
        first = min(int(self.first_start[machine]), self.makespan - tail)
        opened = open_time(shop, machine, first)
        return open_time(shop, machine, makespan - tail) - opened

    def capacities(self, makespan: int) -> Floats:
        return floats([self.capacity(k, makespan) for k in range(self.instance.no_machine)])

    def cheapest(self, multipliers: Floats, costs: Floats | float) -> Floats:
        """Return each operation's least cost over its modes, including its machine's multiplier.
        A lot whose work has a negative cost is cheapest in a load of its own."""
        shop = self.instance.shop
        mode_costs = costs + np.append(multipliers, 0)[shop.mode_machine] * shop.mode_ticks
        mode_costs = np.where(mode_costs > 0, mode_costs * self.shares, mode_costs)
        return np.minimum.reduceat(mode_costs, shop.mode_at[:-1])

    def raise_makespan(self, weights: Floats) -> None:
        """Raise `makespan` to the first tick at which the weighted capacity of the machines covers
        the weighted work."""
        needed = self.cheapest(weights, 0.0).sum() * (1 - FLOAT_ERROR)
        used = np.flatnonzero(weights).tolist()
        low, high = self.makespan, max(self.makespan, self.instance.horizon)
        while low < high:
            middle = (low + high) // 2
            if sum(weights[k] * self.capacity(k, middle) for k in used) >= needed:
                high = middle
            else:
                low = middle + 1
        self.makespan = low

    def dual_feasible(self, multipliers: Floats) -> Floats:
        """Return the multipliers, scaled down if a tick of all the machines would cost more than a
        tick of makespan. The dual value would otherwise fall without limit as the makespan
        grows."""
        total = float(multipliers @ self.instance.open_shares) * (1 + 1e-14)
        slope = self.instance.makespan_slope
        return multipliers if total <= slope else multipliers * (slope / total)
